//! A layer of features.

use super::geometry::Geometry;
use crate::io::columns::attributes::Attributes;
use crate::model::Crs;

/// Feature `i` has `geometries[i]` and row `i` of the attributes.
#[derive(Default)]
pub(crate) struct Layer {
    pub geometries: Vec<Geometry>,
    pub attributes: Attributes,
    pub crs: Option<Crs>,
    /// Whether the format has no custom for a layer that names no system. GeoJSON's is degrees.
    pub may_be_planar: bool,
    /// If the features are the rows of a table: its delimiter, and the line of each.
    pub table: Option<(u8, Vec<u32>)>,
}

impl Layer {
    pub(crate) fn len(&self) -> usize {
        self.geometries.len()
    }

    /// What messages call a feature's place.
    pub(crate) fn noun(&self) -> &'static str {
        if self.table.is_some() { "line" } else { "feature" }
    }

    pub(crate) fn place(&self, row: usize) -> u32 {
        self.table.as_ref().map_or(row as u32 + 1, |(_, lines)| lines[row])
    }
}
