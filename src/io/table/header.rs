//! Which row is a table's header, and which rows above it are a title.

use super::records::SPACES;
use super::sample::{Row, data};
use crate::io::columns::numbers::is_number;
use crate::model::{Result, bail, ensure};

/// Tells whether some cells name the columns, given a test for text that other rows have too.
pub(crate) type IsHeader<'a> = &'a dyn Fn(&[String], &dyn Fn(&str) -> bool) -> bool;

/// What a table is expected to hold.
pub(crate) struct Kind<'a> {
    pub is_header: IsHeader<'a>,
    /// The cells of a row that needs no header: its labels, and then a number.
    pub plain_width: usize,
}

/// The first row that names known columns. A comment counts if it stands above data of its width,
/// as numpy writes it.
pub(super) fn find(
    rows: &[Row],
    delimiter: u8,
    kind: &Kind,
    may_be_header: impl Fn(&Row) -> bool,
) -> Option<usize> {
    let below = |index: usize| data(&rows[index + 1..]).map(|row| &row.cells);
    let fits_below = |&index: &usize| {
        below(index).next().is_none_or(|next| next.len() == rows[index].cells.len())
    };
    let recurs =
        |cell: &str| rows.iter().filter(|row| row.cells.iter().any(|c| c == cell)).count() > 1;
    let names_columns = |index: &usize| {
        // A title may have the names among its words, above rows that have another delimiter.
        (kind.is_header)(&rows[*index].cells, &recurs)
            && may_be_header(&rows[*index])
            && (delimiter != SPACES || fits_below(index) || below(*index).all(|row| row.len() > 2))
    };
    let plain = || (0..rows.len()).filter(|&index| !rows[index].is_comment).filter(names_columns);
    let comments = || (0..rows.iter().position(|row| !row.is_comment).unwrap_or(0)).rev();
    // Unknown names count in a comment too, so that no third column is guessed at.
    let has_names = |&index: &usize| {
        delimiter != SPACES && rows[index].cells.len() > 2 && are_names(&rows[index].cells)
    };
    (plain().find(fits_below).or_else(|| plain().next()))
        .or_else(|| comments().filter(fits_below).find(names_columns))
        .or_else(|| comments().filter(fits_below).find(has_names))
}

/// Neither numbers nor prose.
fn are_names(cells: &[String]) -> bool {
    cells.iter().all(|cell| !is_number(cell) && !cell.contains(' '))
}

/// The header or, failing that, the first row of data.
pub(super) struct Top {
    pub index: usize,
    pub is_header: bool,
    /// Whether each row starts with a name that the header has no column for, as R writes it.
    pub lacks_row_names: bool,
}

/// Returns `None` if there is nothing but comments and titles.
pub(super) fn top(
    text: &str,
    rows: &[Row],
    delimiter: u8,
    width: usize,
    named: Option<usize>,
) -> Result<Option<Top>> {
    let header = |index| {
        let lacks_row_names = lacks_row_names(&rows[index..], delimiter);
        Ok(Some(Top { index, is_header: true, lacks_row_names }))
    };
    if let Some(index) = named {
        return header(index);
    }
    // A title has another width than the data, and one cell or a word for its first.
    let is_title = |cells: &[String]| {
        cells.len() != width && (cells.len() == 1 || cells[0].starts_with(char::is_alphabetic))
    };
    let first = rows.iter().position(|row| !row.is_comment && !is_title(&row.cells));
    let Some(first) = first else { return Ok(None) };

    // But the row just above the data may be a header of unknown names.
    if let Some(index) = rows[..first].iter().rposition(|row| !row.is_comment) {
        let (above, below) = (&rows[index], &rows[first]);
        let is_words = above.cells.len() > 1 && !above.cells.iter().any(|cell| is_number(cell));
        let has_empty_column = above.cells.len() > width && above.count == below.count;
        if is_words
            && (has_empty_column
                || above.quoted.0 == above.count
                    && above.count + 1 == below.count
                    && below.quoted.1)
        {
            return header(index);
        }
        ensure!(
                   !(is_words
                       && are_names(&above.cells)
                       && above.count + 1 == below.count
                       && counts_up(&rows[first..])
                       && above.line + 1 == below.line),
                   Ambiguous:
        "line {}: may be a title, or a header above numbered rows; start a title with `# `, or \
                    give the first column a name",
                   above.line
               );
    }
    if let [top, second, third, ..] = data(&rows[first..]).take(3).collect::<Vec<_>>()[..]
        && delimiter == SPACES
        && top.line + 1 < second.line
        && second.line + 1 == third.line
        && text.lines().nth(top.line as usize).is_some_and(|line| line.trim().is_empty())
    {
        bail!(
                   Ambiguous:
        "line {}: may be a title or a row; start it with `# `, or remove the blank line below it",
                   top.line
               );
    }
    Ok(Some(Top { index: first, is_header: false, lacks_row_names: false }))
}

/// Whether the rows start with 1, 2, 3, ….
fn counts_up(rows: &[Row]) -> bool {
    data(rows).zip(1..).all(|(row, number)| row.cells[0].parse() == Ok(number))
}

/// Takes a header and the rows below it. A cell too many may also come from a delimiter that ends
/// each line, or from a decimal comma.
fn lacks_row_names(rows: &[Row], delimiter: u8) -> bool {
    let (header, rows) = (&rows[0], &rows[1..]);
    let mut names: Vec<_> = data(rows).map(|row| &row.cells[0]).collect();
    names.sort_unstable();
    let is_one_wider = data(rows).all(|row| row.count == header.count + 1);
    if names.is_empty() || !is_one_wider || names.windows(2).any(|pair| pair[0] == pair[1]) {
        return false;
    }
    let is_quoted = header.quoted.0 == header.count && data(rows).all(|row| row.quoted.1);
    let is_digits = |cell: &String| cell.bytes().all(|byte| byte.is_ascii_digit());
    let may_be_split =
        |row: &Row| delimiter == b',' && row.cells.iter().rev().take(2).all(is_digits);
    if data(rows).all(|row| row.cells.len() < row.count) {
        let has_bare_cell = data(rows).all(|row| row.quoted.0 < row.cells.len());
        is_quoted && counts_up(rows) && has_bare_cell
    } else {
        (is_quoted && counts_up(rows))
            || (is_quoted || names.iter().all(|name| is_digits(name)))
                && !data(rows).all(may_be_split)
    }
}
