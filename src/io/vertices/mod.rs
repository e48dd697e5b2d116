//! The files that say something of vertices or of places: coordinates, weights, and what exists.

pub(super) mod coordinates;
pub(super) mod demand;
pub(super) mod lists;
pub(super) mod points;
mod systems;
pub(super) mod weight_layer;
pub(super) mod weight_table;

use super::columns::names::{VERTEX, VERTEX_PERHAPS, find_axes, is_named};
use super::coordinates::parse_point;
use super::layer::{self, Layer};
use super::table::{Kind, Table};
use super::{Options, formats::Contents};
use crate::model::{LabelledNetwork, Notes, Result};

/// Makes a layer of a table that gives places by their coordinates.
///
/// A column that is named for a vertex wins. One that is only an id wins where the network has no
/// coordinates, or where its vertices lie at the rows' own points.
pub(super) fn find_places(
    contents: Contents,
    network: &LabelledNetwork,
    options: &Options,
    notes: &mut Notes,
) -> Result<Contents> {
    let Contents::Text(mut text) = contents else { return Ok(contents) };
    let mut own_notes = Notes::new();
    Ok(match as_layer(&mut text, network, options, &mut own_notes)? {
        Some(layer) => {
            notes.append(&mut own_notes);
            Contents::Layer(layer)
        }
        None => Contents::Text(text),
    })
}

fn as_layer(
    text: &mut String,
    network: &LabelledNetwork,
    options: &Options,
    notes: &mut Notes,
) -> Result<Option<Layer>> {
    // Finding a table's dialect may change the text, so a copy of its start is tried first.
    let end = text.floor_char_boundary(1 << 16);
    let mut start = text[..text[..end].rfind('\n').unwrap_or(end)].to_owned();
    let kind = Kind { is_header: &|cells, _| layer::has_geometry(cells), plain_width: 3 };
    let Ok(Some(table)) = Table::new(&mut start, &kind, &mut Notes::new()) else { return Ok(None) };
    let Some(header) = table.header() else { return Ok(None) };
    let is_chosen = options.vertex_column.as_deref().is_some_and(|name| {
        is_named(header, name) || super::columns::names::number(name).is_some()
    });
    if is_chosen || VERTEX.all(header).next().is_some() {
        return Ok(None);
    }
    let holds_labels = |column: usize| {
        let mut cells = table.sample.iter().map(|row| row.cells.get(column));
        cells.all(|cell| cell.is_some_and(|cell| network.knows(cell)))
    };
    let axes = find_axes(header).map(|found| found.0);
    let lies_there = |column: usize| {
        table.sample.iter().all(|row| {
            let cell = |column: usize| row.cells.get(column).map_or("", String::as_str);
            let own =
                network.labels.position(cell(column)).and_then(|v| network.geography.point(v));
            let given = axes.and_then(|axes| parse_point(axes.map(cell)).ok());
            own.zip(given)
                .is_none_or(|(a, b)| (0..2).all(|i| (a[i] - b[i]).abs() <= 1e-7 * a[i].abs()))
                && axes.is_some()
        })
    };
    let is_id = |column: usize| VERTEX_PERHAPS.all(&header[column..=column]).next().is_some();
    let mut columns = (0..header.len()).filter(|&column| holds_labels(column));
    let has_vertices = match network.geography.is_known() {
        true => columns.any(lies_there),
        false => columns.next().is_some() || (0..header.len()).any(is_id),
    };
    if has_vertices {
        return Ok(None);
    }
    Table::new(text, &kind, notes)?
        .map(|mut table| layer::from_table(&mut table, options, notes))
        .transpose()
}
