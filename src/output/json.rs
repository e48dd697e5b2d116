//! An answer as JSON, with labels for vertices.

use std::io::{self, Write};

use lcore::proto::{PlanResponse, PlanStep};
use serde::{Serialize, Serializer};

use super::text::is_unprintable;
use crate::input::{Labels, Legend};

/// Writes members of an object. Their keys stand ready, as most of a small answer is keys, and serde
/// would search each for something to escape. The first text is what comes before the first key.
macro_rules! members {
    ($out:expr, $before:literal, $first:literal: $value:expr $(, $key:literal: $more:expr)* $(,)?) => {{
        $out.write_all(concat!($before, '"', $first, "\":").as_bytes())?;
        write(&mut *$out, &$value)?;
        $(members!($out, ",", $key: $more);)*
    }};
}

#[derive(Clone, Copy)]
pub(crate) struct Answer<'a> {
    pub reply: &'a PlanResponse,
    pub legend: &'a Legend,
}

impl Answer<'_> {
    /// Writes all that stands between the object's braces.
    pub(crate) fn write_members<W: Write + ?Sized>(self, out: &mut W) -> io::Result<()> {
        let Self { reply, legend } = self;
        let (plan, labels) = (super::solution(reply), &legend.labels);
        let paths = Paths { vertices: &reply.path, sizes: &plan.path_sizes, legend };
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
        members!(out, "},", "path": paths.first().unwrap_or(Path(&[], labels)));
        if let Some(paths) = paths.all() {
            members!(out, ",", "paths": paths);
        }
        out.write_all(br#","steps":["#)?;
        for (index, step) in reply.steps.iter().enumerate() {
            if index > 0 {
                out.write_all(b",")?;
            }
            write_step(out, step, legend)?;
        }
        out.write_all(b"]")?;
        if !legend.changes.is_empty() {
            members!(out, ",", "changes": legend.changes);
        }
        Ok(())
    }
}

fn write_step<W: Write + ?Sized>(out: &mut W, step: &PlanStep, legend: &Legend) -> io::Result<()> {
    members!(
        out, "{",
        "budget": step.budget,
        "length": step.length,
        "cost": step.cost,
        "saving": step.saving,
        "start": legend.labels.get(step.start),
        "end": legend.labels.get(step.end),
        "optimal": step.optimal,
    );
    let paths = Paths { vertices: &step.path, sizes: &step.path_sizes, legend };
    if let Some(path) = paths.first() {
        members!(out, ",", "path": path);
    }
    if let Some(paths) = paths.all() {
        members!(out, ",", "paths": paths);
    }
    out.write_all(b"}")
}

pub(super) struct Path<'a>(pub &'a [u32], pub &'a Labels);

impl Serialize for Path<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|&vertex| self.1.get(vertex)))
    }
}

/// A plan's paths. A step has no `vertices` unless they were asked for.
#[derive(Clone, Copy)]
pub(super) struct Paths<'a> {
    pub vertices: &'a [u32],
    pub sizes: &'a [u32],
    pub legend: &'a Legend,
}

impl<'a> Paths<'a> {
    fn each(self) -> impl Iterator<Item = Path<'a>> {
        super::paths(self.vertices, self.sizes).map(|path| Path(path, &self.legend.labels))
    }

    pub(super) fn first(self) -> Option<Path<'a>> {
        self.each().next()
    }

    /// Only a question that may have several paths lists them.
    pub(super) fn all(self) -> Option<Self> {
        (self.legend.lists_paths && !self.vertices.is_empty()).then_some(self)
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
