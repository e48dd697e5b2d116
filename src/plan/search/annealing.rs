//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) of one plan on one level.
//!
//! One line is changed at a time, while the others stand. It may break its limits on the way, under
//! [penalties](super::penalties), and is put back within them before another has its turn.

use fastrand::Rng;

use super::evaluator::Evaluator;
use super::line::{Change, Line};
use super::moves::{self, Neighbourhood};
use super::penalties::{Excess, Limits, Penalties};
use super::problem::{Problem, Solution};
use super::random::Draw;
use super::router::Router;
use super::stop::Stop;
use crate::meter::Meter;

/// The work of a move, beyond the vertices that it visits.
const MOVE_WORK: usize = 14;
/// The moves that share a focus.
const BATCH: usize = 12;

/// How one run goes. It ends once it has had its moves or its work.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    /// The first temperature, in what a vertex of the plan is worth.
    pub temperature: f64,
    /// For each vertex of the plan.
    pub moves: f64,
    pub work: u64,
    pub stop: Stop,
}

impl Schedule {
    /// The cube root of the temperature falls evenly, to near 0.
    pub(super) fn temperature_at(&self, progress: f64) -> f64 {
        let root = 1.0 - 0.85 * progress;
        self.temperature * root * root * root
    }
}

/// What a run has found.
pub(super) struct Outcome {
    pub best: Option<Solution>,
    /// The share of its moves that it had the work for.
    pub completion: f64,
}

pub(super) struct Annealer<'a> {
    problem: Problem<'a>,
    evaluator: Box<dyn Evaluator + 'a>,
    router: Router<'a>,
    limits: Limits<'a>,
    rng: Rng,
    meter: &'a Meter,
    /// The active line's entry is its latest state that was feasible, if it has had one.
    lines: Vec<Vec<u32>>,
    is_feasible: Vec<bool>,
    penalties: Vec<Penalties>,
    active: usize,
    line: Line,
    excess: Excess,
    /// The vertices of the other lines, and whether those are all feasible.
    others: (usize, bool),
    change: Change,
    score_without: f64,
    best: Option<Solution>,
}

impl<'a> Annealer<'a> {
    /// Each line has the shape that the rules demand, but may break its limits.
    pub(super) fn new(
        problem: Problem<'a>,
        lines: Vec<Vec<u32>>,
        evaluator: Box<dyn Evaluator + 'a>,
        mut router: Router<'a>,
        rng: Rng,
        meter: &'a Meter,
    ) -> Self {
        let mut limits = Limits::new(problem);
        let is_feasible = |line: &Vec<u32>| {
            let extent = problem.rules.extent(&problem.level.digraph, line);
            let ends = [line[0], line[line.len() - 1]];
            extent.is_some_and(|extent| limits.measure(ends, extent, &mut router).is_feasible())
        };
        let mut annealer = Self {
            is_feasible: lines.iter().map(is_feasible).collect(),
            penalties: vec![Penalties::new(&problem); lines.len()],
            line: Line::new(problem.level.graph.vertex_count()),
            problem,
            evaluator,
            router,
            limits,
            rng,
            meter,
            lines,
            active: 0,
            excess: Excess { cost: 0.0, length: 0.0 },
            others: (0, true),
            change: Change::default(),
            score_without: 0.0,
            best: None,
        };
        annealer.activate(annealer.lines.len() - 1);
        annealer.score_without = annealer.evaluator.score_without();
        annealer
    }

    pub(super) async fn run(mut self, schedule: Schedule) -> Outcome {
        let (began, count) = (self.meter.spent(), self.lines.len());
        let (mut completion, mut in_turn, mut moves) = (0.0, 0, 0.0);
        while self.best.as_ref().is_none_or(|best| best.cost > 0.0) {
            let (own, size) = (self.line.vertices.len(), self.line.vertices.len() + self.others.0);
            completion += BATCH as f64 / (schedule.moves * (size + 10 * count) as f64);
            let progress =
                completion.max((self.meter.spent() - began) as f64 / schedule.work as f64);
            if progress >= 1.0 || schedule.stop.is_due(self.meter) {
                break;
            }
            let temperature = schedule.temperature_at(progress) / (size + 3 * count) as f64;
            let first = 0.3;
            let firmness = first + (1.0 - first) * progress * progress;
            // Penalties that swing quickly would shake the line however cold it is, so they swing about
            // as often in a long run as in a short one.
            moves += BATCH as f64;
            let rate = (40.0 * count as f64 * progress / moves).min(0.02);
            let focus = self.draw_focus();
            for _ in 0..BATCH {
                self.penalties[self.active].adapt(self.excess, rate);
                self.step(focus, temperature, firmness);
                self.meter.spend(MOVE_WORK).await;
            }
            in_turn += BATCH;
            if count > 1 && in_turn > 2 * own + size / 4 {
                let is_patient = !self.excess.is_feasible() && in_turn < 4 * own + size / 2;
                if !is_patient {
                    self.pass_turn();
                    in_turn = 0;
                }
            } else if self.problem.rules.ring && self.rng.below(8 + own / 2) == 0 {
                self.rotate();
            }
        }
        Outcome { best: self.best, completion: completion.min(1.0) }
    }

    fn draw_focus(&mut self) -> usize {
        let last = self.line.last();
        let share = if self.problem.level.is_dense() { 4 } else { 2 + 3500 / (100 + last) };
        match self.rng.below(200) {
            draw if draw >= 2 * share || !self.problem.rules.has_free_end() => {
                self.rng.below(last + 1)
            }
            draw if draw < share => 0,
            _ => usize::MAX,
        }
    }

    /// Tries one move, and takes it by the rule of Metropolis.
    #[inline]
    fn step(&mut self, focus: usize, temperature: f64, firmness: f64) -> Option<()> {
        let Self { problem, evaluator, router, rng, line, change, .. } = self;
        change.clear();
        let focus = focus.min(line.last());
        let mut around =
            Neighbourhood { problem, line, focus, evaluator: &**evaluator, router, rng };
        moves::propose(&mut around, change)?;
        let mut extent = line.extent_after(change, problem)?;
        // A short line has little to trade, so it may also pay for a move with one of its ends.
        let over = extent.cost - problem.limit;
        if over > 0.0 && problem.rules.has_free_end() && rng.below(line.last() + 12) < 6 {
            let at_end = if focus == 0 || focus == line.last() { focus == 0 } else { rng.bool() };
            change.shorten(line, at_end, over);
            extent = line.extent_after(change, problem)?;
        }

        let penalties = &self.penalties[self.active];
        let score = evaluator.score();
        let worth = score.min((self.score_without - score).max(1e-3 * score));
        let allowed = temperature * rng.exponential() + penalties.of(self.excess, firmness);
        let threshold = |excess| score + worth * (allowed - penalties.of(excess, firmness));
        let ends = line.ends_after(change);
        let (Ok(least) | Err(least)) = self.limits.estimate(ends, extent);
        let new_score = evaluator.try_change(
            line,
            change,
            Some(threshold(least)).filter(|&most| most >= 0.0)?,
        )?;
        if new_score > threshold(self.limits.measure(ends, extent, router)) {
            evaluator.revert();
            return None;
        }
        self.commit();
        Some(())
    }

    /// Makes the change that the evaluator has tried.
    fn commit(&mut self) {
        self.evaluator.commit(&self.line, &self.change);
        self.line.apply(&self.change, &self.problem);
        self.meter.count(4 + self.line.vertices.len() / 2);
        self.take_note();
    }

    fn take_note(&mut self) {
        self.excess = self.limits.measure(self.line.ends(), self.line.extent, &mut self.router);
        if !self.excess.is_feasible() {
            return;
        }
        self.is_feasible[self.active] = true;
        self.lines[self.active].clone_from(&self.line.vertices);
        let to_beat = self.best.as_ref().map_or(f64::INFINITY, |best| best.cost);
        if let Some(cost) = self.others.1.then(|| self.evaluator.cost_below(to_beat)).flatten() {
            let best = self.best.get_or_insert(Solution { cost, lines: Vec::new() });
            best.cost = cost;
            best.lines.clone_from(&self.lines);
        }
    }

    /// Has the change replace the whole line by a line's entry.
    fn recall(&mut self, index: usize) {
        self.change.clear();
        self.change.added.extend_from_slice(&self.lines[index]);
        self.change.take_added();
    }

    fn force_change(&mut self) {
        if self.evaluator.try_change(&self.line, &self.change, f64::INFINITY).is_some() {
            self.commit();
        }
    }

    fn pass_turn(&mut self) {
        if !self.is_feasible[self.active] {
            self.lines[self.active].clone_from(&self.line.vertices);
        } else if !self.excess.is_feasible() {
            self.recall(self.active);
            self.force_change();
        }
        self.activate((self.active + 1) % self.lines.len());
    }

    fn activate(&mut self, index: usize) {
        self.active = index;
        self.evaluator.activate(&self.lines, index);
        self.recall(index);
        self.line.apply(&self.change, &self.problem);
        let others = (0..self.lines.len()).filter(|&other| other != index);
        self.others = others.fold((0, true), |(size, is_feasible), other| {
            (size + self.lines[other].len(), is_feasible && self.is_feasible[other])
        });
        self.meter.count(self.lines.len() + self.line.vertices.len());
        self.take_note();
        if self.problem.rules.ring {
            self.rotate();
        }
    }

    /// Lists a ring from another vertex, so that moves reach across where its list ends.
    fn rotate(&mut self) {
        let last = self.line.last();
        if last > 0 {
            let start = 1 + self.rng.below(last);
            self.change.clear();
            self.change.keep(start, last);
            self.change.keep(0, start - 1);
            self.force_change();
        }
    }
}
