//! The line that is being changed, and a change to it.

use super::problem::Problem;
use crate::network::NONE;
use crate::plan::rules::Extent;

/// A run of vertices, both ends included. It runs backwards if `from` is above `to`.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    /// Whether the indices are of [`Change::added`], and not of the line.
    is_new: bool,
    from: usize,
    to: usize,
}

/// A new line, as pieces of the old one and of new vertices. A move sees to it that no vertex comes
/// twice. Whether the pieces are joined by edges is found out later.
#[derive(Default)]
pub(super) struct Change {
    pieces: Vec<Piece>,
    /// These may include vertices of the line that no piece keeps.
    pub added: Vec<u32>,
}

impl Change {
    pub(super) fn clear(&mut self) {
        self.pieces.clear();
        self.added.clear();
    }

    /// Goes on with the line's vertices from one index to another.
    #[inline]
    pub(super) fn keep(&mut self, from: usize, to: usize) {
        self.pieces.push(Piece { is_new: false, from, to });
    }

    /// Goes on with all the added vertices.
    #[inline]
    pub(super) fn take_added(&mut self) {
        if let Some(to) = self.added.len().checked_sub(1) {
            self.pieces.push(Piece { is_new: true, from: 0, to });
        }
    }

    pub(super) fn reverse(&mut self) {
        self.pieces.reverse();
        self.pieces.iter_mut().for_each(|piece| (piece.from, piece.to) = (piece.to, piece.from));
    }

    /// The lowest and the highest index of each piece of the line that stays.
    #[inline]
    pub(super) fn kept(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        let kept = self.pieces.iter().filter(|piece| !piece.is_new);
        kept.map(|piece| (piece.from.min(piece.to), piece.from.max(piece.to)))
    }

    /// The same, ascending, and with neighbours joined.
    pub(super) fn kept_in_order(&self, ranges: &mut Vec<(usize, usize)>) {
        ranges.clear();
        ranges.extend(self.kept());
        ranges.sort_unstable();
        ranges.dedup_by(|next, before| {
            let is_joined = before.1 + 1 == next.0;
            before.1 = if is_joined { next.1 } else { before.1 };
            is_joined
        });
    }

    /// The vertices of the line that no piece keeps.
    pub(super) fn list_removed(&self, line: &Line, removed: &mut Vec<u32>) {
        removed.clear();
        let mut next = 0;
        while let Some((low, high)) = self.kept().filter(|range| range.0 >= next).min() {
            removed.extend_from_slice(&line.vertices[next..low]);
            next = high + 1;
        }
        removed.extend_from_slice(&line.vertices[next..]);
    }

    pub(super) fn size(&self) -> usize {
        self.pieces.iter().map(|piece| piece.from.abs_diff(piece.to) + 1).sum()
    }

    /// How many vertices stay as they are at the start of a line of this size, and at its end.
    pub(super) fn unchanged(&self, size: usize) -> [usize; 2] {
        let is_forward = |piece: &&Piece| !piece.is_new && piece.from <= piece.to;
        let head = self.pieces.first().filter(is_forward).filter(|piece| piece.from == 0);
        let tail = self.pieces.last().filter(is_forward).filter(|piece| piece.to + 1 == size);
        [head.map_or(0, |piece| piece.to + 1), tail.map_or(0, |piece| size - piece.from)]
    }

    /// Drops vertices of the first or the last piece that take `excess` from the budget, or all but one.
    pub(super) fn shorten(&mut self, line: &Line, at_end: bool, excess: f64) {
        if at_end {
            self.reverse();
        }
        self.shorten_start(line, excess);
        if at_end {
            self.reverse();
        }
    }

    fn shorten_start(&mut self, line: &Line, excess: f64) {
        let Some(piece) = self.pieces.first_mut().filter(|piece| !piece.is_new) else { return };
        let (along, start) = (&line.along, line.along[piece.from].cost);
        piece.from = match piece.from <= piece.to {
            true => {
                along.partition_point(|at| at.cost < start + excess).clamp(piece.from, piece.to)
            }
            false => (along.partition_point(|at| at.cost <= start - excess).saturating_sub(1))
                .clamp(piece.to, piece.from),
        };
    }
}

/// A path that repeats no vertex. A ring lists each of its vertices once.
pub(super) struct Line {
    pub vertices: Vec<u32>,
    /// With a ring's closing edge.
    pub extent: Extent,
    /// The edge that leads to each vertex, and the sum of those up to it.
    steps: Vec<Extent>,
    along: Vec<Extent>,
    /// By vertex: its index on the line, or [`NONE`].
    indices: Vec<u32>,
    spare: (Vec<u32>, Vec<Extent>),
}

impl Line {
    /// With no vertices yet.
    pub(super) fn new(count: usize) -> Self {
        let (vertices, steps, along, spare, extent) = Default::default();
        Self { vertices, extent, steps, along, indices: vec![NONE; count], spare }
    }

    #[inline]
    pub(super) fn last(&self) -> usize {
        self.vertices.len() - 1
    }

    pub(super) fn ends(&self) -> [u32; 2] {
        [self.vertices[0], self.vertices[self.last()]]
    }

    #[inline]
    pub(super) fn index(&self, vertex: u32) -> Option<usize> {
        Some(self.indices[vertex as usize]).filter(|&index| index != NONE).map(|at| at as usize)
    }

    /// Whether the vertex is on the line between two indices, both included.
    #[inline]
    pub(super) fn holds(&self, vertex: u32, one: usize, other: usize) -> bool {
        (one.min(other)..=one.max(other)).contains(&(self.indices[vertex as usize] as usize))
    }

    /// What the line takes from the budget between two indices.
    #[inline]
    pub(super) fn cost_between(&self, one: usize, other: usize) -> f64 {
        (self.along[one].cost - self.along[other].cost).abs()
    }

    #[inline]
    fn source<'a>(&'a self, change: &'a Change, piece: &Piece) -> &'a [u32] {
        if piece.is_new { &change.added } else { &self.vertices }
    }

    #[inline]
    pub(super) fn ends_after(&self, change: &Change) -> [u32; 2] {
        let (first, last) = (&change.pieces[0], &change.pieces[change.pieces.len() - 1]);
        [self.source(change, first)[first.from], self.source(change, last)[last.to]]
    }

    /// The new line's extent. `None` if it lacks an edge, or a vertex that the rules demand.
    #[inline]
    pub(super) fn extent_after(&self, change: &Change, problem: &Problem) -> Option<Extent> {
        let (digraph, ends, size) =
            (&*problem.level.digraph, self.ends_after(change), change.size());
        let holds = |vertex| {
            change.kept().any(|(low, high)| self.holds(vertex, low, high))
                || change.added.contains(&vertex)
        };
        if !problem.rules.admits(ends, size, holds) {
            return None;
        }
        let step = |from, to| digraph.edge(from, to).map(Extent::of);
        let mut sum = Extent::default();
        let mut before = (problem.rules.ring && size > 1).then_some(ends[1]);
        for piece in &change.pieces {
            let (vertices, Piece { from, to, .. }) = (self.source(change, piece), *piece);
            if let Some(before) = before.replace(vertices[to]) {
                sum = sum + step(before, vertices[from])?;
            }
            let (low, high) = (from.min(to), from.max(to));
            if !piece.is_new && (from <= to || digraph.is_symmetric()) {
                sum = sum + (self.along[high] - self.along[low]);
                continue;
            }
            for pair in vertices[low..=high].windows(2) {
                sum = sum + step(pair[usize::from(from > to)], pair[usize::from(from < to)])?;
            }
        }
        Some(sum)
    }

    /// Makes a change whose edges all exist.
    pub(super) fn apply(&mut self, change: &Change, problem: &Problem) {
        let digraph = &*problem.level.digraph;
        let step = |from, to| digraph.edge(from, to).map(Extent::of).unwrap_or_default();
        let [same, _] = change.unchanged(self.vertices.len());
        let (mut vertices, mut steps) = std::mem::take(&mut self.spare);
        let mut before = same.checked_sub(1).map(|index| self.vertices[index]);
        for piece in &change.pieces[usize::from(same > 0)..] {
            let (source, Piece { from, to, .. }) = (self.source(change, piece), *piece);
            let start = vertices.len();
            match from <= to {
                true => vertices.extend_from_slice(&source[from..=to]),
                false => vertices.extend(source[to..=from].iter().rev()),
            }
            steps.push(before.map(|before| step(before, source[from])).unwrap_or_default());
            before = Some(source[to]);
            if !piece.is_new && from <= to {
                steps.extend_from_slice(&self.steps[from + 1..to + 1]);
            } else if !piece.is_new && digraph.is_symmetric() {
                steps.extend(self.steps[to + 1..=from].iter().rev());
            } else {
                steps.extend(vertices[start..].windows(2).map(|pair| step(pair[0], pair[1])));
            }
        }
        self.vertices.drain(same..).for_each(|vertex| self.indices[vertex as usize] = NONE);
        (same as u32..).zip(&vertices).for_each(|(at, &vertex)| self.indices[vertex as usize] = at);
        self.steps.truncate(same);
        self.along.truncate(same);
        let mut sum = self.along.last().copied().unwrap_or_default();
        self.along.extend(steps.iter().map(|&step| {
            sum = sum + step;
            sum
        }));
        self.vertices.append(&mut vertices);
        self.steps.append(&mut steps);
        self.spare = (vertices, steps);
        let [start, end] = self.ends();
        self.extent = if problem.rules.ring { sum + step(end, start) } else { sum };
    }
}
