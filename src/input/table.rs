//! Delimited text: which delimiter it has, where its header is, and its rows.

use anyhow::{Context, Result, bail, ensure};
use csv::{ReaderBuilder, StringRecord};

use super::numbers::is_number;
use super::{Notes, counted};

/// In order of preference. A space stands for any run of spaces and tabs.
const DELIMITERS: [u8; 5] = *b"\t;|, ";
/// The delimiter and the header are looked for in this many rows.
const SAMPLE: usize = 200;

/// A row of the sample.
pub(super) struct Row {
    pub line: u32,
    /// Without the empty ones at the end.
    pub cells: Vec<String>,
    is_comment: bool,
}

pub(super) struct Table {
    text: String,
    pub delimiter: u8,
    /// The row that names the columns, if `is_header` knew one.
    pub header: Option<Row>,
    /// The first row below the header or, with no header, below any title.
    pub first: Option<Row>,
}

impl Table {
    /// `is_header` tells whether some cells are names of the columns that are needed.
    pub(super) fn new(
        mut text: String,
        is_header: impl Fn(&[String]) -> bool,
        notes: &mut Notes,
    ) -> Result<Self> {
        // Excel takes a first line of `sep=;` for the delimiter.
        let first_line = text.lines().next().unwrap_or_default().trim_matches('"');
        let declared = first_line.strip_prefix("sep=").and_then(|rest| rest.bytes().next());
        let candidates =
            DELIMITERS.into_iter().filter(|&delimiter| declared.is_none_or(|d| d == delimiter));
        let guesses = candidates.map(|delimiter| Guess::new(&text, delimiter, &is_header));
        // Of equals, `max_by_key` takes the last.
        let guess = guesses
            .rev()
            .max_by_key(Guess::merit)
            .context("line 1: declares an unknown delimiter")?;

        let Guess { delimiter, rows, header, width, .. } = guess;
        let start = header.unwrap_or_else(|| title_rows(&rows, width));
        let title = rows[..start]
            .iter()
            .filter(|row| !row.is_comment && (declared.is_none() || row.line > 1));
        let title: Vec<_> = title.collect();
        if let Some(row) =
            title.iter().find(|row| width > 2 && row.cells.len() == width && row.ends_in_a_number())
        {
            bail!("line {}: looks like a row of data, but stands above the header", row.line);
        }
        if let Some(last) = title.last() {
            notes.push(format!(
                "took {}, up to line {}, for a title",
                counted(title.len(), "line"),
                last.line
            ));
        }
        if delimiter == b' ' && text.contains('\t') {
            text = text.replace('\t', " ");
        }
        let mut rows = rows.into_iter().skip(start);
        let header = header.and_then(|_| rows.next());
        Ok(Self { text, delimiter, header, first: rows.find(|row| !row.is_comment) })
    }

    /// Takes the first row for the header after all.
    pub(super) fn promote_first_row(&mut self) {
        self.header = self.first.take();
    }

    /// Hands `visit` the `wanted` cells of each row of data, with its line.
    pub(super) fn for_each_row<const N: usize>(
        &self,
        wanted: [usize; N],
        notes: &mut Notes,
        mut visit: impl FnMut([&str; N], u32) -> Result<()>,
    ) -> Result<()> {
        let (model, first_line) = match (&self.header, &self.first) {
            (Some(header), _) => (header, header.line + 1),
            (None, Some(first)) => (first, first.line),
            (None, None) => return Ok(()),
        };
        let width = model.cells.len();
        // Without delimiters to hold its place, a missing cell would shift the others.
        let least = if self.delimiter == b' ' {
            width
        } else {
            wanted.iter().max().map_or(0, |last| last + 1)
        };
        let mut commented_out = None;
        scan(&self.text, self.delimiter, |record, line, is_comment| {
            let (mut count, mut filled, mut found) = (0, 0, [""; N]);
            for cell in cells(record, self.delimiter, is_comment) {
                for (found, _) in found.iter_mut().zip(wanted).filter(|(_, index)| *index == count)
                {
                    *found = cell;
                }
                count += 1;
                filled = if cell.is_empty() { filled } else { count };
            }
            let mut check_and_visit = || {
                if record.as_slice().contains('\n') {
                    let rows_inside = record.iter().flat_map(|cell| cell.lines().skip(1));
                    let is_row =
                        |text: &str| text.split(char::from(self.delimiter)).count() >= least;
                    ensure!(
                        !{ rows_inside }.any(is_row),
                        "a quote is not closed, and runs over the next rows"
                    );
                }
                if is_comment && filled == width && could_be_data(record) {
                    let hash = record[0].trim_start().strip_prefix('#').unwrap_or_default();
                    ensure!(
                        hash.starts_with([' ', '#'])
                            || (hash.is_empty() && self.delimiter == b' ')
                            || line < first_line && !is_number(hash),
                        "may be a comment, or a row whose label starts with #; put a space after the #, or the label in quotes"
                    );
                    commented_out = commented_out.or((line >= first_line).then_some(line));
                }
                if is_comment || filled == 0 || line < first_line {
                    return Ok(());
                }
                if filled > width || count < least {
                    let hint = if filled > width {
                        "; put any label or number that holds the delimiter in quotes"
                    } else {
                        ""
                    };
                    bail!(
                        "has {}, but line {} has {width}{hint}",
                        counted(filled, "column"),
                        model.line
                    );
                }
                visit(found, line)
            };
            check_and_visit().with_context(|| format!("line {line}")).map(|()| true)
        })?;
        notes.extend(
            commented_out.map(|line| {
                format!("skipped comments that look like rows, the first in line {line}")
            }),
        );
        Ok(())
    }
}

impl Row {
    fn ends_in_a_number(&self) -> bool {
        self.cells.last().is_some_and(|cell| is_number(cell))
            && self.cells.iter().all(|cell| !cell.is_empty())
    }
}

/// Prose has spaces; so may labels, but then the row has a number to show for it.
fn could_be_data(record: &StringRecord) -> bool {
    record.len() <= 2 || record.iter().any(|cell| is_number(cell.trim()))
}

/// How the start of the text reads with one delimiter.
struct Guess {
    delimiter: u8,
    rows: Vec<Row>,
    header: Option<usize>,
    /// The commonest number of cells in a row of data, and how many rows have it.
    width: usize,
    agreeing: usize,
}

impl Guess {
    fn new(text: &str, delimiter: u8, is_header: impl Fn(&[String]) -> bool) -> Self {
        let start = &text[..text.floor_char_boundary(1 << 20)];
        let start = if delimiter == b' ' { &start.replace('\t', " ") } else { start };
        let (mut rows, mut data) = (Vec::new(), 0);
        _ = scan(start, delimiter, |record, line, is_comment| {
            let mut cells: Vec<String> =
                cells(record, delimiter, is_comment).map(String::from).collect();
            if is_comment {
                cells[0] = cells[0].trim_start_matches(['#', ' ']).into();
                cells.drain(..usize::from(cells[0].is_empty() && delimiter == b' '));
            }
            cells.truncate(
                cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1),
            );
            if !cells.is_empty() {
                data += usize::from(!is_comment);
                rows.push(Row { line, cells, is_comment });
            }
            Ok(data < SAMPLE)
        });

        let header = find_header(&rows, is_header);
        let widths = || {
            rows[header.unwrap_or(0)..]
                .iter()
                .filter(|row| !row.is_comment)
                .map(|row| row.cells.len())
        };
        let votes = widths()
            .filter(|&width| width > 1)
            .map(|width| (widths().filter(|&w| w == width).count(), width));
        let (agreeing, width) = votes.max().unwrap_or((0, 0));
        Self { delimiter, rows, header, width, agreeing }
    }

    fn merit(&self) -> (bool, usize) {
        let header = self.header.map(|header| &self.rows[header]);
        // Labels and titles have spaces more often than columns are parted by them.
        let agreeing = if self.delimiter == b' ' { self.agreeing } else { 2 * self.agreeing };
        (header.is_some(), agreeing)
    }
}

/// The first row that names the columns. A comment counts if it stands right above data of its width,
/// as numpy writes it.
fn find_header(rows: &[Row], is_header: impl Fn(&[String]) -> bool) -> Option<usize> {
    let names_columns = |index: usize| {
        let cells = &rows[index].cells;
        // Names as short as u and v could be labels, in a row like those around it.
        let is_label =
            |cell: &String| rows.iter().filter(|row| row.cells.contains(cell)).count() > 1;
        is_header(cells) && !cells.iter().any(|cell| cell.len() == 1 && is_label(cell))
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

/// How many rows stand above data that has no header: those of a single cell, and those of another
/// width than the data that a blank line sets apart.
fn title_rows(rows: &[Row], width: usize) -> usize {
    let is_apart =
        |index: usize| rows.get(index + 1).is_some_and(|next| next.line > rows[index].line + 1);
    let is_title = |&index: &usize| {
        let row = &rows[index];
        row.is_comment || (row.cells.len() != width && (row.cells.len() == 1 || is_apart(index)))
    };
    if width == 0 { 0 } else { (0..rows.len()).take_while(is_title).count() }
}

/// Hands `visit` each record, its line, and whether it starts with `#`, until that returns false.
fn scan(
    text: &str,
    delimiter: u8,
    mut visit: impl FnMut(&StringRecord, u32, bool) -> Result<bool>,
) -> Result<()> {
    let mut reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut record = StringRecord::new();
    loop {
        let (offset, line) = (reader.position().byte() as usize, reader.position().line());
        if !reader.read_record(&mut record)? {
            return Ok(());
        }
        let rest = &text.as_bytes()[offset..];
        let blank_lines = rest.iter().take_while(|&&byte| byte == b'\n').count();
        let is_comment = rest[blank_lines..].iter().find(|&&byte| byte != b' ') == Some(&b'#');
        if !visit(&record, (line + blank_lines as u64) as u32, is_comment)? {
            return Ok(());
        }
    }
}

/// A record's cells, without padding. Between spaces, a lone `#` starts a comment after the data.
fn cells(record: &StringRecord, delimiter: u8, is_comment: bool) -> impl Iterator<Item = &str> {
    let is_spaced = delimiter == b' ';
    let cells = record.iter().filter(move |cell| !(is_spaced && cell.is_empty())).map(unpad);
    cells.take_while(move |&cell| is_comment || !is_spaced || cell != "#")
}

fn unpad(cell: &str) -> &str {
    let trimmed = cell.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}');
    // After padding, the csv crate takes quotes for part of the text.
    let was_padded = cell.starts_with([' ', '\t']);
    let unquoted = || trimmed.strip_prefix('"')?.strip_suffix('"');
    if was_padded { unquoted().unwrap_or(trimmed) } else { trimmed }
}
