use lcore::io::{ErrorKind, Input};
use serde_json::json;

use crate::support::{assert_fails, bytes, ends, file, gzip, part, read, reader, unzip, zip};

const TABLE: &[u8] = b"source,target\na,b\n";

#[test]
fn any_format_may_be_packed() {
    let twin = ("__MACOSX/._edges.csv", &b"\0"[..]);
    for (name, bytes) in [
        ("edges.csv.gz", [gzip(&TABLE[..9]), gzip(&TABLE[9..])].concat()),
        ("edges.zip", zip(&[("../../edges.csv", TABLE), twin, ("notes.txt", b"A table")])),
        ("edges.zip", zip(&[("edges.csv.gz", gzip(TABLE))])),
    ] {
        assert_eq!(ends(&read(Input::bytes(name, bytes)).unwrap()), [["a", "b"]]);
    }
    // Only its ending tells this format.
    let neuron = gzip(b"1 1 0 0 0 1 -1\n2 3 3 4 0 1 1\n");
    assert_eq!(read(Input::bytes("cell.swc.gz", neuron)).unwrap().columns().lengths, [5.0]);
}

#[test]
fn a_feed_gives_its_stops() {
    let stops = "\u{feff}stop_id,stop_name,stop_lat,stop_lon\n1,\"Mill, east\",0,0.003\n2,Far,5,5\n3,Hall,,\n";
    let feed =
        || Input::bytes("feed", zip(&[("a/routes.txt", "route_id\n1\n"), ("a/stops.txt", stops)]));
    let mut reader = reader(json!({}));
    let mut network = reader.network(file("town.osm")).unwrap();
    assert_eq!(reader.existing(feed(), &mut network).unwrap(), ["4"]);
    assert_fails(read(feed()), ErrorKind::Unsupported, "--existing-from");
}

#[test]
fn what_unpacks_too_far_is_refused() {
    let refused =
        |bytes| assert_fails(read(Input::bytes("bomb", bytes)), ErrorKind::TooLarge, "the limit");
    refused(gzip(&vec![b'1'; 1 << 20]).repeat(5000));
    refused(gzip(&gzip(&gzip(TABLE))));

    let stating = |mut archive: Vec<u8>, size: u32| {
        let entry = archive.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
        archive[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes());
        archive
    };
    refused(stating(zip(&[("edges.csv", TABLE)]), 1 << 30));
    refused(stating(bytes("town.xlsx"), 1 << 30));
    for liar in [stating(zip(&[("edges.csv", TABLE)]), 14), stating(bytes("town.xlsx"), 14)] {
        assert_fails(read(Input::bytes("liar", liar)), ErrorKind::Malformed, "damaged");
    }

    // Each row is as wide as the widest.
    let mut book = unzip("town.xlsx", "");
    let row =
        |n| format!(r#"<row><c r="{}{n}"><v>1</v></c></row>"#, if n == 1 { "XFD" } else { "A" });
    let rows: String = (1..20_000).map(row).collect();
    *part(&mut book, "sheet1.xml") =
        format!("<worksheet><sheetData>{rows}</sheetData></worksheet>").into();
    let wide = reader(json!({"layer": "edges=Sheet"})).network(Input::bytes("wide", zip(&book)));
    assert_fails(wide, ErrorKind::TooLarge, "the limit");
}

#[test]
fn other_packings_are_named() {
    for (bytes, words) in [
        (b"BZh91AY&SY\0".to_vec(), "bzip2 -dc"),
        (b"\xd0\xcf\x11\xe0\0".to_vec(), "save the sheet"),
        (zip(&[("content.xml", ""), ("mimetype", "")]), "save the sheet"),
        (zip(&[("a.gdb/a.gdbtable", ""), ("a.gdb/gdb", "")]), "file geodatabase"),
        (zip(&[("a.parquet", b"PAR1\x15")]), "Parquet"),
    ] {
        assert_fails(read(Input::bytes("file", bytes)), ErrorKind::Unsupported, words);
    }
}
