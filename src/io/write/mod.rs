//! An answer to a table, CSV, JSON, GeoJSON or a picture, with labels for vertices.

mod csv;
mod geojson;
pub(crate) mod json;
mod plot;
mod table;
pub(crate) mod text;
mod wording;

pub use csv::{write_steps_csv, write_vertices_csv};
#[cfg(feature = "cli")]
pub(crate) use geojson::check_drawable;
pub use geojson::write_geojson;
pub use json::write_json;
pub use plot::write_svg;
pub use table::write_table;
