//! A table whose rows have coordinates or well-known text, as a layer.

use super::features::Layer;
use super::geometry::Geometry;
use super::wkt::{parse_wkt, wkt_column};
use crate::io::Options;
use crate::io::columns::attributes::Attributes;
use crate::io::columns::names::find_axes;
use crate::io::columns::numbers::is_missing;
use crate::io::coordinates::PointColumns;
use crate::io::table::{Table, Wanted};
use crate::model::{Context, Crs, Notes, Result, ensure, quoted};

/// Whether a header names coordinates, or a column of well-known text.
pub(crate) fn has_geometry(header: &[String]) -> bool {
    find_axes(header).is_some() || wkt_column(header).is_some()
}

/// Rows that have a column of well-known text.
pub(crate) fn from_wkt(attributes: Attributes) -> Result<Layer> {
    let column = wkt_column(&attributes.names).context("has no geometry")?;
    let parse = |row| match attributes.cell(row, column) {
        text if is_missing(text) => Ok(Geometry::None),
        text => parse_wkt(text).context("is not well-known text").at("feature", row + 1),
    };
    let geometries = (0..attributes.len()).map(parse).collect::<Result<_>>()?;
    Ok(Layer { geometries, attributes, may_be_planar: true, ..Layer::default() })
}

pub(crate) fn from_table(table: &mut Table, options: &Options, notes: &mut Notes) -> Result<Layer> {
    let (names, mut layer, mut lines) = (table.names(), Layer::default(), Vec::new());
    let first = table.sample.first().map_or(&[][..], |row| &row.cells);
    let text = first.iter().position(|cell| parse_wkt(cell).is_some());
    let axes = find_axes(&names).filter(|_| text.is_none());
    let places = match axes {
        Some((axes, _)) => axes.to_vec(),
        None => vec![text.or(wkt_column(&names)).context("has no geometry")?],
    };
    let mut columns = Vec::new();
    for own in (0..names.len()).filter(|own| !places.contains(own) && !names[*own].is_empty()) {
        columns.push((own, layer.attributes.column(&names[own])?));
    }
    let are_degrees = axes.is_some_and(|axes| axes.1);
    let mut points = PointColumns::new(are_degrees, options, table.delimiter);
    table.for_each_row(&Wanted { labels: &[], last: 0 }, |record| {
        layer.geometries.push(match places[..] {
            _ if places.iter().all(|&column| is_missing(record.cell(column))) => Geometry::None,
            [x, y] => Geometry::Points(vec![
                points.parse([x, y].map(|axis| record.cell(axis)), record.line)?,
            ]),
            _ => {
                let text = record.cell(places[0]);
                parse_wkt(text)
                    .with_context(|| format!("{} is not well-known text", quoted(text)))?
            }
        });
        layer.attributes.add_row();
        columns
            .iter()
            .for_each(|&(own, column)| layer.attributes.set_text(column, record.cell(own)));
        lines.push(record.line);
        Ok(())
    })?;
    points.finish(options, notes)?;
    if let Some(&line) = lines.last() {
        ensure!(
            !ends_in_totals(&layer),
            "line {line}: is a row of totals, and no place; delete it"
        );
    }
    layer.crs = are_degrees.then(|| Crs::named("EPSG:4326"));
    Ok(Layer { may_be_planar: true, table: Some((table.delimiter, lines)), ..layer })
}

/// Whether the last row is called a total, as a place may be too, and adds up the coordinates.
fn ends_in_totals(Layer { geometries, attributes, .. }: &Layer) -> bool {
    let [others @ .., Geometry::Points(last)] = &geometries[..] else { return false };
    let says_so = (0..attributes.names.len()).any(|column| {
        let cell = attributes.cell(others.len(), column).to_lowercase();
        cell.contains("total") || cell.starts_with("sum")
    });
    let is_sum = |axis: usize| {
        let own = |row: &Geometry| if let Geometry::Points(own) = row { own[0][axis] } else { 0.0 };
        (others.iter().map(own).sum::<f64>() - last[0][axis]).abs() <= 1e-3 * last[0][axis].abs()
    };
    says_so && others.len() > 1 && is_sum(0) && is_sum(1)
}
