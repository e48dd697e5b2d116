//! The geometry of one feature of a GeoPackage.

#![no_main]

use std::cell::RefCell;

use lcore_fuzz_readers::{read_map, split};
use rusqlite::{Connection, MAIN_DB};

const TABLES: &str = "
    PRAGMA page_size = 512;
    CREATE TABLE gpkg_contents AS SELECT 't' table_name, 'features' data_type;
    CREATE TABLE gpkg_geometry_columns AS
        SELECT 't' table_name, 'geom' column_name, 'GEOMETRY' geometry_type_name, -1 srs_id;
    CREATE TABLE gpkg_spatial_ref_sys AS
        SELECT -1 srs_id, 'NONE' organization, -1 organization_coordsys_id, 'undefined' definition;
    CREATE TABLE t AS SELECT NULL geom";

thread_local! {
    static DATABASE: RefCell<Connection> = {
        let database = Connection::open_in_memory().unwrap();
        database.execute_batch(TABLES).unwrap();
        database.into()
    };
}

libfuzzer_sys::fuzz_target!(|case: &[u8]| {
    let (letters, geometry) = split(case, b"\n");
    DATABASE.with_borrow_mut(|database| {
        database.execute("UPDATE t SET geom = ?1", [geometry]).unwrap();
        read_map(letters, "t.gpkg", &database.serialize(MAIN_DB).unwrap());
    });
});
