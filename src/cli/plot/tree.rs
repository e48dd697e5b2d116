//! Draws a laid-out tree.

use std::collections::BTreeMap;

use super::layout::{Layout, Spot};
use super::svg::{Area, Point, Svg, share, ticks};
use crate::cli::text::abridged;
use crate::input::Labels;

/// The room on each side of the core in which branches fan out from it.
const FAN: f64 = 14.0;
/// Vertices within a square of this side share a dot, which keeps the file small.
const CELL: f64 = 5.0;
/// In a tree of up to this size, every vertex has its label.
const MOST_LABELLED: usize = 60;

pub(super) fn draw(svg: &mut Svg, area: Area, layout: &Layout, labels: &Labels, core: &[u32]) {
    let spots = || layout.vertices.iter().map(|vertex| vertex.1);
    let farthest = |side: f64| {
        spots().filter(|spot| spot.side == side).map(|spot| spot.distance).fold(0.0, f64::max)
    };
    let (above, below) = (farthest(1.0), farthest(-1.0));
    let first = spots().map(|spot| spot.column).fold(f64::INFINITY, f64::min);
    let columns = spots().map(|spot| spot.column - first).fold(0.0, f64::max);
    let height = |distance| share(distance, above + below) * (area.bottom - area.top - 2.0 * FAN);
    let middle = if above + below > 0.0 {
        area.top + FAN + height(above)
    } else {
        area.top.midpoint(area.bottom)
    };
    let point = |spot: Spot| -> Point {
        let x = area.left
            + 20.0
            + share(spot.column - first, columns) * (area.right - area.left - 40.0);
        (x, middle - spot.side * (FAN + height(spot.distance)))
    };

    svg.text((area.left - 64.0, area.top - 20.0), "", "distance from the core");
    for (side, most) in [(1.0, above), (-1.0, below)] {
        for distance in
            ticks(above.max(below), 4.0).filter(|&distance| distance > 0.0 && distance <= most)
        {
            svg.level(area, point(Spot { column: first, distance, side }).1, distance);
        }
    }
    for &(from, tip) in &layout.branches {
        svg.line("branch", [from, Spot { distance: from.distance, ..tip }, tip].map(point));
    }
    let ends = [core.first(), core.last()]
        .map(|end| layout.vertices.iter().find(|vertex| Some(&vertex.0) == end));
    svg.line("core", ends.iter().flatten().map(|end| point(end.1)));
    draw_weights(
        svg,
        layout.vertices.iter().map(|&(_, spot, weight)| (point(spot), spot.side == 0.0, weight)),
    );

    if labels.len() <= MOST_LABELLED {
        for &(vertex, spot, _) in &layout.vertices {
            let ((x, y), class) = (point(spot), if spot.side == 0.0 { "strong" } else { "small" });
            svg.label((x + 5.0, y - 6.0), class, &abridged(labels.get(vertex), 12));
        }
    } else {
        for (end, (rise, class)) in
            ends.iter().flatten().zip([(9.0, "strong"), (-18.0, "strong end")])
        {
            svg.label((point(end.1).0, middle - rise), class, &abridged(labels.get(end.0), 24));
        }
    }
}

/// Takes each vertex's point, whether it is on the core, and its weight.
fn draw_weights(svg: &mut Svg, vertices: impl Iterator<Item = (Point, bool, f64)>) {
    let mut cells = BTreeMap::new();
    for (point, is_core, weight) in vertices.filter(|vertex| vertex.2 > 0.0) {
        let cell = (is_core, (point.0 / CELL) as i32, (point.1 / CELL) as i32);
        cells.entry(cell).or_insert((point, 0.0)).1 += weight;
    }
    let (heaviest, total) =
        cells.values().fold((0.0, 0.0), |(most, sum), cell| (cell.1.max(most), sum + cell.1));
    // The largest dot is bounded, and so is the ink of them all.
    let largest = (75.0 * (heaviest / total).sqrt())
        .min(if heaviest * cells.len() as f64 > 2.0 * total { 10.0 } else { 4.5 });
    for ((is_core, ..), (point, weight)) in cells {
        let radius = largest * (weight / heaviest).sqrt();
        if radius >= 0.7 {
            svg.dot(point, radius, is_core);
        }
    }
}
