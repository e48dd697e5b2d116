//! Where a file's bytes come from.

use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::memory::{Memory, MemoryTable};
use super::text;
use crate::model::{Notes, Result, ensure};

/// No more than this is read of a file that is held in memory whole.
const LARGEST: u64 = 4 << 30;
const HEAD: u64 = 4096;

/// A file to read, from the disk or from memory.
#[derive(Clone)]
pub struct Input {
    path: PathBuf,
    bytes: Option<Vec<u8>>,
    pub(super) memory: Option<Arc<Memory>>,
}

impl Input {
    /// The file at a path, or standard input for `-`. It is opened when it is read.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), bytes: None, memory: None }
    }

    /// A file's contents. Its name is for messages, and for the few formats that only an ending tells.
    pub fn bytes(name: impl Into<PathBuf>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { path: name.into(), bytes: Some(bytes.into()), memory: None }
    }

    /// A table in memory, which stands for a file of the same columns. With geometry it is a layer.
    pub fn table(name: &str, table: MemoryTable) -> Self {
        Self { memory: Some(Memory::Table(table).into()), ..Self::bytes(name, []) }
    }

    /// A graph in memory, which is read as GraphML is. The first column of `nodes` has their labels,
    /// and the first two of `edges` those of their ends. The coordinate system is that of `edges`.
    pub fn graph(name: &str, nodes: MemoryTable, edges: MemoryTable, is_directed: bool) -> Self {
        let graph = Memory::Graph { nodes, edges, is_directed };
        Self { memory: Some(graph.into()), ..Self::bytes(name, []) }
    }

    pub(crate) fn is_standard_input(path: &Path) -> bool {
        path.as_os_str() == "-"
    }

    pub(super) fn name(&self) -> String {
        match self.bytes.is_none() && Self::is_standard_input(&self.path) {
            true => "standard input".into(),
            false => self.path.display().to_string(),
        }
    }

    pub(super) fn stream(path: &Path) -> io::Result<Box<dyn Read + Send>> {
        Ok(match Self::is_standard_input(path) {
            true => Box::new(io::stdin()),
            false => Box::new(File::open(path)?),
        })
    }

    pub(super) fn open(self) -> Result<Source> {
        if let Some(bytes) = self.bytes {
            return Ok(Source::in_memory(self.path, bytes));
        }
        let (mut stream, mut head) = (Self::stream(&self.path)?, Vec::new());
        stream.by_ref().take(HEAD).read_to_end(&mut head)?;
        let is_on_disk = !Self::is_standard_input(&self.path) && self.path.is_file();
        Ok(Source { rest: Some(stream), is_on_disk, ..Source::in_memory(self.path, head) })
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Input").field(&self.path).finish()
    }
}

#[cfg(any(feature = "osm", feature = "zip"))]
pub(crate) trait Seekable: io::BufRead + io::Seek {}

#[cfg(any(feature = "osm", feature = "zip"))]
impl<T: io::BufRead + io::Seek> Seekable for T {}

/// An open input. It is read, and decoded as text, only as far as a format asks.
pub(crate) struct Source {
    pub path: PathBuf,
    /// Its first bytes.
    pub head: Vec<u8>,
    /// What has been read, and where the rest comes from.
    bytes: Vec<u8>,
    rest: Option<Box<dyn Read + Send>>,
    text: Option<String>,
    /// What decoding had to assume.
    pub notes: Notes,
    /// Whether `path` is a file that can be opened again.
    #[cfg_attr(not(feature = "formats"), allow(dead_code, reason = "only some formats ask"))]
    pub is_on_disk: bool,
    /// How many archives it came out of.
    pub depth: u8,
    /// Those of the options' layers that it has.
    pub layers: Vec<String>,
}

impl Source {
    pub(crate) fn in_memory(path: PathBuf, bytes: Vec<u8>) -> Self {
        let head = bytes[..bytes.len().min(HEAD as usize)].to_vec();
        let (notes, layers) = (Notes::new(), Vec::new());
        Self {
            path,
            head,
            bytes,
            rest: None,
            text: None,
            notes,
            is_on_disk: false,
            depth: 0,
            layers,
        }
    }

    /// All of it, for a format that moves about in it or reads it twice.
    #[cfg(any(feature = "osm", feature = "zip"))]
    pub(crate) fn take_seekable(&mut self) -> Result<Box<dyn Seekable>> {
        Ok(match self.is_on_disk {
            true => Box::new(io::BufReader::with_capacity(1 << 16, File::open(&self.path)?)),
            false => Box::new(Cursor::new(self.take_bytes()?)),
        })
    }

    /// That of its name, in lower case.
    pub(crate) fn ending(&self) -> String {
        self.path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    /// All of it, as a stream.
    pub(crate) fn take_stream(&mut self) -> impl Read + use<> {
        let rest = self.rest.take().unwrap_or_else(|| Box::new(io::empty()));
        Cursor::new(std::mem::take(&mut self.bytes)).chain(rest)
    }

    /// All of it, in memory.
    pub(crate) fn take_bytes(&mut self) -> Result<Vec<u8>> {
        if self.rest.is_none() {
            return Ok(std::mem::take(&mut self.bytes));
        }
        let size = self.path.metadata().map_or(0, |file| file.len().min(LARGEST));
        let mut bytes = Vec::with_capacity(size as usize + 1);
        self.take_stream().take(LARGEST).read_to_end(&mut bytes)?;
        ensure!((bytes.len() as u64) < LARGEST, TooLarge: "is larger than 4 GiB");
        Ok(bytes)
    }

    /// All of it, as text with `\n` line ends.
    pub(crate) fn text(&mut self) -> Result<&str> {
        let text = self.take_text()?;
        Ok(self.text.insert(text))
    }

    pub(crate) fn take_text(&mut self) -> Result<String> {
        if let Some(text) = self.text.take() {
            return Ok(text);
        }
        let marked = text::marked_encoding(&self.head)?;
        text::decode(self.take_bytes()?, marked, &mut self.notes)
    }
}
