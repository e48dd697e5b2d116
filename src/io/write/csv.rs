//! An answer's steps, or its vertices, as CSV.

use std::borrow::Cow;
use std::io::{self, Write};

use super::json;
use super::text::printable;
use crate::PlanStep;
use crate::model::labels::is_like_a_formula;
use crate::model::{LabelledAnswer, Result};

/// Writes a row for each step. The last row is the solution's, and has its path as a JSON list.
///
/// # Errors
///
/// If `out` fails.
pub fn write_steps_csv(mut out: impl Write, answer: &LabelledAnswer) -> Result<()> {
    let (plan, is_searched) = (answer.last_step(), answer.is_searched());
    // Two ends fix only one path in a tree.
    let is_solution = |step: &PlanStep| {
        (step.start, step.end) == (plan.start, plan.end)
            && (!is_searched || (step.length, step.cost) == (plan.length, plan.cost))
    };
    let (steps, budget) = match answer.steps().split_last() {
        Some((step, others)) if is_solution(step) => (others, Some(step.budget)),
        _ => (answer.steps(), answer.query().limit()),
    };

    Ok(write(&mut out, |writer| {
        let mut names = vec!["budget", "length", "cost", "saving", "start", "end", "path"];
        names.extend(is_searched.then_some("optimal"));
        names.extend(answer.lists_paths().then_some("paths"));
        names.extend(plan.build_cost.map(|_| "build_cost"));
        names.extend(answer.plan().lower_bound.map(|_| "lower_bound"));
        writer.write_record(names)?;
        let rows = steps.iter().map(|step| (Some(step.budget), step, None));
        for (budget, step, bound) in rows.chain([(budget, &plan, answer.plan().lower_bound)]) {
            let paths = json::Paths::new(&step.paths, answer);
            let mut rest = vec![cell(paths.first())?];
            rest.extend(is_searched.then(|| step.optimal.to_string()));
            if answer.lists_paths() {
                rest.push(cell(paths.all())?);
            }
            rest.extend(plan.build_cost.map(|_| cell(step.build_cost)).transpose()?);
            rest.extend(answer.plan().lower_bound.map(|_| cell(bound)).transpose()?);
            let ends = [step.start, step.end].map(|end| inert(answer.network().label(end)));
            writer.serialize((budget, [step.length, step.cost, step.saving], ends, rest))?;
        }
        Ok(())
    })?)
}

/// Writes a row for each vertex, with its way to the plan or to an existing vertex.
///
/// # Errors
///
/// If `out` fails.
pub fn write_vertices_csv(mut out: impl Write, answer: &LabelledAnswer) -> Result<()> {
    let (network, nearest) = (answer.network(), answer.nearest()?);
    let label = |vertex| inert(network.label(vertex));
    Ok(write(&mut out, |writer| {
        writer.write_record(["vertex", "weight", "distance", "nearest"])?;
        (0..).zip(nearest).try_for_each(|(vertex, near)| {
            let weight = network.weight(vertex as usize);
            writer.serialize((label(vertex), weight, near.distance, label(near.vertex)))
        })
    })?)
}

fn write(
    out: &mut dyn Write,
    rows: impl FnOnce(&mut csv::Writer<&mut dyn Write>) -> csv::Result<()>,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    rows(&mut writer).map_err(|error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    })?;
    writer.flush()
}

fn cell(value: Option<impl serde::Serialize>) -> io::Result<String> {
    let mut text = Vec::new();
    value.iter().try_for_each(|value| json::write(&mut text, value))?;
    Ok(String::from_utf8_lossy(&text).into_owned())
}

/// A label that no spreadsheet takes for a formula. A plain negative number is none.
fn inert(label: &str) -> Cow<'_, str> {
    let is_number = label
        .strip_prefix('-')
        .is_some_and(|digits| digits.parse::<u64>().is_ok() && !digits.starts_with('+'));
    if is_like_a_formula(label) && !is_number {
        format!("'{}", printable(label)).into()
    } else {
        printable(label)
    }
}
