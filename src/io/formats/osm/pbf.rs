//! OpenStreetMap's PBF: a row of blocks, each a packed message of protocol buffers.
//!
//! The messages below have only the fields that are read. Their lists stay undecoded, as `Bytes`,
//! until a pass needs them.

use std::borrow::Cow;
use std::io::{Read, SeekFrom};

use flate2::bufread::ZlibDecoder;
use prost::Message;
use prost::bytes::Bytes;

use super::extract::Extract;
use super::tags::Tags;
use crate::io::formats::archives::check_ratio;
use crate::io::input::Seekable;
use crate::model::{Context, Error, Point, Result, bail, ensure, error, quoted};

/// The format's own limits.
const LARGEST_HEADER: u32 = 64 << 10;
const LARGEST_BLOCK: u32 = 32 << 20;
const FEATURES: [&str; 3] = ["OsmSchema-V0.6", "DenseNodes", "LocationsOnWays"];

#[derive(Message)]
struct BlobHeader {
    #[prost(string, tag = 1)]
    kind: String,
    #[prost(uint32, tag = 3)]
    size: u32,
}

#[derive(Message)]
struct Blob {
    #[prost(bytes = "bytes", optional, tag = 1)]
    raw: Option<Bytes>,
    #[prost(uint32, tag = 2)]
    raw_size: u32,
    #[prost(bytes = "bytes", optional, tag = 3)]
    zlib: Option<Bytes>,
}

#[derive(Message)]
struct HeaderBlock {
    #[prost(string, repeated, tag = 4)]
    required_features: Vec<String>,
}

#[derive(Message)]
struct Block {
    #[prost(bytes = "bytes", tag = 1)]
    strings: Bytes,
    #[prost(bytes = "bytes", repeated, tag = 2)]
    groups: Vec<Bytes>,
    #[prost(int32, optional, tag = 17)]
    granularity: Option<i32>,
    #[prost(int64, tag = 19)]
    lat_offset: i64,
    #[prost(int64, tag = 20)]
    lon_offset: i64,
}

#[derive(Message)]
struct Strings {
    #[prost(bytes = "bytes", repeated, tag = 1)]
    all: Vec<Bytes>,
}

#[derive(Message)]
struct Group {
    #[prost(bytes = "bytes", repeated, tag = 1)]
    nodes: Vec<Bytes>,
    #[prost(bytes = "bytes", tag = 2)]
    dense: Bytes,
    #[prost(bytes = "bytes", repeated, tag = 3)]
    ways: Vec<Bytes>,
}

/// Those of a node or of a way, as places among the block's strings.
#[derive(Message)]
struct Tagged {
    #[prost(uint32, repeated, tag = 2)]
    keys: Vec<u32>,
    #[prost(uint32, repeated, tag = 3)]
    values: Vec<u32>,
}

#[derive(Message)]
struct Node {
    #[prost(sint64, tag = 1)]
    id: i64,
    #[prost(sint64, tag = 8)]
    lat: i64,
    #[prost(sint64, tag = 9)]
    lon: i64,
}

/// Here and in a way, each number of a list is its difference from the last.
#[derive(Message)]
struct Dense {
    #[prost(sint64, repeated, tag = 1)]
    ids: Vec<i64>,
    #[prost(sint64, repeated, tag = 8)]
    lats: Vec<i64>,
    #[prost(sint64, repeated, tag = 9)]
    lons: Vec<i64>,
}

#[derive(Message)]
struct DenseTags {
    #[prost(sint64, repeated, tag = 1)]
    ids: Vec<i64>,
    /// Keys and values by turns, with a 0 after those of each node.
    #[prost(uint32, repeated, tag = 10)]
    tags: Vec<u32>,
}

#[derive(Message)]
struct Way {
    #[prost(int64, tag = 1)]
    id: i64,
    #[prost(sint64, repeated, tag = 8)]
    nodes: Vec<i64>,
    #[prost(sint64, repeated, tag = 9)]
    lats: Vec<i64>,
    #[prost(sint64, repeated, tag = 10)]
    lons: Vec<i64>,
}

pub(super) fn read(file: &mut dyn Seekable, extract: &mut Extract) -> Result<()> {
    let (mut with_nodes, mut unpacked, mut number) = (Vec::new(), 0, 0u64);
    while !file.fill_buf()?.is_empty() {
        let start = file.stream_position()?;
        number += 1;
        let (kind, bytes) = next_block(file).at("block", number)?;
        unpacked += bytes.len() as u64;
        check_ratio(unpacked, file.stream_position()?)?;
        match &kind[..] {
            "OSMHeader" => check_features(bytes)?,
            "OSMData" if read_ways(bytes, extract).at("block", number)? => {
                with_nodes.push((number, start))
            }
            _ => {}
        }
    }
    extract.index()?;
    for (number, start) in with_nodes {
        file.seek(SeekFrom::Start(start))?;
        next_block(file).and_then(|(_, bytes)| read_nodes(bytes, extract)).at("block", number)?;
    }
    Ok(())
}

fn take(file: &mut dyn Seekable, size: u32, most: u32) -> Result<Bytes> {
    ensure!(size <= most, "is damaged: it states {size} bytes, and may have {most}");
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(size.into()).read_to_end(&mut bytes)?;
    ensure!(bytes.len() == size as usize, "is cut off");
    Ok(bytes.into())
}

/// Its kind, and its message unpacked.
fn next_block(file: &mut dyn Seekable) -> Result<(String, Bytes)> {
    let size = take(file, 4, 4)?.iter().fold(0, |size, &byte| size << 8 | u32::from(byte));
    let header = BlobHeader::decode(take(file, size, LARGEST_HEADER)?)?;
    // No program writes another kind, and to skip it would lose a damaged block without a word.
    ensure!(
        ["OSMHeader", "OSMData"].contains(&&header.kind[..]),
        "is damaged: it is of the unknown kind {}",
        quoted(&header.kind)
    );
    let bytes = match Blob::decode(take(file, header.size, LARGEST_BLOCK)?)? {
        Blob { raw: Some(bytes), .. } => bytes,
        Blob { zlib: Some(packed), raw_size, .. } => {
            let mut bytes = Vec::with_capacity(raw_size.min(LARGEST_BLOCK) as usize + 1);
            let mut stream = ZlibDecoder::new(&packed[..]).take(u64::from(LARGEST_BLOCK) + 1);
            let size =
                stream.read_to_end(&mut bytes).map_err(|error| error!("is damaged: {error}"))?;
            ensure!(
                size <= LARGEST_BLOCK as usize,
                TooLarge: "unpacks to over {} MiB, which is the format's limit", LARGEST_BLOCK >> 20
            );
            ensure!(
                raw_size == 0 || size == raw_size as usize,
                "is damaged: its size is not as stated"
            );
            bytes.into()
        }
        _ => {
            bail!(Unsupported: "is damaged, or is not packed by zlib; osmium cat writes one that is")
        }
    };
    Ok((header.kind, bytes))
}

fn check_features(bytes: Bytes) -> Result<()> {
    for feature in HeaderBlock::decode(bytes)?.required_features {
        ensure!(
            feature != "HistoricalInformation",
            Unsupported: "is a history of OpenStreetMap; osmium time-filter makes a map of it"
        );
        ensure!(
            FEATURES.contains(&&feature[..]),
            Unsupported: "needs {}, which lcore does not read", quoted(&feature)
        );
    }
    Ok(())
}

/// The first pass. It also takes the nodes that are features, and returns whether the block has any
/// nodes.
fn read_ways(bytes: Bytes, extract: &mut Extract) -> Result<bool> {
    let (block, mut has_nodes) = (Block::decode(bytes)?, false);
    let table = Strings::decode(block.strings.clone())?.all;
    let strings: Vec<_> = table.iter().map(|text| String::from_utf8_lossy(text)).collect();
    let mut tags = TagReader { strings: &strings, places: Tagged::default(), tags: Vec::new() };
    let mut way = Way::default();
    for group in &block.groups {
        let group = Group::decode(group.clone())?;
        has_nodes |= !group.nodes.is_empty() || !group.dense.is_empty();
        for element in &group.ways {
            let tags = tags.of(element)?;
            if extract.wants(tags) {
                way.clear();
                way.merge(&element[..])?;
                add_way(&mut way, tags, &block, extract)?;
            }
        }
        if !extract.is_for_streets {
            add_features(&group, &mut tags, extract)?;
        }
    }
    Ok(has_nodes)
}

fn add_way(way: &mut Way, tags: Tags, block: &Block, extract: &mut Extract) -> Result<()> {
    [&mut way.nodes, &mut way.lons, &mut way.lats].into_iter().for_each(|list| add_up(list));
    for ((&id, &lon), &lat) in way.nodes.iter().zip(&way.lons).zip(&way.lats) {
        // osmium gives a node that it lacks a point out of range.
        let point = block.point(lon, lat);
        if point[0].abs() <= 180.0 {
            extract.add_inline(id, point)?;
        }
    }
    extract.add(way.id, &way.nodes, tags)
}

fn add_features(group: &Group, reader: &mut TagReader, extract: &mut Extract) -> Result<()> {
    let mut add =
        |id, tags: Tags| if extract.wants(tags) { extract.add(id, &[id], tags) } else { Ok(()) };
    for node in &group.nodes {
        add(Node::decode(&node[..])?.id, reader.of(node)?)?;
    }
    let DenseTags { mut ids, tags: places } = DenseTags::decode(&group.dense[..])?;
    add_up(&mut ids);
    let (mut places, mut tags) = (places.into_iter(), Vec::new());
    for id in ids {
        tags.clear();
        while let Some(key @ 1..) = places.next() {
            tags.push((reader.text(key)?, reader.text(places.next().unwrap_or(u32::MAX))?));
        }
        add(id, &tags)?;
    }
    Ok(())
}

/// Keeps its buffers from one element to the next.
struct TagReader<'a> {
    strings: &'a [Cow<'a, str>],
    places: Tagged,
    tags: Vec<(&'a str, &'a str)>,
}

impl<'a> TagReader<'a> {
    fn text(&self, place: u32) -> Result<&'a str> {
        self.strings
            .get(place as usize)
            .map(|text| &**text)
            .context("is damaged: a tag has no text")
    }

    fn of(&mut self, element: &[u8]) -> Result<Tags<'_>> {
        self.places.clear();
        self.places.merge(element)?;
        self.tags.clear();
        for (&key, &value) in self.places.keys.iter().zip(&self.places.values) {
            self.tags.push((self.text(key)?, self.text(value)?));
        }
        Ok(&self.tags)
    }
}

/// The second pass.
fn read_nodes(bytes: Bytes, extract: &mut Extract) -> Result<()> {
    let block = Block::decode(bytes)?;
    for group in &block.groups {
        let group = Group::decode(group.clone())?;
        for node in group.nodes {
            let Node { id, lat, lon } = Node::decode(node)?;
            extract.locate(id, || Ok(block.point(lon, lat)))?;
        }
        let Dense { mut ids, mut lats, mut lons } = Dense::decode(&group.dense[..])?;
        ensure!(
            ids.len() == lats.len() && ids.len() == lons.len(),
            "is damaged: a node has no point"
        );
        [&mut ids, &mut lats, &mut lons].into_iter().for_each(|list| add_up(list));
        for ((id, lon), lat) in ids.into_iter().zip(lons).zip(lats) {
            extract.locate(id, || Ok(block.point(lon, lat)))?;
        }
    }
    Ok(())
}

fn add_up(differences: &mut [i64]) {
    let mut sum = 0i64;
    for number in differences {
        sum = sum.wrapping_add(*number);
        *number = sum;
    }
}

impl Block {
    /// One division of whole nanodegrees gives the very number that XML's decimals do.
    fn point(&self, lon: i64, lat: i64) -> Point {
        let step = f64::from(self.granularity.unwrap_or(100));
        [(self.lon_offset, lon), (self.lat_offset, lat)]
            .map(|(offset, steps)| (offset as f64 + step * steps as f64) / 1e9)
    }
}

impl From<prost::DecodeError> for Error {
    fn from(error: prost::DecodeError) -> Self {
        Self::foreign(error).context("is damaged")
    }
}
