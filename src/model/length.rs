//! Lengths that may carry a unit, such as `10km`.

use std::str::FromStr;

use serde::{Deserialize, Deserializer, de};

use super::{Context, Error, Result, error, quoted};
use crate::{Question, Spelling};

/// A unit of length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub(crate) symbol: &'static str,
    pub(crate) metres: f64,
}

impl Unit {
    pub(crate) const METRE: Self = Self { symbol: "m", metres: 1.0 };
    pub(crate) const FOOT: Self = Self { symbol: "ft", metres: 0.3048 };

    /// Each unit's names, its symbol first, and its size in metres.
    pub(crate) const ALL: &[(&[&str], f64)] = &[
        (&["m", "meter", "meters", "metre", "metres"], 1.0),
        (&["km", "kilometer", "kilometers", "kilometre", "kilometres"], 1e3),
        (&["cm"], 1e-2),
        (&["mm"], 1e-3),
        (&["um", "µm", "μm"], 1e-6),
        (&["in", "inch", "inches"], 0.0254),
        (&["ft", "foot", "feet"], 0.3048),
        (&["kft"], 304.8),
        (&["yd", "yard", "yards"], 0.9144),
        (&["mi", "mile", "miles"], 1609.344),
    ];

    pub(crate) fn named(name: &str) -> Option<Self> {
        let is_it = |names: &[&str]| names.iter().any(|own| own.eq_ignore_ascii_case(name));
        let (names, metres) = Self::ALL.iter().find(|unit| is_it(unit.0))?;
        Some(Self { symbol: names[0], metres: *metres })
    }

    /// A coordinate system's unit. The survey feet go by the name of the foot.
    pub(crate) fn of_size(metres: f64) -> Self {
        let like = Self::ALL.iter().find(|unit| (unit.1 / metres - 1.0).abs() < 1e-4);
        Self { symbol: like.map_or("units", |unit| unit.0[0]), metres }
    }
}

/// A length as the user gives it: `400`, which is in the network's own unit, or `400m`, `0.25mi`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Length {
    value: f64,
    unit: Option<Unit>,
}

impl Length {
    pub(crate) const fn metres(value: f64) -> Self {
        Self { value, unit: Some(Unit::METRE) }
    }

    pub(crate) fn is_negative(self) -> bool {
        self.value < 0.0
    }

    /// The number that it is in `unit`, which is [the network's](super::LabelledNetwork::unit).
    ///
    /// # Errors
    ///
    /// If this length has a unit, and that one is not known.
    pub fn in_unit(self, unit: Option<Unit>) -> Result<f64> {
        match (self.unit, unit) {
            (None, _) => Ok(self.value),
            (Some(own), Some(unit)) => Ok(self.value * (own.metres / unit.metres)),
            (Some(own), None) => Err(error!(
                InvalidQuestion:
                "the files do not say what unit their lengths are in, so {}{} cannot be converted; \
                 give a plain number, in their unit",
                self.value,
                own.symbol
            )),
        }
    }
}

impl From<f64> for Length {
    fn from(value: f64) -> Self {
        Self { value, unit: None }
    }
}

impl FromStr for Length {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let digits = text.trim().trim_end_matches(char::is_alphabetic);
        let (value, name) = (digits.trim().parse().ok(), &text.trim()[digits.len()..]);
        match (value.filter(|value| (0.0..f64::INFINITY).contains(value)), Unit::named(name)) {
            (Some(value), unit) if unit.is_some() || name.is_empty() => Ok(Self { value, unit }),
            _ => Err(error!(
                InvalidQuestion:
                "{} is no length; expected a number that is finite and not negative, with or \
                 without a unit such as m, km, ft or mi",
                quoted(text)
            )),
        }
    }
}

impl<'de> Deserialize<'de> for Length {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected a length, such as 400 or \"0.4km\"")]
        enum Given {
            Number(f64),
            Text(String),
        }
        match Given::deserialize(from)? {
            Given::Number(value) => Ok(value.into()),
            Given::Text(text) => text.parse().map_err(de::Error::custom),
        }
    }
}

/// The lengths of a question as the user gives them. Only a network can say what numbers they are.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Lengths {
    /// As [`Question::max_length`].
    pub max_length: Option<Length>,
    /// As [`Question::radius`].
    pub radius: Option<Length>,
    /// As [`Question::budgets`].
    pub budgets: Vec<Length>,
}

impl Lengths {
    pub(crate) const KEYS: [&str; 3] = ["max_length", "radius", "budgets"];

    /// Gives them to a question, in [the network's](super::LabelledNetwork::unit) `unit`.
    ///
    /// # Errors
    ///
    /// If one has a unit, and that of the network is not known.
    pub fn give_to<V>(
        &self,
        question: &mut Question<V>,
        unit: Option<Unit>,
        spelling: Spelling,
    ) -> Result<()> {
        let convert =
            |key, length: Length| length.in_unit(unit).with_context(|| spelling.name(key));
        question.max_length = self.max_length.map(|one| convert("max_length", one)).transpose()?;
        question.radius = self.radius.map(|one| convert("radius", one)).transpose()?;
        question.budgets =
            self.budgets.iter().map(|&one| convert("budgets", one)).collect::<Result<_>>()?;
        Ok(())
    }
}
