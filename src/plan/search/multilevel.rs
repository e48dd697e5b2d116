//! One budget's search, an epoch at a time.
//!
//! An epoch goes from the coarsest level to the network itself. Each level keeps a population, and
//! adds to it in rounds of runs. A run starts afresh, from a plan of the coarser level, or from one or
//! two of the population. What a round's runs are given is settled before any of them begins, so the
//! outcome is the same on any number of threads.

use fastrand::Rng;

use super::annealing::Schedule;
use super::coarsening::coarsen;
use super::evaluator::{Layout, Table};
use super::first_lines::FirstLines;
use super::labelling;
use super::level::Level;
use super::memory::MOST_TASKS;
use super::orienteering::Places;
use super::population::Population;
use super::problem::{Problem, Solution};
use super::random::Draw;
use super::run::{Run, Start};
use super::stop::{Epoch, Stop};
use crate::meter::Meter;
use crate::plan::rules::Rules;
use crate::solver::allowance;

/// The levels, which all budgets share. The network itself comes first.
pub(super) struct Hierarchy<'a> {
    pub levels: Vec<Level<'a>>,
    /// For each level, how to make its table. It is empty until the first epoch.
    layouts: Vec<Option<Layout>>,
    /// The vertices that the question names, which every level keeps.
    required: Vec<u32>,
    has_points: bool,
    /// The work of the default effort.
    pub work: f64,
}

impl<'a> Hierarchy<'a> {
    pub(super) fn new(network: Level<'a>, rules: &Rules, has_points: bool, work: f64) -> Self {
        let mut required = Vec::from_iter(rules.required());
        required.sort_unstable();
        required.dedup();
        Self { levels: vec![network], layouts: Vec::new(), required, has_points, work }
    }

    async fn prepare(&mut self, meter: &Meter) {
        let on_coarse = Vec::from_iter(0..self.required.len() as u32);
        while let Some(level) = self.levels.get(self.layouts.len()) {
            let required = if self.layouts.is_empty() { &self.required } else { &on_coarse };
            self.layouts.push(Layout::of(level, self.has_points, meter));
            let coarser = coarsen(level, required, meter).await;
            self.levels.extend(coarser);
        }
    }

    /// Whether a level's table is worth making by this epoch, in which case it is made.
    async fn has_table(&mut self, depth: usize, epoch: Epoch, meter: &Meter) -> bool {
        let affordable = 8.0 * epoch.end().min(0.25) * self.work;
        let Some(layout) = self.layouts[depth].filter(|it| it.work as f64 <= affordable) else {
            return false;
        };
        if self.levels[depth].table.is_none() {
            self.levels[depth].table = layout.make(&self.levels[depth], meter).await;
            self.layouts[depth] = self.levels[depth].table.as_ref().map(|_| layout);
        }
        true
    }

    /// Whether labelling does the most for a task. It needs no guide from a coarser level, and gains
    /// more from fresh starts than annealing does.
    fn is_labelled(&self, task: &Task) -> bool {
        self.layouts[0].is_some_and(Layout::has_bits)
            && task.rules.minds_length()
            && !task.has_points
            && labelling::suits(&self.levels[0], &task.rules, task.budget)
    }

    fn rules_at(&self, depth: usize, rules: Rules) -> Rules {
        let cell = |vertex| self.required.partition_point(|&other| other < vertex) as u32;
        if depth == 0 { rules } else { rules.renumbered(cell) }
    }
}

/// What one search is asked.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub rules: Rules,
    pub budget: f64,
    /// Whether single vertices are the only lines that matter.
    pub has_points: bool,
    /// Its work, as a multiple of the hierarchy's.
    pub share: f64,
    pub stop: Stop,
}

pub(super) struct Search {
    task: Task,
    stages: Vec<Stage>,
    /// Those of the network itself, until it has a stage.
    first_lines: Vec<Vec<u32>>,
    /// Plans for the next runs on the network itself to start from. They need not meet the question.
    pub hints: Vec<Vec<Vec<u32>>>,
    rng: Rng,
}

/// The search on one level.
#[derive(Default)]
struct Stage {
    population: Population,
    first_lines: Vec<Vec<u32>>,
    /// The work of a run for each move that its schedule gives a vertex, as last seen.
    pace: f64,
    is_skipped: bool,
    /// Once the level has a table: whether the question is one of orienteering.
    places: Option<Option<Places>>,
}

impl Search {
    pub(super) fn new(task: Task, first_lines: Vec<Vec<u32>>) -> Self {
        Self { task, stages: Vec::new(), first_lines, hints: Vec::new(), rng: Rng::with_seed(0) }
    }

    /// Returns the best plan that is known on the network itself. Its lines may be too long by
    /// rounding, and a ring may start anywhere.
    pub(super) async fn epoch(
        &mut self,
        hierarchy: &mut Hierarchy<'_>,
        epoch: Epoch,
        meter: &Meter,
    ) -> Option<Vec<Vec<u32>>> {
        hierarchy.prepare(meter).await;
        self.prepare(hierarchy, meter).await;
        let work = hierarchy.work * self.task.share * epoch.effort();
        let is_labelled = hierarchy.is_labelled(&self.task);
        let shares = self.stages.iter().zip(&hierarchy.levels).map(|(stage, level)| {
            match stage.is_skipped {
                true => 0.0,
                false if is_labelled => (level.sites.len() as f64).min(1e5),
                false => (level.sites.len() as f64).min(1e5).sqrt(),
            }
        });
        let shares = Vec::from_iter(shares);
        for depth in (0..self.stages.len()).rev() {
            if !self.stages[depth].is_skipped && (epoch.0 == 0 || !self.task.stop.is_due(meter)) {
                let share = shares[depth] / shares.iter().sum::<f64>();
                let has_table = hierarchy.has_table(depth, epoch, meter).await;
                self.rounds(hierarchy, depth, has_table, epoch, (work * share) as u64, meter).await;
            }
        }
        let population = &self.stages[0].population;
        (population.len() > 0).then(|| population.lines(0))
    }

    async fn prepare(&mut self, hierarchy: &Hierarchy<'_>, meter: &Meter) {
        for (depth, level) in hierarchy.levels.iter().enumerate().skip(self.stages.len()) {
            let rules = hierarchy.rules_at(depth, self.task.rules);
            let first_lines = match depth {
                0 => std::mem::take(&mut self.first_lines),
                _ => FirstLines::new(level, &rules, meter).await.lines,
            };
            let is_too_coarse = depth > 0 && self.task.budget < 3.0 * level.usual_cost;
            let is_skipped =
                rules.required().next().is_some() && (first_lines.is_empty() || is_too_coarse);
            self.stages.push(Stage { first_lines, is_skipped, ..Stage::default() });
        }
    }

    /// Does rounds on one level until the work is spent, and at least one.
    async fn rounds(
        &mut self,
        hierarchy: &Hierarchy<'_>,
        depth: usize,
        has_table: bool,
        epoch: Epoch,
        work: u64,
        meter: &Meter,
    ) {
        let (level, Task { rules, budget, has_points, stop, .. }) =
            (&hierarchy.levels[depth], self.task);
        let problem =
            Problem { level, rules: hierarchy.rules_at(depth, rules), limit: allowance(budget) };
        let table = level.table.as_ref().filter(|_| has_table);
        if let (Some(Table::Coverage(matrix)), false) = (table, has_points) {
            self.stages[depth].places.get_or_insert_with(|| Places::new(level, matrix, rules));
        }
        let moves = 200.0 * (epoch.end() * self.task.share.min(1.0)).min(64.0).sqrt();
        let (began, mut left) = (meter.spent(), work);
        for round in 0.. {
            let usual = (self.stages[depth].pace * moves) as u64;
            let count = left.checked_div(usual).unwrap_or(0).clamp(2, MOST_TASKS as u64) & !1;
            // A run that has few moves for each vertex could not mend what a high temperature breaks.
            let (pace, work_of_run) = (self.stages[depth].pace, (left / count).max(1));
            let expected = if pace > 0.0 { moves.min(work_of_run as f64 / pace) } else { 0.0 };
            let temperature = (expected / 60.0).min(1.0);
            let schedule = Schedule { temperature, moves, work: work_of_run, stop };
            let starts = Vec::from_iter((0..count).map(|run| {
                (self.start(hierarchy, depth, round == 0 && run % 2 == 0), self.rng.u64(..))
            }));
            let (first_lines, before) = (&self.stages[depth].first_lines[..], meter.spent());
            let places = self.stages[depth].places.as_ref().and_then(Option::as_ref);
            let outcomes = meter.spread(starts, |(start, seed), meter| async move {
                Run { problem, first_lines, table, places, has_points, start, schedule, seed }
                    .perform(&meter)
                    .await
            });
            let (outcomes, stage) = (outcomes.await, &mut self.stages[depth]);
            let completion: f64 = outcomes.iter().map(|outcome| outcome.completion).sum();
            stage.pace = (meter.spent() - before) as f64 / (moves * completion.max(1e-9));
            let found = Vec::from_iter(outcomes.into_iter().filter_map(|outcome| outcome.best));
            let is_perfect = found.iter().any(|Solution { cost, .. }| *cost == 0.0);
            found.into_iter().for_each(|solution| stage.population.offer(solution));
            left = work.saturating_sub(meter.spent() - began);
            if left <= ((stage.pace * moves) as u64).min(work / 4)
                || is_perfect
                || stop.is_due(meter)
            {
                break;
            }
        }
    }

    fn start(&mut self, hierarchy: &Hierarchy, depth: usize, is_early: bool) -> Start {
        if let Some(hint) = self.hints.pop_if(|_| depth == 0) {
            return Start::Stops(hint);
        }
        let is_empty = self.stages[depth].population.len() == 0;
        if (is_early || is_empty || self.rng.percent(30))
            && let Some(guide) =
                self.stages.get_mut(depth + 1).and_then(|at| at.population.project())
        {
            // Passing by every other centre takes out most of the zigzag.
            let (centres, named) = (&hierarchy.levels[depth + 1].centres, hierarchy.required.len());
            let stops = |line: &Vec<u32>| {
                let is_stop = |&(index, &cell): &(usize, &u32)| {
                    index % 2 == 0 || index + 1 == line.len() || (cell as usize) < named
                };
                line.iter()
                    .enumerate()
                    .filter(is_stop)
                    .map(|(_, &cell)| centres[cell as usize])
                    .collect()
            };
            return Start::Stops(guide.iter().map(stops).collect());
        }
        let (population, rng) = (&self.stages[depth].population, &mut self.rng);
        let is_coarsest = self.stages.get(depth + 1).is_none_or(|stage| stage.is_skipped);
        let is_exploring = is_coarsest || (depth == 0 && hierarchy.is_labelled(&self.task));
        if is_empty || rng.percent(if is_exploring { 35 } else { 10 }) {
            return Start::Fresh;
        }
        let [one, other] = [(); 2].map(|()| population.select(rng));
        let has_several = self.task.rules.lines > 1;
        match rng.below(100) {
            ..20 if has_several => Start::Rebuild(population.lines(one)),
            ..40 if has_several && !self.task.has_points => {
                Start::TradeTails(population.lines(one))
            }
            ..70 if one != other => Start::Cross(population.lines(one), population.lines(other)),
            _ => Start::Again(population.lines(if rng.bool() { 0 } else { one })),
        }
    }
}
