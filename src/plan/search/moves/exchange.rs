//! Drops a few vertices, inserts a few, or both: the moves of orienteering (Tsiligirides, 1984). It
//! takes time for only those vertices.

use super::Neighbourhood;
use crate::network::Direction::{Backward, Forward};
use crate::plan::search::line::Change;
use crate::plan::search::random::Draw;

pub(super) fn propose(around: &mut Neighbourhood, change: &mut Change) -> Option<()> {
    let (line, last, focus) = (around.line, around.line.last(), around.focus);
    let is_forward = around.rng.bool();
    let few =
        |around: &mut Neighbourhood| if around.rng.percent(60) { 1 } else { around.rng.span(32) };
    let (dropped, inserted) = match around.rng.below(10) {
        ..3 => (few(around), 0),
        3..7 => (0, few(around)),
        _ => (few(around), few(around)),
    };
    // The new vertices are a walk from the focus that prefers short edges.
    let mut vertex = line.vertices[focus];
    let (neighbours, direction) =
        (around.problem.level.neighbours(), if is_forward { Forward } else { Backward });
    for step in 0..inserted {
        let edges = neighbours.edges(vertex, direction);
        let draws = (0..if step == 0 { 1 } else { 4 }).filter_map(|_| around.rng.pick(edges));
        let free =
            draws.filter(|edge| line.index(edge.to).is_none() && !change.added.contains(&edge.to));
        let Some(edge) = free.min_by_key(|edge| edge.cost.to_bits()) else { break };
        vertex = edge.to;
        change.added.push(vertex);
    }
    if inserted > 0 && change.added.is_empty() {
        return None;
    }
    // The line stays up to `head`, and from `tail` on.
    let (head, tail) = match is_forward {
        true => (focus + 1, (focus + 1 + dropped).min(last + 1)),
        false => (focus.saturating_sub(dropped), focus),
    };
    if !is_forward {
        change.added.reverse();
    }
    if head > 0 {
        change.keep(0, head - 1);
    }
    change.take_added();
    if tail <= last {
        change.keep(tail, last);
    }
    (head < tail || inserted > 0).then_some(())
}
