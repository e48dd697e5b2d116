//! Draws cost against budget.

use crate::Objective;

use super::svg::{Area, Dot, Svg, share, tick_text, ticks};
use crate::model::LabelledAnswer;

const MOST_POINTS: usize = 300;
const MOST_DOTS: usize = 30;

pub(super) fn draw(svg: &mut Svg, area: Area, answer: &LabelledAnswer) {
    let (all, core) = (answer.steps(), answer.plan());
    let stride = all.len().div_ceil(MOST_POINTS).max(1);
    let steps = all.iter().step_by(stride).chain(all.last());
    let points: Vec<_> = steps.map(|step| (step.budget, step.cost)).collect();
    let spent = core.build_cost.unwrap_or(core.length);
    let most_budget = points.iter().map(|point| point.0).fold(spent, f64::max);
    let most_cost =
        points.iter().map(|point| point.1).fold(core.cost.max(core.baseline_cost), f64::max);
    let x = |budget| area.left + share(budget, most_budget) * (area.right - area.left);
    let y = |cost| area.bottom - share(cost, most_cost) * (area.bottom - area.top);

    let name = match answer.objective() {
        Objective::Farthest => "greatest distance",
        Objective::Coverage => "weight not covered",
        _ => "cost",
    };
    svg.text((area.left - 40.0, area.top - 20.0), "", name);
    for cost in ticks(most_cost, 6.0) {
        svg.level(area, y(cost), cost, most_cost);
    }
    svg.text((area.left.midpoint(area.right), area.bottom + 40.0), "middle", "budget ρ");
    for budget in ticks(most_budget, 5.0) {
        svg.line("grid", [(x(budget), area.top), (x(budget), area.bottom)]);
        svg.text((x(budget), area.bottom + 18.0), "middle", &tick_text(budget, most_budget));
    }

    let mut points: Vec<_> =
        points.into_iter().map(|(budget, cost)| (x(budget), y(cost))).collect();
    points.dedup();
    if points.len() <= MOST_DOTS {
        points.iter().for_each(|&point| svg.dot(point, 3.5, Dot::Plain));
    }
    if points.len() > 1 {
        svg.line("curve", points);
    }
    svg.dot((x(spent), y(core.cost)), 5.5, Dot::Chosen);
}
