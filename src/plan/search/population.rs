//! The best plans of one level that differ from each other.

use fastrand::Rng;

use super::problem::Solution;
use super::random::Draw;

#[derive(Default)]
pub(super) struct Population {
    /// The cheapest first.
    members: Vec<Member>,
}

struct Member {
    solution: Solution,
    /// Ascending.
    vertices: Vec<u32>,
    /// Whether it has been handed to the next finer level.
    is_projected: bool,
}

impl Population {
    pub(super) fn len(&self) -> usize {
        self.members.len()
    }

    /// Takes a plan in place of those that are like it, unless one of them is as cheap.
    pub(super) fn offer(&mut self, solution: Solution) {
        let mut vertices = solution.lines.concat();
        vertices.sort_unstable();
        vertices.dedup();
        vertices.shrink_to_fit();
        let likeness = 0.8;
        let is_alike = |other: &Member| {
            let shared = vertices.iter().filter(|at| other.vertices.binary_search(at).is_ok());
            shared.count() as f64 >= likeness * vertices.len().max(other.vertices.len()) as f64
        };
        let rank = self.members.partition_point(|other| other.solution.cost <= solution.cost);
        if self.members[..rank].iter().any(is_alike) {
            return;
        }
        self.members.retain(|other| !is_alike(other));
        self.members.insert(rank, Member { solution, vertices, is_projected: false });
        self.members.truncate(10);
    }

    /// The cheapest plan that the next finer level has not had.
    pub(super) fn project(&mut self) -> Option<Vec<Vec<u32>>> {
        let member = self.members.iter_mut().find(|member| !member.is_projected)?;
        member.is_projected = true;
        Some(member.solution.lines.clone())
    }

    /// The rank of a plan, by binary tournament.
    pub(super) fn select(&self, rng: &mut Rng) -> usize {
        rng.below(self.len()).min(rng.below(self.len()))
    }

    pub(super) fn lines(&self, rank: usize) -> Vec<Vec<u32>> {
        self.members[rank].solution.lines.clone()
    }
}
