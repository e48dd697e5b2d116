//! A coordinate system's name or definition, for a street and for a point beside one.

#![no_main]

use lcore_fuzz_readers::{read, split};
use serde_json::json;

libfuzzer_sys::fuzz_target!(|case: &[u8]| {
    let (letters, name) = split(case, b"\n");
    let crs = json!({"properties": {"name": String::from_utf8_lossy(name)}});
    let [street, point, degrees] = [
        json!({"type": "LineString", "coordinates": [[10, 50], [11, 50]], "crs": crs}),
        json!({"type": "Point", "coordinates": [500_000, 5_500_000], "crs": crs}),
        json!({"type": "LineString", "coordinates": [[10, 50], [11, 50]]}),
    ]
    .map(|layer| layer.to_string().into_bytes());
    read(letters, "a.json", &[&street, &[], &[], &degrees]);
    read(letters, "a.json", &[&degrees, &point]);
});
