//! Splits text into records and cells, given its delimiter.

use std::io::Cursor;

use anyhow::Result;
use csv::{Position, ReaderBuilder, StringRecord};

/// As a delimiter, this stands for any run of spaces.
pub(super) const SPACES: u8 = b' ';

pub(super) struct Record {
    fields: StringRecord,
    delimiter: u8,
    pub line: u32,
    /// Whether it starts with a `#` that is not in quotes.
    pub is_comment: bool,
    spans_lines: bool,
}

/// Hands `visit` each record, until that returns false.
pub(super) fn scan(
    text: &str,
    delimiter: u8,
    mut visit: impl FnMut(&Record) -> Result<bool>,
) -> Result<()> {
    let mut reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(Cursor::new(text));
    let mut record = Record {
        fields: StringRecord::new(),
        delimiter,
        line: 0,
        is_comment: false,
        spans_lines: false,
    };
    loop {
        let (offset, line) = (reader.position().byte() as usize, reader.position().line());
        if !reader.read_record(&mut record.fields)? {
            return Ok(());
        }
        let raw = &text.as_bytes()[offset..reader.position().byte() as usize];
        let blank_lines = raw.iter().take_while(|&&byte| byte == b'\n').count();
        let line = line + blank_lines as u64;
        record.line = line as u32;
        record.is_comment = raw[blank_lines..].iter().find(|&&byte| byte != b' ') == Some(&b'#');
        record.spans_lines = reader.position().line() > line + u64::from(raw.ends_with(b"\n"));
        if record.is_comment && record.spans_lines {
            // A quote in a comment opens nothing.
            let end =
                blank_lines + raw[blank_lines..].iter().take_while(|&&byte| byte != b'\n').count();
            let mut next = Position::new();
            next.set_byte((offset + end + 1) as u64).set_line(line + 1);
            reader.seek_raw(std::io::SeekFrom::Start(next.byte()), next)?;
        } else if !visit(&record)? {
            return Ok(());
        }
    }
}

impl Record {
    /// Without their padding. Between spaces, a lone `#` starts a comment after the data.
    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        let is_spaced = self.delimiter == SPACES;
        let cells =
            self.fields.iter().filter(move |cell| !(is_spaced && cell.is_empty())).map(unpad);
        cells.take_while(move |&cell| !is_spaced || self.is_comment || cell != "#")
    }

    /// The number of cells, the same without the empty ones at the end, and the `wanted` cells.
    pub(super) fn pick<const N: usize>(&self, wanted: [usize; N]) -> (usize, usize, [&str; N]) {
        let (mut count, mut filled, mut picked) = (0, 0, [""; N]);
        for cell in self.cells() {
            for (picked, _) in picked.iter_mut().zip(wanted).filter(|(_, index)| *index == count) {
                *picked = cell;
            }
            count += 1;
            filled = if cell.is_empty() { filled } else { count };
        }
        (count, filled, picked)
    }

    /// Whether a space or another `#` follows a comment's `#`.
    pub(super) fn is_set_off(&self) -> bool {
        let after = self.cells().next().and_then(|cell| cell.strip_prefix('#')).unwrap_or_default();
        after.starts_with([' ', '#']) || (after.is_empty() && self.delimiter == SPACES)
    }

    /// Whether a cell in quotes holds a line that could be a row of `width` cells.
    pub(super) fn swallows_a_row(&self, width: usize) -> bool {
        let is_row = |line: &str| line.split(char::from(self.delimiter)).count() >= width;
        self.spans_lines && self.fields.iter().any(|cell| cell.lines().skip(1).any(is_row))
    }
}

fn unpad(cell: &str) -> &str {
    let trimmed = cell.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}');
    // After padding, the csv crate takes quotes for part of the text.
    let unquoted = || trimmed.strip_prefix('"')?.strip_suffix('"');
    if cell.starts_with([' ', '\t']) { unquoted().unwrap_or(trimmed) } else { trimmed }
}
