//! Which rows count: those that `--where` keeps, and that are in service.

use std::fmt;

use super::names::{self, plain};
use crate::io::options::{Condition, Options};
use crate::model::{Change, LabelledNetwork, Notes, Result, UsedOptions, bail, counted, quoted};

/// Conditions that have found their columns.
pub(crate) struct Tests(Vec<Test>);

struct Test {
    column: usize,
    name: String,
    /// The cell must have one of these.
    values: Vec<String>,
    /// Programs write a status in any letter case.
    ignores_case: bool,
}

impl Tests {
    pub(crate) fn new<'a>(
        header: &[String],
        conditions: impl IntoIterator<Item = &'a Condition>,
    ) -> Result<Self> {
        let mut tests: Vec<Test> = Vec::new();
        for Condition { column: name, value } in conditions {
            let column = names::choose(header, name)?;
            match tests.iter_mut().find(|test| test.column == column) {
                Some(test) => test.values.push(value.clone()),
                None => tests.push(Test {
                    column,
                    name: name.clone(),
                    values: vec![value.clone()],
                    ignores_case: plain(&header[column]).ends_with("status"),
                }),
            }
        }
        Ok(Self(tests))
    }

    #[inline]
    pub(crate) fn are_met<'a>(&self, cell: impl Fn(usize) -> &'a str) -> bool {
        self.0.iter().all(|Test { column, values, ignores_case, .. }| {
            let is_wanted = |own: &str| {
                let is_it = |value: &String| *ignores_case && value.eq_ignore_ascii_case(own);
                values.iter().any(|value| is_same(own, value) || is_it(value))
            };
            is_wanted(cell(*column))
                || items(cell(*column)).is_some_and(|mut all| all.any(is_wanted))
        })
    }
}

impl fmt::Display for Tests {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let describe = |Test { name, values, .. }: &Test| {
            let values: Vec<_> = values.iter().map(|value| quoted(value)).collect();
            format!("{} is {}", quoted(name), values.join(" or "))
        };
        formatter.write_str(&self.0.iter().map(describe).collect::<Vec<_>>().join(" and "))
    }
}

/// The items of a cell that holds a list, as Python or JSON writes one: `['primary', 'service']`.
fn items(cell: &str) -> Option<impl Iterator<Item = &str>> {
    let mut quote = None;
    let ends_item = move |letter: char| {
        match quote {
            Some(open) if letter == open => quote = None,
            None if matches!(letter, '\'' | '"') => quote = Some(letter),
            _ => {}
        }
        quote.is_none() && letter == ','
    };
    let items = cell.strip_prefix('[')?.strip_suffix(']')?.split(ends_item);
    Some(items.map(|item| item.trim().trim_matches(['\'', '"'])))
}

/// The first item of a list, or else the cell.
pub(crate) fn first_item(cell: &str) -> &str {
    items(cell).and_then(|mut items| items.next()).unwrap_or(cell.trim())
}

pub(crate) struct Selection {
    tests: Tests,
    /// The column that says whether a row is in service, and its name.
    service: Option<(usize, String)>,
    unmatched: usize,
    idle: usize,
}

impl Selection {
    pub(crate) fn new(
        header: &[String],
        options: &Options,
        used: &mut UsedOptions,
    ) -> Result<Self> {
        let is_for_here = |Condition { column, .. }: &&Condition| {
            (names::number(column).is_some() || names::is_named(header, column))
                && !used.conditions.contains(column)
        };
        let own: Vec<_> = options.conditions.iter().filter(is_for_here).collect();
        let tests = Tests::new(header, own.iter().copied())?;
        used.conditions.extend(own.iter().map(|condition| condition.column.clone()));
        if !options.conditions.is_empty() {
            used.offered.extend(header.iter().filter(|name| !name.is_empty()).cloned());
        }
        let named = |wanted: &str| header.iter().position(|name| plain(name) == wanted);
        let service = ["inservice", "active", "enabled"].into_iter().find_map(named);
        // A condition on that very column says what the user wants of it.
        let service = service.filter(|&column| {
            !options.keep_out_of_service && tests.0.iter().all(|test| test.column != column)
        });
        let service = service.map(|column| (column, header[column].clone()));
        Ok(Self { tests, service, unmatched: 0, idle: 0 })
    }

    #[inline]
    pub(crate) fn keeps<'a>(&mut self, cell: impl Fn(usize) -> &'a str) -> Result<bool> {
        if !self.tests.are_met(&cell) {
            self.unmatched += 1;
            return Ok(false);
        }
        let Some((column, name)) = &self.service else { return Ok(true) };
        // `active` may as well be a power, so a 0 there switches nothing off.
        let (text, is_sure) = (cell(*column), name.starts_with(['i', 'I']));
        let may_be_power = name.starts_with(['a', 'A']);
        let is_idle = match truth(text) {
            Some(truth) => !truth && (!may_be_power || text.starts_with(char::is_alphabetic)),
            None if !is_sure || text.is_empty() => false,
            // It may hold the year or the date of going into service.
            None if text.starts_with(|first: char| first.is_ascii_digit()) => false,
            None => bail!(
                "{} is {}, which is neither true nor false; --keep-out-of-service ignores it",
                quoted(name),
                quoted(text)
            ),
        };
        self.idle += usize::from(is_idle);
        Ok(!is_idle)
    }

    /// `noun` is what a row stands for.
    pub(crate) fn finish(self, noun: &str, network: &mut LabelledNetwork, notes: &mut Notes) {
        if self.unmatched > 0 {
            let tests = &self.tests;
            let message =
                format!("left out {}, keeping those where {tests}", counted(self.unmatched, noun));
            network.record(Change::new("not_selected", self.unmatched, message), notes);
        }
        if let Some((_, name)) = &self.service {
            let message = format!(
                "left out {} out of service, as {} says; --keep-out-of-service keeps all",
                counted(self.idle, noun),
                quoted(name)
            );
            network.record(Change::new("out_of_service", self.idle, message), notes);
        }
    }
}

/// Programs write one number, or one truth, in several ways.
fn is_same(cell: &str, value: &str) -> bool {
    let number = |text: &str| text.parse::<f64>().ok().filter(|number| number.abs() < 9e15);
    let is_word = |text: &str| ["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(text));
    cell == value
        || number(value).is_some_and(|value| number(cell) == Some(value))
        || (is_word(value) && truth(cell) == truth(value))
}

pub(crate) fn truth(text: &str) -> Option<bool> {
    let is_among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let is_true = is_among(&["true", "t", "yes", "y", "on", "1", "1.0", "wahr", "vrai"]);
    let is_false = is_among(&["false", "f", "no", "n", "off", "0", "0.0", "falsch", "faux"]);
    (is_true || is_false).then_some(is_true)
}
