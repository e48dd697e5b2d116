//! What was done to the files' contents on the way to a network.

use serde::Serialize;

/// What a reader assumed or changed, for the user to see.
pub(crate) type Notes = Vec<String>;

/// One way in which what is solved differs from what the files hold.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// A name for programs, such as `islands_dropped`.
    pub kind: &'static str,
    /// How many rows, edges or vertices it concerns.
    pub count: usize,
    /// The weight that was lost with them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<f64>,
    /// The same for a person.
    pub message: String,
}

impl Change {
    pub(crate) fn new(kind: &'static str, count: usize, message: String) -> Self {
        Self { kind, count, weight: None, message }
    }

    pub(crate) fn losing(self, weight: f64) -> Self {
        Self { weight: Some(weight), ..self }
    }
}
