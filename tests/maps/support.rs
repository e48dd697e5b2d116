use std::io::{Cursor, Read, Write};
use std::path::PathBuf;

use flate2::Compression;
use lcore::io::{Error, ErrorKind, Input, Options, Reader};
use lcore::model::LabelledNetwork;
use serde_json::{Value, json};
use zip::write::SimpleFileOptions;

pub(crate) type Files = Vec<(String, Vec<u8>)>;

pub(crate) fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/maps/files", name].iter().collect()
}

pub(crate) fn file(name: &str) -> Input {
    Input::file(path(name))
}

pub(crate) fn bytes(name: &str) -> Vec<u8> {
    std::fs::read(path(name)).unwrap()
}

/// With the defaults of `lcore plan`, and the keys of a job's `format`.
pub(crate) fn reader(keys: Value) -> Reader {
    let mut options: Options = serde_json::from_value(keys).unwrap();
    options.plan = true;
    Reader::new(options)
}

pub(crate) fn read(input: Input) -> Result<LabelledNetwork, Error> {
    reader(json!({})).network(input)
}

/// Each edge's ends by their labels.
pub(crate) fn ends(network: &LabelledNetwork) -> Vec<[&str; 2]> {
    let ends = network.columns().sources.iter().zip(&network.columns().targets);
    ends.map(|(&a, &b)| [network.label(a), network.label(b)]).collect()
}

/// The weight of each point, and how far it walks to the network.
pub(crate) fn walks(network: &LabelledNetwork) -> Vec<(f64, f64)> {
    let columns = network.columns();
    let weights = columns.targets.iter().map(|&vertex| columns.weights[vertex as usize]);
    let walks = weights.zip(&columns.lengths).filter(|walk| walk.0 > 0.0);
    walks.map(|(weight, length)| (weight, length.round())).collect()
}

#[track_caller]
pub(crate) fn assert_near(found: &[f64], expected: &[f64]) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.01);
    assert!(is_near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[track_caller]
pub(crate) fn assert_fails<T>(result: Result<T, Error>, kind: ErrorKind, words: &str) {
    let error = result.err().expect("an error");
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

pub(crate) fn town_gpkg() -> Vec<u8> {
    let mut unpacked = Vec::new();
    flate2::read::GzDecoder::new(&bytes("town.gpkg.gz")[..]).read_to_end(&mut unpacked).unwrap();
    unpacked
}

pub(crate) fn zip(files: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(name.as_ref(), SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Those of an archive's files whose names hold `part`.
pub(crate) fn unzip(name: &str, part: &str) -> Files {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes(name))).unwrap();
    let unpack = |index| {
        let (mut file, mut bytes) = (archive.by_index(index).ok()?, Vec::new());
        file.read_to_end(&mut bytes).unwrap();
        Some((file.name().unwrap().into_owned(), bytes))
    };
    (0..).map_while(unpack).filter(|file| file.0.contains(part)).collect()
}

pub(crate) fn part<'a>(files: &'a mut Files, ending: &str) -> &'a mut Vec<u8> {
    &mut files.iter_mut().find(|file| file.0.ends_with(ending)).unwrap().1
}
