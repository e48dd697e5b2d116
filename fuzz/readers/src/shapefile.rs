//! The five parts of a shapefile.

#![no_main]

use lcore_fuzz_readers::{parts, read_map, split, zip};

libfuzzer_sys::fuzz_target!(|case: &[u8]| {
    let (letters, rest) = split(case, b"\n");
    let names = ["a.shp", "a.shx", "a.dbf", "a.cpg", "a.prj"];
    read_map(letters, "a.zip", &zip(names.into_iter().zip(parts::<5>(rest))));
});
