//! A whole file of any format: OpenStreetMap, a GeoPackage, or an archive.

#![no_main]

use lcore_fuzz_readers::{read_map, split};

libfuzzer_sys::fuzz_target!(|case: &[u8]| {
    let (letters, file) = split(case, b"\n");
    read_map(letters, "map", file);
});
