//! Cuts off an end, and grows another towards a vertex nearby or a client that is badly served. This
//! is ruin and recreate (Schrimpf et al., 2000) at one end. It takes one search by A*.

use super::Neighbourhood;
use crate::network::Direction;
use crate::plan::search::line::Change;
use crate::plan::search::random::Draw;
use crate::plan::search::router::Access;

/// `Forward` is the line's end, and `Backward` its start.
pub(super) fn propose(
    around: &mut Neighbourhood,
    end: Direction,
    change: &mut Change,
) -> Option<()> {
    let (line, last, level) = (around.line, around.line.last(), around.problem.level);
    let is_forward = end == Direction::Forward;
    // Indices count from the other end.
    let nth = |index: usize| if is_forward { index } else { last - index };
    let has_room = line.extent.cost < 0.7 * around.problem.limit;
    let is_far = around.rng.percent(if has_room { 40 } else { 8 });
    let cut = match is_far && around.rng.percent(30) {
        true => around.rng.below(last + 1),
        false => (around.span(last + 1) - around.rng.below(2)).min(last),
    };
    let mut kept = last - cut;
    let (origin, room) =
        (line.vertices[nth(kept)], around.problem.limit - line.cost_between(nth(0), nth(kept)));

    if cut == 0 || around.rng.percent(88) {
        let (target, edges) = if is_far {
            (around.neglected_site(), (room / level.usual_cost).clamp(0.0, 200.0) as usize + 4)
        } else if around.rng.bool() {
            let steps = around.rng.below(cut + 1) + around.span(last + 8);
            (around.wander(origin, end, steps), steps)
        } else {
            let steps = around.rng.span(cut + 4);
            (around.wander(line.vertices[nth(last)], end, steps), cut + steps)
        };
        let is_kept = |vertex| line.holds(vertex, nth(0), nth(kept));
        if is_kept(target) {
            return None;
        }
        let routing = around.routing(end, edges);
        let access = |_, to| Access::of(to == target, is_kept(to));
        let (Ok(reached) | Err(reached)) = around.router.find([origin, target], routing, access);
        around.router.append_way(reached, &mut change.added);
        // Mostly it ends about where the budget does.
        if around.rng.percent(75) {
            let (mut before, mut left) = (origin, room);
            let fits = |&&vertex: &&u32| {
                let ends = if is_forward { [before, vertex] } else { [vertex, before] };
                left -= level.digraph.edge(ends[0], ends[1]).map_or(0.0, |edge| edge.cost);
                before = vertex;
                left >= 0.0
            };
            let fitting = change.added.iter().take_while(fits).count();
            change.added.truncate((fitting + around.rng.below(2)).max(1));
        }
        let old = (kept + 1..=last).map(|index| line.vertices[nth(index)]);
        let same = old.zip(&change.added).take_while(|(old, new)| old == *new).count();
        change.added.drain(..same);
        kept += same;
    }
    if kept == last && change.added.is_empty() {
        return None;
    }
    change.keep(nth(0), nth(kept));
    change.take_added();
    if !is_forward {
        change.reverse();
    }
    Some(())
}
