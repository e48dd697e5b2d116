use std::f64::consts::PI;

use lcore::io::{Error, ErrorKind, Input};
use lcore::model::LabelledNetwork;
use rusqlite::Connection;
use serde_json::json;

use crate::support::{assert_fails, assert_near, ends, read, reader, town_gpkg};

/// Makes a GeoPackage whose one layer, `t`, is what `sql` creates, and reads it.
fn with_layer(sql: &str) -> Result<LabelledNetwork, Error> {
    let mut database = Connection::open_in_memory().unwrap();
    let tables = "
        CREATE TABLE gpkg_contents AS SELECT 't' table_name, 'features' data_type;
        CREATE TABLE gpkg_geometry_columns AS
            SELECT 't' table_name, 'geom' column_name, 'GEOMETRY' geometry_type_name, -1 srs_id;
        CREATE TABLE gpkg_spatial_ref_sys AS
            SELECT -1 srs_id, 'NONE' organization, -1 organization_coordsys_id, 'undefined' definition;";
    database.execute_batch(&format!("{tables} {sql}")).unwrap();
    let bytes = database.serialize(rusqlite::MAIN_DB).unwrap().to_vec();
    reader(json!({"planar": true})).network(Input::bytes("t.gpkg", bytes))
}

/// Well-known binary in hexadecimal, with the most significant bytes first.
fn wkb(kind: u32, count: usize, numbers: &[f64]) -> String {
    numbers
        .iter()
        .fold(format!("00{kind:08x}{count:08x}"), |hex, n| format!("{hex}{:016x}", n.to_bits()))
}

fn length(wkb: &str) -> Result<f64, Error> {
    let network = with_layer(&format!("CREATE TABLE t AS SELECT x'4750000000000000{wkb}' geom"))?;
    Ok(network.columns().lengths.iter().sum())
}

#[test]
fn every_kind_of_line_is_measured() {
    let (line, half) =
        (wkb(2, 2, &[-3.0, 4.0, 0.0, 0.0]), wkb(8, 3, &[0.0, 0.0, 1.0, 1.0, 2.0, 0.0]));
    let cases = [
        (wkb(2002, 2, &[0.0, 0.0, 9.0, 3.0, 4.0, 9.0]), 5.0),
        (wkb(3002, 2, &[0.0, 0.0, 9.0, 9.0, 3.0, 4.0, 9.0, 9.0]), 5.0),
        (wkb(0x8000_0002, 2, &[0.0, 0.0, 9.0, 3.0, 4.0, 9.0]), 5.0),
        (wkb(8, 3, &[1.0, 0.0, -1.0, 0.0, 0.0, 1.0]), 1.5 * PI),
        (wkb(8, 3, &[0.0, 0.0, 2.0, 0.0, 0.0, 0.0]), 2.0 * PI),
        (wkb(8, 3, &[0.0, 0.0, 1.0, 0.0, 2.0, 0.0]), 2.0),
        (wkb(11, 1, &[]) + &wkb(9, 2, &[]) + &line + &half, 5.0 + PI),
        (wkb(7, 1, &[]).repeat(20_000) + &line, 5.0),
    ];
    for (wkb, expected) in cases {
        assert_near(&[length(&wkb).unwrap()], &[expected]);
    }
    assert_fails(
        length(&wkb(2, 1 << 31, &[])),
        ErrorKind::Malformed,
        "feature 1: the geometry is cut off",
    );
    assert_fails(length(&wkb(9, 1, &[]).repeat(3)), ErrorKind::Malformed, "a part of type 9");
}

#[test]
fn nothing_in_it_is_run() {
    let endless =
        "CREATE VIEW t AS WITH RECURSIVE r(geom) AS (SELECT NULL UNION ALL SELECT NULL FROM r)
                   SELECT geom FROM r";
    assert_fails(with_layer(endless), ErrorKind::Unsupported, "views are not run");
    let computed = "CREATE TABLE t (n, geom AS (zeroblob(n)))";
    assert_fails(with_layer(computed), ErrorKind::Malformed, "has no column \"geom\"");
    let filled = format!(
        "CREATE TABLE t AS WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r LIMIT 9000)
         SELECT NULL geom FROM r; ALTER TABLE t ADD big DEFAULT x'{}'",
        "00".repeat(30_000)
    );
    assert_fails(with_layer(&filled), ErrorKind::TooLarge, "the limit");
}

#[test]
fn names_stay_text_and_nothing_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut bytes) = (folder.path().join("a b#%.gpkg"), town_gpkg());
    // Write-ahead mode, which QGIS leaves on.
    bytes[18..20].fill(2);
    std::fs::write(&path, &bytes).unwrap();
    for input in [Input::file(&path), Input::bytes("town", bytes)] {
        let network = reader(json!({"layer": "li\"nks; --"})).network(input).unwrap();
        assert_eq!(ends(&network), [["a", "b, c"], ["b, c", "d"]]);
        assert_eq!(network.columns().lengths, [1.5, 2.0]);
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    let other = Connection::open(&path).unwrap();
    other.execute_batch("PRAGMA foreign_keys = OFF; DROP TABLE gpkg_contents").unwrap();
    other.close().unwrap();
    assert_fails(read(Input::file(&path)), ErrorKind::Unsupported, "no GeoPackage");
}
