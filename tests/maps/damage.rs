//! Files that are cut off, or have wrong bytes.

use lcore::io::{Error, Input};
use serde_json::json;

use crate::support::{bytes, gzip, reader, town_gpkg, unzip, zip};

fn lengths(name: &str, bytes: Vec<u8>) -> Result<Vec<f64>, Error> {
    let network = reader(json!({"layer": "streets"})).network(Input::bytes(name, bytes))?;
    Ok(network.columns().lengths.clone())
}

fn whole_files() -> Vec<(&'static str, Vec<u8>)> {
    let names = ["town.osm", "dense.osm.pbf", "plain.osm.pbf", "town.zip", "town.xlsx"];
    let others = [("town.gpkg", town_gpkg()), ("town.gz", gzip(&bytes("town.osm")))];
    names.map(|name| (name, bytes(name))).into_iter().chain(others).collect()
}

fn spoil(bytes: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.usize(1..4 + bytes.len() / 2000) {
        let (at, any) = (random.usize(..bytes.len()), random.u8(..));
        bytes[at] = random.choice([0, 0xff, 0x7f, b'9', b'Z', any]).unwrap();
    }
    bytes
}

#[test]
fn a_file_that_is_cut_off_is_refused() {
    for (name, bytes) in whole_files() {
        assert!(lengths(name, bytes.clone()).is_ok());
        // Less could be a table of some other kind.
        for size in (120..bytes.len() - 2).step_by(bytes.len() / 100) {
            // A PBF does not mark its end, so it is whole after any block.
            let is_whole = bytes.get(size + 6..size + 13) == Some(b"OSMData");
            assert!(is_whole || lengths(name, bytes[..size].into()).is_err(), "{name} at {size}");
        }
    }
    for ending in ["shp", "shx", "dbf"] {
        let mut files = unzip("town.zip", "streets.");
        let at = files.iter().position(|file| file.0.ends_with(ending)).unwrap();
        while files[at].1.len() > 10 {
            let size = files[at].1.len() - 7;
            files[at].1.truncate(size);
            let error = lengths("streets.zip", zip(&files)).unwrap_err();
            assert!(error.to_string().contains("cut off"), "{error}");
        }
    }
}

#[test]
fn wrong_bytes_give_an_error_or_a_network() {
    let (mut random, mut refused) = (fastrand::Rng::with_seed(1), 0);
    let mut check = |name: &str, bytes| match lengths(name, bytes) {
        Ok(lengths) => assert!(lengths.iter().all(|length| (0.0..f64::INFINITY).contains(length))),
        Err(error) => refused += usize::from(error.file() == Some(name)),
    };
    for (name, bytes) in whole_files() {
        (0..300).for_each(|_| check(name, spoil(&bytes, &mut random)));
    }
    // An archive's sums would catch these before their own readers did.
    for whole in [unzip("town.zip", "streets."), unzip("town.xlsx", "")] {
        for _ in 0..400 {
            let (mut files, at) = (whole.clone(), random.usize(..whole.len()));
            files[at].1 = spoil(&files[at].1, &mut random);
            check("parts.zip", zip(&files));
        }
    }
    assert!(refused > 1000, "{refused}");
}
