//! Many lines on the coarsest level, and ever fewer of the best on each finer one.

use fastrand::Rng;

use super::Candidate;
use super::anneal::{Annealer, Schedule};
use super::elite::Elite;
use super::level::Level;
use super::tree_move::best_in_tree_of;
use crate::meter::Meter;
use crate::network::Graph;
use crate::plan::demand::Demand;
use crate::solver::allowance;

/// The heat of a run that starts from one vertex, and of one that starts from a good line.
const HOT: f64 = 0.6;
const WARM: f64 = 0.15;
/// At the default effort: the fewest runs on the network itself, and a run's moves for each vertex
/// of its line.
const RUNS: f64 = 2.0;
const MOVES: f64 = 60.0;
/// The share of the further runs that start from a cross of two good lines.
const CROSSED: f64 = 0.6;

pub(super) struct Search<'a> {
    /// The network comes first.
    levels: Vec<Level<'a>>,
    demand: &'a Demand,
    rng: Rng,
    meter: &'a Meter,
}

/// What one search is given.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub budget: f64,
    pub work: u64,
    /// The work as a multiple of the default. More makes runs both longer and more.
    pub effort: f64,
}

impl<'a> Search<'a> {
    pub(super) async fn new(
        graph: &'a Graph,
        demand: &'a Demand,
        through: Option<u32>,
        meter: &'a Meter,
    ) -> Self {
        let mut rng = Rng::with_seed(0);
        Self {
            levels: Level::all(graph, demand, through, &mut rng, meter).await,
            demand,
            rng,
            meter,
        }
    }

    /// The best path that was found. `hints` are paths to start from as well, of any length.
    pub(super) async fn run(&mut self, task: Task, hints: &[&[u32]]) -> Candidate {
        let deadline = self.meter.spent().saturating_add(task.work);
        let mut elite = Elite::default();
        for depth in (0..self.levels.len()).rev() {
            let work = deadline.saturating_sub(self.meter.spent()) / (depth as u64 + 1);
            let hints = if depth == 0 { hints } else { &[] };
            elite = self.search_level(depth, Task { work, ..task }, elite, hints).await;
        }
        elite.best().clone()
    }

    /// Anneals until the task's work is spent, and at least once. `guides` are the best lines of the
    /// next coarser level.
    async fn search_level(
        &mut self,
        depth: usize,
        task: Task,
        guides: Elite,
        hints: &[&[u32]],
    ) -> Elite {
        let (level, meter, began) = (&self.levels[depth], self.meter, self.meter.spent());
        let mut annealer = Annealer::new(level, self.demand.measure, meter);
        let (mut guides, mut elite) = (guides.into_paths(), Elite::default());
        for hint in hints {
            elite.offer(self.polish(hint, task.budget).await);
        }
        let fewest = (RUNS * task.effort.sqrt()).max(1.0) * (1 + depth * depth) as f64;
        let (work, moves) = (task.work as f64 / fewest, MOVES * task.effort.sqrt().max(0.1));
        for run in 1u32.. {
            let is_guided = f64::from(run - 1) < fewest || run % 2 == 1;
            let (start, heat) = match is_guided.then(|| guides.next()).flatten() {
                Some(guide) => {
                    let coarser = &self.levels[depth + 1];
                    (level.follow(coarser, &guide, &mut annealer.router, meter), WARM)
                }
                None if elite.len() > 1 && self.rng.f64() < CROSSED => {
                    (elite.cross(level, &mut self.rng), WARM)
                }
                None if run % 3 == 0 => (elite.best().path.clone(), WARM),
                None => (vec![level.through.unwrap_or_else(|| level.pick(&mut self.rng))], HOT),
            };
            let left = task.work.saturating_sub(meter.spent() - began);
            let schedule = Schedule { heat, moves, work: left.min(work as u64).max(1) };
            let line = annealer.run(start, allowance(task.budget), schedule, &mut self.rng).await;
            elite.offer(if depth == 0 { self.polish(&line.path, task.budget).await } else { line });

            // Half of a usual run is the least that is worth starting.
            let spent = meter.spent() - began;
            let usual = (spent / u64::from(run)).min(work as u64);
            if task.work.saturating_sub(spent) <= usual / 2 || elite.best().cost == 0.0 {
                break;
            }
        }
        elite
    }

    /// Takes the best path of this one's spanning tree, and so on while that helps. The result
    /// fits, and has its true cost.
    async fn polish(&self, path: &[u32], budget: f64) -> Candidate {
        let Level { graph, through, .. } = &self.levels[0];
        let price = |path: Vec<u32>| Candidate::new(graph, self.demand, path, self.meter);
        let fits = |path: &[u32]| graph.length_of(path) <= allowance(budget);
        let mut best =
            price(if fits(path) { path.to_vec() } else { vec![through.unwrap_or(path[0])] });
        for round in 0..4 {
            let from = if round == 0 { path } else { &best.path };
            let next =
                best_in_tree_of(from, graph, self.demand, *through, budget, self.meter).await;
            match Some(next).filter(|next| fits(next)).map(price) {
                Some(next) if next.cost < best.cost => best = next,
                _ => break,
            }
        }
        best
    }
}
