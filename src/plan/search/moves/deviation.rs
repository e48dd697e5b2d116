//! A deviation, as in Yen (1971): leaves the line at one vertex, and keeps off it until it comes to a
//! later one. This finds the other side of a loop, however long. It takes one search by A*.

use super::Neighbourhood;
use crate::network::Direction;
use crate::plan::search::line::Change;
use crate::plan::search::random::Draw;
use crate::plan::search::router::Access;

pub(super) fn propose(around: &mut Neighbourhood, change: &mut Change) -> Option<()> {
    let (line, last) = (around.line, around.line.last());
    let direction = if around.rng.bool() { Direction::Forward } else { Direction::Backward };
    let is_forward = direction == Direction::Forward;
    let ahead = |from: usize, steps: usize| if is_forward { from + steps } else { from - steps };
    let room = |from: usize| if is_forward { last - from } else { from };

    // The first vertex near the focus where there is another way to go.
    let neighbours = around.problem.level.neighbours();
    let near = (around.focus + around.rng.below(5)).saturating_sub(2).min(last);
    let is_fork = |&at: &usize| {
        let edges = neighbours.edges(line.vertices[at], direction);
        edges.iter().any(|edge| line.index(edge.to).is_none())
    };
    let leave = (0..room(near).min(8)).map(|steps| ahead(near, steps)).find(is_fork)?;
    let gap = around.span(room(leave));
    let (nearest, farthest) = (ahead(leave, gap), ahead(leave, room(leave)));
    let (origin, target) = (line.vertices[leave], ahead(leave, (gap + 2).min(room(leave))));
    let access = |from, to| {
        let is_goal = from != origin && line.holds(to, nearest, farthest);
        Access::of(is_goal, line.index(to).is_some())
    };
    let edges = gap + around.rng.span(32);
    let routing = around.routing(direction, edges);
    let rejoin = around.router.find([origin, line.vertices[target]], routing, access).ok()?;
    around.router.append_way(rejoin, &mut change.added);
    change.added.pop();
    let rejoin = line.index(rejoin)?;
    if !is_forward {
        change.added.reverse();
    }
    around.replace(leave.min(rejoin), leave.max(rejoin), change)
}
