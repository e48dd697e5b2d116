//! The one way in which reading or writing a call can fail.

/// The client has reset the stream, or lost the connection.
#[derive(Clone, Copy)]
pub(in crate::server) struct Gone;

impl From<Gone> for tonic::Status {
    fn from(Gone: Gone) -> Self {
        Self::cancelled("the client has gone")
    }
}
