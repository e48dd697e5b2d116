//! Works out a table's delimiter, and where its header is, from its first rows.

use anyhow::{Context, Result};

use super::Row;
use super::records::{self, SPACES};

/// In order of preference.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', SPACES];
const SAMPLE_ROWS: usize = 200;
const SAMPLE_BYTES: usize = 1 << 20;

/// How the start of a text reads with one delimiter.
pub(super) struct Dialect {
    pub delimiter: u8,
    pub rows: Vec<Row>,
    /// Which row is the header.
    pub header: Option<usize>,
    /// The header, or else the first row of data.
    pub top: Option<usize>,
    /// How many rows have the commonest number of cells.
    agreeing: usize,
}

impl Dialect {
    pub(super) fn guess(text: &str, is_header: impl Fn(&[String]) -> bool) -> Result<Self> {
        // Excel takes a first line of `sep=;` for the delimiter.
        let first_line = text.lines().next().unwrap_or_default().trim_matches('"');
        let declared = first_line.strip_prefix("sep=").and_then(|rest| rest.bytes().next());
        let candidates =
            DELIMITERS.into_iter().filter(|&delimiter| declared.is_none_or(|d| d == delimiter));
        let dialects = candidates.map(|delimiter| Self::new(text, delimiter, &is_header));
        // Of equals, `max_by_key` takes the last.
        dialects.rev().max_by_key(Self::merit).context("line 1: declares an unknown delimiter")
    }

    fn new(text: &str, delimiter: u8, is_header: impl Fn(&[String]) -> bool) -> Self {
        let rows = sample(text, delimiter);
        let header = find_header(&rows, is_header);
        let data = rows[header.unwrap_or(0)..].iter().filter(|row| !row.is_comment);
        let widths: Vec<usize> =
            data.map(|row| row.cells.len()).filter(|&width| width > 1).collect();
        let votes = widths
            .iter()
            .map(|width| (widths.iter().filter(|&other| other == width).count(), *width));
        let (agreeing, width) = votes.max().unwrap_or((0, 1));
        let top = header.or_else(|| first_of_data(&rows, width));
        Self { delimiter, rows, header, top, agreeing }
    }

    fn merit(&self) -> (bool, usize) {
        // Labels and titles have spaces more often than columns are parted by them.
        let weight = if self.delimiter == SPACES { 1 } else { 2 };
        (self.header.is_some(), weight * self.agreeing)
    }
}

/// The first rows that are not empty. A comment's cells are those after its `#`.
fn sample(text: &str, delimiter: u8) -> Vec<Row> {
    let start = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    let start = if delimiter == SPACES { &start.replace('\t', " ") } else { start };
    let (mut rows, mut data) = (Vec::new(), 0);
    // The text is in memory and is valid UTF-8, so reading it cannot fail.
    _ = records::scan(start, delimiter, |record| {
        let mut cells: Vec<String> = record.cells().map(String::from).collect();
        if record.is_comment {
            cells[0] = cells[0].trim_start_matches(['#', ' ']).into();
            cells.drain(..usize::from(cells[0].is_empty() && delimiter == SPACES));
        }
        let count = cells.len();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        if !cells.is_empty() {
            data += usize::from(!record.is_comment);
            rows.push(Row { line: record.line, cells, count, is_comment: record.is_comment });
        }
        Ok(data < SAMPLE_ROWS)
    });
    rows
}

/// The first row that names the columns. A comment counts if it stands right above data of its width,
/// as numpy writes it.
fn find_header(rows: &[Row], is_header: impl Fn(&[String]) -> bool) -> Option<usize> {
    let names_columns = |index: usize| {
        let cells = &rows[index].cells;
        // Names as short as u and v are labels if other rows have them too.
        let is_label =
            |cell: &String| rows.iter().filter(|row| row.cells.contains(cell)).count() > 1;
        let is_short = cells.len() == 2 && cells.iter().all(|cell| cell.len() == 1);
        is_header(cells) && !(is_short && cells.iter().any(is_label))
    };
    let fits_below = |index: usize| {
        rows.get(index + 1).is_none_or(|next| next.cells.len() == rows[index].cells.len())
    };
    let plain = || (0..rows.len()).filter(|&index| !rows[index].is_comment && names_columns(index));
    let header = plain().find(|&index| fits_below(index)).or_else(|| plain().next());
    header.or_else(|| {
        let last_comment = rows.iter().position(|row| !row.is_comment)?.checked_sub(1)?;
        (names_columns(last_comment) && fits_below(last_comment)).then_some(last_comment)
    })
}

/// Skips the title above data that has no header: rows of another `width` than the data's, if they
/// have one cell or a blank line below them.
fn first_of_data(rows: &[Row], width: usize) -> Option<usize> {
    let is_apart =
        |index: usize| rows.get(index + 1).is_some_and(|next| next.line > rows[index].line + 1);
    (0..rows.len()).find(|&index| {
        let cells = rows[index].cells.len();
        !rows[index].is_comment && (cells == width || (cells > 1 && !is_apart(index)))
    })
}
