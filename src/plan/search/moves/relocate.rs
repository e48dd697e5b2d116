//! Puts a very short line on one vertex elsewhere: the vertex substitution of Teitz and Bart (1968).

use super::Neighbourhood;
use crate::network::Direction;
use crate::plan::search::line::Change;
use crate::plan::search::random::Draw;

pub(super) fn propose(around: &mut Neighbourhood, change: &mut Change) -> Option<()> {
    let (old, steps) = (around.line.vertices[0], around.rng.span(64));
    let new = match around.rng.below(10) {
        ..2 => around.neglected_site(),
        2 => *around.rng.pick(&around.problem.level.sites)?,
        3..6 => around.wander(old, Direction::Backward, steps),
        _ => around.wander(old, Direction::Forward, steps),
    };
    change.added.push(new);
    change.take_added();
    (new != old).then_some(())
}
