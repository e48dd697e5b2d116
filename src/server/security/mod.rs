//! Certificates and tokens. They come from files, which are read again as they change.

mod files;
mod tls;
mod tokens;

pub(super) use tls::Tls;
pub(super) use tokens::Tokens;
