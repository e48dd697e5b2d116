//! Draws a network that has no coordinates, laid out around its plan.

use std::collections::{HashMap, HashSet};

use crate::Nearest;

use super::layout::{Layout, Spot};
use super::svg::{Area, Dot, Point, Svg, path_class, share, ticks};
use crate::io::write::text::abridged;
use crate::model::{Context, LabelledAnswer, Result, STRAY_PLAN};

/// The room on each side of the core in which branches fan out from it.
const FAN: f64 = 14.0;
/// In a tree of up to this size, every vertex has its label.
const MOST_LABELLED: usize = 60;

/// Returns whether minor branches are left out.
pub(super) fn draw(
    svg: &mut Svg,
    area: Area,
    answer: &LabelledAnswer,
    nearest: &[Nearest],
) -> Result<bool> {
    let (mut core, mut seen, labels) = (answer.served(), HashSet::new(), &answer.network().labels);
    core.retain(|&vertex| seen.insert(vertex));
    let layout = Layout::new(&answer.network().columns, &core, nearest);
    let layout = layout.context(STRAY_PLAN)?;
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
            svg.level(
                area,
                point(Spot { column: first, distance, side }).1,
                distance,
                above.max(below),
            );
        }
    }
    for &(from, tip) in &layout.branches {
        svg.line("branch", [from, Spot { distance: from.distance, ..tip }, tip].map(point));
    }
    let on_core = layout.vertices.iter().filter(|vertex| vertex.1.side == 0.0);
    let on_core: HashMap<u32, Point> = on_core.map(|vertex| (vertex.0, point(vertex.1))).collect();
    for (index, path) in answer.plan().paths.iter().enumerate() {
        // A branch starts at a vertex that stands further left, in an earlier path.
        let own = &path[usize::from(index > 0 && answer.query().leaves > 0).min(path.len() - 1)..];
        if own.len() < path.len() {
            svg.arch(on_core[&path[0]], on_core[&own[0]], FAN);
        }
        let spots = own.iter().map(|vertex| on_core[vertex]);
        let ends = [
            spots.clone().min_by(|a, b| a.0.total_cmp(&b.0)),
            spots.max_by(|a, b| a.0.total_cmp(&b.0)),
        ];
        svg.line(&path_class(answer, index), ends.into_iter().flatten());
    }
    let planned: HashSet<_> = answer.plan().paths.iter().flatten().collect();
    let dots = layout.vertices.iter();
    svg.weights(
        dots.map(|(vertex, spot, weight)| {
            (point(*spot), if planned.contains(vertex) { Dot::Chosen } else { Dot::Plain }, *weight)
        }),
        5.0,
    );
    svg.existing(answer.query().existing.iter().map(|vertex| on_core[vertex]));

    if labels.len() <= MOST_LABELLED {
        for &(vertex, spot, _) in &layout.vertices {
            let ((x, y), class) = (point(spot), if spot.side == 0.0 { "strong" } else { "small" });
            svg.label((x + 5.0, y - 6.0), class, &abridged(labels.get(vertex), 12));
        }
    } else {
        for path in answer.plan().paths.iter().take(answer.query().paths.max(1) as usize) {
            let ends = [(path[0], 9.0, "strong"), (path[path.len() - 1], -18.0, "strong end")];
            for (end, rise, class) in ends {
                svg.label((on_core[&end].0, middle - rise), class, &abridged(labels.get(end), 24));
            }
        }
    }
    Ok(layout.is_thinned)
}
