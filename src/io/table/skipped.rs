//! Lines that were skipped as a title or a comment, but may be rows. Only when the labels are known
//! can that be told: a skipped row would name one.

use super::Table;
use super::dialect::DELIMITERS;
use super::records::SPACES;
use crate::io::columns::numbers::is_number;
use crate::model::{Labels, Notes, Result, bail, counted};

/// A comment that has the form of a row, with the cells that would be labels.
pub(super) struct Comment {
    pub line: u32,
    pub labels: Vec<String>,
    /// Whether a space or another `#` follows its `#`.
    pub is_set_off: bool,
}

impl Table<'_> {
    /// Fails if a skipped line may be a row, and otherwise notes what was skipped.
    pub(crate) fn check_skipped(&self, labels: &Labels, notes: &mut Notes) -> Result<()> {
        let is_label = |cell: &str| labels.has(cell);
        if let Some(row) =
            self.title.iter().find(|row| self.could_be_a_row(&row.cells, row.count, is_label))
        {
            bail!(
                           Ambiguous:
            "line {}: looks like a row of data, but is not like those below it; if it is a title, start it with `# `",
                           row.line
                       );
        }
        if let Some(last) = self.title.last() {
            notes.push(format!(
                "took {}, up to line {}, for a title",
                counted(self.title.len(), "line"),
                last.line
            ));
        }

        let names_a_vertex =
            |cell: &String| is_label(cell) || is_label(cell.trim_start_matches(['#', ' ']));
        let rows =
            || self.comments.iter().filter(|comment| comment.labels.iter().any(names_a_vertex));
        if let Some(comment) = rows().find(|comment| !comment.is_set_off) {
            bail!(
                           Ambiguous:
            "line {}: may be a comment, or a row whose label starts with #; put a space \
                            after the #, or the label in quotes",
                           comment.line
                       );
        }
        notes.extend(rows().next().map(|first| {
            format!("skipped comments that look like rows, the first in line {}", first.line)
        }));
        Ok(())
    }

    /// `count` includes any empty cells after `cells`.
    fn could_be_a_row(
        &self,
        cells: &[String],
        count: usize,
        is_label: impl Fn(&str) -> bool,
    ) -> bool {
        let width = self.top.cells.len();
        let has_label = cells.iter().take(2).any(|cell| is_label(cell));
        // A title's words are cells too, if spaces are the delimiter.
        let is_row_here = match self.delimiter {
            SPACES if self.has_header => {
                cells.len() == width
                    && has_label
                    && (width > 2 || cells.iter().all(|cell| is_label(cell) || is_number(cell)))
            }
            SPACES => has_label && cells.len() + 1 >= width && is_label(&cells[0]),
            _ => has_label && count > 1,
        };
        let pieces: Vec<&str> =
            cells[0].split(|letter| DELIMITERS.map(char::from).contains(&letter)).collect();
        let is_row_otherwise = !self.has_header
            && pieces.len() == width
            && pieces[..2.min(width)].iter().any(|piece| is_label(piece));
        is_row_here || is_row_otherwise
    }
}
