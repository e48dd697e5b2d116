//! An SVG of the network and its plan, beside the curve of cost against budget.

mod curve;
mod layout;
mod map;
mod svg;
mod tree;

use std::io::Write;

use crate::Objective;

use super::text::number;
use crate::model::{LabelledAnswer, Result, counted};
use map::Map;
use svg::{Area, Svg};

const SIZE: (f64, f64) = (1120.0, 500.0);
const TREE: Area = Area { left: 84.0, right: 730.0, top: 102.0, bottom: 440.0 };
const MAP: Area = Area { left: 30.0, right: 750.0, top: 84.0, bottom: 440.0 };
const CURVE: Area = Area { left: 850.0, right: 1090.0, top: 102.0, bottom: 440.0 };

/// Draws a map where the plan has coordinates, and else a diagram of the distances.
///
/// # Errors
///
/// If `out` fails.
pub fn write_svg(mut out: impl Write, answer: &LabelledAnswer) -> Result<()> {
    let nearest = answer.nearest()?;
    let (title, mut caption, map) = (title(answer), caption(answer), Map::new(answer, MAP));
    let height = map.as_ref().map_or(SIZE.1, |map| SIZE.1.max(map.area.bottom + 50.0));
    let mut svg = Svg::new((SIZE.0, height), &title);
    if answer.query().lines > 1 {
        svg.add_colours(answer.plan().paths.len());
    }
    svg.text((20.0, 32.0), "title", &title);
    if let Some(map) = map {
        caption += &map.draw(&mut svg, nearest);
        map.draw_legend(&mut svg, (CURVE.right, height - 10.0));
    } else {
        if tree::draw(&mut svg, TREE, answer, nearest)? {
            caption += " Minor branches are folded into the dots where they join.";
        }
        if !answer.is_tree() {
            caption += " Only the shortest ways are drawn.";
        }
    }
    svg.text((20.0, 54.0), "", &caption);
    curve::draw(&mut svg, CURVE, answer);
    Ok(out.write_all(svg.finish().as_bytes())?)
}

fn title(answer: &LabelledAnswer) -> String {
    let (plan, query) = (answer.plan(), answer.query());
    let (length, cost, count) = (answer.distance(plan.length), number(plan.cost), plan.paths.len());
    let noun = if query.ring {
        "ring"
    } else if answer.has_rules() {
        "line"
    } else {
        "path"
    };
    let with = match count {
        ..=1 => format!("With a {noun} of length {length}"),
        _ => format!("With {} of length up to {length}", counted(count, noun)),
    };
    let title = match (answer.objective(), count) {
        (Objective::Farthest, _) => {
            format!("{with}, the farthest is at {}", answer.distance(plan.cost))
        }
        (Objective::Coverage, _) => format!("{with}, {}", answer.coverage()),
        _ if answer.has_rules() || query.ring => format!("{with}, the total distance is {cost}"),
        (_, ..=1) => format!("A core of length {length} costs {cost}"),
        (_, count) if query.leaves > 0 => {
            format!("A core of length {length} with {} costs {cost}", counted(count - 1, "branch"))
        }
        _ => format!("Two paths of length up to {length} cost {cost}"),
    };
    if answer.is_searched() { format!("{title} ({})", answer.verdict()) } else { title }
}

fn caption(answer: &LabelledAnswer) -> String {
    let query = answer.query();
    let plan = match (query.paths, query.lines) {
        (2, _) => "the paths are red and orange",
        (_, 2..) => "each line has its colour",
        _ if answer.has_rules() => "the line is red",
        _ => "the core is red",
    };
    let existing = if query.existing.is_empty() { "" } else { ", existing vertices are black" };
    let vertices = counted(answer.network().vertex_count(), "vertex");
    format!("{vertices}; {plan}{existing}, and a dot's area is its weight.")
}
