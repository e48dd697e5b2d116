//! What every reader of a format provides.

use crate::Spelling;
use crate::io::Options;
use crate::io::input::Source;
use crate::io::layer::Layer;
use crate::model::{LabelledNetwork, Notes, Result};

/// What a file is read for. It tells which of several layers is meant.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Edges,
    Coordinates,
    Weights,
    Existing,
    Start,
}

/// What a file turns out to hold.
#[allow(clippy::large_enum_variant, reason = "there is one for each file")]
pub(crate) enum Contents {
    Network(Box<LabelledNetwork>),
    /// Features, which still have to be joined into a network, or placed on one.
    Layer(Layer),
    /// A table or a list of vertices, or an earlier answer.
    Text(String),
}

impl From<LabelledNetwork> for Contents {
    fn from(network: LabelledNetwork) -> Self {
        Self::Network(Box::new(network))
    }
}

pub(super) struct Format {
    pub name: &'static str,
    pub is_only_for_edges: bool,
    /// The keys of the options that choose an edge's columns, and mean nothing in this format.
    pub idle_options: &'static [&'static str],
    pub recognises: fn(&mut Source, &Options) -> Result<bool>,
    pub read: fn(&mut Source, Role, &Options, &mut Notes) -> Result<Contents>,
}

/// The `idle_options` of a format that lays down its own columns.
pub(super) const FIXED_COLUMNS: &[&str] = &["source_column", "length_column", "root_marker"];

impl Format {
    pub(super) fn note_idle_options(&self, options: &Options, notes: &mut Notes) {
        let given = [&options.source_column, &options.length_column, &options.root_marker];
        for (key, value) in FIXED_COLUMNS.iter().zip(given) {
            if value.is_some() && self.idle_options.contains(key) {
                notes.push(format!("{} does nothing in {}", Spelling::Flags.name(key), self.name));
            }
        }
    }
}
