//! How to read the files, where they do not say it themselves.

use std::str::FromStr;

use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::model::{Error, Length, Result, ensure, error};
use crate::{Question, Spelling};

/// The detour that `lcore plan` allows a line, unless the question says otherwise.
const PLAN_DETOUR: f64 = 1.25;

/// How to read the files. Each field is the flag of that name, and but for the last three a key of a
/// job's `format`. A column is given by its name, or by its number from 1.
///
/// The default is that of `lcore solve`. An option that is `None` follows [`plan`](Self::plan).
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// The column of each edge's one end.
    pub source_column: Option<String>,
    /// The column of its other end.
    pub target_column: Option<String>,
    /// The column of its length.
    pub length_column: Option<String>,
    /// Counts edges: each has the length 1.
    pub ignore_lengths: bool,
    /// The column of the vertex, in a file of weights.
    pub vertex_column: Option<String>,
    /// The column of its weight.
    pub weight_column: Option<String>,
    /// The decimal mark, for tables that leave it in doubt.
    pub decimal: Option<DecimalMark>,
    /// What stands for no parent, in a table of ids and parents.
    #[serde(deserialize_with = "any_value")]
    pub root_marker: Option<String>,
    /// The layers or sheets to take, from files that have several. Each is `NAME`, or `USE=NAME`
    /// with a use of `edges`, `weights`, `coordinates`, `existing` or `start`.
    #[serde(deserialize_with = "one_or_many")]
    pub layer: Vec<String>,
    /// Keeps only the rows or features that meet these.
    #[serde(rename = "where", deserialize_with = "conditions")]
    pub conditions: Vec<Condition>,
    /// Keeps the edges and weights whose `in_service` is false.
    pub keep_out_of_service: bool,

    /// Lines may use only the edges that meet these. People still walk on all.
    #[serde(deserialize_with = "conditions")]
    pub line_where: Vec<Condition>,
    /// Whether lines keep to OpenStreetMap's main roads, where `line_where` is empty.
    pub main_roads: Option<bool>,
    /// Lines obey a `oneway` column or tag, or the directions of a directed graph.
    pub one_way: bool,
    /// The column of what an edge costs to build.
    pub build_cost_column: Option<String>,

    /// Joins the ends of lines that are this near.
    pub snap: Option<Length>,
    /// Joins and measures lines by their geometry, whatever their attributes say.
    pub geometry_only: bool,
    /// Takes coordinates for points of a plane, whatever their system.
    pub planar: bool,
    /// Whether lengths are true metres, where the coordinate system is known.
    pub true_lengths: Option<bool>,
    /// Whether a line that ends on another's middle joins it, and one at another height does not.
    pub junctions: Option<bool>,
    /// Whether a point walks to the nearest edge, rather than being moved to the nearest vertex.
    pub walks: Option<bool>,
    /// Leaves out the points that are farther than this from the network.
    pub max_access: Option<Length>,
    /// The weight of a row or feature that has none.
    pub missing_weight: Option<f64>,
    /// Whether to keep the largest part of a network that has islands.
    pub largest_part: Option<bool>,

    /// Takes the defaults of `lcore plan`, which are for maps.
    #[serde(skip)]
    pub plan: bool,
    /// Whether the network may have loops.
    #[serde(skip)]
    pub loops: Option<bool>,
    /// Solves the tree of shortest paths from this vertex, if the network has loops or islands.
    #[serde(skip)]
    pub tree_from: Option<String>,
}

impl Options {
    /// The defaults of `lcore plan`.
    pub fn for_plan() -> Self {
        Self { plan: true, ..Self::default() }
    }

    /// Gives a question what [`plan`](Self::plan) asks for by default: a bound, and a detour of at
    /// most 1.25. An infinite `max_detour` lifts that.
    pub fn add_defaults<V>(&self, question: &mut Question<V>) {
        if self.plan && question.part_for_trees(Spelling::Keys).is_none() {
            question.bound = true;
            question.max_detour = question.max_detour.or((!question.ring).then_some(PLAN_DETOUR));
        }
        question.max_detour.take_if(|detour| *detour == f64::INFINITY);
    }

    pub(crate) fn check(&self, spelling: Spelling) -> Result<()> {
        let name = |key| spelling.name(key);
        ensure!(
            self.loops != Some(true) || self.tree_from.is_none(),
            InvalidQuestion: "{} cannot be combined with {}", name("loops"), name("tree_from")
        );
        ensure!(
            self.missing_weight.is_none_or(|weight| (0.0..f64::INFINITY).contains(&weight)),
            InvalidQuestion: "{} must be finite and not negative", name("missing_weight")
        );
        for (key, length) in [("snap", self.snap), ("max_access", self.max_access)] {
            let is_fit = !length.is_some_and(Length::is_negative);
            ensure!(is_fit, InvalidQuestion: "{} must not be negative", name(key));
        }
        Ok(())
    }

    pub(crate) fn allows_loops(&self) -> bool {
        self.loops.unwrap_or(self.plan && self.tree_from.is_none())
    }

    pub(crate) fn keeps_largest_part(&self) -> bool {
        self.largest_part.unwrap_or(self.plan)
    }

    pub(crate) fn has_true_lengths(&self) -> bool {
        self.true_lengths.unwrap_or(self.plan) && !self.planar
    }

    pub(crate) fn finds_junctions(&self) -> bool {
        self.junctions.unwrap_or(self.plan)
    }

    pub(crate) fn has_walks(&self) -> bool {
        self.walks.unwrap_or(self.plan) && !self.ignore_lengths
    }

    pub(crate) fn weight_if_missing(&self) -> Option<f64> {
        self.missing_weight.or(self.plan.then_some(0.0))
    }

    /// The columns that the user has named.
    pub(crate) fn named_columns(&self) -> impl Iterator<Item = &str> {
        let ends = [&self.source_column, &self.target_column, &self.vertex_column];
        let numbers = [&self.length_column, &self.weight_column, &self.build_cost_column];
        let tested = self.conditions.iter().chain(&self.line_where).map(|test| &test.column);
        ends.into_iter().chain(numbers).flatten().chain(tested).map(String::as_str)
    }
}

/// What stands between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1.5`
    Point,
    /// `1,5`
    Comma,
}

/// That a column has a value. It parses from `COLUMN=VALUE`. Of several conditions on one column, a
/// row must meet one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    pub(crate) column: String,
    pub(crate) value: String,
}

impl FromStr for Condition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let is_name = |name: &str| !name.trim().is_empty() && !name.ends_with(['!', '<', '>']);
        let parts = text.split_once('=').filter(|parts| is_name(parts.0));
        let (column, value) =
            parts.ok_or_else(|| error!(InvalidQuestion: "expected COLUMN=VALUE"))?;
        Ok(Self { column: column.trim().into(), value: value.trim().into() })
    }
}

/// A string as it is, null as nothing, and all else as JSON writes it.
pub(super) fn json_text(value: Value) -> String {
    match value {
        Value::String(text) => text,
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

fn any_value<'de, D: Deserializer<'de>>(from: D) -> Result<Option<String>, D::Error> {
    Ok(Option::deserialize(from)?.map(json_text))
}

/// Reads a value, a list of values, or an object, whose entries become `key=value`.
fn one_or_many<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    Ok(match Value::deserialize(from)? {
        Value::Array(all) => all.into_iter().map(json_text).collect(),
        Value::Object(all) => {
            all.into_iter().map(|(key, value)| format!("{key}={}", json_text(value))).collect()
        }
        Value::Null => Vec::new(),
        one => vec![json_text(one)],
    })
}

fn conditions<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Condition>, D::Error> {
    one_or_many(from)?.iter().map(|text| text.parse().map_err(serde::de::Error::custom)).collect()
}
