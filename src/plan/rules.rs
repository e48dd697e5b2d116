//! What a question demands of each line, beyond its budget.

use std::ops::{Add, Sub};

use super::PlanQuery;
use crate::network::{Digraph, Direction, Edge};
use crate::solver::allowance;

/// The default allows one line of any shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rules {
    pub from: Option<u32>,
    pub to: Option<u32>,
    pub through: Option<u32>,
    pub max_detour: Option<f64>,
    pub ring: bool,
    /// The most lines in a plan, and at least 1.
    pub lines: usize,
}

/// What a line takes from its budget, and its true length.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Extent {
    pub cost: f64,
    pub length: f64,
}

impl Extent {
    #[inline]
    pub(super) fn of(edge: &Edge) -> Self {
        Self { cost: edge.cost, length: edge.length }
    }
}

impl Add for Extent {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { cost: self.cost + other.cost, length: self.length + other.length }
    }
}

impl Sub for Extent {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self { cost: self.cost - other.cost, length: self.length - other.length }
    }
}

/// Why a line does not meet a question.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(super) enum Fault {
    #[error("passes a vertex twice")]
    Repeats,
    #[error("stands on a vertex that has only barred edges")]
    NoSite,
    #[error("takes a step for which there is no edge, or only a barred or a one-way one")]
    NoEdge,
    #[error("has two vertices, and a ring has one, or three or more")]
    RingOfTwo,
    #[error("does not start where it must")]
    WrongStart,
    #[error("does not end where it must")]
    WrongEnd,
    #[error("misses the vertex that it must pass through")]
    MissesThrough,
    #[error("takes {0} of a budget of {1}")]
    OverBudget(f64, f64),
    #[error("is {0:.3} times as long as the shortest way between its ends, and may be {1} times")]
    Indirect(f64, f64),
}

impl Default for Rules {
    fn default() -> Self {
        Self { from: None, to: None, through: None, max_detour: None, ring: false, lines: 1 }
    }
}

impl Rules {
    pub(super) fn of(query: &PlanQuery) -> Self {
        Self {
            from: query.from_vertex,
            to: query.to_vertex,
            through: query.through_vertex,
            max_detour: query.max_detour,
            ring: query.ring,
            lines: query.lines.max(1) as usize,
        }
    }

    /// The vertices that every line holds, in its order.
    #[inline]
    pub(super) fn required(&self) -> impl Iterator<Item = u32> {
        [self.from, self.through, self.to].into_iter().flatten()
    }

    pub(super) fn renumbered(self, number: impl Fn(u32) -> u32) -> Self {
        let [from, to, through] = [self.from, self.to, self.through].map(|at| at.map(&number));
        Self { from, to, through, ..self }
    }

    /// Whether a line may grow and shrink at its end or, backward, at its start.
    #[inline]
    pub(super) fn is_free(&self, end: Direction) -> bool {
        !self.ring && if end == Direction::Forward { self.to } else { self.from }.is_none()
    }

    #[inline]
    pub(super) fn has_free_end(&self) -> bool {
        self.is_free(Direction::Forward) || self.is_free(Direction::Backward)
    }

    /// Whether every line may also be run backwards.
    pub(super) fn is_reversible(&self, digraph: &Digraph) -> bool {
        digraph.is_symmetric() && (self.ring || self.from.or(self.to).is_none())
    }

    /// Whether a line's length is limited, and not only what it takes from the budget.
    #[inline]
    pub(super) fn minds_length(&self) -> bool {
        self.max_detour.is_some()
    }

    /// The greatest length of a line whose ends are so far apart by the shortest way.
    #[inline]
    pub(super) fn longest(&self, direct: f64) -> f64 {
        self.max_detour.map_or(f64::INFINITY, |most| allowance(most * direct))
    }

    /// Whether a line with these ends and so many vertices has a shape that is allowed. A ring may be
    /// listed from any of its vertices here.
    #[inline]
    pub(super) fn admits(&self, ends: [u32; 2], size: usize, holds: impl Fn(u32) -> bool) -> bool {
        let has_ends = match self.ring {
            true => size != 2 && self.from.is_none_or(&holds),
            false => {
                self.from.is_none_or(|at| at == ends[0]) && self.to.is_none_or(|at| at == ends[1])
            }
        };
        has_ends && self.through.is_none_or(holds)
    }

    /// The extent of a line, with a ring's closing edge. `None` if it lacks an edge.
    pub(super) fn extent(&self, digraph: &Digraph, line: &[u32]) -> Option<Extent> {
        let closing = line.first().filter(|_| self.ring && line.len() > 1);
        let mut edges = line.iter().zip(line[1..].iter().chain(closing));
        edges.try_fold(Extent::default(), |sum, (&from, &to)| {
            Some(sum + Extent::of(digraph.edge(from, to)?))
        })
    }

    /// The definition of a line that meets the question. It has a vertex, and a ring lists each once.
    pub(super) fn check(&self, digraph: &Digraph, line: &[u32], budget: f64) -> Result<(), Fault> {
        let (start, end) = (line[0], line[line.len() - 1]);
        let mut sorted = line.to_vec();
        sorted.sort_unstable();
        let faults = [
            (sorted.windows(2).any(|pair| pair[0] == pair[1]), Fault::Repeats),
            (!digraph.is_site(start), Fault::NoSite),
            (self.ring && line.len() == 2, Fault::RingOfTwo),
            (self.from.is_some_and(|from| from != start), Fault::WrongStart),
            (self.to.is_some_and(|to| to != end), Fault::WrongEnd),
            (self.through.is_some_and(|through| !line.contains(&through)), Fault::MissesThrough),
        ];
        if let Some((_, fault)) = faults.into_iter().find(|(applies, _)| *applies) {
            return Err(fault);
        }
        let Extent { cost, length } = self.extent(digraph, line).ok_or(Fault::NoEdge)?;
        if cost > allowance(budget) {
            return Err(Fault::OverBudget(cost, budget));
        }
        let Some(most) = self.max_detour.filter(|_| length > 0.0) else { return Ok(()) };
        let direct = digraph.distances(&[start], Direction::Forward, |e| e.shortest)[end as usize];
        match length <= allowance(most * direct) {
            true => Ok(()),
            false => Err(Fault::Indirect(length / direct, most)),
        }
    }
}
