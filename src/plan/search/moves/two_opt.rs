//! 2-opt (Croes, 1958): runs a stretch backwards. At an end of the line that is a rotation (Pósa,
//! 1976). It takes constant time, but for a search by A* where no edge joins the new neighbours.

use super::Neighbourhood;
use crate::network::Direction::Forward;
use crate::plan::search::line::Change;
use crate::plan::search::random::Draw;
use crate::plan::search::router::Access;

/// Makes a vertex the next one to a neighbour of its own.
pub(super) fn propose(around: &mut Neighbourhood, change: &mut Change) -> Option<()> {
    let (line, last) = (around.line, around.line.last());
    let other = line.index(around.neighbour(line.vertices[around.focus], Forward)?)?;
    let (low, high) = (around.focus.min(other), around.focus.max(other));
    let (start, end) = if around.rng.bool() { (low + 1, high) } else { (low, high - 1) };
    if start > 0 {
        change.keep(0, start - 1);
    }
    change.keep(end, start);
    if end < last {
        change.keep(end + 1, last);
    }
    (start < end).then_some(())
}

/// Leaves the line for one of its ends, and runs back along it to near where it left. Or it joins
/// the two ends, and opens the line there instead.
pub(super) fn propose_with_way(around: &mut Neighbourhood, change: &mut Change) -> Option<()> {
    let (line, last) = (around.line, around.line.last());
    if last < 3 || around.problem.rules.ring {
        return None;
    }
    let gap = around.rng.span(last - 1);
    let low = around.rng.below(last - gap + 1);
    let high = low + gap;
    let [head, tail] = match around.rng.below(5) {
        0 => [[high, last], [0, low]],
        1 | 2 => [[0, low], [last, high]],
        _ => [[low, 0], [high, last]],
    };
    let ends = [line.vertices[head[1]], line.vertices[tail[0]]];
    let is_kept = |vertex| line.holds(vertex, 0, low) || line.holds(vertex, high, last);
    let access = |_, to| Access::of(to == ends[1], is_kept(to));
    let edges = gap + around.rng.span(last);
    let routing = around.routing(Forward, edges);
    around.router.find(ends, routing, access).ok()?;
    around.router.append_way(ends[1], &mut change.added);
    change.added.pop();
    change.keep(head[0], head[1]);
    change.take_added();
    change.keep(tail[0], tail[1]);
    Some(())
}
