//! Which service a request is for.

/// The two services number their fields alike, and differ only in what they know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::server) enum Service {
    Core,
    Plan,
}

impl Service {
    pub(in crate::server) fn batch_rpc(self) -> &'static str {
        match self {
            Self::Core => "SolveBatch",
            Self::Plan => "PlanBatch",
        }
    }
}
