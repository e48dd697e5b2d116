//! Which delimiter a table has.

use super::header::{self, Kind};
use super::records::SPACES;
use super::sample::{Row, data, sample, usual_width};
use crate::io::columns::numbers::is_number;
use crate::model::{Context, Result, bail};

/// In order of preference.
pub(super) const DELIMITERS: [u8; 5] = [b'\t', b';', b',', b'|', SPACES];

/// How the start of a text reads with one delimiter.
pub(super) struct Dialect {
    pub delimiter: u8,
    pub rows: Vec<Row>,
    /// Which row names known columns.
    pub header: Option<usize>,
    /// The commonest number of cells in a row.
    pub width: usize,
    merit: Merit,
}

/// What speaks for a delimiter, the weightiest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    has_header: bool,
    /// The rows have the form that needs no header.
    is_plain: bool,
    /// Most rows split alike, and leave no other delimiter in their cells.
    is_clean: bool,
    agreeing: usize,
}

impl Dialect {
    pub(super) fn choose(text: &str, kind: &Kind) -> Result<Self> {
        // Excel takes a first line of `sep=;` for the delimiter.
        let first_line = text.lines().next().unwrap_or_default().trim_matches('"');
        let declared = first_line.strip_prefix("sep=").and_then(|rest| rest.bytes().next());
        let mut dialects: Vec<Self> = Vec::new();
        for delimiter in DELIMITERS.into_iter().filter(|&d| declared.is_none_or(|own| own == d)) {
            dialects.push(Self::new(text, delimiter, kind, &dialects));
        }
        dialects.sort_by_key(|dialect| std::cmp::Reverse(dialect.merit));
        if let [best, next, ..] = &dialects[..]
            && (best.merit, best.width) == (next.merit, next.width)
            && !(best.merit.has_header || best.merit.is_clean || best.width == 1)
            && next.delimiter != SPACES
            && best.delimiter != b'\t'
        {
            let [a, b] = [best, next].map(|dialect| char::from(dialect.delimiter));
            bail!(
                           Ambiguous:
            "the delimiter may be `{a}` or `{b}`; say which in a first line, such as `sep={a}`"
                       );
        }
        dialects.into_iter().next().context("line 1: declares an unknown delimiter")
    }

    fn new(text: &str, delimiter: u8, kind: &Kind, earlier: &[Self]) -> Self {
        let rows = sample(text, delimiter);
        // The words in a label, such as `Load 1;Bus 7;0.4`, name no columns.
        let may_be_header =
            |row: &Row| delimiter != SPACES || !earlier.iter().any(|other| other.splits(row.line));
        let header = header::find(&rows, delimiter, kind, may_be_header);
        let (width, agreeing) = usual_width(&rows[header.unwrap_or(0)..]);

        let usual = || data(&rows).filter(|row| row.cells.len() == width);
        let is_other = |byte: u8| byte != delimiter && byte != SPACES && DELIMITERS.contains(&byte);
        let is_clean = 2 * agreeing > data(&rows).count()
            && usual().flat_map(|row| &row.cells).all(|c| !c.bytes().any(is_other) || is_number(c));
        let is_plain = is_clean
            && header.is_none()
            && width == kind.plain_width
            && usual().all(|row| is_number(&row.cells[width - 1]));
        // Labels and titles have spaces more often than columns are parted by them.
        let agreeing = if delimiter == SPACES { agreeing } else { 2 * agreeing };
        let merit = Merit { has_header: header.is_some(), is_plain, is_clean, agreeing };
        Self { delimiter, rows, header, width, merit }
    }

    /// Whether this delimiter splits most rows alike, and the one in `line` too. Tabs are spaces
    /// as well, so with them it takes a number to tell a row from a header.
    fn splits(&self, line: u32) -> bool {
        let is_like_the_rest = |row: &Row| match self.delimiter {
            b'\t' => row.cells.len() == self.width && row.cells.iter().any(|cell| is_number(cell)),
            _ => row.cells.len() > 1,
        };
        self.merit.agreeing > data(&self.rows).count()
            && data(&self.rows).any(|row| row.line == line && is_like_the_rest(row))
    }
}
