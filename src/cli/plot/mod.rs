//! An SVG of the tree around its core, beside the curve of cost against budget.

mod curve;
mod layout;
mod svg;
mod tree;

use anyhow::{Context, Result};
use lcore::proto;

use super::text::number;
use crate::input::{Labels, counted};
use svg::{Area, Svg};

const SIZE: (f64, f64) = (1120.0, 500.0);
const TREE: Area = Area { left: 84.0, right: 730.0, top: 102.0, bottom: 440.0 };
const CURVE: Area = Area { left: 850.0, right: 1090.0, top: 102.0, bottom: 440.0 };

pub(super) fn draw(
    tree: &proto::Tree,
    labels: &Labels,
    reply: &proto::SolveCoreResponse,
) -> Result<String> {
    let core = reply.solution.unwrap_or_default();
    let layout =
        layout::Layout::new(tree, &reply.path).context("the worker's path is not in the tree")?;
    let title = format!("A core of length {} costs {}", number(core.length), number(core.cost));
    let mut svg = Svg::new(SIZE, &title);
    svg.text((20.0, 32.0), "title", &title);

    let mut caption = format!(
        "{}; the core is red, and a dot's area is its weight.",
        counted(labels.len(), "vertex")
    );
    if layout.is_thinned {
        caption += " Minor branches are folded into the dots where they join.";
    }
    svg.text((20.0, 54.0), "", &caption);
    tree::draw(&mut svg, TREE, &layout, labels, &reply.path);
    curve::draw(&mut svg, CURVE, reply);
    Ok(svg.finish())
}
