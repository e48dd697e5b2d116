//! GeoPackage (OGC 12-128): its layers of features, and its tables of attributes.

mod database;
mod wkb;

use std::borrow::Cow;

use rusqlite::types::ValueRef;

use super::format::{Contents, Format, Role};
use super::layers::{self, Holds};
use super::{rows, signatures};
use crate::io::Options;
use crate::io::input::Source;
use crate::io::layer::{Geometry, Layer};
use crate::model::{Context, Crs, Notes, Result, bail, ensure, quoted};
use database::Database;

const MOST_LAYERS: usize = 1000;

pub(super) const FORMAT: Format = Format {
    name: "a GeoPackage",
    is_only_for_edges: false,
    idle_options: &[],
    recognises: |source, _| Ok(signatures::is_sqlite(&source.head)),
    read,
};

/// A layer's column of geometry, and the number of its system.
struct Shapes {
    column: String,
    system: String,
}

fn read(source: &mut Source, role: Role, options: &Options, notes: &mut Notes) -> Result<Contents> {
    let database = Database::open(source, notes)?;
    ensure!(
        database.has_table("gpkg_contents")?,
        Unsupported: "is a SQLite database, but no GeoPackage; convert it with GDAL: ogr2ogr map.gpkg FILE"
    );
    let (mut offered, mut shapes) = (Vec::new(), Vec::new());
    let mut offer = |name: &str, holds, own| {
        ensure!(offered.len() < MOST_LAYERS, TooLarge: "has over {MOST_LAYERS} layers");
        offered.push((name.to_owned(), holds));
        shapes.push(own);
        Ok(())
    };
    if database.has_table("gpkg_geometry_columns")? {
        let columns = ["table_name", "geometry_type_name", "column_name", "srs_id"];
        database.for_each_row("gpkg_geometry_columns", &columns, |row| {
            let own = Shapes { column: text(row[2]).into(), system: text(row[3]).into() };
            offer(&text(row[0]), holds(&text(row[1])), Some(own))
        })?;
    }
    database.for_each_row("gpkg_contents", &["table_name", "data_type"], |row| {
        let name = text(row[0]);
        // QGIS keeps its styles in a table.
        if !["attributes", "aspatial"].contains(&&*text(row[1])) || name == "layer_styles" {
            return Ok(());
        }
        let header = database.columns(&name).unwrap_or_default();
        offer(&name, rows::holds(&header, options), None)
    })?;
    let chosen = layers::choose(&offered, "layer", source, role, options, notes)?;
    let table = &offered[chosen].0;
    let mut columns = database.columns(table)?;
    // The number of the row would pass for a column of the user's.
    columns.retain(|name| name != "fid" || options.named_columns().any(|own| own == "fid"));
    match &shapes[chosen] {
        Some(shapes) => features(&database, table, columns, shapes).map(Contents::Layer),
        None => rows::read(as_csv(&database, table, &columns)?, role, options, notes),
    }
}

fn holds(kind: &str) -> Holds {
    match kind.to_uppercase().trim_start_matches("MULTI") {
        "POINT" => Holds::Points,
        "LINESTRING" | "CURVE" | "CIRCULARSTRING" | "COMPOUNDCURVE" => Holds::Lines,
        "POLYGON" | "SURFACE" | "CURVEPOLYGON" => Holds::Areas,
        _ => Holds::Anything,
    }
}

fn text(cell: ValueRef<'_>) -> Cow<'_, str> {
    match cell {
        ValueRef::Null | ValueRef::Blob(_) => "".into(),
        ValueRef::Integer(number) => number.to_string().into(),
        ValueRef::Real(number) => number.to_string().into(),
        ValueRef::Text(bytes) => String::from_utf8_lossy(bytes),
    }
}

fn features(
    database: &Database,
    table: &str,
    mut columns: Vec<String>,
    shapes: &Shapes,
) -> Result<Layer> {
    let crs = system(database, &shapes.system)?;
    let mut layer = Layer { crs, may_be_planar: true, ..Layer::default() };
    columns.retain(|name| !name.eq_ignore_ascii_case(&shapes.column));
    let places = columns.iter().map(|name| layer.attributes.column(name));
    let places = places.collect::<Result<Vec<_>>>()?;
    columns.push(shapes.column.clone());
    database.for_each_row(table, &columns, |row| {
        let geometry = geometry(row[places.len()]).at("feature", layer.len() + 1)?;
        layer.geometries.push(geometry);
        layer.attributes.add_row();
        for (&column, &cell) in places.iter().zip(row) {
            match cell {
                ValueRef::Null | ValueRef::Blob(_) => {}
                ValueRef::Integer(n) => {
                    layer.attributes.set_text(column, itoa::Buffer::new().format(n))
                }
                ValueRef::Real(number) => layer.attributes.set_at(column, number),
                ValueRef::Text(_) => layer.attributes.set_text(column, &text(cell)),
            }
        }
        Ok(())
    })?;
    Ok(layer)
}

/// A header with the geometry's box comes before its well-known binary.
fn geometry(cell: ValueRef) -> Result<Geometry> {
    let (flags, rest) = match cell {
        ValueRef::Null => return Ok(Geometry::None),
        ValueRef::Blob([b'G', b'P', _, flags, _, _, _, _, rest @ ..]) => (flags, rest),
        _ => bail!("the geometry is not that of a GeoPackage"),
    };
    let size = [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7));
    wkb::read(size.and_then(|&size| rest.get(size..)).context("the geometry's header is damaged")?)
}

/// By its code or, if that is not known, by its definition.
fn system(database: &Database, id: &str) -> Result<Option<Crs>> {
    let (mut found, mut is_listed) = (None, false);
    let columns = ["srs_id", "organization", "organization_coordsys_id", "definition"];
    database.for_each_row("gpkg_spatial_ref_sys", &columns, |row| {
        if !is_listed && text(row[0]) == id {
            is_listed = true;
            let (authority, definition) = (text(row[1]).to_uppercase(), text(row[3]));
            let code = ["EPSG", "ESRI"].contains(&&authority[..]);
            let code = code.then(|| Crs::named(&format!("{authority}:{}", text(row[2]))));
            let is_defined = definition.contains('[') && !definition.contains("[\"Undefined");
            let defined = || is_defined.then(|| Crs::named(&definition));
            found = code.clone().filter(|crs| crs.check().is_ok()).or_else(defined).or(code);
        }
        Ok(())
    })?;
    ensure!(
        is_listed,
        "is damaged: it does not list the layer's coordinate system, {}",
        quoted(id)
    );
    Ok(found)
}

fn as_csv(database: &Database, table: &str, columns: &[String]) -> Result<String> {
    let mut csv = String::new();
    let mut add = |cells: &mut dyn Iterator<Item = Cow<str>>| {
        for (column, cell) in cells.enumerate() {
            csv.extend((column > 0).then_some(','));
            rows::push_cell(&mut csv, &cell);
        }
        csv.push('\n');
    };
    ensure!(!columns.is_empty(), "the table {} has no columns", quoted(table));
    add(&mut columns.iter().map(Cow::from));
    database.for_each_row(table, columns, |row| {
        add(&mut row.iter().map(|&cell| text(cell)));
        Ok(())
    })?;
    Ok(csv)
}
