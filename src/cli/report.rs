//! An answer as a table for a person, or as CSV.

use std::borrow::Cow;
use std::io::{self, Write};

use lcore::proto::{SolveCoreResponse, Step};

use super::json;
use super::text::{Digits, abridged, number, printable, write_columns};
use crate::input::{Labels, counted};

const MOST_ROWS: usize = 20;
const MOST_LABELS: usize = 16;
const LONGEST_LABEL: usize = 40;

/// `baseline` says which vertex the saving is measured from.
pub(super) fn write_table(
    out: &mut dyn Write,
    reply: &SolveCoreResponse,
    labels: &Labels,
    baseline: &str,
) -> io::Result<()> {
    let core = reply.solution.unwrap_or_default();
    let costs = Digits::for_all([core.cost, core.saving, core.baseline_cost].into_iter());
    let share = match core.baseline_cost {
        0.0 => String::new(),
        whole => format!(" ({:.1}%)", 100.0 * core.saving / whole),
    };
    writeln!(out, "Path    {}", path(&reply.path, labels))?;
    writeln!(
        out,
        "Length  {} ({})",
        number(core.length),
        counted(reply.path.len().saturating_sub(1), "edge")
    )?;
    writeln!(out, "Cost    {}", costs.show(core.cost))?;
    writeln!(
        out,
        "Saving  {}{share} against {baseline}, which costs {}",
        costs.show(core.saving),
        costs.show(core.baseline_cost)
    )?;
    if reply.steps.is_empty() {
        return Ok(());
    }

    let stride = round_stride(reply.steps.len().div_ceil(MOST_ROWS));
    let is_shown =
        |index: usize| (index + 1).is_multiple_of(stride) || index + 1 == reply.steps.len();
    let steps: Vec<&Step> = (0..reply.steps.len())
        .filter(|&index| is_shown(index))
        .map(|index| &reply.steps[index])
        .collect();
    let budgets = Digits::for_all(steps.iter().map(|step| step.budget));
    let lengths = Digits::for_all(steps.iter().map(|step| step.length));
    let costs = Digits::for_all(steps.iter().flat_map(|step| [step.cost, step.saving]));
    let row = |step: &&Step| {
        let numbers = [
            budgets.show(step.budget),
            lengths.show(step.length),
            costs.show(step.cost),
            costs.show(step.saving),
        ];
        let ends = [step.start, step.end].map(|end| abridged(labels.get(end), LONGEST_LABEL));
        numbers.into_iter().chain(ends).chain([path(&step.path, labels)]).collect()
    };
    let last_name = if steps[0].path.is_empty() { "" } else { "path" };
    let names = ["budget", "length", "cost", "saving", "start", "end", last_name]
        .map(String::from)
        .to_vec();
    writeln!(out)?;
    write_columns(
        out,
        &[names].into_iter().chain(steps.iter().map(row)).collect::<Vec<_>>(),
        0..4,
    )?;
    if stride > 1 {
        writeln!(
            out,
            "({} of {} steps; --format csv or json has them all)",
            steps.len(),
            reply.steps.len()
        )?;
    }
    Ok(())
}

/// The first of 1, 2, 5, 10, 20, … that is at least `least`.
fn round_stride(least: usize) -> usize {
    let strides = (0..).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)));
    strides.into_iter().find(|&stride| stride >= least).unwrap_or(least)
}

pub(super) fn path(path: &[u32], labels: &Labels) -> String {
    let join = |part: &[u32]| {
        part.iter()
            .map(|&vertex| abridged(labels.get(vertex), LONGEST_LABEL))
            .collect::<Vec<_>>()
            .join(" → ")
    };
    if path.len() <= MOST_LABELS {
        return join(path);
    }
    let (head, tail) = (&path[..5], &path[path.len() - 5..]);
    format!("{} → ({} more) → {}", join(head), path.len() - 10, join(tail))
}

/// A row for each step. The last row is the solution's, and has its path as a JSON list.
pub(super) fn write_csv(
    out: &mut dyn Write,
    reply: &SolveCoreResponse,
    labels: &Labels,
    max_length: Option<f64>,
) -> io::Result<()> {
    let core = reply.solution.unwrap_or_default();
    let (steps, budget) = match reply.steps.split_last() {
        Some((last, others)) if (last.start, last.end) == (core.start, core.end) => {
            (others, Some(last.budget))
        }
        _ => (&reply.steps[..], max_length),
    };
    let rows = steps
        .iter()
        .map(|s| (Some(s.budget), [s.length, s.cost, s.saving], [s.start, s.end], &s.path));
    let last = (budget, [core.length, core.cost, core.saving], [core.start, core.end], &reply.path);

    let mut writer = csv::Writer::from_writer(out);
    let write = || -> csv::Result<()> {
        writer.write_record(["budget", "length", "cost", "saving", "start", "end", "path"])?;
        for (budget, numbers, ends, path) in rows.chain([last]) {
            let mut list = Vec::new();
            if !path.is_empty() {
                json::write(&mut list, &json::Path(path, labels))?;
            }
            let ends = ends.map(|end| inert(labels.get(end)));
            writer.serialize((budget, numbers, ends, String::from_utf8_lossy(&list)))?;
        }
        Ok(writer.flush()?)
    };
    write().map_err(|error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    })
}

/// A label that no spreadsheet takes for a formula. A plain negative number is none.
fn inert(label: &str) -> Cow<'_, str> {
    let is_number = label
        .strip_prefix('-')
        .is_some_and(|digits| digits.parse::<u64>().is_ok() && !digits.starts_with('+'));
    if label.trim_start().starts_with(['=', '+', '-', '@']) && !is_number {
        format!("'{}", printable(label)).into()
    } else {
        printable(label)
    }
}
