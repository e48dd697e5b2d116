//! An answer as JSON, with labels for vertices.

use std::io::{self, Write};

use lcore::proto::{self, SolveCoreResponse};
use serde::{Serialize, Serializer};

use super::text::is_unprintable;
use crate::input::Labels;

#[derive(Serialize)]
pub(super) struct Answer<'a> {
    solution: Solution<'a>,
    path: Path<'a>,
    steps: Steps<'a>,
}

impl<'a> Answer<'a> {
    pub(super) fn new(reply: &'a SolveCoreResponse, labels: &'a Labels) -> Self {
        let proto::Solution { length, cost, saving, baseline_cost, start, end } =
            reply.solution.unwrap_or_default();
        let (start, end) = (labels.get(start), labels.get(end));
        Self {
            solution: Solution { length, cost, saving, baseline_cost, start, end },
            path: Path(&reply.path, labels),
            steps: Steps(&reply.steps, labels),
        }
    }
}

#[derive(Serialize)]
struct Solution<'a> {
    length: f64,
    cost: f64,
    saving: f64,
    baseline_cost: f64,
    start: &'a str,
    end: &'a str,
}

#[derive(Serialize)]
struct Step<'a> {
    budget: f64,
    length: f64,
    cost: f64,
    saving: f64,
    start: &'a str,
    end: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<Path<'a>>,
}

pub(super) struct Path<'a>(pub &'a [u32], pub &'a Labels);

impl Serialize for Path<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|&vertex| self.1.get(vertex)))
    }
}

struct Steps<'a>(&'a [proto::Step], &'a Labels);

impl Serialize for Steps<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let labels = self.1;
        serializer.collect_seq(self.0.iter().map(|step| {
            let proto::Step { budget, length, cost, saving, start, end, ref path } = *step;
            let path = (!path.is_empty()).then_some(Path(path, labels));
            Step {
                budget,
                length,
                cost,
                saving,
                start: labels.get(start),
                end: labels.get(end),
                path,
            }
        }))
    }
}

/// Writes a value on one line, without the line's end.
pub(super) fn write(out: impl Write, value: &impl Serialize) -> io::Result<()> {
    Ok(value.serialize(&mut serde_json::Serializer::with_formatter(out, SafeOnTerminals))?)
}

/// Escapes the control characters that JSON would let stand.
struct SafeOnTerminals;

impl serde_json::ser::Formatter for SafeOnTerminals {
    fn write_string_fragment<W: ?Sized + Write>(
        &mut self,
        out: &mut W,
        fragment: &str,
    ) -> io::Result<()> {
        if !fragment.contains(is_unprintable) {
            return out.write_all(fragment.as_bytes());
        }
        fragment.chars().try_for_each(|letter| match is_unprintable(letter) {
            true => write!(out, "\\u{:04x}", u32::from(letter)),
            false => write!(out, "{letter}"),
        })
    }
}
