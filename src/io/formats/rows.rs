//! The cells of a sheet or of a database's table, which are read as a table in CSV is.

use super::edge_table;
use super::format::{Contents, Role};
use super::layers::Holds;
use crate::io::Options;
use crate::io::columns::ends::Ends;
use crate::io::columns::names::{VERTEX, WEIGHT, is_named};
use crate::io::layer::has_geometry;
use crate::model::{Notes, Result, ensure};

/// What a table with these names of columns holds.
pub(super) fn holds(header: &[String], options: &Options) -> Holds {
    let chosen = [&options.vertex_column, &options.weight_column];
    if Ends::find(header, options).is_ok_and(|ends| ends.is_some()) {
        Holds::Lines
    } else if has_geometry(header)
        || VERTEX.all(header).chain(WEIGHT.all(header)).next().is_some()
        || chosen.into_iter().flatten().any(|name| is_named(header, name))
    {
        Holds::Points
    } else {
        Holds::Rows
    }
}

/// Adds a cell to CSV. It keeps to one line, so that a message's line is the table's row.
pub(super) fn push_cell(text: &mut String, cell: &str) {
    if cell.contains([',', ';', '|', '"', '\t', '\n', '\r', '\0']) {
        let cell = cell.replace('"', "\"\"").replace(['\n', '\r', '\0'], " ");
        text.extend(["\"", &cell, "\""]);
    } else {
        text.push_str(cell);
    }
}

pub(super) fn read(
    text: String,
    role: Role,
    options: &Options,
    notes: &mut Notes,
) -> Result<Contents> {
    ensure!(!text.trim().is_empty(), "is empty");
    match role {
        Role::Edges => edge_table::read(text, options, notes).map(Into::into),
        _ => Ok(Contents::Text(text)),
    }
}
