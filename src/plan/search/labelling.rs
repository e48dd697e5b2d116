//! Regrows a line to cover the most, by dynamic programming: the labelling method for elementary paths
//! (Feillet, Dejax, Gendreau and Gueguen, 2004), made a heuristic.
//!
//! A *label* is a line that ends at a fork. Labels are extended cheapest first. One is dominated, and
//! dropped, if a cheaper one has covered as much on its way to the same vertex. That overlooks which
//! clients the two have covered, and so it is nearly exact for a line that does not come back near
//! itself. Annealing finds it hard to move such a line to another street.

use fastrand::Rng;

use super::evaluator::{Block, Matrix, Uncovered};
use super::level::Level;
use super::memory::LABEL_BYTES;
use super::problem::Problem;
use super::random::Draw;
use super::router::Metric;
use crate::meter::Meter;
use crate::network::{Direction, Edge, Frontier, NONE};
use crate::plan::rules::{Extent, Rules};

/// The most labels of one regrowth. Many small searches find more than a few large ones.
const MOST_LABELS: usize = 10_000;

/// Whether labels can find a line at all.
pub(super) fn suits(level: &Level, rules: &Rules, limit: f64) -> bool {
    !rules.ring && !level.is_dense() && limit.is_finite()
}

/// Regrows a few of the lines, as often as that suits the question. Returns whether it has.
pub(super) async fn regrow_some(
    problem: &Problem<'_>,
    matrix: &Matrix<Uncovered>,
    lines: &mut [Vec<u32>],
    rng: &mut Rng,
    meter: &Meter,
) -> bool {
    let Problem { level, rules, limit } = problem;
    let chance = if rules.minds_length() { 95 } else { 20 };
    let mut is_regrown = false;
    if suits(level, rules, *limit) && rng.percent(chance) {
        // The lines that are new come last.
        for index in (0..lines.len()).rev().take(3) {
            is_regrown |= regrow(problem, matrix, (lines, index), rng, meter).await;
        }
    }
    is_regrown
}

/// Gives a line a new end, and then a new start, and so on. It returns whether it found any line.
async fn regrow(
    problem: &Problem<'_>,
    matrix: &Matrix<Uncovered>,
    (lines, index): (&mut [Vec<u32>], usize),
    rng: &mut Rng,
    meter: &Meter,
) -> bool {
    let (rules, mut uncovered) = (&problem.rules, matrix.empty.clone());
    for &vertex in lines[..index].iter().chain(&lines[index + 1..]).flatten() {
        uncovered.iter_mut().zip(matrix.row(vertex)).for_each(|(block, other)| block.merge(other));
    }
    let (mut is_forward, mut most) = (rng.bool(), None);
    for turn in 0..3 {
        let mut line = lines[index].clone();
        if !is_forward {
            line.reverse();
        }
        let direction = if is_forward { Direction::Forward } else { Direction::Backward };
        // A line that has used its budget ends near where it did, which leaves far fewer labels.
        let spent = rules.extent(&problem.level.digraph, &lines[index]).unwrap_or_default().cost;
        let leeway = (problem.limit - spent).max(0.0) + problem.limit * (0.05 + 0.4 * rng.f64());
        let goal = (line[line.len() - 1], leeway);
        let size = line.len();
        let through = line.iter().position(|&vertex| Some(vertex) == rules.through);
        let kept =
            if rng.percent(if turn == 1 { 70 } else { 40 }) { 0 } else { rng.below(size) * 2 / 3 };
        line.truncate(1 + kept.max(through.unwrap_or(0)));
        if turn == 0 && rules.required().next().is_none() && rng.percent(50) {
            line.drain(..rng.below(line.len()));
        }
        let found = Labelling::new(problem, matrix, &line, goal, direction, meter)
            .run(&uncovered, meter)
            .await;
        if let Some((covered, tail)) = found.filter(|found| Some(found.0) > most) {
            line.extend(tail);
            if !is_forward {
                line.reverse();
            }
            (most, lines[index]) = (Some(covered), line);
        }
        is_forward = !is_forward;
    }
    most.is_some()
}

#[derive(Clone, Copy)]
struct Label {
    vertex: u32,
    /// The label that this one extends, and the first vertex after that.
    parent: u32,
    first: u32,
    /// The vertex before its own.
    before: u32,
    /// Which row of the pool has the clients that it has not covered, until it is extended.
    row: u32,
    extent: Extent,
    covered: f64,
}

#[derive(Clone, Copy)]
struct Node {
    /// The shortest way from the line's origin, or infinite if the rules do not mind that.
    direct: f64,
    /// The least that it costs to go on to where the line may end.
    to_go: f64,
    /// The most that an extended label has covered here. It is infinite on the head.
    most: f64,
    /// The oldest of those labels.
    oldest: u32,
}

struct Labelling<'a> {
    problem: &'a Problem<'a>,
    matrix: &'a Matrix<Uncovered>,
    /// The part of the line that stays, in the direction of growth.
    head: &'a [u32],
    direction: Direction,
    /// By vertex.
    nodes: Vec<Node>,
    labels: Vec<Label>,
}

impl<'a> Labelling<'a> {
    fn new(
        problem: &'a Problem,
        matrix: &'a Matrix<Uncovered>,
        head: &'a [u32],
        (goal, leeway): (u32, f64),
        direction: Direction,
        meter: &Meter,
    ) -> Self {
        let Problem { level, rules, .. } = problem;
        let terminus = if direction == Direction::Forward { rules.to } else { rules.from };
        let (goal, leeway) = terminus.map_or((goal, leeway), |terminus| (terminus, 0.0));
        let unseen = Node { direct: f64::INFINITY, to_go: 0.0, most: -1.0, oldest: NONE };
        let mut nodes = vec![unseen; level.digraph.vertex_count()];
        if rules.minds_length() {
            let direct = level.digraph.distances(&head[..1], direction, |edge| edge.shortest);
            nodes.iter_mut().zip(direct).for_each(|(node, direct)| node.direct = direct);
            meter.count(level.digraph.edge_count() + 2 * level.sites.len());
        }
        let landmarks = level.landmarks(Metric::Cost);
        for &site in &level.sites {
            let far = f64::from(landmarks.bound(site, landmarks.of(goal))) * landmarks.unit;
            nodes[site as usize].to_go = (far - leeway).max(0.0);
        }
        meter.count(level.sites.len() / 2 + nodes.len() / 4);
        head.iter().for_each(|&vertex| nodes[vertex as usize].most = f64::INFINITY);
        Self { problem, matrix, head, direction, nodes, labels: Vec::new() }
    }

    /// What the best line covers, and its vertices after the head.
    async fn run(mut self, uncovered: &[Uncovered], meter: &Meter) -> Option<(f64, Vec<u32>)> {
        let (Problem { level, limit, .. }, width) = (*self.problem, self.matrix.width);
        let (mut pool, mut free, mut row) = (uncovered.to_vec(), Vec::new(), uncovered.to_vec());
        self.labels.push(self.first_label(&mut pool)?);
        let (mut frontier, mut best) = (Frontier::default(), None::<Label>);
        frontier.push(self.labels[0].extent.cost, 0);
        // Under pressure, labels that are little better than another or far behind the leader go too.
        let (mut pressure, mut leader, first) = (0.0f64, 0.0f64, self.labels[0]);
        let room = MOST_LABELS;
        while let Some((cost, index)) = frontier.pop() {
            let label = self.labels[index as usize];
            let due = 0.05 + 0.9 * (cost - first.extent.cost) / (limit - first.extent.cost);
            let is_crowded = self.labels.len() as f64 > room as f64 * due;
            pressure = (pressure + if is_crowded { 0.001 } else { -0.001 }).clamp(0.0, 1.0);
            leader = leader.max(label.covered - first.covered);
            let least = first.covered + 0.8 * pressure * leader;
            let is_promising = |label: &Label, nodes: &[Node]| {
                label.covered >= least
                    && label.covered > nodes[label.vertex as usize].most + 0.02 * pressure * leader
            };
            if index == 0 || (is_promising(&label, &self.nodes) && !self.repeats(&label, meter)) {
                let node = &mut self.nodes[label.vertex as usize];
                (node.most, node.oldest) = (node.most.max(label.covered), node.oldest.min(index));
                let edges = level.digraph.edges(label.vertex, self.direction);
                for edge in edges.iter().filter(|edge| edge.to != label.before) {
                    row.copy_from_slice(&pool[label.row as usize * width..][..width]);
                    let start = Label { parent: index, first: edge.to, ..label };
                    let Some(mut new) = self.extend(start, edge, &mut row, &mut best, meter) else {
                        continue;
                    };
                    let has_row = !free.is_empty() || size_of_val(&pool[..]) < LABEL_BYTES;
                    if has_row && self.labels.len() < room && is_promising(&new, &self.nodes) {
                        new.row = free.pop().unwrap_or((pool.len() / width) as u32);
                        pool.resize(
                            pool.len().max((new.row as usize + 1) * width),
                            Uncovered::WORST,
                        );
                        pool[new.row as usize * width..][..width].copy_from_slice(&row);
                        frontier.push(new.extent.cost, self.labels.len() as u32);
                        self.labels.push(new);
                    }
                }
            }
            free.push(label.row);
            meter.spend(20).await;
        }
        best.map(|best| (best.covered, self.tail(best)))
    }

    /// The head as a label. `None` if it is over the budget.
    fn first_label(&self, row: &mut [Uncovered]) -> Option<Label> {
        let (digraph, mut extent) = (&self.problem.level.digraph, Extent::default());
        for pair in self.head.windows(2) {
            let edges = digraph.edges(pair[0], self.direction);
            extent = extent + Extent::of(edges.iter().find(|edge| edge.to == pair[1])?);
        }
        let covered = self.head.iter().map(|&vertex| self.cover(row, vertex)).sum();
        let vertex = self.head[self.head.len() - 1];
        let label =
            Label { vertex, parent: NONE, first: NONE, before: NONE, row: 0, extent, covered };
        (extent.cost < self.problem.limit).then_some(label)
    }

    /// Takes a vertex's clients out of a row, and returns the weight of those that were in it.
    #[inline]
    fn cover(&self, row: &mut [Uncovered], vertex: u32) -> f64 {
        let mut gain = 0.0;
        for (index, (block, own)) in row.iter_mut().zip(self.matrix.row(vertex)).enumerate() {
            let old = *block;
            block.merge(own);
            if block.differs(&old) {
                gain -= block.gain_over(&old, &self.matrix.weights[index * Uncovered::LANES..]);
            }
        }
        gain
    }

    /// Follows an edge and those after it to the next fork, and notes any better line on the way.
    #[inline]
    fn extend(
        &self,
        mut label: Label,
        mut edge: &'a Edge,
        row: &mut [Uncovered],
        best: &mut Option<Label>,
        meter: &Meter,
    ) -> Option<Label> {
        let Problem { rules, limit, .. } = self.problem;
        loop {
            (label.before, label.vertex) = (label.vertex, edge.to);
            label.extent = label.extent + Extent::of(edge);
            let (node, Extent { cost, length }) = (self.nodes[edge.to as usize], label.extent);
            if node.most == f64::INFINITY || cost + node.to_go > *limit {
                return None;
            }
            // A line that is too indirect now may still make up for it, by going straight on.
            let onward = if length > cost {
                (limit - cost) * length / cost.max(1e-300)
            } else {
                limit - cost
            };
            let longest = |more| match node.direct.is_finite() {
                true => rules.longest(node.direct + more) - more,
                false => f64::INFINITY,
            };
            if length > longest(onward) {
                return None;
            }
            label.covered += self.cover(row, edge.to);
            meter.count(2 + self.matrix.width / 4);
            let ends = if self.direction == Direction::Forward {
                [self.head[0], edge.to]
            } else {
                [edge.to, self.head[0]]
            };
            if best.is_none_or(|best| label.covered > best.covered)
                && length <= longest(0.0)
                && rules.admits(ends, 2, |vertex| self.head.contains(&vertex))
                && !self.repeats(&label, meter)
            {
                *best = Some(label);
            }
            match self.only_way(label.before, label.vertex) {
                Some(next) => edge = next,
                None => return Some(label),
            }
        }
    }

    #[inline]
    fn only_way(&self, before: u32, vertex: u32) -> Option<&'a Edge> {
        self.problem.level.digraph.only_way(before, vertex, self.direction)
    }

    fn ancestors(&self, label: &Label) -> impl Iterator<Item = &Label> {
        let parent = |label: &Label| self.labels.get(label.parent as usize);
        std::iter::successors(parent(label), move |label| parent(label))
    }

    /// A line that passes any vertex twice also passes a fork twice. Ancestors get older, so those
    /// before the fork's oldest label need no look.
    fn repeats(&self, label: &Label, meter: &Meter) -> bool {
        meter.count(4);
        let (oldest, mut index) = (self.nodes[label.vertex as usize].oldest, label.parent);
        while let Some(other) = self.labels.get(index as usize).filter(|_| index >= oldest) {
            if other.vertex == label.vertex {
                return true;
            }
            index = other.parent;
        }
        false
    }

    fn tail(&self, label: Label) -> Vec<u32> {
        let (labels, mut tail) =
            (Vec::from_iter([&label].into_iter().chain(self.ancestors(&label))), Vec::new());
        for pair in labels.windows(2).rev() {
            let (mut before, mut vertex) = (pair[1].vertex, pair[0].first);
            tail.push(vertex);
            while let Some(edge) =
                self.only_way(before, vertex).filter(|_| vertex != pair[0].vertex)
            {
                (before, vertex) = (vertex, edge.to);
                tail.push(vertex);
            }
        }
        tail
    }
}
