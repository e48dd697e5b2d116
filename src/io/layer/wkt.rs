//! Geometry in well-known text, as tables and GraphML hold it in a cell.

use std::str::FromStr;

use wkt::Wkt;
use wkt::types::{Coord, LineString, Polygon};

use super::geometry::{Geometry, GeometryBuilder, Position, chain, position};
use crate::io::columns::names::plain;
use crate::model::Point;

/// The parser recurses into collections, so it gets none that are nested deeper than this.
const DEEPEST: i32 = 16;

/// The column that holds geometry, by its name.
pub(crate) fn wkt_column(names: &[String]) -> Option<usize> {
    names.iter().position(|name| ["geometry", "wkt", "geom"].contains(&&plain(name)[..]))
}

/// Returns `None` if the text is no geometry. PostGIS's `SRID=…;` may stand before it.
pub(crate) fn parse_wkt(text: &str) -> Option<Geometry> {
    let text = text.split_once(';').map_or(text, |(_, after)| after);
    let mut depth = 0;
    let is_too_deep = text.bytes().any(|byte| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth > DEEPEST
    });
    if is_too_deep {
        return None;
    }
    // PostGIS writes heights without saying so.
    let with_heights = || Wkt::from_str(&text.replacen('(', " Z (", 1));
    let mut pending = vec![Wkt::<f64>::from_str(text).or_else(|_| with_heights()).ok()?];
    let mut parts = GeometryBuilder::default();
    while let Some(geometry) = pending.pop() {
        match geometry {
            Wkt::Point(point) => {
                if let Some(at) = point.coord() {
                    parts.add_point(convert(at)?);
                }
            }
            Wkt::LineString(one) => parts.add_line(line(&one)?),
            Wkt::Polygon(one) => parts.add_polygon(&rings(&one)?),
            Wkt::MultiPoint(all) => {
                pending.extend(all.into_inner().0.into_iter().rev().map(Wkt::Point))
            }
            Wkt::MultiLineString(all) => {
                pending.extend(all.into_inner().0.into_iter().rev().map(Wkt::LineString));
            }
            Wkt::MultiPolygon(all) => {
                pending.extend(all.into_inner().0.into_iter().map(Wkt::Polygon))
            }
            Wkt::GeometryCollection(all) => pending.extend(all.into_inner().0.into_iter().rev()),
        }
    }
    Some(parts.finish())
}

/// The points of a line, or none if the text is anything else.
pub(crate) fn wkt_line(text: &str) -> Box<[Point]> {
    match parse_wkt(text) {
        Some(Geometry::Lines(parts)) => chain(&parts),
        _ => Box::default(),
    }
}

fn convert(at: &Coord<f64>) -> Option<Position> {
    position(at.x, at.y, at.z).ok()
}

fn line(line: &LineString<f64>) -> Option<Vec<Position>> {
    line.coords().iter().map(convert).collect()
}

fn rings(polygon: &Polygon<f64>) -> Option<Vec<Vec<Position>>> {
    polygon.rings().iter().map(line).collect()
}
