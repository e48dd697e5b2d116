//! The rows of delimited text.

mod dialect;
mod records;
mod skipped;

use anyhow::{Context, Result, bail, ensure};

use super::counted;
use dialect::Dialect;
use records::{Record, SPACES};
use skipped::Comment;

/// Tells whether some cells name the columns, given a test for text that other rows have too.
pub(super) type IsHeader<'a> = &'a dyn Fn(&[String], &dyn Fn(&str) -> bool) -> bool;

/// What a table is expected to hold.
pub(super) struct Kind<'a> {
    pub is_header: IsHeader<'a>,
    /// The cells of a row that needs no header: its labels, and then a number.
    pub plain_width: usize,
}

/// One of the first rows.
pub(super) struct Row {
    pub line: u32,
    /// Without the empty ones at the end.
    pub cells: Vec<String>,
    /// With them.
    count: usize,
    is_comment: bool,
}

pub(super) struct Table {
    text: String,
    pub delimiter: u8,
    /// The header or, if there is none, the first row of data. The other rows are held to its
    /// width.
    pub top: Row,
    pub has_header: bool,
    /// The first few rows below that.
    pub sample: Vec<Row>,
    title: Vec<Row>,
    comments: Vec<Comment>,
}

impl Table {
    /// Returns `None` if there is nothing but comments.
    pub(super) fn new(mut text: String, kind: &Kind) -> Result<Option<Self>> {
        let dialect = Dialect::guess(&text, kind)?;
        let Some(top) = dialect.top() else { return Ok(None) };
        let Dialect { delimiter, rows: mut title, header, .. } = dialect;
        let mut sample = title.split_off(top);
        let top = sample.remove(0);
        title.retain(|row| !row.is_comment);
        sample.retain(|row| !row.is_comment);

        if let [second, third, ..] = &sample[..] {
            let is_apart = top.line + 1 < second.line && second.line + 1 == third.line;
            let is_blank =
                || text.lines().nth(top.line as usize).is_some_and(|line| line.trim().is_empty());
            ensure!(
                header.is_some() || delimiter != SPACES || !is_apart || !is_blank(),
                "line {}: may be a title or a row; start it with `# `, or remove the blank line below it",
                top.line
            );
        }
        if delimiter == SPACES && text.contains('\t') {
            text = text.replace('\t', " ");
        }
        Ok(Some(Self {
            text,
            delimiter,
            top,
            has_header: header.is_some(),
            sample,
            title,
            comments: Vec::new(),
        }))
    }

    pub(super) fn header(&self) -> Option<&[String]> {
        self.has_header.then_some(&self.top.cells)
    }

    pub(super) fn most_rows(&self) -> usize {
        // A row takes four bytes at least, and a blank line one.
        self.text.bytes().filter(|&byte| byte == b'\n').count().min(self.text.len() / 4) + 1
    }

    /// Hands `visit` the `wanted` cells of each row of data, with its line. All but the last are
    /// labels.
    pub(super) fn for_each_row<const N: usize>(
        &mut self,
        wanted: [usize; N],
        mut visit: impl FnMut([&str; N], u32) -> Result<()>,
    ) -> Result<()> {
        let (width, mut comments) = (self.top.cells.len(), Vec::new());
        // Between spaces, nothing holds a missing cell's place, so the others would shift.
        let needed = wanted.iter().max().map_or(0, |last| last + 1);
        let needed = if self.delimiter == SPACES { width } else { needed };
        let mut read = |record: &Record| {
            ensure!(
                !record.swallows_a_row(width),
                "a quote is not closed, and runs over the next rows"
            );
            let (count, filled, cells) = record.pick(wanted);
            if filled == 0 || (self.has_header && record.line <= self.top.line) {
                return Ok(());
            }
            if record.is_comment {
                if (needed..=width).contains(&filled) {
                    let labels = cells[..N - 1].iter().map(|&cell| cell.into()).collect();
                    comments.push(Comment {
                        line: record.line,
                        labels,
                        is_set_off: record.is_set_off(),
                    });
                }
                return Ok(());
            }
            if record.line < self.top.line {
                return Ok(());
            }
            if filled > width && !self.is_under_unnamed_columns(record, count) || count < needed {
                let hint = if filled > width {
                    "; put any label or number that holds the delimiter in quotes"
                } else {
                    ""
                };
                bail!(
                    "has {}, but line {} has {width}{hint}",
                    counted(filled, "column"),
                    self.top.line
                );
            }
            visit(cells, record.line)
        };
        records::scan(&self.text, self.delimiter, |record| {
            read(record).with_context(|| format!("line {}", record.line)).map(|()| true)
        })?;
        self.comments = comments;
        Ok(())
    }

    /// Whether the header ends in columns with no name that hold the rest of a row of `count`
    /// cells. Digits on both sides of the comma before them may be one number instead.
    fn is_under_unnamed_columns(&self, record: &Record, count: usize) -> bool {
        let is_digits = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_digit());
        let may_be_one_number = self.delimiter == b','
            && record.cells().skip(self.top.cells.len() - 1).take(2).all(is_digits);
        self.has_header && count <= self.top.count && !may_be_one_number
    }
}
