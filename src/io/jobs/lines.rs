//! Cuts a file into jobs: its lines, the elements of one JSON array, or objects that are each
//! spread over lines.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::io::Input;

/// No more than this is kept of a job.
pub(super) const LONGEST: usize = 1 << 30;

/// Where a job stands in its file.
#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    /// The line that it starts in, from 1.
    pub line: u64,
    /// Its number in an array, from 1.
    element: Option<u64>,
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "line {}", self.line)?;
        self.element.map_or(Ok(()), |element| write!(formatter, ", job {element}"))
    }
}

/// The first line that starts with a bracket tells which the file has.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Unknown,
    Lines,
    /// With the number of elements so far.
    Array(u64),
    Spread,
}

pub(crate) struct Lines {
    reader: BufReader<Box<dyn Read + Send>>,
    /// Paths in jobs start here.
    pub folder: PathBuf,
    /// The job's text, with no space before it.
    pub text: Vec<u8>,
    pub place: Place,
    pub bytes_read: u64,
    /// The line that the reader is in, and whether it has just passed a CR.
    position: (u64, bool),
    layout: Layout,
    is_file: bool,
}

impl Lines {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        let decoded = DecodeReaderBytesBuilder::new()
            .utf8_passthru(true)
            .strip_bom(true)
            .build(Input::stream(path)?);
        let mut reader = BufReader::with_capacity(1 << 18, Box::new(decoded) as Box<_>);
        if !Input::is_standard_input(path) {
            // A folder opens as a file does, and fails only when it is read.
            reader.fill_buf()?;
        }
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Ok(Self {
            reader,
            folder: folder.into(),
            text: Vec::new(),
            place: Place::default(),
            bytes_read: 0,
            position: (1, false),
            layout: Layout::Unknown,
            is_file: !Input::is_standard_input(path) && path.is_file(),
        })
    }

    /// Whether [`Self::advance`] may have to wait for the other end of a pipe.
    pub(crate) fn may_wait(&self) -> bool {
        let has_line = || memchr::memchr(b'\n', self.reader.buffer().trim_ascii_start()).is_some();
        !(self.is_file || (self.layout == Layout::Lines && has_line()))
    }

    /// Moves on to the next job, and returns false if there is none.
    pub(crate) fn advance(&mut self) -> io::Result<bool> {
        loop {
            self.text.clear();
            let first = self.skip_space()?;
            self.place = Place { line: self.position.0, element: None };
            match (self.layout, first) {
                (Layout::Array(_), None) => {
                    return Err(io::Error::other("the array has no ], so it may be cut short"));
                }
                (_, None) => return Ok(false),
                (Layout::Array(_), Some(b',')) => {
                    self.take_mark()?;
                    continue;
                }
                (Layout::Array(_), Some(b']')) => {
                    self.take_mark()?;
                    self.layout = Layout::Unknown;
                    continue;
                }
                (Layout::Array(before), _) => {
                    (self.layout, self.place.element) =
                        (Layout::Array(before + 1), Some(before + 1));
                    self.take_value(0)?;
                }
                (Layout::Unknown, Some(b'[')) => {
                    self.take_mark()?;
                    if matches!(self.skip_space()?, Some(b'{' | b']')) {
                        self.layout = Layout::Array(0);
                        continue;
                    }
                    if self.place.line == self.position.0 {
                        self.take_line()?;
                    }
                }
                (Layout::Unknown, Some(b'{')) => {
                    self.layout = Layout::Lines;
                    self.take_line()?;
                    if self.text.trim_ascii_end() == b"{" && self.skip_space()? == Some(b'"') {
                        self.layout = Layout::Spread;
                        self.text.push(b'\n');
                        self.take_value(1)?;
                    }
                }
                (Layout::Spread, Some(b'{')) => self.take_value(0)?,
                _ => self.take_line()?,
            }
            return Ok(true);
        }
    }

    /// Returns the first byte after the space.
    fn skip_space(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.reader.fill_buf()?.first().copied() {
                Some(byte) if byte.is_ascii_whitespace() => {
                    pass(&mut self.position, byte);
                    self.reader.consume(1);
                    self.bytes_read += 1;
                }
                first => return Ok(first),
            }
        }
    }

    /// Adds to the job so many bytes, which the reader has at hand.
    fn take(&mut self, count: usize) -> io::Result<()> {
        let kept = count.min(LONGEST - self.text.len());
        self.text.extend_from_slice(&self.reader.fill_buf()?[..kept]);
        self.reader.consume(count);
        self.bytes_read += count as u64;
        Ok(())
    }

    fn take_mark(&mut self) -> io::Result<()> {
        self.position.1 = false;
        self.take(1)
    }

    fn take_line(&mut self) -> io::Result<()> {
        self.position.1 = false;
        loop {
            let bytes = self.reader.fill_buf()?;
            let end = memchr::memchr2(b'\n', b'\r', bytes);
            let count = end.unwrap_or(bytes.len());
            self.take(count)?;
            if end.is_some() || count == 0 {
                return Ok(());
            }
        }
    }

    /// Takes an object or a list, or else all up to the next `,` or `]`. `depth` brackets of it are
    /// open already.
    fn take_value(&mut self, mut depth: u64) -> io::Result<()> {
        let (mut is_quoted, mut is_escaped) = (false, false);
        loop {
            let bytes = self.reader.fill_buf()?;
            let end = bytes.iter().enumerate().find_map(|(at, &byte)| {
                pass(&mut self.position, byte);
                match byte {
                    _ if std::mem::take(&mut is_escaped) => {}
                    b'\\' => is_escaped = is_quoted,
                    b'"' => is_quoted = !is_quoted,
                    _ if is_quoted => {}
                    b',' | b']' if depth == 0 => return Some(at),
                    b'[' | b'{' => depth += 1,
                    b']' | b'}' if depth <= 1 => return Some(at + 1),
                    b']' | b'}' => depth -= 1,
                    _ => {}
                }
                None
            });
            let count = end.unwrap_or(bytes.len());
            self.take(count)?;
            if end.is_some() || count == 0 {
                return Ok(());
            }
        }
    }
}

/// Counts a line for each LF, CR, or CR and LF.
fn pass((line, is_after_cr): &mut (u64, bool), byte: u8) {
    *line += u64::from(byte == b'\r' || (byte == b'\n' && !*is_after_cr));
    *is_after_cr = byte == b'\r';
}
