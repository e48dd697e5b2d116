//! Scores a change from the table.
//!
//! A plan's row is the minimum of its vertices' rows. Most changes keep a prefix and a suffix of the
//! line, so with the minima of those at hand, a change takes two rows and those of its new vertices.
//! The minima are made when they are needed, and a change spoils only those that pass it.

use super::blocks::Block;
use super::{Evaluator, Matrix, Norm};
use crate::meter::Meter;
use crate::plan::search::line::{Change, Line};
use crate::plan::search::memory::MINIMA_BYTES;

pub(in super::super) struct PrefixMinima<'a, B> {
    matrix: &'a Matrix<B>,
    /// For the farthest distance.
    norm: Option<Norm>,
    /// From the line's start and from its end: the rows of the other lines together with its first
    /// 0, `stride`, 2 × `stride`, … vertices.
    minima: [Vec<B>; 2],
    stride: usize,
    current: Vec<B>,
    trial: Vec<B>,
    /// Under a norm, each current block's sum of powers.
    powers: Vec<f64>,
    sum: f64,
    /// The trial's sum, if it has other vertices.
    trial_sum: Option<f64>,
    /// The greatest sum since it was last added up afresh, which bounds its rounding error.
    peak: f64,
    kept: Vec<(usize, usize)>,
    meter: &'a Meter,
}

#[inline]
fn merge<B: Block>(row: &mut [B], other: &[B]) {
    row.iter_mut().zip(other).for_each(|(block, other)| block.merge(other));
}

impl<'a, B: Block> PrefixMinima<'a, B> {
    pub(in super::super) fn new(
        matrix: &'a Matrix<B>,
        norm: Option<Norm>,
        meter: &'a Meter,
    ) -> Self {
        Self {
            matrix,
            norm,
            minima: Default::default(),
            stride: 1,
            current: matrix.empty.clone(),
            trial: matrix.empty.clone(),
            powers: Vec::new(),
            sum: 0.0,
            trial_sum: None,
            peak: 0.0,
            kept: Vec::new(),
            meter,
        }
    }

    fn count_rows(&self, rows: usize) {
        self.meter.count(rows * (8 + self.matrix.width * B::WORK) / 16);
    }

    fn sum_of(&self, row: &[B]) -> f64 {
        let weights = self.matrix.weights.chunks(B::LANES);
        row.iter().zip(weights).map(|(block, weights)| block.sum(weights)).sum()
    }

    fn greatest(&self) -> f64 {
        self.current.iter().map(B::greatest).fold(0, i16::max).into()
    }

    fn add_up(&mut self) {
        self.sum = match self.norm {
            None => self.sum_of(&self.current),
            Some(norm) => {
                let norm = *self.norm.insert(Norm { unit: self.greatest().max(1.0), ..norm });
                self.powers.clear();
                self.powers.extend(self.current.iter().map(|block| block.sum_of_powers(norm)));
                self.powers.iter().sum()
            }
        };
        self.peak = self.sum;
        self.count_rows(8);
    }

    fn as_score(&self, sum: f64) -> f64 {
        self.norm.map_or(sum, |norm| norm.root(sum))
    }

    /// Merges so many vertices of one side of the line into the trial, or starts the trial with them.
    fn take_side(&mut self, line: &Line, side: usize, count: usize, is_first: bool) {
        let (matrix, width, stride) = (self.matrix, self.matrix.width, self.stride);
        let row = |at: usize| matrix.row(line.vertices[[at, line.last() - at][side]]);
        let (minima, whole) = (&mut self.minima[side], count / stride);
        let known = minima.len() / width - 1;
        for step in known..whole {
            minima.extend_from_within(step * width..);
            let last = &mut minima[(step + 1) * width..];
            (step * stride..(step + 1) * stride).for_each(|at| merge(last, row(at)));
        }
        match is_first {
            true => self.trial.copy_from_slice(&minima[whole * width..][..width]),
            false => merge(&mut self.trial, &minima[whole * width..]),
        }
        (whole * stride..count).for_each(|at| merge(&mut self.trial, row(at)));
        self.count_rows(1 + whole.saturating_sub(known) * (stride + 1) + count % stride);
    }

    /// Keeps the minima of so many vertices on each side, of a line that now has this size.
    fn keep_minima(&mut self, counts: [usize; 2], size: usize) {
        let row = self.matrix.width * size_of::<B>();
        let stride = (1 + size * row / MINIMA_BYTES).max(self.stride);
        for (minima, count) in self.minima.iter_mut().zip(counts) {
            let steps = if stride == self.stride { count / stride } else { 0 };
            minima.truncate((steps + 1) * self.matrix.width);
        }
        self.stride = stride;
    }
}

impl<B: Block> Evaluator for PrefixMinima<'_, B> {
    fn activate(&mut self, lines: &[Vec<u32>], active: usize) {
        self.current.copy_from_slice(&self.matrix.empty);
        let others = lines[..active].iter().chain(&lines[active + 1..]).flatten();
        others.for_each(|&vertex| merge(&mut self.current, self.matrix.row(vertex)));
        self.minima.iter_mut().for_each(|minima| minima.clone_from(&self.current));
        lines[active].iter().for_each(|&vertex| merge(&mut self.current, self.matrix.row(vertex)));
        self.keep_minima([0, 0], lines[active].len());
        self.count_rows(lines.iter().map(Vec::len).sum());
        self.add_up();
    }

    fn score(&self) -> f64 {
        self.as_score(self.sum)
    }

    fn score_without(&self) -> f64 {
        self.norm.map_or_else(|| self.sum_of(&self.matrix.empty), |_| f64::INFINITY)
    }

    fn try_change(&mut self, line: &Line, change: &Change, threshold: f64) -> Option<f64> {
        let (matrix, last) = (self.matrix, line.last());
        change.kept_in_order(&mut self.kept);
        self.trial_sum = None;
        let mut rows = change.added.len() + 2;
        if self.kept != [(0, last)] {
            let head = self.kept.first().filter(|range| range.0 == 0).map(|range| range.1 + 1);
            let tail = self.kept.pop_if(|range| range.1 == last).map(|range| last + 1 - range.0);
            self.take_side(line, 0, head.unwrap_or(0), true);
            tail.into_iter().for_each(|count| self.take_side(line, 1, count, false));
            for &(low, high) in &self.kept[usize::from(head.is_some())..] {
                line.vertices[low..=high]
                    .iter()
                    .for_each(|&at| merge(&mut self.trial, matrix.row(at)));
                rows += high - low + 1;
            }
        } else if change.added.is_empty() {
            return Some(self.score()).filter(|&score| score <= threshold);
        } else {
            self.trial.copy_from_slice(&self.current);
        }
        change.added.iter().for_each(|&vertex| merge(&mut self.trial, matrix.row(vertex)));
        self.count_rows(rows);

        let (mut sum, mut changed) = (self.sum, 0);
        for (index, (new, old)) in self.trial.iter().zip(&self.current).enumerate() {
            if new.differs(old) {
                changed += 1;
                sum += match self.norm {
                    None => new.gain_over(old, &matrix.weights[index * B::LANES..]),
                    Some(norm) => new.sum_of_powers(norm) - self.powers[index],
                };
            }
        }
        self.meter.count(2 * changed);
        self.trial_sum = Some(sum);
        Some(self.as_score(sum)).filter(|&score| score <= threshold)
    }

    fn commit(&mut self, line: &Line, change: &Change) {
        self.keep_minima(change.unchanged(line.vertices.len()), change.size());
        let Some(sum) = self.trial_sum else { return };
        std::mem::swap(&mut self.current, &mut self.trial);
        (self.sum, self.peak) = (sum, self.peak.max(sum));
        if self.norm.is_some() || self.sum < 0.1 * self.peak {
            self.add_up();
        }
    }

    fn revert(&mut self) {}

    fn cost_below(&mut self, threshold: f64) -> Option<f64> {
        let cost = if self.norm.is_some() { self.greatest() } else { self.sum };
        (cost < threshold).then_some(cost)
    }

    fn neglect(&self, client: usize) -> f64 {
        self.current[client / B::LANES].get(client % B::LANES).into()
    }
}
