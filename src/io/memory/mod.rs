//! Tables and graphs that a program holds in memory. Their columns mean what those of a file do.

mod edges;
mod table;
mod values;
mod weights;

pub use table::{MemoryTable, Part};
pub(crate) use values::Column;
pub use values::{Texts, Values};

use super::formats::{Contents, Role};
use super::{Options, layer};
use crate::model::{Notes, Result};

/// What an [`Input`](super::Input) may hold in place of a file.
pub(super) enum Memory {
    Table(MemoryTable),
    Graph { nodes: MemoryTable, edges: MemoryTable, is_directed: bool },
}

impl Memory {
    pub(super) fn read(
        &self,
        role: Role,
        options: &Options,
        notes: &mut Notes,
    ) -> Result<Contents> {
        Ok(match self {
            Self::Graph { nodes, edges, is_directed } => {
                edges::of_graph(nodes, edges, *is_directed, options, notes)?.into()
            }
            Self::Table(table) if table.has_geometry() => Contents::Layer(table.layer()?),
            // What its columns are depends on their cells too, so the reader of tables must see them.
            Self::Table(table) if role != Role::Edges => Contents::Text(table.csv()?),
            Self::Table(table) => match edges::of_table(table, options, notes)? {
                Some(network) => network.into(),
                None => Contents::Layer(layer::from_wkt(table.attributes(0)?)?),
            },
        })
    }
}
