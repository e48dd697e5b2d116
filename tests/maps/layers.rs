//! Files of several layers or sheets.

use lcore::Question;
use lcore::io::{Error, ErrorKind};
use lcore::model::LabelledNetwork;
use serde_json::json;

use crate::support::{assert_fails, assert_near, ends, file, read, reader, walks};

fn town(edges: &str, weights: &str, layers: &[&str]) -> Result<LabelledNetwork, Error> {
    let mut reader = reader(json!({"layer": layers}));
    let mut network = reader.network(file(edges))?;
    reader.weights(file(weights), &mut network)?;
    reader.instance(network.clone(), Question::default()).map(|_| network)
}

#[test]
fn the_only_layer_that_fits_is_taken() {
    assert_near(&read(file("town.zip")).unwrap().columns().lengths, &[500.0, 500.0]);
    assert_eq!(walks(&town("town.zip", "town.xlsx", &[]).unwrap()), [(10.0, 50.0), (3.0, 30.0)]);
    let mut reader = reader(json!({}));
    assert_eq!(ends(&reader.network(file("town.xlsx")).unwrap()), [["a", "b, c"], ["b, c", "d"]]);
    assert!(reader.take_notes()[0].contains("took the sheet \"Links\""));
}

#[test]
fn of_several_one_must_be_named() {
    for name in ["town.gpkg.gz", "town.zip"] {
        let homes = [(10.0, 50.0), (3.0, 30.0)];
        assert_fails(town(name, name, &["streets"]), ErrorKind::Ambiguous, "--layer weights=NAME");
        assert_eq!(walks(&town(name, name, &["homes", "STREETS"]).unwrap()), homes);
        // Its point is beside the hole, and the zone with no people weighs nothing.
        let zones = town(name, name, &["edges=streets", "weights=zones"]).unwrap();
        assert_eq!(walks(&zones), [(20.0, 50.0)]);
        assert_fails(town(name, name, &["edges=homes"]), ErrorKind::Malformed, "has no lines");
    }
    assert_fails(read(file("town.gpkg.gz")), ErrorKind::Ambiguous, "\"streets\", \"li");
}

#[test]
fn a_name_that_no_file_has_is_refused() {
    for name in ["street", "existing=homes", "edges=roads"] {
        assert_fails(town("town.zip", "town.xlsx", &[name]), ErrorKind::InvalidQuestion, name);
    }
}

#[test]
fn a_line_of_a_message_is_the_row_of_the_sheet() {
    let hidden = reader(json!({"layer": "Hidden"})).network(file("town.xlsx"));
    assert_eq!(hidden.unwrap_err().place(), Some(("line", 4)));
}
