//! The names that a file gives its vertices.

use anyhow::{Result, anyhow, ensure};
use string_interner::backend::StringBackend;
use string_interner::symbol::SymbolU32;
use string_interner::{StringInterner, Symbol};

use super::quoted;

/// Vertices are numbered in the order that their labels first occur.
#[derive(Default)]
pub(crate) struct Labels(StringInterner<StringBackend<SymbolU32>>);

impl Labels {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn add(&mut self, label: &str) -> Result<u32> {
        ensure!(!label.is_empty(), "a vertex's label is missing");
        Ok(self.0.get_or_intern(label).to_usize() as u32)
    }

    pub(crate) fn find(&self, label: &str) -> Result<u32> {
        let vertex =
            self.0.get(label).ok_or_else(|| anyhow!("the tree has no vertex {}", quoted(label)))?;
        Ok(vertex.to_usize() as u32)
    }

    /// A vertex that has no label, which only a faulty worker could name, reads as `?`.
    pub(crate) fn get(&self, vertex: u32) -> &str {
        SymbolU32::try_from_usize(vertex as usize)
            .and_then(|symbol| self.0.resolve(symbol))
            .unwrap_or("?")
    }

    pub(crate) fn quoted(&self, vertex: u32) -> String {
        quoted(self.get(vertex))
    }
}
