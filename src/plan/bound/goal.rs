//! Which lines are sought: those that would beat the plan in hand, or meet a threshold.

use super::Instance;
use super::costs::MOST;
use crate::network::Forest;
use crate::plan::demand::{Measure, rounding};

#[derive(Clone)]
pub(super) struct Goal {
    /// The cost of the best plan that is known.
    pub upper: f64,
    /// That plan, if it was found here.
    pub line: Option<Vec<u32>>,
    /// A bound of this much needs no tightening.
    pub enough: f64,
    /// Whether the table only counts the clients beyond `threshold`, and a line with none is sought.
    pub is_decision: bool,
    pub threshold: f64,
    /// What a unit of the table stands for: a power of 2.
    pub unit: f64,
    /// Whether every plan's cost is a whole number.
    is_whole: bool,
    error: f64,
}

impl Goal {
    pub(super) fn new(instance: Instance, upper: f64) -> Self {
        let Instance { graph, demand, .. } = instance;
        let whole_weights = demand.weights.iter().all(|weight| weight.fract() == 0.0);
        let whole_lengths = graph.edges().all(|(_, link)| link.length.fract() == 0.0);
        let is_whole = match demand.measure {
            Measure::Total => whole_weights && whole_lengths,
            Measure::Farthest => whole_lengths,
            Measure::Coverage { .. } => whole_weights,
        };
        let power = f64::from_bits(upper.to_bits() >> 52 << 52);
        Self {
            upper,
            line: None,
            enough: upper,
            is_decision: demand.measure == Measure::Farthest,
            threshold: 0.0,
            unit: power / f64::from(MOST / 4),
            is_whole,
            error: instance.error(),
        }
    }

    /// The most that a plan costs which beats the best one known.
    pub(super) fn better(&self) -> f64 {
        self.upper - if self.is_whole { 1.0 } else { rounding(self.upper) }
    }

    /// A line that costs so many units in the table, or more, is not sought.
    pub(super) fn cutoff(&self) -> i64 {
        match self.is_decision {
            true => 1,
            false => (self.better() * (1.0 + self.error) / self.unit).floor() as i64 + 1,
        }
    }

    /// The least that a plan costs, if it costs so many units in the table.
    pub(super) fn cost_of(&self, units: i64) -> f64 {
        let cost = units.max(0) as f64 * self.unit * (1.0 - self.error);
        if self.is_whole { cost.ceil() } else { cost }
    }

    /// Whether a bound of so many units needs no tightening.
    pub(super) fn is_met_by(&self, units: i64) -> bool {
        units >= self.cutoff() || (!self.is_decision && self.cost_of(units) >= self.enough)
    }

    /// The least that a plan costs, if it costs more than this.
    pub(super) fn above(&self, cost: f64) -> f64 {
        if self.is_whole { cost.floor() + 1.0 } else { cost }
    }

    /// Whether a plan that meets the threshold is known.
    pub(super) fn is_refuted(&self) -> bool {
        self.is_decision && self.upper <= self.threshold
    }

    /// Takes what a task has found with a copy of this goal.
    pub(super) fn merge(&mut self, other: Self) {
        if other.upper < self.upper {
            *self = other;
        }
    }

    /// Keeps a line if it meets the question and is the best so far.
    pub(super) fn offer(&mut self, instance: Instance, line: &[u32]) {
        let Instance { graph, digraph, demand, rules, budget, meter } = instance;
        meter.count(2 * line.len());
        if rules.check(digraph, line, budget).is_ok() {
            meter.count(graph.pass());
            let cost = demand.cost(&Forest::new(graph, line).distance);
            if cost <= self.better() || (self.is_decision && cost <= self.threshold) {
                (self.upper, self.line) = (cost, Some(line.to_vec()));
            }
        }
    }
}
