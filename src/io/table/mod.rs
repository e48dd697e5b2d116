//! The rows of delimited text. `docs/files.md` states the rules, in the order of these files.

mod dialect;
mod header;
mod records;
mod sample;
mod skipped;

use std::sync::mpsc;

use dialect::Dialect;
pub(super) use header::{IsHeader, Kind};
pub(super) use records::Record;
use records::{MOST_COLUMNS, Records, SPACES};
use sample::Row;
use skipped::Comment;

use crate::model::{Context, Notes, Result, bail, counted, ensure, error};

/// From this size on, one thread splits the rows while another uses them.
const BYTES_FOR_A_THREAD: usize = 1 << 20;
const ROWS_IN_A_BLOCK: usize = 2048;
/// What so many rows look up stays in the nearest cache.
const ROWS_AT_ONCE: usize = 128;

/// The columns that are read.
pub(super) struct Wanted<'a> {
    pub labels: &'a [usize],
    /// The last that a row must have.
    pub last: usize,
}

pub(super) struct Table<'a> {
    text: &'a str,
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

impl<'a> Table<'a> {
    /// Returns `None` if there is nothing but comments.
    pub(super) fn new(
        text: &'a mut String,
        kind: &Kind,
        notes: &mut Notes,
    ) -> Result<Option<Self>> {
        let Dialect { delimiter, rows: mut title, width, header, .. } =
            Dialect::choose(text, kind)?;
        let Some(found) = header::top(text, &title, delimiter, width, header)? else {
            return Ok(None);
        };
        let mut sample = title.split_off(found.index);
        let mut top = sample.remove(0);
        ensure!(
            top.count <= MOST_COLUMNS,
            "line {}: has more than {MOST_COLUMNS} columns",
            top.line
        );
        title.retain(|row| !row.is_comment);
        sample.retain(|row| !row.is_comment);
        if found.lacks_row_names {
            top.cells.insert(0, String::new());
            top.count += 1;
            notes.push("each row starts with a name of its own, which the header lacks".into());
        }
        if delimiter == SPACES && text.contains('\t') {
            *text = text.replace('\t', " ");
        }
        let has_header = found.is_header;
        Ok(Some(Self { text, delimiter, top, has_header, sample, title, comments: Vec::new() }))
    }

    pub(super) fn header(&self) -> Option<&[String]> {
        self.has_header.then_some(&self.top.cells)
    }

    /// The header or, with none, an empty name for each column.
    pub(super) fn names(&self) -> Vec<String> {
        self.header().map_or_else(|| vec![String::new(); self.top.cells.len()], Vec::from)
    }

    pub(super) fn most_rows(&self) -> usize {
        // A row takes four bytes at least, and a blank line one.
        memchr::memchr_iter(b'\n', self.text.as_bytes()).count().min(self.text.len() / 4) + 1
    }

    /// Hands `visit` each row of data.
    pub(super) fn for_each_row(
        &mut self,
        wanted: &Wanted,
        mut visit: impl FnMut(&mut Record<'a>) -> Result<()>,
    ) -> Result<()> {
        let (mut records, mut record) =
            (Records::new(self.text, self.delimiter), Record::default());
        self.comments.clear();
        while records.read(&mut record) {
            let line = record.line;
            let visited = match self.is_data(&record, wanted) {
                Ok(true) => visit(&mut record),
                other => other.map(drop),
            };
            visited.at("line", line)?;
        }
        Ok(())
    }

    /// The same in two stages, which overlap: `take` gets what `parse` makes, a few rows at a time.
    pub(super) fn pipe_rows<T: Send>(
        &mut self,
        wanted: &Wanted,
        mut parse: impl FnMut(&mut Record<'a>) -> Result<Option<T>> + Send,
        mut take: impl FnMut(&[T]) -> Result<()>,
    ) -> Result<()> {
        if self.text.len() < BYTES_FOR_A_THREAD {
            let mut rows = Vec::new();
            let parsed =
                self.for_each_row(wanted, |record| parse(record).map(|row| rows.extend(row)));
            return rows.chunks(ROWS_AT_ONCE).try_for_each(take).and(parsed);
        }
        let (sender, blocks) = mpsc::sync_channel(32);
        std::thread::scope(|scope| {
            let parser = std::thread::Builder::new().spawn_scoped(scope, move || {
                let mut block = Vec::new();
                let parsed = self.for_each_row(wanted, |record| {
                    block.extend(parse(record)?);
                    if block.len() == ROWS_IN_A_BLOCK {
                        let full =
                            std::mem::replace(&mut block, Vec::with_capacity(ROWS_IN_A_BLOCK));
                        ensure!(sender.send(full).is_ok(), "an earlier row is at fault");
                    }
                    Ok(())
                });
                _ = sender.send(block);
                parsed
            })?;
            let taken = blocks
                .into_iter()
                .try_for_each(|block| block.chunks(ROWS_AT_ONCE).try_for_each(&mut take));
            taken.and(parser.join().map_err(|_| error!("the reader failed"))?)
        })
    }

    /// Fails on a row that is not like the top one.
    #[inline]
    fn is_data(&mut self, record: &Record, wanted: &Wanted) -> Result<bool> {
        let (width, filled) = (self.top.cells.len(), record.filled());
        // Between spaces, nothing holds a missing cell's place, so the others would shift.
        let needed = if self.delimiter == SPACES { width } else { wanted.last + 1 };
        ensure!(
            !record.swallows_a_row(self.delimiter, width),
            "a quote is not closed, and runs over the next rows"
        );
        if filled == 0 || (self.has_header && record.line <= self.top.line) {
            return Ok(false);
        }
        if record.is_comment && (needed..=width).contains(&filled) {
            self.comments.push(Comment {
                line: record.line,
                labels: wanted.labels.iter().map(|&column| record.cell(column).into()).collect(),
                is_set_off: record.is_set_off(self.delimiter),
            });
        }
        if record.is_comment || record.line < self.top.line {
            return Ok(false);
        }
        if filled > width && !self.is_under_unnamed_columns(record) || record.cells.len() < needed {
            let hint = match filled > width {
                true => "; put any label or number that holds the delimiter in quotes",
                false => "",
            };
            bail!(
                "has {}, but line {} has {width}{hint}",
                counted(filled, "column"),
                self.top.line
            );
        }
        Ok(true)
    }

    /// Whether the header ends in columns with no name that hold the rest of a row. Digits on both
    /// sides of the comma before them may be one number instead.
    fn is_under_unnamed_columns(&self, record: &Record) -> bool {
        let mut around = record.cells.iter().skip(self.top.cells.len() - 1).take(2);
        let may_be_one_number = self.delimiter == b','
            && around.all(|cell| cell.bytes().all(|byte| byte.is_ascii_digit()));
        self.has_header && record.cells.len() <= self.top.count && !may_be_one_number
    }
}
