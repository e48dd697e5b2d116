//! Things with named attributes, such as the features of GeoJSON, seen as the rows of a table.

use std::fmt::{Display, Write};
use std::sync::Arc;

use foldhash::HashMap;
use serde_json::{Map, Value};

use super::numbers;
use crate::io::memory::Column;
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
    /// A table in memory has its number of rows and its columns here, and no cells.
    given: (usize, Vec<Arc<Column>>),
}

impl Attributes {
    pub(crate) fn of_columns<'a>(
        rows: usize,
        columns: impl Iterator<Item = (&'a String, &'a Arc<Column>)>,
    ) -> Result<Self> {
        let mut all = Self { given: (rows, Vec::new()), ..Self::default() };
        for (name, column) in columns {
            let is_new = all.column(name)? == all.given.1.len();
            ensure!(is_new, Ambiguous: "two columns are named {}", quoted(name));
            all.given.1.push(Arc::clone(column));
        }
        Ok(all)
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len() + self.given.0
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

    /// The same, but faster.
    pub(crate) fn set_text(&mut self, column: usize, text: &str) {
        self.text += text;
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

    /// The cell, if it is a number in memory, which need not be spelt and parsed.
    #[inline]
    pub(crate) fn given_number(&self, row: usize, column: usize) -> Option<f64> {
        self.given.1.get(column)?.number(row)
    }

    pub(crate) fn is_blank(&self, row: usize, column: usize) -> bool {
        self.given_number(row, column).is_none() && self.cell(row, column).is_empty()
    }

    pub(crate) fn cell(&self, row: usize, column: usize) -> &str {
        if let Some(given) = self.given.1.get(column) {
            return given.cell(row);
        }
        let mut own = self.rows[row]..self.rows.get(row + 1).copied().unwrap_or(self.cells.len());
        match own.find(|&cell| self.cells[cell].0 == column) {
            Some(0) => &self.text[..self.cells[0].1],
            Some(cell) => &self.text[self.cells[cell - 1].1..self.cells[cell].1],
            None => &self.defaults[column],
        }
    }

    /// A length or a weight, or `None` if the cell is empty.
    #[inline]
    pub(crate) fn number(&self, row: usize, column: usize, what: &str) -> Result<Option<f64>> {
        match self.given_number(row, column) {
            Some(number) => numbers::check(what, number).map(Some),
            None => self.parse_number(row, column, what),
        }
    }

    fn parse_number(&self, row: usize, column: usize, what: &str) -> Result<Option<f64>> {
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
