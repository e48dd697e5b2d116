//! Splits text into records and cells, given its delimiter.
//!
//! Quotes are as in RFC 4180. Cells are borrowed from the text, which the csv crate cannot do, and
//! which lets another thread use them with no copy.

use std::borrow::Cow;

/// As a delimiter, this stands for any run of spaces.
pub(super) const SPACES: u8 = b' ';
/// A record keeps one cell more than this at most.
pub(super) const MOST_COLUMNS: usize = 4096;

#[derive(Default)]
pub(crate) struct Record<'a> {
    /// Without their padding. Between spaces, a lone `#` starts a comment after the data.
    pub cells: Vec<Cow<'a, str>>,
    pub line: u32,
    /// Whether it starts with a `#` that is not in quotes.
    pub(super) is_comment: bool,
    /// How many of the cells are in quotes, and whether the first is.
    pub(super) quoted: (usize, bool),
    spans_lines: bool,
}

pub(super) struct Records<'a> {
    rest: &'a str,
    delimiter: u8,
    line: u32,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a str, delimiter: u8) -> Self {
        Self { rest: text, delimiter, line: 1 }
    }

    /// Reads the next record into `record`, and returns false if there is none.
    #[inline]
    pub(super) fn read(&mut self, record: &mut Record<'a>) -> bool {
        let Some(first) = self.rest.bytes().find(|&byte| byte != b' ') else { return false };
        record.cells.clear();
        (record.line, record.is_comment) = (self.line, first == b'#');
        (record.quoted, record.spans_lines) = ((0, false), false);
        let (is_spaced, mut has_ended) = (self.delimiter == SPACES, false);
        loop {
            let is_quoted = self.rest.starts_with('"');
            let cell = if is_quoted { self.quoted(record) } else { unpad(self.bare()).into() };
            let is_bare_word = is_spaced && !is_quoted;
            has_ended |= is_bare_word && cell == "#" && !record.is_comment;
            if !(has_ended || is_bare_word && cell.is_empty() || record.cells.len() > MOST_COLUMNS)
            {
                record.quoted.0 += usize::from(is_quoted);
                record.quoted.1 |= is_quoted && record.cells.is_empty();
                record.cells.push(cell);
            }
            let after = self.rest.bytes().next();
            self.rest = self.rest.get(1..).unwrap_or_default();
            if after != Some(self.delimiter) {
                self.line += 1;
                return true;
            }
        }
    }

    /// Takes all up to the next delimiter or line end, looking at eight bytes at a time.
    #[inline]
    fn bare(&mut self) -> &'a str {
        const ONES: u64 = u64::MAX / 255;
        // The lowest bit that this sets is in the word's first byte that is `byte`.
        let marks = |word: u64, byte: u8| {
            let zeros = word ^ (ONES * u64::from(byte));
            zeros.wrapping_sub(ONES) & !zeros & (ONES << 7)
        };
        let (bytes, mut at) = (self.rest.as_bytes(), 0);
        let end = loop {
            let Some(word) = bytes[at..].first_chunk().map(|word| u64::from_le_bytes(*word)) else {
                let is_inside = |&&byte: &&u8| byte != self.delimiter && byte != b'\n';
                break at + bytes[at..].iter().take_while(is_inside).count();
            };
            match marks(word, self.delimiter) | marks(word, b'\n') {
                0 => at += 8,
                found => break at + found.trailing_zeros() as usize / 8,
            }
        };
        let cell;
        (cell, self.rest) = self.rest.split_at(end);
        cell
    }

    /// Takes a cell that starts with a quote. In a comment, that ends with its line.
    fn quoted(&mut self, record: &mut Record) -> Cow<'a, str> {
        let (inner, mut end, mut has_pairs) = (&self.rest[1..], 0, false);
        loop {
            let bytes = &inner.as_bytes()[end..];
            end += memchr::memchr2(b'"', b'\n', bytes).unwrap_or(bytes.len());
            match inner.as_bytes()[end..] {
                [b'"', b'"', ..] => (end, has_pairs) = (end + 2, true),
                [b'\n', ..] if !record.is_comment => {
                    (end, record.spans_lines) = (end + 1, true);
                    self.line += 1;
                }
                _ => break,
            }
        }
        self.rest = inner[end..].strip_prefix('"').unwrap_or(&inner[end..]);
        match (&inner[..end], self.bare()) {
            (inner, "") if !has_pairs => unpad(inner).into(),
            (inner, after) => unpad(&(inner.replace("\"\"", "\"") + after)).to_owned().into(),
        }
    }
}

impl Record<'_> {
    /// A cell that is missing is empty.
    #[inline]
    pub(crate) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }

    /// The number of cells without the empty ones at the end.
    #[inline]
    pub(super) fn filled(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether a space or another `#` follows a comment's `#`.
    pub(super) fn is_set_off(&self, delimiter: u8) -> bool {
        let after = self.cell(0).strip_prefix('#').unwrap_or_default();
        after.starts_with([' ', '#']) || (after.is_empty() && delimiter == SPACES)
    }

    /// Whether a cell in quotes holds a line that could be a row of `width` cells.
    #[inline]
    pub(super) fn swallows_a_row(&self, delimiter: u8, width: usize) -> bool {
        let is_row = |line: &str| line.split(char::from(delimiter)).count() >= width;
        self.spans_lines && self.cells.iter().any(|cell| cell.lines().skip(1).any(is_row))
    }
}

#[inline]
fn unpad(cell: &str) -> &str {
    if let [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] | [] = cell.as_bytes() {
        return cell;
    }
    let trimmed = cell.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}');
    // Quotes after padding still are quotes, though they do not shield a delimiter.
    let unquoted = || trimmed.strip_prefix('"')?.strip_suffix('"');
    if cell.starts_with([' ', '\t']) { unquoted().unwrap_or(trimmed) } else { trimmed }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_are_those_of_the_csv_crate() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let pieces = ["a", "é", "longer than a word", ",", ",", "\"", "\"", "\n", " "];
            let text: String = (0..rng.usize(..14)).filter_map(|_| rng.choice(pieces)).collect();
            let mut builder = csv::ReaderBuilder::new();
            let reader = builder.has_headers(false).flexible(true).from_reader(text.as_bytes());
            let cells = |row: csv::StringRecord| row.iter().map(|c| unpad(c).to_owned()).collect();
            let mut expected: Vec<Vec<_>> = reader.into_records().flatten().map(cells).collect();
            expected.retain(|row| row.iter().any(|cell| !cell.is_empty()));

            let (mut records, mut record) = (Records::new(&text, b','), Record::default());
            let rows =
                std::iter::from_fn(|| records.read(&mut record).then(|| record.cells.clone()));
            let found: Vec<_> =
                rows.filter(|row| row.iter().any(|cell| !cell.is_empty())).collect();
            assert_eq!(found, expected, "{text:?}");
        }
    }
}
