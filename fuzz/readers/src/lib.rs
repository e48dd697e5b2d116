//! Reads a case with `lcore::io`, solves what it holds, and writes the answer in every format.
//!
//! A case starts with a line of letters that stand for flags. What follows is the target's own.

use std::io::{Cursor, Write};

use lcore::io::{self, Error, Input, Options, Reader};
use lcore::model::Instance;
use lcore::{Network, NetworkError, Question, TreeError};
use libfuzzer_sys::Corpus;
use serde_json::{Value, json};
use zip::write::SimpleFileOptions;

/// Takes up to five files: edges, weights, coordinates, what exists, and a plan to start from. `name`
/// is for the first, and `may_start` holds that to one format, by its first byte.
pub fn read_text(case: &[u8], name: &str, may_start: fn(u8) -> bool) -> Corpus {
    let (letters, rest) = split(case, b"\n");
    if !rest.first().copied().is_some_and(may_start) {
        return Corpus::Reject;
    }
    read(letters, name, &parts::<5>(rest));
    Corpus::Keep
}

/// Reads one file for its edges, and again for each other use.
pub fn read_map(letters: &[u8], name: &str, file: &[u8]) {
    let street = br#"{"type": "LineString", "coordinates": [[0, 0], [0.01, 0]]}"#;
    read(letters, name, &[file]);
    read(letters, "street.json", &[street, file]);
    read(letters, "street.json", &[street, &[], &[], file]);
}

/// What stands before `mark`, and what after.
pub fn split<'a>(bytes: &'a [u8], mark: &[u8]) -> (&'a [u8], &'a [u8]) {
    let at = bytes.windows(mark.len()).position(|window| window == mark);
    at.map_or((bytes, &[]), |at| (&bytes[..at], &bytes[at + mark.len()..]))
}

/// The files of a case, which lines of `---` part.
pub fn parts<const N: usize>(mut rest: &[u8]) -> [&[u8]; N] {
    std::array::from_fn(|_| {
        let part;
        (part, rest) = split(rest, b"\n---\n");
        part
    })
}

/// An archive of the files that are not empty. Its sums are right, which no mutation would leave them.
pub fn zip<'a>(files: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> Vec<u8> {
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files.into_iter().filter(|file| !file.1.is_empty()) {
        archive.start_file(name, stored).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// `files` are in the order of [`read_text`], and one that is empty is not given.
pub fn read(letters: &[u8], name: &str, files: &[&[u8]]) {
    let options = options(letters);
    let allows_loops = options.plan || options.loops.is_some();
    if let Ok(instance) = read_files(options, name, files) {
        check(instance, allows_loops);
    }
}

fn options(letters: &[u8]) -> Options {
    let flags = [
        (b'c', "source_column", json!("a")),
        (b'c', "target_column", json!("b")),
        (b'n', "source_column", json!("2")),
        (b'n', "target_column", json!("1")),
        (b'3', "length_column", json!("3")),
        (b'i', "ignore_lengths", json!(true)),
        (b'v', "vertex_column", json!("name")),
        (b'w', "weight_column", json!("people")),
        (b',', "decimal", json!("comma")),
        (b'r', "root_marker", json!(0)),
        (b'=', "where", json!("type=pipe")),
        (b'h', "where", json!("highway=primary")),
        (b'k', "keep_out_of_service", json!(true)),
        (b's', "snap", json!(0.6)),
        (b'g', "geometry_only", json!(true)),
        (b'f', "planar", json!(true)),
        (b'p', "largest_part", json!(true)),
        (b'L', "layer", json!("streets")),
        (b'b', "line_where", json!("type=pipe")),
        (b'o', "one_way", json!(true)),
        (b'$', "build_cost_column", json!("cost")),
    ];
    let chosen = flags.into_iter().filter(|flag| letters.contains(&flag.0));
    let keys = Value::from_iter(chosen.map(|flag| (flag.1, flag.2)));
    let mut options: Options = serde_json::from_value(keys).unwrap();
    options.plan = letters.contains(&b'P');
    options.loops = letters.contains(&b'l').then_some(true);
    options.tree_from = letters.contains(&b't').then(|| "1".into());
    options
}

fn read_files(options: Options, name: &str, files: &[&[u8]]) -> Result<Instance, Error> {
    let file = |at: usize, name: &str| {
        files.get(at).filter(|bytes| !bytes.is_empty()).map(|bytes| Input::bytes(name, *bytes))
    };
    let (mut reader, mut question) = (Reader::new(options), Question::default());
    let mut network = reader.network(Input::bytes(name, files[0]))?;
    if let Some(input) = file(2, "coordinates") {
        reader.coordinates(input, &mut network)?;
    }
    if let Some(input) = file(1, "weights") {
        reader.weights(input, &mut network)?;
    }
    if let Some(input) = file(3, "existing") {
        question.existing = reader.existing(input, &mut network)?;
    }
    if let Some(input) = file(4, "start") {
        question.start_from = reader.start(input, &mut network)?;
    }
    (question.effort, question.skip_steps) = (Some(0.001), true);
    reader.instance(network, question)
}

/// What was read must be a network to the library too, and its plan must be shown.
fn check(instance: Instance, allows_loops: bool) {
    let built = match Network::try_from(instance.network().columns()) {
        Err(NetworkError::Columns(TreeError::Overflow) | NetworkError::AllBarred) => return,
        built => built.unwrap(),
    };
    assert_eq!(built.vertex_count(), instance.network().vertex_count());
    assert!(allows_loops || built.is_tree());

    // No line may fit the edges that are left to it.
    let Ok(answer) = instance.solve() else { return };
    let mut out = Vec::new();
    io::write_table(&mut out, &answer).unwrap();
    io::write_steps_csv(&mut out, &answer).unwrap();
    io::write_vertices_csv(&mut out, &answer).unwrap();
    out.clear();
    io::write_json(&mut out, &answer).unwrap();
    serde_json::from_slice::<Value>(&out).unwrap();
    out.clear();
    if io::write_geojson(&mut out, &answer).is_ok() {
        serde_json::from_slice::<Value>(&out).unwrap();
    }
    out.clear();
    io::write_svg(&mut out, &answer).unwrap();
    let picture = String::from_utf8(out).unwrap();
    assert!(!["\"NaN", "MNaN", "\"inf", "Minf"].iter().any(|word| {
        picture.split('<').filter_map(|part| part.split('>').next()).any(|tag| tag.contains(word))
    }));
}
