//! An answer as a table for a person.

use std::io::{self, Write};

use super::text::{Digits, abridged, grouped, number, percent, write_columns};
use crate::model::{LabelledAnswer, Labels, Result, Tracer, Unit, counted};
use crate::{Objective, PlanStep};

const MOST_ROWS: usize = 20;
const MOST_LABELS: usize = 16;
const LONGEST_LABEL: usize = 40;

/// Writes the plan and some of its steps, for a person. Long lists are shortened.
///
/// # Errors
///
/// If `out` fails.
pub fn write_table(mut out: impl Write, answer: &LabelledAnswer) -> Result<()> {
    let out: &mut dyn Write = &mut out;
    let reach = answer.reach()?;
    write_paths(out, answer)?;
    let plan = answer.plan();
    let costs = Digits::for_all([plan.cost, plan.saving, plan.baseline_cost].into_iter());
    let share = match plan.baseline_cost {
        0.0 => String::new(),
        whole => format!(" ({:.1}%)", 100.0 * plan.saving / whole),
    };
    // Beside a huge baseline, the shared digits could show a cost as none at all.
    let is_lost = plan.cost > 0.0 && costs.show(plan.cost) == costs.show(0.0);
    writeln!(out, "Cost    {}", if is_lost { number(plan.cost) } else { costs.show(plan.cost) })?;
    writeln!(
        out,
        "Saving  {}{share} against {}, which costs {}",
        costs.show(plan.saving),
        baseline(answer),
        costs.show(plan.baseline_cost)
    )?;
    if let Some(cost) = plan.start_cost {
        let fault = plan.start_fault.as_ref().map_or("", |_| ", and does not meet the question");
        writeln!(out, "Start   the plan to beat costs {}{fault}", costs.show(cost))?;
    }
    if answer.objective() == Objective::Coverage {
        writeln!(out, "Covers  {}", answer.coverage())?;
    }
    if let Some(reach) = reach {
        let [mean, greatest] = [reach.mean, reach.greatest].map(|far| answer.distance(far));
        let farthest = label(&answer.network().labels, reach.farthest);
        let words = match answer.objective() {
            Objective::Farthest => {
                format!("the farthest is {farthest}, at {greatest}; the mean distance is {mean}")
            }
            _ => {
                format!("the mean distance is {mean}; the greatest is {greatest}, from {farthest}")
            }
        };
        writeln!(out, "Reach   {words}")?;
    }
    let advice = (!plan.optimal).then(|| "more --effort may better it, or prove it".into());
    let more = answer.guarantee().or(advice).map_or(String::new(), |more| format!("; {more}"));
    writeln!(out, "Status  {}{more}", answer.verdict())?;
    Ok(write_steps(out, answer)?)
}

fn write_paths(out: &mut dyn Write, answer: &LabelledAnswer) -> Result<()> {
    let (plan, query) = (answer.plan(), answer.query());
    let (count, has_branches) = (plan.paths.len(), query.leaves > 0);
    let shown = &plan.paths[..count.min(MOST_ROWS)];
    let needs_edges = query.lines > 1 || answer.network().streets.is_some();
    let tracer = needs_edges.then(|| Tracer::new(answer.network(), query.ring, shown));
    let served = if query.lines > 1 { answer.weight_served()? } else { Vec::new() };
    for (index, vertices) in shown.iter().enumerate() {
        let name = match index {
            1.. if has_branches => "Branch".into(),
            _ if query.lines > 1 => format!("Line {}", index + 1),
            _ if count > 1 && !has_branches => format!("Path {}", index + 1),
            _ if query.ring => "Ring".into(),
            _ => "Path".into(),
        };
        writeln!(out, "{name:8}{}", path(vertices, answer))?;
        let Some(tracer) = &tracer else { continue };
        let streets = answer.streets(tracer, vertices)?.join(", ");
        if !streets.is_empty() {
            writeln!(out, "{:8}{streets}", "Along")?;
        }
        if let Some(&weight) = served.get(index) {
            let (length, build_cost) = tracer.measure(vertices)?;
            let mut facts = vec![format!("length {}", answer.distance(length))];
            facts.extend(answer.detour(vertices)?.map(|detour| format!("detour {detour:.2}")));
            facts.extend(build_cost.map(|cost| format!("build cost {}", number(cost))));
            writeln!(out, "        {}; serves {}", facts.join(", "), grouped(weight))?;
        }
    }
    if count > MOST_ROWS {
        writeln!(out, "        ({} more; --format json has them all)", count - MOST_ROWS)?;
    }
    let first = plan.paths.first().map_or(&[][..], Vec::as_slice);
    let edges = first.len().saturating_sub(usize::from(!query.ring || first.len() == 1));
    let of = match count {
        ..=1 => "",
        _ if has_branches => " along the longest path",
        _ if query.lines > 1 => " for the longest line",
        _ => " for the longer path",
    };
    writeln!(out, "Length  {} ({}){of}", answer.distance(plan.length), counted(edges, "edge"))?;
    if answer.has_rules()
        && count == 1
        && first.len() > 1
        && let Some(detour) = answer.detour(first)?
    {
        writeln!(out, "Detour  {detour:.2} times the shortest way between its ends")?;
    }
    if let Some(cost) = plan.build_cost {
        writeln!(
            out,
            "Build   costs {}{}",
            number(cost),
            if count > 1 { " for the dearest line" } else { "" }
        )?;
    }
    Ok(())
}

/// What the saving is measured from.
fn baseline(answer: &LabelledAnswer) -> String {
    let (query, labels) = (answer.query(), &answer.network().labels);
    let vertex = query.baseline_vertex.or(query.through_vertex).map(|v| labels.quoted(v));
    match (vertex, query.existing.is_empty()) {
        (Some(vertex), true) => vertex,
        (Some(vertex), false) => format!("{vertex} with what exists"),
        (None, false) => format!("what exists ({})", counted(query.existing.len(), "vertex")),
        (None, true) if answer.is_tree() && !answer.has_rules() => "the best single vertex".into(),
        // With loops, the reply does not say whether that vertex is proven.
        (None, true) => "a single vertex".into(),
    }
}

fn write_steps(out: &mut dyn Write, answer: &LabelledAnswer) -> io::Result<()> {
    let (all, labels) = (answer.steps(), &answer.network().labels);
    let steps = shown(all);
    let Some(first) = steps.first() else { return Ok(()) };
    let numbers = |of: &dyn Fn(&PlanStep) -> f64, digits: Option<Digits>| -> Vec<String> {
        let digits = digits.unwrap_or_else(|| Digits::for_all(steps.iter().map(|step| of(step))));
        steps.iter().map(|step| digits.show(of(step))).collect()
    };
    let words = |of: &dyn Fn(&PlanStep) -> String| steps.iter().map(|step| of(step)).collect();
    let costs = Some(Digits::for_all(steps.iter().flat_map(|step| [step.cost, step.saving])));

    // No planner quotes a line to the millimetre.
    let is_in_metres = answer.network().is_map && answer.network().unit == Some(Unit::METRE);
    let whole = |length: f64| if is_in_metres && length >= 10.0 { length.round() } else { length };

    let mut columns: Vec<(&str, Vec<String>)> = vec![
        ("budget", numbers(&|step| step.budget, None)),
        ("length", numbers(&|step| whole(step.length), None)),
    ];
    if first.build_cost.is_some() {
        columns.push(("build cost", numbers(&|step| step.build_cost.unwrap_or(0.0), None)));
    }
    match answer.objective() {
        Objective::Coverage => {
            let total = answer.network().total_weight();
            let covered = |step: &PlanStep| (total - step.cost).max(0.0);
            columns.push(("covered", numbers(&covered, None)));
            columns.push(("share", words(&|step| percent(covered(step), total))));
        }
        objective => {
            let name = if objective == Objective::Farthest { "farthest" } else { "cost" };
            columns.push((name, numbers(&|step| step.cost, costs)));
            columns.push(("saving", numbers(&|step| step.saving, costs)));
        }
    }
    let numeric = 0..columns.len();
    columns.push(("start", words(&|step| label(labels, step.start))));
    columns.push(("end", words(&|step| label(labels, step.end))));
    if steps.iter().any(|step| !step.optimal) {
        columns.push(("proven", words(&|step| if step.optimal { "yes" } else { "no" }.into())));
    }
    if !first.paths.is_empty() {
        let each = |step: &PlanStep| -> Vec<_> {
            step.paths.iter().take(4).map(|one| path(one, answer)).collect()
        };
        let more = |step: &PlanStep| if step.paths.len() > 4 { "; …" } else { "" };
        columns.push(("path", words(&|step| each(step).join("; ") + more(step))));
    }

    let names = columns.iter().map(|column| column.0.into()).collect();
    let rows = (0..steps.len()).map(|row| columns.iter().map(|c| c.1[row].clone()).collect());
    writeln!(out)?;
    write_columns(out, &[names].into_iter().chain(rows).collect::<Vec<_>>(), numeric)?;
    if steps.len() < all.len() {
        writeln!(
            out,
            "({} of {} steps; --format csv or json has them all)",
            steps.len(),
            all.len()
        )?;
    }
    Ok(())
}

/// A few steps at round intervals, none with the plan of the one before.
fn shown(steps: &[PlanStep]) -> Vec<&PlanStep> {
    let is_same = |a: &PlanStep, b: &PlanStep| {
        (a.start.min(a.end), a.start.max(a.end), a.length, a.cost)
            == (b.start.min(b.end), b.start.max(b.end), b.length, b.cost)
    };
    let stride = match steps.chunk_by(is_same).count() {
        ..=MOST_ROWS => 1,
        _ => round_stride(steps.len().div_ceil(MOST_ROWS)),
    };
    let mut shown: Vec<_> =
        steps.iter().skip(stride - 1).step_by(stride).chain(steps.last()).collect();
    shown.dedup_by(|a, b| is_same(a, b));
    shown
}

/// The first of 1, 2, 5, 10, 20, … that is at least `least`.
fn round_stride(least: usize) -> usize {
    let strides = (0..).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)));
    strides.into_iter().find(|&stride| stride >= least).unwrap_or(least)
}

fn label(labels: &Labels, vertex: u32) -> String {
    let label = labels.get(vertex);
    let point = label.get(..=LONGEST_LABEL).and_then(|_| rounded_point(label));
    abridged(point.as_deref().unwrap_or(label), LONGEST_LABEL)
}

/// A vertex that is named for its place is still found with fewer digits, but not with half of it cut off.
fn rounded_point(label: &str) -> Option<String> {
    let (x, y) = label.strip_prefix("POINT(")?.strip_suffix(')')?.split_once(' ')?;
    Some(format!("POINT({:.6} {:.6})", x.parse::<f64>().ok()?, y.parse::<f64>().ok()?))
}

fn path(path: &[u32], answer: &LabelledAnswer) -> String {
    let join = |part: &[u32]| {
        part.iter().map(|&v| label(&answer.network().labels, v)).collect::<Vec<_>>().join(" → ")
    };
    // Points make long labels, and say little.
    let (most, ends) = if answer.network().geography.names_vertices
        || answer.network().is_map && answer.network().geography.is_known()
    {
        (3, 1)
    } else {
        (MOST_LABELS, 5)
    };
    if path.len() <= most {
        return join(path);
    }
    let (head, tail) = (&path[..ends], &path[path.len() - ends..]);
    format!("{} → ({} more) → {}", join(head), path.len() - 2 * ends, join(tail))
}
