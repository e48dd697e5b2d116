//! A complete network, in the form that tours need.

use super::super::evaluator::{Matrix, Uncovered};
use super::super::level::Level;
use crate::network::{Direction, NONE};
use crate::plan::rules::Rules;

/// The neighbours that moves try.
const NEAREST: usize = 10;
/// With more clients than this for each site, in the mean, their counters are too slow.
const MOST_CLIENTS: usize = 24;

/// The vertices and, for a line that is no ring, one more place: the *gap* that joins the line's ends
/// at no cost.
pub(in super::super) struct Places {
    count: usize,
    costs: Vec<f64>,
    /// Nearest first.
    nearest: Vec<Vec<(u32, f64)>>,
    /// For each place, those that have it among their nearest.
    pub near_to: Vec<Vec<u32>>,
    /// The clients that each place covers, with their weights.
    pub covers: Vec<Vec<(u32, f64)>>,
    pub clients: usize,
    /// [`NONE`] for a ring.
    pub gap: u32,
    pub rules: Rules,
}

impl Places {
    /// `None` unless the question is one of orienteering.
    pub(in super::super) fn new(
        level: &Level,
        matrix: &Matrix<Uncovered>,
        rules: Rules,
    ) -> Option<Self> {
        let (digraph, vertices) = (&*level.digraph, level.graph.vertex_count());
        let is_complete = digraph.edge_count() / vertices == vertices - 1 && digraph.is_symmetric();
        let is_pinned = rules.from.is_some() && rules.from == rules.to;
        if !is_complete || is_pinned || rules.lines > 1 || rules.minds_length() {
            return None;
        }
        let (mut covers, mut entries) = (Vec::new(), 0);
        for vertex in 0..vertices as u32 {
            let weighted = |client: usize| (client as u32, f64::from(matrix.weights[client]));
            covers.push(Vec::from_iter(
                matrix.served_by(vertex).filter(|&at| at < level.clients.len()).map(weighted),
            ));
            entries += covers[vertex as usize].len();
            if entries > MOST_CLIENTS * vertices {
                return None;
            }
        }
        let (count, gap) =
            if rules.ring { (vertices, NONE) } else { (vertices + 1, vertices as u32) };
        let (mut costs, mut nearest, mut near_to) =
            (vec![0.0; count * count], Vec::new(), vec![Vec::new(); count]);
        for (from, row) in (0..vertices as u32).zip(costs.chunks_mut(count)) {
            let edges = digraph.edges(from, Direction::Forward);
            let mut others = Vec::from_iter(edges.iter().map(|edge| (edge.to, edge.cost)));
            others.iter().for_each(|&(to, cost)| row[to as usize] = cost);
            // Ties are broken differently at each vertex, so that no neighbour is everyone's.
            others.sort_unstable_by_key(|(to, cost)| (cost.to_bits(), to.wrapping_sub(from)));
            // The level's own candidates keep clusters connected.
            let is_candidate = |to| level.neighbours().edge(from, to).is_some();
            let picked = others
                .iter()
                .enumerate()
                .filter(|(rank, it)| *rank < NEAREST || is_candidate(it.0));
            nearest.push(Vec::from_iter(picked.map(|(_, &other)| other).take(2 * NEAREST)));
            nearest[from as usize].iter().for_each(|&(to, _)| near_to[to as usize].push(from));
        }
        nearest.resize(count, Vec::new());
        covers.resize(count, Vec::new());
        Some(Self {
            count,
            costs,
            nearest,
            near_to,
            covers,
            clients: level.clients.len(),
            gap,
            rules,
        })
    }

    #[inline]
    pub(super) fn count(&self) -> usize {
        self.count
    }

    #[inline]
    pub(super) fn cost(&self, one: u32, other: u32) -> f64 {
        self.costs[one as usize * self.count + other as usize]
    }

    #[inline]
    pub(super) fn nearest(&self, place: u32) -> &[(u32, f64)] {
        &self.nearest[place as usize]
    }

    /// Whether the edge is one from the gap to a terminus, which every tour keeps.
    #[inline]
    pub(super) fn is_fixed(&self, one: u32, other: u32) -> bool {
        one.max(other) == self.gap
            && [self.rules.from, self.rules.to].contains(&Some(one.min(other)))
    }

    #[inline]
    pub(super) fn is_required(&self, place: u32) -> bool {
        place == self.gap
            || [self.rules.from, self.rules.through, self.rules.to].contains(&Some(place))
    }
}
