//! An answer as JSON, with labels for vertices.

use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::text::is_unprintable;
use crate::PlanStep;
use crate::model::{LabelledAnswer, Labels, Result};

/// Writes members of an object. Their keys stand ready, as most of a small answer is keys, and serde
/// would search each for something to escape. The first text is what comes before the first key.
macro_rules! members {
    ($out:expr, $before:literal, $first:literal: $value:expr $(, $key:literal: $more:expr)* $(,)?) => {{
        $out.write_all(concat!($before, '"', $first, "\":").as_bytes())?;
        write(&mut *$out, &$value)?;
        $(members!($out, ",", $key: $more);)*
    }};
}

/// Writes those of some members that have a value.
macro_rules! optional_members {
    ($out:expr $(, $key:literal: $value:expr)* $(,)?) => {
        $(if let Some(value) = $value {
            members!($out, ",", $key: value);
        })*
    };
}

/// Writes the solution, its paths, the steps and the changes as one object, on one line.
///
/// # Errors
///
/// If `out` fails.
pub fn write_json(mut out: impl Write, answer: &LabelledAnswer) -> Result<()> {
    out.write_all(b"{")?;
    write_members(&mut out, answer)?;
    Ok(out.write_all(b"}\n")?)
}

/// Writes all that stands between the object's braces.
pub(crate) fn write_members<W: Write>(out: &mut W, answer: &LabelledAnswer) -> io::Result<()> {
    let (plan, labels) = (answer.plan(), &answer.network().labels);
    members!(
        out, r#""solution":{"#,
        "length": plan.length,
        "cost": plan.cost,
        "saving": plan.saving,
        "baseline_cost": plan.baseline_cost,
        "start": labels.get(plan.start),
        "end": labels.get(plan.end),
        "optimal": plan.optimal,
    );
    optional_members!(
        out,
        "build_cost": plan.build_cost,
        "lower_bound": plan.lower_bound,
        "start_cost": plan.start_cost,
        "start_fault": &plan.start_fault,
    );
    let paths = Paths::new(&plan.paths, answer);
    members!(out, "},", "path": paths.first().unwrap_or(Path(&[], labels)));
    let served = (answer.query().lines > 1).then(|| answer.weight_served().ok());
    optional_members!(out, "paths": paths.all(), "weight_served": served.flatten());
    out.write_all(br#","steps":["#)?;
    for (index, step) in answer.steps().iter().enumerate() {
        if index > 0 {
            out.write_all(b",")?;
        }
        write_step(out, step, answer)?;
    }
    out.write_all(b"]")?;
    optional_members!(out, "changes": Some(answer.changes()).filter(|all| !all.is_empty()));
    Ok(())
}

fn write_step<W: Write>(out: &mut W, step: &PlanStep, answer: &LabelledAnswer) -> io::Result<()> {
    members!(
        out, "{",
        "budget": step.budget,
        "length": step.length,
        "cost": step.cost,
        "saving": step.saving,
        "start": answer.network().label(step.start),
        "end": answer.network().label(step.end),
        "optimal": step.optimal,
    );
    let paths = Paths::new(&step.paths, answer);
    optional_members!(out, "build_cost": step.build_cost, "path": paths.first(), "paths": paths.all());
    out.write_all(b"}")
}

pub(super) struct Path<'a>(&'a [u32], &'a Labels);

impl Serialize for Path<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|&vertex| self.1.get(vertex)))
    }
}

/// A plan's paths. A step has none unless they were asked for.
#[derive(Clone, Copy)]
pub(super) struct Paths<'a> {
    paths: &'a [Vec<u32>],
    answer: &'a LabelledAnswer,
}

impl<'a> Paths<'a> {
    pub(super) fn new(paths: &'a [Vec<u32>], answer: &'a LabelledAnswer) -> Self {
        Self { paths, answer }
    }

    fn each(self) -> impl Iterator<Item = Path<'a>> {
        self.paths.iter().map(|path| Path(path, &self.answer.network().labels))
    }

    pub(super) fn first(self) -> Option<Path<'a>> {
        self.each().next()
    }

    /// Only a question that may have several paths lists them.
    pub(super) fn all(self) -> Option<Self> {
        (!self.paths.is_empty() && self.answer.lists_paths()).then_some(self)
    }
}

impl Serialize for Paths<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.each())
    }
}

/// Writes a value on one line, without the line's end.
#[inline]
pub(crate) fn write(out: impl Write, value: &impl Serialize) -> io::Result<()> {
    Ok(value.serialize(&mut serde_json::Serializer::with_formatter(out, SafeOnTerminals))?)
}

/// Escapes the control characters that JSON would let stand.
struct SafeOnTerminals;

impl serde_json::ser::Formatter for SafeOnTerminals {
    /// Whole numbers are common, and far quicker to write as integers.
    #[inline]
    fn write_f64<W: ?Sized + Write>(&mut self, out: &mut W, number: f64) -> io::Result<()> {
        if !(1.0..1e15).contains(&number) || number as u64 as f64 != number {
            return serde_json::ser::CompactFormatter.write_f64(out, number);
        }
        out.write_all(itoa::Buffer::new().format(number as u64).as_bytes())?;
        out.write_all(b".0")
    }

    #[inline]
    fn write_string_fragment<W: ?Sized + Write>(
        &mut self,
        out: &mut W,
        fragment: &str,
    ) -> io::Result<()> {
        // All below a space is escaped already.
        if fragment.bytes().all(|byte| byte < 0x7f) || !fragment.contains(is_unprintable) {
            return out.write_all(fragment.as_bytes());
        }
        fragment.chars().try_for_each(|letter| match is_unprintable(letter) {
            true => write!(out, "\\u{:04x}", u32::from(letter)),
            false => write!(out, "{letter}"),
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_are_written_as_serde_json_writes_them() {
        let numbers = [0.0, -0.0, 1.0, -3.0, 2.5, 1e5, 1e15 - 1.0, 1e15, 1e16, 1e300, f64::NAN];
        let mut text = Vec::new();
        super::write(&mut text, &numbers).unwrap();
        assert_eq!(text, serde_json::to_vec(&numbers).unwrap());
    }
}
