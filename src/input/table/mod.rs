//! The rows of delimited text.

mod dialect;
mod records;

use anyhow::{Context, Result, bail, ensure};

use super::numbers::is_number;
use super::{Notes, counted};
use dialect::Dialect;
use records::{Record, SPACES};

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
    /// The header or, if there is none, the first row of data. The other rows are held to its width.
    pub top: Row,
    pub has_header: bool,
}

impl Table {
    /// `is_header` tells whether some cells name the columns that are needed. Returns `None` if there
    /// is nothing but comments.
    pub(super) fn new(
        mut text: String,
        is_header: impl Fn(&[String]) -> bool,
        notes: &mut Notes,
    ) -> Result<Option<Self>> {
        let Dialect { delimiter, mut rows, header, top, .. } = Dialect::guess(&text, is_header)?;
        let Some(top) = top else { return Ok(None) };
        let width = rows[top].cells.len();
        let title: Vec<_> = rows[..top].iter().filter(|row| !row.is_comment).collect();
        let is_data = |cells: &[String]| {
            width > 2
                && cells.len() == width
                && is_number(&cells[width - 1])
                && !cells.contains(&String::new())
        };
        if let Some(row) = title.iter().find(|row| is_data(&row.cells)) {
            bail!("line {}: looks like a row of data, but stands above the header", row.line);
        }
        if let Some(last) = title.last() {
            notes.push(format!(
                "took {}, up to line {}, for a title",
                counted(title.len(), "line"),
                last.line
            ));
        }
        if delimiter == SPACES && text.contains('\t') {
            text = text.replace('\t', " ");
        }
        Ok(Some(Self { text, delimiter, top: rows.swap_remove(top), has_header: header.is_some() }))
    }

    pub(super) fn header(&self) -> Option<&[String]> {
        self.has_header.then_some(&self.top.cells)
    }

    pub(super) fn most_rows(&self) -> usize {
        // A row takes four bytes at least, and a blank line one.
        self.text.bytes().filter(|&byte| byte == b'\n').count().min(self.text.len() / 4) + 1
    }

    /// Hands `visit` the `wanted` cells of each row of data, with its line.
    pub(super) fn for_each_row<const N: usize>(
        &self,
        wanted: [usize; N],
        notes: &mut Notes,
        mut visit: impl FnMut([&str; N], u32) -> Result<()>,
    ) -> Result<()> {
        // Between spaces, nothing holds a missing cell's place, so the others would shift.
        let needed = wanted.iter().max().map_or(0, |last| last + 1);
        let needed = if self.delimiter == SPACES { self.top.cells.len() } else { needed };
        let mut commented_out = None;
        let mut read = |record: &Record| {
            ensure!(
                !record.swallows_a_row(needed),
                "a quote is not closed, and runs over the next rows"
            );
            if self.has_header && record.line <= self.top.line {
                return Ok(());
            }
            if record.is_comment {
                if self.could_be_a_row(record)? {
                    commented_out.get_or_insert(record.line);
                }
                return Ok(());
            }
            let (count, filled, cells) = record.pick(wanted);
            if filled == 0 || record.line < self.top.line {
                return Ok(());
            }
            self.check_width(count, filled, needed)?;
            visit(cells, record.line)
        };
        records::scan(&self.text, self.delimiter, |record| {
            read(record).with_context(|| format!("line {}", record.line)).map(|()| true)
        })?;
        notes.extend(
            commented_out.map(|line| {
                format!("skipped comments that look like rows, the first in line {line}")
            }),
        );
        Ok(())
    }

    /// A row has `count` cells, and the last that is not empty is number `filled`.
    fn check_width(&self, count: usize, filled: usize, needed: usize) -> Result<()> {
        let Row { line, cells, .. } = &self.top;
        // A header may end in columns that have no name.
        let is_too_wide = filled > cells.len() && !(self.has_header && count <= self.top.count);
        if is_too_wide || count < needed {
            let hint = if is_too_wide {
                "; put any label or number that holds the delimiter in quotes"
            } else {
                ""
            };
            bail!("has {}, but line {line} has {}{hint}", counted(filled, "column"), cells.len());
        }
        Ok(())
    }

    /// Whether a comment has the form of a row. Fails if it may be one, with a label like `#12`.
    fn could_be_a_row(&self, comment: &Record) -> Result<bool> {
        let (width, first) = (self.top.cells.len(), comment.cells().next().unwrap_or_default());
        let after_hash = first.strip_prefix('#').unwrap_or_default();
        if comment.pick([]).1 != width || (width > 2 && !comment.cells().any(is_number)) {
            return Ok(false);
        }
        let is_set_off = after_hash.starts_with([' ', '#'])
            || (after_hash.is_empty() && self.delimiter == SPACES);
        ensure!(
            is_set_off,
            "may be a comment, or a row whose label starts with #; put a space after the #, or the label in quotes"
        );
        Ok(comment.line > self.top.line)
    }
}
