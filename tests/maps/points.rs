//! Tables of points, as spreadsheets save them.

use lcore::io::{Error, ErrorKind, Input};
use serde_json::{Value, json};

use crate::support::{assert_fails, reader, walks};

fn beside_a_street(table: &str, keys: Value) -> Result<Vec<(f64, f64)>, Error> {
    let mut reader = reader(keys);
    let street = r#"{"type": "LineString", "coordinates": [[0, 0], [5000, 0]]}"#;
    let mut network = reader.network(Input::bytes("street", street))?;
    reader.weights(Input::bytes("homes", table), &mut network).map(|()| walks(&network))
}

#[test]
fn coordinates_may_group_their_thousands() {
    let read = |table| beside_a_street(table, json!({}));
    assert_eq!(read("x;y;weight\n1 500,5;−1 200;2\n").unwrap(), [(2.0, 1200.0)]);
    assert_eq!(read("x;y;weight\n1500.25;1.200;2\n").unwrap(), [(2.0, 1.0)]);
    let doubtful = "x,y,weight\n500,\"-1,200\",2\n";
    assert_fails(read(doubtful), ErrorKind::Ambiguous, "--decimal");
    assert_eq!(beside_a_street(doubtful, json!({"decimal": "point"})).unwrap(), [(2.0, 1200.0)]);
}

#[test]
fn a_row_of_totals_is_no_place() {
    let with = |last| {
        beside_a_street(&format!("name,x,y,weight\na,100,10,1\nb,200,20,2\n{last}\n"), json!({}))
    };
    assert_fails(with("Total,300,30,3"), ErrorKind::Malformed, "line 4: is a row of totals");
    assert_eq!(with("Total,,,3").unwrap().len(), 2);
    assert_eq!(with("Total,400,30,3").unwrap().len(), 3);
}
