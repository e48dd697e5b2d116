//! One file for each format, each with a [`Format`] that tells it by its contents and reads it.

mod archives;
mod dimacs;
mod edge_list;
mod edge_table;
mod epanet;
mod foreign;
mod format;
mod geojson;
#[cfg(feature = "geopackage")]
mod geopackage;
mod graphml;
mod json;
#[cfg(any(feature = "geopackage", feature = "zip"))]
mod layers;
mod node_link;
pub(super) mod nodes;
#[cfg(feature = "osm")]
mod osm;
#[cfg(any(feature = "geopackage", feature = "xlsx"))]
mod rows;
#[cfg(feature = "shapefile")]
mod shapefile;
mod signatures;
mod swc;
mod tntp;
#[cfg(feature = "xlsx")]
mod xlsx;

pub(super) use format::{Contents, Role};
pub(super) use json::is_json;

use super::Options;
use super::input::Source;
use crate::model::{Notes, Result};
use format::Format;

/// In the order in which they are tried. Those that go by a file's first bytes come before the others,
/// which decode it as text.
const FORMATS: &[Format] = &[
    archives::gzip::FORMAT,
    #[cfg(feature = "zip")]
    archives::zip::FORMAT,
    #[cfg(feature = "osm")]
    osm::FORMAT,
    #[cfg(feature = "geopackage")]
    geopackage::FORMAT,
    #[cfg(feature = "shapefile")]
    shapefile::FORMAT,
    foreign::BINARY,
    geojson::FORMAT,
    node_link::FORMAT,
    graphml::FORMAT,
    epanet::FORMAT,
    dimacs::FORMAT,
    tntp::FORMAT,
    edge_list::FORMAT,
    swc::FORMAT,
    foreign::TEXT,
    edge_table::FORMAT,
];

/// Reads a file in whichever format it has.
pub(super) fn read(
    source: &mut Source,
    role: Role,
    options: &Options,
    notes: &mut Notes,
) -> Result<Contents> {
    for format in FORMATS.iter().filter(|format| role == Role::Edges || !format.is_only_for_edges) {
        let is_it = (format.recognises)(source, options);
        notes.append(&mut source.notes);
        if is_it? {
            let contents = (format.read)(source, role, options, notes)?;
            if role == Role::Edges {
                format.note_idle_options(options, notes);
            }
            return Ok(contents);
        }
    }
    source.take_text().map(Contents::Text)
}
