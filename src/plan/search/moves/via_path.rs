//! Replaces a stretch by a via path (Abraham, Delling, Goldberg and Werneck, 2013): a short way to a
//! vertex nearby, and another from there. It takes two searches by A*.

use super::Neighbourhood;
use crate::network::Direction::{Backward, Forward};
use crate::plan::search::line::Change;
use crate::plan::search::random::Draw;
use crate::plan::search::router::Access;

pub(super) fn propose(around: &mut Neighbourhood, change: &mut Change) -> Option<()> {
    let (line, last) = (around.line, around.line.last());
    if around.problem.rules.ring && (last < 3 || around.rng.below(last) < 2) {
        return close_ring(around, change);
    }
    let edges = (around.span(last.max(1)) + 1 + around.rng.below(2)).min(last);
    let start = around.focus.saturating_sub(around.rng.below(edges + 1)).min(last - edges);
    let end = Some(start + edges).filter(|&end| end > start)?;
    let among =
        line.vertices[start + (around.rng.below(edges + 1) + around.rng.below(edges + 2)) / 2];
    let steps = around.rng.below(edges / 2 + 3);
    let (via, steps) = match around.rng.below(100) {
        ..2 => (around.neglected_site(), 2 * edges),
        2..50 => (around.wander(among, Forward, steps), steps),
        _ => (around.wander(among, Backward, steps), steps),
    };
    let is_kept = |vertex| line.holds(vertex, 0, start) || line.holds(vertex, end, last);
    let stops = [line.vertices[start], via, line.vertices[end]];
    join(around, stops, edges + steps, is_kept, &mut change.added)?;
    around.replace(start, end, change)
}

/// Keeps a stretch of a ring, which may be one vertex, and finds another way back to its start.
fn close_ring(around: &mut Neighbourhood, change: &mut Change) -> Option<()> {
    let (line, last) = (around.line, around.line.last());
    let start = around.rng.span(last + 1) - 1;
    let end = last + 1 - around.rng.span(last + 1 - start);
    let steps = around.rng.span(64) + around.rng.below(2);
    let (via, steps) = match around.rng.percent(10) {
        true => (around.neglected_site(), 64),
        false => (around.wander(line.vertices[last], Forward, steps), steps),
    };
    let stops = [line.vertices[end], via, line.vertices[start]];
    let is_kept = |vertex| line.holds(vertex, start, end);
    join(around, stops, 8 + last - (end - start) + steps, is_kept, &mut change.added)?;
    change.keep(start, end);
    change.take_added();
    Some(())
}

/// The vertices of a way between the first stop and the last, which are kept ones.
fn join(
    around: &mut Neighbourhood,
    [start, via, end]: [u32; 3],
    edges: usize,
    is_kept: impl Fn(u32) -> bool,
    way: &mut Vec<u32>,
) -> Option<()> {
    let routing = around.routing(Forward, edges);
    if !is_kept(via) {
        let access = |_, to| Access::of(to == via, is_kept(to));
        around.router.find([start, via], routing, access).ok()?;
        around.router.append_way(via, way);
    }
    // Either the second way keeps off the first, or what the two share is cut out.
    let (first, origin) = (way.len(), way.last().copied().unwrap_or(start));
    let is_disjoint = start == end || (first < 16 && around.rng.percent(25));
    let closed = if is_disjoint { &way[..] } else { &[] };
    let access = |from, to| {
        let is_ring_of_two = start == end && first == 1 && from == via;
        Access::of(to == end && !is_ring_of_two, is_kept(to) || closed.contains(&to))
    };
    around.router.find([origin, end], routing, access).ok()?;
    around.router.append_way(end, way);
    way.pop();
    let shared =
        (0..first).find_map(|at| Some((at, around.router.steps_to(way[at], &way[first..])?)));
    if let Some((at, steps)) = shared {
        way.drain(at..first + steps);
    }
    Some(())
}
