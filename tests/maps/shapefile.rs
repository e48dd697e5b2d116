use lcore::io::{ErrorKind, Input};
use serde_json::json;

use crate::support::{Files, assert_fails, assert_near, ends, part, read, reader, unzip, zip};

fn streets() -> Files {
    unzip("town.zip", "streets.")
}

fn packed(files: &Files) -> Input {
    Input::bytes("streets.zip", zip(files))
}

#[test]
fn its_parts_are_found_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in streets() {
        std::fs::write(folder.path().join(name["town/".len()..].to_uppercase()), bytes).unwrap();
    }
    let input = |name| Input::file(folder.path().join(name));
    let mut reader = reader(json!({"line_where": "name=Мост", "build_cost_column": "cost"}));
    let network = reader.network(input("STREETS.SHP")).unwrap();
    assert_eq!(ends(&network), [["1", "2"], ["2", "3"]]);
    assert_near(&network.columns().lengths, &[500.0, 500.0]);
    assert_eq!(network.columns().barred, [false, true]);
    assert_eq!(network.columns().build_costs[0], 1_000_000.125);
    for other in ["STREETS.SHX", "STREETS.DBF"] {
        assert_fails(read(input(other)), ErrorKind::Unsupported, "give its .shp");
    }
}

#[test]
fn alone_it_has_only_shapes_and_says_so() {
    let mut reader = reader(json!({}));
    let network =
        reader.network(Input::bytes("a.shp", part(&mut streets(), "shp").clone())).unwrap();
    assert!((network.columns().lengths[0] - 500.0 / 0.3048).abs() < 0.1);
    let notes = reader.take_notes().concat();
    assert!(notes.contains("no .prj") && notes.contains("no .dbf"));
}

#[test]
fn an_edited_one_goes_by_its_index_and_its_marks() {
    let mut files = streets();
    // The first shape moves to the end, as it does when it grows.
    let shp = part(&mut files, "shp");
    let (end, size) = (shp.len(), (shp.len() - 100) / 2);
    shp.extend_from_within(100..100 + size);
    shp[100..100 + size].fill(0xff);
    shp[24..28].copy_from_slice(&((end + size) as u32 / 2).to_be_bytes());
    part(&mut files, "shx")[100..104].copy_from_slice(&(end as u32 / 2).to_be_bytes());
    assert_eq!(ends(&read(packed(&files)).unwrap()), [["1", "2"], ["2", "3"]]);

    let dbf = part(&mut files, "dbf");
    let first_row = usize::from(u16::from_le_bytes([dbf[8], dbf[9]]));
    dbf[first_row] = b'*';
    assert_eq!(ends(&read(packed(&files)).unwrap()), [["2", "3"]]);
    part(&mut files, "dbf")[4] = 1;
    assert_fails(read(packed(&files)), ErrorKind::Malformed, "has 2 shapes, but its .dbf has 1");
}
