//! People's files to a labelled network, and an answer to a table, CSV, JSON, GeoJSON or a map.
//!
//! A [`Reader`] tells each format by its contents. What it cannot read with certainty it refuses,
//! with the line or feature at fault, and what it assumes or changes it says in its notes.
//!
//! ```
//! use lcore::io::{self, Input, Options, Reader};
//!
//! let mut reader = Reader::new(Options::for_plan());
//! let mut streets = reader.network(Input::file("examples/geodanet/streets.geojson"))?;
//! reader.weights(Input::file("examples/geodanet/incidents.geojson"), &mut streets)?;
//! let mut question = lcore::Question::default();
//! question.max_length = Some(500.0);
//! let answer = reader.instance(streets, question)?.solve()?;
//! let mut geojson = Vec::new();
//! io::write_geojson(&mut geojson, &answer)?;
//! # assert!(String::from_utf8_lossy(&geojson).contains("LineString"));
//! # assert!(answer.plan().length <= 500.0 && answer.plan().saving > 0.0);
//! # Ok::<(), io::Error>(())
//! ```

mod columns;
mod coordinates;
mod formats;
mod input;
mod instance;
#[cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]
pub(crate) mod jobs;
mod layer;
mod memory;
mod options;
mod reader;
mod steps;
mod table;
mod text;
mod vertices;
pub(crate) mod write;

pub use crate::model::{Error, ErrorKind};
pub use input::Input;
pub use memory::{MemoryTable, Part, Texts, Values};
pub use options::{Condition, DecimalMark, Options};
pub use reader::Reader;
pub use write::{
    write_geojson, write_json, write_steps_csv, write_svg, write_table, write_vertices_csv,
};
