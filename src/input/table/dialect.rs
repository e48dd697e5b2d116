//! Works out a table's delimiter, and where its header is, from its first rows.

use anyhow::{Context, Result};

use super::records::{self, SPACES};
use super::{Kind, Row};
use crate::input::numbers::is_number;

/// In order of preference.
pub(super) const DELIMITERS: [u8; 5] = [b'\t', b';', b',', b'|', SPACES];
const SAMPLE_ROWS: usize = 200;
const SAMPLE_BYTES: usize = 1 << 20;

/// How the start of a text reads with one delimiter.
pub(super) struct Dialect {
    pub delimiter: u8,
    pub rows: Vec<Row>,
    /// Which row is the header.
    pub header: Option<usize>,
    /// The commonest number of cells in a row, and how many rows have it.
    width: usize,
    agreeing: usize,
}

impl Dialect {
    pub(super) fn guess(text: &str, kind: &Kind) -> Result<Self> {
        // Excel takes a first line of `sep=;` for the delimiter.
        let first_line = text.lines().next().unwrap_or_default().trim_matches('"');
        let declared = first_line.strip_prefix("sep=").and_then(|rest| rest.bytes().next());
        let candidates =
            DELIMITERS.into_iter().filter(|&delimiter| declared.is_none_or(|d| d == delimiter));
        let dialects = candidates.map(|delimiter| Self::new(text, delimiter, kind));
        // Of equals, `max_by_key` takes the last.
        dialects
            .rev()
            .max_by_key(|dialect| dialect.merit(kind))
            .context("line 1: declares an unknown delimiter")
    }

    fn new(text: &str, delimiter: u8, kind: &Kind) -> Self {
        let rows = sample(text, delimiter);
        let header = find_header(&rows, delimiter, kind);
        let data = rows[header.unwrap_or(0)..].iter().filter(|row| !row.is_comment);
        let widths: Vec<usize> =
            data.map(|row| row.cells.len()).filter(|&width| width > 1).collect();
        let votes = widths
            .iter()
            .map(|width| (widths.iter().filter(|&other| other == width).count(), *width));
        let (agreeing, width) = votes.max().unwrap_or((0, 1));
        Self { delimiter, rows, header, width, agreeing }
    }

    /// The best dialect has a header; or else the plain form of rows; or else no other delimiter
    /// left in its cells; or else the most rows that agree.
    fn merit(&self, kind: &Kind) -> (bool, bool, bool, usize) {
        let data = || self.rows.iter().filter(|row| !row.is_comment);
        let usual = || data().filter(|row| row.cells.len() == self.width);
        let is_other =
            |byte: u8| byte != self.delimiter && byte != SPACES && DELIMITERS.contains(&byte);
        let is_clean = 2 * self.agreeing > data().count()
            && usual()
                .flat_map(|row| &row.cells)
                .all(|cell| !cell.bytes().any(is_other) || is_number(cell));
        let is_plain = is_clean
            && self.header.is_none()
            && self.width == kind.plain_width
            && usual().all(|row| is_number(&row.cells[self.width - 1]));
        // Labels and titles have spaces more often than columns are parted by them.
        let weight = if self.delimiter == SPACES { 1 } else { 2 };
        (self.header.is_some(), is_plain, is_clean, weight * self.agreeing)
    }

    /// The header or, failing that, the first row that is no title. A title has another width than
    /// the data, and one cell or a word for its first.
    pub(super) fn top(&self) -> Option<usize> {
        let is_title = |cells: &[String]| {
            cells.len() != self.width
                && (cells.len() == 1 || cells[0].starts_with(char::is_alphabetic))
        };
        self.header
            .or_else(|| self.rows.iter().position(|row| !row.is_comment && !is_title(&row.cells)))
    }
}

/// The first rows that are not empty. A comment's cells are those after its `#` or `# Columns:`.
fn sample(text: &str, delimiter: u8) -> Vec<Row> {
    let start = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    let start = if delimiter == SPACES { &start.replace('\t', " ") } else { start };
    let (mut rows, mut data) = (Vec::new(), 0);
    // The text is in memory and is valid UTF-8, so reading it cannot fail.
    _ = records::scan(start, delimiter, |record| {
        let mut cells: Vec<String> = record.cells().map(String::from).collect();
        if record.is_comment {
            cells[0] = cells[0]
                .trim_start_matches('#')
                .rsplit(": ")
                .next()
                .unwrap_or_default()
                .trim()
                .into();
            let is_lead_in =
                |cell: &&String| delimiter == SPACES && (cell.is_empty() || cell.ends_with(':'));
            cells.drain(..cells.iter().take_while(is_lead_in).count());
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

/// The first row that names the columns. A comment counts if it stands above data of its width, as
/// numpy writes it.
fn find_header(rows: &[Row], delimiter: u8, kind: &Kind) -> Option<usize> {
    let data_below =
        |index: usize| rows[index + 1..].iter().filter(|row| !row.is_comment).map(|row| &row.cells);
    let fits_below = |index: usize| {
        data_below(index).next().is_none_or(|next| next.len() == rows[index].cells.len())
    };
    let names_columns = |index: usize| {
        let is_label = |cell: &str| {
            rows.iter().filter(|row| row.cells.iter().any(|other| other == cell)).count() > 1
        };
        // A title may have the names among its words, above rows that have another delimiter.
        (kind.is_header)(&rows[index].cells, &is_label)
            && (delimiter != SPACES
                || fits_below(index)
                || data_below(index).all(|cells| cells.len() > 2))
    };
    let plain = || (0..rows.len()).filter(|&index| !rows[index].is_comment && names_columns(index));
    let header = plain().find(|&index| fits_below(index)).or_else(|| plain().next());
    header.or_else(|| {
        let comments = || (0..rows.iter().position(|row| !row.is_comment).unwrap_or(0)).rev();
        // Unknown names count too, where they are not prose, so that no third column is guessed at.
        let has_names = |index: usize| {
            let cells = &rows[index].cells;
            delimiter != SPACES
                && cells.len() > 2
                && cells.iter().all(|cell| !is_number(cell) && !cell.contains(' '))
        };
        let known = comments().find(|&index| names_columns(index) && fits_below(index));
        known.or_else(|| comments().find(|&index| has_names(index) && fits_below(index)))
    })
}
