//! A table whose rows have coordinates or well-known text, as a layer.

use super::features::Layer;
use super::geometry::Geometry;
use super::wkt::{parse_wkt, wkt_column};
use crate::io::columns::attributes::Attributes;
use crate::io::columns::names::find_axes;
use crate::io::columns::numbers::is_missing;
use crate::io::coordinates::parse_point;
use crate::io::table::{Table, Wanted};
use crate::model::{Context, Crs, Result, quoted};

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

pub(crate) fn from_table(table: &mut Table) -> Result<Layer> {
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
    table.for_each_row(&Wanted { labels: &[], last: 0 }, |record| {
        layer.geometries.push(match places[..] {
            _ if places.iter().all(|&column| is_missing(record.cell(column))) => Geometry::None,
            [x, y] => Geometry::Points(vec![parse_point([record.cell(x), record.cell(y)])?]),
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
    layer.crs = axes.filter(|(_, are_degrees)| *are_degrees).map(|_| Crs::named("EPSG:4326"));
    Ok(Layer { may_be_planar: true, table: Some((table.delimiter, lines)), ..layer })
}
