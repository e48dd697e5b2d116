//! One column of a table in memory.

use std::fmt::{self, Write};
use std::sync::{LazyLock, OnceLock};

/// The cells of a column.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Values {
    /// Whole numbers.
    Integers(Vec<i64>),
    /// NaN stands for no value.
    Numbers(Vec<f64>),
    /// An empty one stands for no value.
    Texts(Texts),
}

/// Strings, one after another in one buffer.
#[derive(Clone, Debug, Default)]
pub struct Texts {
    text: String,
    ends: Vec<usize>,
}

impl Texts {
    /// Adds a cell.
    pub fn push(&mut self, text: &str) {
        self.text.push_str(text);
        self.ends.push(self.text.len());
    }

    /// Adds a cell, as a value displays.
    pub fn push_value(&mut self, value: impl fmt::Display) {
        _ = write!(self.text, "{value}");
        self.ends.push(self.text.len());
    }

    #[inline]
    fn get(&self, row: usize) -> &str {
        let Some(&end) = self.ends.get(row) else { return "" };
        &self.text[row.checked_sub(1).map_or(0, |before| self.ends[before])..end]
    }
}

impl Values {
    /// How many cells there are.
    pub fn count(&self) -> usize {
        match self {
            Self::Integers(all) => all.len(),
            Self::Numbers(all) => all.len(),
            Self::Texts(all) => all.ends.len(),
        }
    }

    /// A cell as a file would have it. A number is spelt in `spare`.
    #[inline]
    pub(super) fn text<'a>(&'a self, row: usize, spare: &'a mut String) -> &'a str {
        spare.clear();
        match self {
            Self::Texts(all) => return all.get(row),
            Self::Integers(all) => {
                if let Some(&number) = all.get(row) {
                    spare.push_str(itoa::Buffer::new().format(number));
                }
            }
            Self::Numbers(all) => {
                if let Some(number) = all.get(row).filter(|number| !number.is_nan()) {
                    // Adding zero turns -0.0 into 0.0.
                    _ = write!(spare, "{}", number + 0.0);
                }
            }
        }
        spare
    }

    /// The cell, if it is a number that needs no parsing.
    #[inline]
    pub(super) fn number(&self, row: usize) -> Option<f64> {
        match self {
            Self::Integers(all) => all.get(row).map(|&number| number as f64),
            Self::Numbers(all) => all.get(row).copied().filter(|number| !number.is_nan()),
            Self::Texts(_) => None,
        }
    }
}

type Fetch = Box<dyn FnOnce() -> Values + Send>;

/// Most columns of a table are never read, so each is fetched, and spelt out, only when it is needed.
pub(crate) struct Column {
    values: LazyLock<Values, Fetch>,
    spelt: OnceLock<Texts>,
}

impl Column {
    pub(super) fn new(fetch: Fetch) -> Self {
        Self { values: LazyLock::new(fetch), spelt: OnceLock::new() }
    }

    pub(super) fn values(&self) -> &Values {
        &self.values
    }

    #[inline]
    pub(crate) fn number(&self, row: usize) -> Option<f64> {
        self.values.number(row)
    }

    pub(crate) fn cell(&self, row: usize) -> &str {
        let spell = || {
            let (mut texts, mut spare) = (Texts::default(), String::new());
            (0..self.values.count()).for_each(|row| texts.push(self.values.text(row, &mut spare)));
            texts
        };
        match self.values() {
            Values::Texts(texts) => texts.get(row),
            _ => self.spelt.get_or_init(spell).get(row),
        }
    }
}
