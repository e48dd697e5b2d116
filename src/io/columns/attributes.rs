//! Things with named attributes, such as the features of GeoJSON, seen as the rows of a table.

use std::fmt::{Display, Write};

use foldhash::HashMap;
use serde_json::{Map, Value};

use super::numbers;
use crate::model::{Context, Result, ensure, quoted};

const MOST_NAMES: usize = 4096;

/// Only the cells that a row has are kept, all in one buffer.
#[derive(Default)]
pub(crate) struct Attributes {
    pub names: Vec<String>,
    columns: HashMap<String, usize>,
    /// For each column, what a row that lacks it has.
    defaults: Vec<String>,
    text: String,
    /// Each cell's column, and where its text ends.
    cells: Vec<(usize, usize)>,
    /// Each row's first cell.
    rows: Vec<usize>,
}

impl Attributes {
    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// The column of this name, which may be a new one.
    pub(crate) fn column(&mut self, name: &str) -> Result<usize> {
        if let Some(column) = self.named(name) {
            return Ok(column);
        }
        ensure!(self.names.len() < MOST_NAMES, TooLarge: "has more than {MOST_NAMES} kinds of attribute");
        self.columns.insert(name.into(), self.names.len());
        self.names.push(name.into());
        self.defaults.push(String::new());
        Ok(self.names.len() - 1)
    }

    pub(crate) fn named(&self, name: &str) -> Option<usize> {
        self.columns.get(name).copied()
    }

    pub(crate) fn set_default(&mut self, name: &str, value: &str) -> Result<()> {
        let column = self.column(name)?;
        self.defaults[column] = value.into();
        Ok(())
    }

    pub(crate) fn add_row(&mut self) {
        self.rows.push(self.cells.len());
    }

    /// Gives the last row a value.
    pub(crate) fn set_at(&mut self, column: usize, value: impl Display) {
        _ = write!(self.text, "{value}");
        self.cells.push((column, self.text.len()));
    }

    pub(crate) fn set(&mut self, name: &str, value: impl Display) -> Result<()> {
        self.column(name).map(|column| self.set_at(column, value))
    }

    /// A string stays as it is, null is nothing, and all else is as JSON writes it.
    pub(crate) fn add_object(&mut self, object: Map<String, Value>) -> Result<()> {
        self.add_row();
        object.iter().try_for_each(|(name, value)| match value {
            Value::String(text) => self.set(name, text),
            Value::Null => self.set(name, ""),
            other => self.set(name, other),
        })
    }

    pub(crate) fn cell(&self, row: usize, column: usize) -> &str {
        let mut own = self.rows[row]..self.rows.get(row + 1).copied().unwrap_or(self.cells.len());
        match own.find(|&cell| self.cells[cell].0 == column) {
            Some(0) => &self.text[..self.cells[0].1],
            Some(cell) => &self.text[self.cells[cell - 1].1..self.cells[cell].1],
            None => &self.defaults[column],
        }
    }

    /// A length or a weight, or `None` if the cell is empty.
    pub(crate) fn number(&self, row: usize, column: usize, what: &str) -> Result<Option<f64>> {
        let text = self.cell(row, column).trim();
        if text.is_empty() {
            return Ok(None);
        }
        let number = text.parse().ok();
        let number =
            number.with_context(|| format!("the {what} {} is not a number", quoted(text)))?;
        numbers::check(what, number).map(Some)
    }
}
