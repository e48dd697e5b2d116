//! The error of reading a request.

/// Why some bytes are no request.
#[derive(Debug)]
pub(in crate::server) struct Malformed(pub String);

impl From<prost::DecodeError> for Malformed {
    fn from(error: prost::DecodeError) -> Self {
        Self(error.to_string())
    }
}
