//! Random changes to a line, one kind to a file.
//!
//! A move keeps the line from passing a vertex twice. The [rules](crate::plan::rules) decide whether
//! the new line is allowed, and the annealing whether it is taken. To add a move, write a function
//! like the others and give it a share in [`propose`].

mod deviation;
mod exchange;
mod or_opt;
mod regrow;
mod relocate;
mod two_opt;
mod via_path;

use fastrand::Rng;

use super::evaluator::Evaluator;
use super::landmarks::LANDMARKS;
use super::line::{Change, Line};
use super::problem::Problem;
use super::random::Draw;
use super::router::{Metric, Router, Routing};
use crate::network::Direction;

/// All that a move looks at.
pub(super) struct Neighbourhood<'n, 'a> {
    pub problem: &'n Problem<'a>,
    pub line: &'n Line,
    /// The index near which the line is to change. Changes near the last one are the quickest to score.
    pub focus: usize,
    pub evaluator: &'n dyn Evaluator,
    pub router: &'n mut Router<'a>,
    pub rng: &'n mut Rng,
}

/// Fills in an empty change, or returns `None` if the move found no way.
pub(super) fn propose(around: &mut Neighbourhood, change: &mut Change) -> Option<()> {
    let (rules, last) = (&around.problem.rules, around.line.last());
    let end = if 2 * around.focus + around.rng.below(2) > last {
        Direction::Forward
    } else {
        Direction::Backward
    };
    let is_at_free_end = (around.focus == 0 || around.focus == last) && rules.is_free(end);
    if last < 4 && rules.required().next().is_none() && around.rng.percent(60 >> last) {
        return relocate::propose(around, change);
    }
    if around.problem.level.is_dense() && around.rng.percent(97) {
        return match around.rng.below(100) {
            ..45 => exchange::propose(around, change),
            45..70 => two_opt::propose(around, change),
            _ => or_opt::propose(around, change),
        };
    }
    if is_at_free_end && around.rng.percent(85) {
        return regrow::propose(around, end, change);
    }
    match around.rng.below(100) {
        ..3 if rules.is_free(end) => regrow::propose(around, end, change),
        ..8 => two_opt::propose_with_way(around, change),
        8..12 => two_opt::propose(around, change),
        12..45 => deviation::propose(around, change),
        _ => via_path::propose(around, change),
    }
}

impl Neighbourhood<'_, '_> {
    /// How to look for a way of about so many edges.
    fn routing(&mut self, direction: Direction, edges: usize) -> Routing {
        let minds_length = self.problem.rules.minds_length() && self.rng.bool();
        let metric = if minds_length { Metric::Length } else { Metric::Cost };
        let greed = [1.001, 1.1, 1.25, 1.6][self.rng.below(4)];
        let forks = edges.div_ceil(self.problem.level.stride.min(3));
        Routing { metric, direction, greed, most_visits: 16 + forks * (6 + forks / 8) }
    }

    /// A number of edges from 1 to `most`, mostly small. It is greater where choices are far apart.
    fn span(&mut self, most: usize) -> usize {
        let stride = if self.rng.percent(70) { self.problem.level.stride } else { 1 };
        (stride * self.rng.span(most.div_ceil(stride)) - self.rng.below(stride)).min(most)
    }

    /// One of the neighbours that moves try.
    #[inline]
    fn neighbour(&mut self, vertex: u32, direction: Direction) -> Option<u32> {
        Some(self.rng.pick(self.problem.level.neighbours().edges(vertex, direction))?.to)
    }

    /// Walks at random, mostly in one direction: towards a landmark, or away from it.
    fn wander(&mut self, mut vertex: u32, direction: Direction, steps: usize) -> u32 {
        let level = self.problem.level;
        let landmarks = level.landmarks(Metric::Length);
        let (landmark, is_away, mut before) = (self.rng.below(LANDMARKS), self.rng.bool(), vertex);
        for _ in 0..steps {
            let edges = level.neighbours().edges(vertex, direction);
            if edges.is_empty() {
                break;
            }
            let [a, b] = [(); 2].map(|()| {
                let index = self.rng.below(edges.len());
                let is_back = edges[index].to == before;
                edges.get(index + usize::from(is_back)).unwrap_or(&edges[0]).to
            });
            let is_farther = landmarks.of(a)[landmark] > landmarks.of(b)[landmark];
            (before, vertex) = (vertex, if is_farther == is_away { a } else { b });
        }
        vertex
    }

    /// The site nearest to a client that is badly served.
    fn neglected_site(&mut self) -> u32 {
        let level = self.problem.level;
        let draws = 1 << self.rng.below(5);
        let clients = (0..draws).map(|_| level.draw_client(self.rng));
        let neglect = |&client: &usize| self.evaluator.neglect(client).to_bits();
        level.clients[clients.max_by_key(neglect).unwrap_or(0)].site
    }

    /// Completes a change whose added vertices take the place of those between two indices. Those
    /// that the line passes already are kept instead.
    fn replace(&self, mut start: usize, mut end: usize, change: &mut Change) -> Option<()> {
        let (old, added) = (&self.line.vertices, &mut change.added);
        let same = added.iter().zip(&old[start + 1..end]).take_while(|(a, b)| a == b).count();
        added.drain(..same);
        start += same;
        while start + 1 < end && added.pop_if(|vertex| *vertex == old[end - 1]).is_some() {
            end -= 1;
        }
        if added.is_empty() && start + 1 == end {
            return None;
        }
        change.keep(0, start);
        change.take_added();
        change.keep(end, self.line.last());
        Some(())
    }
}
