//! The points of vertices, from a table or from a layer of points that name them.

use crate::io::Options;
use crate::io::columns::names::{VERTEX, VERTEX_PERHAPS, describe, find_axes, is_named, listed};
use crate::io::columns::numbers::{is_missing, is_number};
use crate::io::coordinates::PointColumns;
use crate::io::formats::Contents;
use crate::io::layer::{Geometry, Layer};
use crate::io::table::{Kind, Table, Wanted};
use crate::model::{Context, LabelledNetwork, Notes, Point, Result, bail, bounds, counted, ensure};

pub(crate) fn read(
    contents: Contents,
    network: &mut LabelledNetwork,
    options: &Options,
    notes: &mut Notes,
) -> Result<()> {
    let mut points = vec![None; network.labels.len()];
    // A file of all the nodes may have more than the edges join.
    let mut stranger = None;
    let place = |label: &str, point: Point| match network.labels.position(label) {
        Some(vertex) => points[vertex as usize] = Some(point),
        None => _ = stranger.get_or_insert_with(|| label.to_owned()),
    };
    let (crs, are_degrees) = match contents {
        Contents::Layer(layer) => {
            read_layer(&layer, options, place)?;
            (layer.crs, !layer.may_be_planar)
        }
        Contents::Text(text) => (None, read_table(text, network, options, place, notes)?),
        Contents::Network(_) => bail!("holds a network, and no points"),
    };
    let missing = points.iter().filter(|point| point.is_none()).count();
    if missing == points.len() {
        stranger.iter().try_for_each(|label| network.labels.find(label).map(drop))?;
    }
    ensure!(missing < points.len(), "has no coordinates");
    if let Some(first) = points.iter().position(Option::is_none) {
        let first = network.labels.quoted(first as u32);
        notes.push(format!("has no point for {}, such as {first}", counted(missing, "vertex")));
    }
    let [low, high] = bounds(points.iter().flatten().copied());
    let is_among =
        |point: &Point| (0..2).all(|axis| (low[axis]..=high[axis]).contains(&point[axis]));
    network.geography.points = points;
    // The edges' own lines are of use only if they are in the same system.
    if network.geography.shapes.iter().flatten().any(is_among) {
        network.fit_shapes();
    } else {
        network.geography.shapes.clear();
    }
    network.geography.crs = crs;
    network.judge_points(are_degrees, options, notes)
}

/// The flag may be meant for the file of weights.
fn vertex_column(names: &[String], options: &Options) -> Result<Option<usize>> {
    let chosen = options.vertex_column.as_deref().filter(|chosen| is_named(names, chosen));
    VERTEX
        .find(names, chosen)?
        .map_or_else(|| VERTEX_PERHAPS.find(names, None), |sure| Ok(Some(sure)))
}

fn read_layer(layer: &Layer, options: &Options, mut place: impl FnMut(&str, Point)) -> Result<()> {
    let Layer { geometries, attributes, .. } = layer;
    let column = vertex_column(&attributes.names, options)?.with_context(|| {
        let names = listed(attributes.names.iter());
        format!("none of {names} names a vertex; choose with --vertex-column")
    })?;
    for (row, geometry) in geometries.iter().enumerate() {
        if let Geometry::Points(points) = geometry {
            points.iter().take(1).for_each(|&point| place(attributes.cell(row, column), point));
        }
    }
    Ok(())
}

/// Returns whether the columns' names say that they are degrees.
fn read_table(
    mut text: String,
    network: &LabelledNetwork,
    options: &Options,
    mut place: impl FnMut(&str, Point),
    notes: &mut Notes,
) -> Result<bool> {
    let kind = Kind { is_header: &|cells, _| find_axes(cells).is_some(), plain_width: 3 };
    let mut table = Table::new(&mut text, &kind, notes)?.context("has no coordinates")?;
    let cells = &table.top.cells;
    let (axes, are_degrees) = match find_axes(cells) {
        Some(found) => found,
        None if cells.len() == 3 && cells[1..].iter().all(|cell| is_number(cell)) => {
            ([1, 2], false)
        }
        None => bail!(
            "line {}: none of {} is x and y, or lon and lat",
            table.top.line,
            listed(cells.iter())
        ),
    };
    // Of the columns that could be the vertex's, it is the one with the most labels.
    let named = if table.has_header { vertex_column(cells, options)? } else { None };
    let labels = |column: usize| {
        let cells = table.sample.iter().filter_map(|row| row.cells.get(column));
        cells.filter(|cell| network.labels.has(cell)).count()
    };
    let others = (0..cells.len()).filter(|column| !axes.contains(column));
    let vertex = match named.filter(|&column| labels(column) > 0) {
        None => others.rev().max_by_key(|&column| (labels(column), Some(column) == named)),
        sure => sure,
    };
    let vertex = vertex.context("has no column of vertices")?;
    let [name, x, y] = [vertex, axes[0], axes[1]].map(|column| describe(table.header(), column));
    notes.push(format!("vertices are in {name}, and their points in {x} and {y}"));

    let last = vertex.max(axes[0]).max(axes[1]);
    let mut points = PointColumns::new(are_degrees, options, table.delimiter);
    table.for_each_row(&Wanted { labels: &[vertex], last }, |record| {
        let texts = axes.map(|column| record.cell(column));
        if !texts.iter().all(|text| is_missing(text)) {
            place(record.cell(vertex), points.parse(texts, record.line)?);
        }
        Ok(())
    })?;
    points.finish(options, notes).map(|()| are_degrees)
}
