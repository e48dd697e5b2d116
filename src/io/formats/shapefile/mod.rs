//! Esri's shapefiles: the shapes in `.shp`, and beside it their index in `.shx`, their attributes in
//! `.dbf`, its encoding in `.cpg` and their coordinate system in `.prj`.

mod dbf;

use std::io::Cursor;
use std::path::Path;

use ::shapefile::{PolygonRing, Shape, ShapeReader};

use super::format::{Contents, Format};
use super::signatures;
use crate::io::Input;
use crate::io::layer::{Geometry, GeometryBuilder, Layer, Position, position};
use crate::model::{Context, Crs, Error, Notes, Result, bail, ensure};

const HEADER: usize = 100;

pub(super) const FORMAT: Format = Format {
    name: "a shapefile",
    is_only_for_edges: false,
    idle_options: &[],
    recognises: |source, _| Ok(signatures::is_shapefile(&source.head)),
    read: |source, _, _, notes| {
        ensure!(source.ending() != "shx", Unsupported: "is part of a shapefile; give its .shp");
        let bytes = source.take_bytes()?;
        let beside = &mut |ending: &str| match source.is_on_disk {
            true => on_disk(&source.path, ending),
            false => Ok(None),
        };
        read(&bytes, beside, notes).map(Contents::Layer)
    },
};

fn on_disk(shp: &Path, ending: &str) -> Result<Option<Vec<u8>>> {
    let paths = [ending, &ending.to_uppercase()].map(|ending| shp.with_extension(ending));
    let read = |path| Input::file(path).open()?.take_bytes();
    let bytes = paths.into_iter().find(|path| path.is_file()).map(read).transpose();
    bytes.with_context(|| format!("its .{ending}"))
}

/// `beside` gives the file with another ending, if there is one.
pub(super) fn read(
    shp: &[u8],
    beside: &mut dyn FnMut(&str) -> Result<Option<Vec<u8>>>,
    notes: &mut Notes,
) -> Result<Layer> {
    let mut layer = Layer { may_be_planar: true, ..Layer::default() };
    layer.geometries = geometries(shp, beside("shx")?.as_deref())?;
    let text = |bytes: Vec<u8>| {
        let text =
            String::from_utf8_lossy(&bytes).trim_matches(['\u{feff}', '\0']).trim().to_owned();
        Some(text).filter(|text| !text.is_empty())
    };
    layer.crs = beside("prj")?.and_then(text).as_deref().map(Crs::named);
    if layer.crs.is_none() {
        notes.push("has no .prj, so its coordinate system is not known".into());
    }
    let Some(table) = beside("dbf")? else {
        notes.push("has no .dbf, so its features have no attributes".into());
        (0..layer.len()).for_each(|_| layer.attributes.add_row());
        return Ok(layer);
    };
    let code_page = beside("cpg")?.and_then(text);
    let is_kept = dbf::read(&table, code_page.as_deref(), &mut layer.attributes, notes);
    let (is_kept, count) = (is_kept.context("its .dbf")?, layer.len());
    ensure!(is_kept.len() == count, "has {count} shapes, but its .dbf has {} rows", is_kept.len());
    let mut is_kept = is_kept.into_iter();
    layer.geometries.retain(|_| is_kept.next() == Some(true));
    Ok(layer)
}

/// An edit may leave the shapes out of order, or with gaps between them, and only the index tells.
fn geometries(shp: &[u8], shx: Option<&[u8]>) -> Result<Vec<Geometry>> {
    check_length(shp)?;
    let mut geometries = Vec::new();
    let mut add = |shape: Result<Shape, _>| {
        let shape = shape.map_err(fault).and_then(geometry);
        shape.at("feature", geometries.len() + 1).map(|shape| geometries.push(shape))
    };
    let Some(shx) = shx else {
        ShapeReader::new(Cursor::new(shp)).map_err(fault)?.iter_shapes().try_for_each(add)?;
        return Ok(geometries);
    };
    check_length(shx).context("its .shx")?;
    let mut unread = shp.len();
    for entry in shx[HEADER..].as_chunks::<8>().0 {
        let start = bytes_at(entry, 0).unwrap_or(usize::MAX);
        let size = bytes_at(shp, start.saturating_add(4));
        let record = size.and_then(|size| shp.get(start + 8..)?.get(..size));
        // Entries that all point to one large shape would multiply it.
        let record = record.filter(|record| record.len() <= unread);
        let mut record = Cursor::new(record.context("does not fit its .shx; one is damaged")?);
        let size = record.get_ref().len();
        unread -= size;
        add(::shapefile::ReadableShape::read_from(&mut record, size as i32))?;
    }
    Ok(geometries)
}

/// A size or an offset, which the format counts in words of two bytes.
fn bytes_at(bytes: &[u8], at: usize) -> Option<usize> {
    let words = i32::from_be_bytes(*bytes.get(at..)?.first_chunk()?);
    words.checked_mul(2)?.try_into().ok()
}

fn check_length(file: &[u8]) -> Result<()> {
    ensure!(file.len() >= HEADER, "is a shapefile that is cut off within its header");
    let stated = bytes_at(file, 24).context("is a shapefile with a damaged header")?;
    ensure!(stated <= file.len(), "is cut off: it has {} of {stated} bytes", file.len());
    Ok(())
}

fn geometry(shape: Shape) -> Result<Geometry> {
    let flat = |point: &::shapefile::Point| position(point.x, point.y, None);
    let measured = |point: &::shapefile::PointM| position(point.x, point.y, None);
    // A height below this stands for none.
    let high = |point: &::shapefile::PointZ| {
        position(point.x, point.y, Some(point.z).filter(|&z| z > ::shapefile::NO_DATA))
    };
    let mut parts = GeometryBuilder::default();
    match shape {
        Shape::NullShape => {}
        Shape::Point(point) => add_points(&mut parts, &[point], flat)?,
        Shape::PointM(point) => add_points(&mut parts, &[point], measured)?,
        Shape::PointZ(point) => add_points(&mut parts, &[point], high)?,
        Shape::Multipoint(all) => add_points(&mut parts, all.points(), flat)?,
        Shape::MultipointM(all) => add_points(&mut parts, all.points(), measured)?,
        Shape::MultipointZ(all) => add_points(&mut parts, all.points(), high)?,
        Shape::Polyline(all) => add_lines(&mut parts, all.parts(), flat)?,
        Shape::PolylineM(all) => add_lines(&mut parts, all.parts(), measured)?,
        Shape::PolylineZ(all) => add_lines(&mut parts, all.parts(), high)?,
        Shape::Polygon(all) => add_rings(&mut parts, all.rings(), flat)?,
        Shape::PolygonM(all) => add_rings(&mut parts, all.rings(), measured)?,
        Shape::PolygonZ(all) => add_rings(&mut parts, all.rings(), high)?,
        Shape::Multipatch(_) => bail!(Unsupported: "is a multipatch, and those are not read"),
    }
    Ok(parts.finish())
}

type Convert<P> = fn(&P) -> Result<Position>;

fn line<P>(points: &[P], convert: Convert<P>) -> Result<Vec<Position>> {
    let mut line = Vec::with_capacity(points.len());
    points.iter().try_for_each(|point| convert(point).map(|position| line.push(position)))?;
    Ok(line)
}

fn add_points<P>(parts: &mut GeometryBuilder, points: &[P], convert: Convert<P>) -> Result<()> {
    points.iter().try_for_each(|point| convert(point).map(|position| parts.add_point(position)))
}

fn add_lines<P>(parts: &mut GeometryBuilder, lines: &[Vec<P>], convert: Convert<P>) -> Result<()> {
    lines.iter().try_for_each(|points| line(points, convert).map(|line| parts.add_line(line)))
}

fn add_rings<P>(
    parts: &mut GeometryBuilder,
    rings: &[PolygonRing<P>],
    convert: Convert<P>,
) -> Result<()> {
    let rings = rings.iter().map(|ring| line(ring.points(), convert));
    parts.add_rings(rings.collect::<Result<_>>()?);
    Ok(())
}

fn fault(error: ::shapefile::Error) -> Error {
    Error::foreign(error).context("is damaged")
}
