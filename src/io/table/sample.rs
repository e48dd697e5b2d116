//! The first rows of a text, as one delimiter splits them.

use super::records::{Record, Records, SPACES};

const MOST_ROWS: usize = 200;
const MOST_COMMENTS: usize = 2000;
const MOST_BYTES: usize = 1 << 20;

pub(crate) struct Row {
    pub line: u32,
    /// Without the empty ones at the end. A comment's are those after its `#` or `# Columns:`.
    pub cells: Vec<String>,
    /// With the empty ones.
    pub(super) count: usize,
    /// How many are in quotes, and whether the first is.
    pub(super) quoted: (usize, bool),
    pub(super) is_comment: bool,
}

/// The first rows that are not empty.
pub(super) fn sample(text: &str, delimiter: u8) -> Vec<Row> {
    let start = &text[..text.floor_char_boundary(MOST_BYTES)];
    let start = if delimiter == SPACES { &start.replace('\t', " ") } else { start };
    let (mut records, mut record) = (Records::new(start, delimiter), Record::default());
    let (mut rows, mut data) = (Vec::new(), 0);
    while data < MOST_ROWS && records.read(&mut record) {
        let mut cells: Vec<String> = record.cells.iter().map(|cell| cell.to_string()).collect();
        let Record { line, quoted, is_comment, .. } = record;
        if is_comment {
            let names = cells[0].trim_start_matches('#').rsplit(": ").next();
            cells[0] = names.unwrap_or_default().trim().into();
            let is_lead_in =
                |cell: &&String| delimiter == SPACES && (cell.is_empty() || cell.ends_with(':'));
            cells.drain(..cells.iter().take_while(is_lead_in).count());
        }
        let count = cells.len();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        if !cells.is_empty() && (!is_comment || rows.len() <= MOST_COMMENTS) {
            data += usize::from(!is_comment);
            rows.push(Row { line, cells, count, quoted, is_comment });
        }
    }
    rows
}

pub(super) fn data(rows: &[Row]) -> impl Iterator<Item = &Row> + Clone {
    rows.iter().filter(|row| !row.is_comment)
}

/// The commonest number of cells above one, and how many rows have it.
pub(super) fn usual_width(rows: &[Row]) -> (usize, usize) {
    let mut widths: Vec<_> = data(rows).map(|row| row.cells.len()).filter(|&w| w > 1).collect();
    widths.sort_unstable();
    let votes = widths.chunk_by(|a, b| a == b).map(|same| (same.len(), same[0]));
    votes.max().map_or((1, 0), |(rows, width)| (width, rows))
}
