//! What the streams to one worker share.

use std::sync::Arc;

use tokio::sync::Semaphore;

use super::connection::Connection;
use super::proxy::Proxy;

pub(super) struct Route {
    pub connection: Connection,
    pub proxy: Arc<Proxy>,
    /// One for each stream that is open.
    pub permits: Semaphore,
}
