//! The names that a file gives its vertices.

use anyhow::{Result, anyhow, ensure};
use string_interner::backend::StringBackend;
use string_interner::symbol::SymbolU32;
use string_interner::{StringInterner, Symbol};
use unicode_normalization::UnicodeNormalization;

use super::quoted;

/// Vertices are numbered in the order that their labels first occur.
#[derive(Default)]
pub(crate) struct Labels(StringInterner<StringBackend<SymbolU32>>);

impl Labels {
    pub(super) fn with_capacity(labels: usize) -> Self {
        Self(StringInterner::with_capacity(labels))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn add(&mut self, label: &str) -> Result<u32> {
        ensure!(!label.is_empty(), "a vertex's label is missing");
        Ok(self.0.get_or_intern(label).to_usize() as u32)
    }

    /// Accents are found whether they are composed or not, as systems differ in that.
    pub(crate) fn find(&self, label: &str) -> Result<u32> {
        let in_other_form =
            || self.0.get(label.nfc().to_string()).or_else(|| self.0.get(label.nfd().to_string()));
        let vertex = self.0.get(label).or_else(in_other_form);
        Ok(vertex.ok_or_else(|| anyhow!("the tree has no vertex {}", quoted(label)))?.to_usize()
            as u32)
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
