//! One run of the search: a start, and its annealing. It depends on its seed alone, and so runs can go
//! side by side.

use fastrand::Rng;

use super::annealing::{Annealer, Outcome, Schedule};
use super::construction::Construction;
use super::crossover::{cross, trade_tails};
use super::evaluator::{Counters, Dynamic, Evaluator, Norm, PrefixMinima, Table};
use super::interchange::Interchange;
use super::labelling;
use super::orienteering::{Orienteering, Places};
use super::problem::{Problem, Solution};
use super::random::Draw;
use super::router::Router;
use crate::meter::Meter;
use crate::plan::demand::Measure;

type Lines = Vec<Vec<u32>>;

pub(super) enum Start {
    Fresh,
    /// Vertices for each line to pass. There may be too few lines, or too many.
    Stops(Lines),
    /// A good plan, as it is.
    Again(Lines),
    /// A good plan, with some of its lines made anew.
    Rebuild(Lines),
    TradeTails(Lines),
    Cross(Lines, Lines),
}

pub(super) struct Run<'a> {
    pub problem: Problem<'a>,
    pub first_lines: &'a [Vec<u32>],
    pub table: Option<&'a Table>,
    pub places: Option<&'a Places>,
    /// Whether single vertices are the only lines that matter.
    pub has_points: bool,
    pub start: Start,
    /// Its temperature is a factor.
    pub schedule: Schedule,
    pub seed: u64,
}

impl Run<'_> {
    /// On the network itself, the outcome is checked against the rules and has its true cost.
    pub(super) async fn perform(self, meter: &Meter) -> Outcome {
        let Self { problem, first_lines, table, places, has_points, start, mut schedule, seed } =
            self;
        let (level, mut rng) = (problem.level, Rng::with_seed(seed));
        let mut router = Router::new(level, meter);
        let mut build =
            Construction { problem: &problem, first_lines, router: &mut router, rng: &mut rng };
        let least = if matches!(start, Start::Fresh) { 0.3 } else { 0.02 };
        let (mut lines, temperature) = start.build(&mut build);
        // No one temperature suits every network, so runs differ by a factor of up to 4.
        let root = 0.7 + 0.7 * rng.f64();
        schedule.temperature = (schedule.temperature * temperature).max(least) * root * root;
        let norm = Norm { squarings: 4 + rng.below(3) as u32, unit: 1.0 };
        let norm = (level.demand.measure == Measure::Farthest).then_some(norm);
        meter.spend(level.graph.vertex_count() / 2).await;

        let mut outcome = match (table, places) {
            (_, Some(places)) => {
                Orienteering::new(problem, places, &lines[0], rng).run(schedule, meter).await
            }
            (Some(Table::Distances(matrix)), _) if has_points => {
                let chosen = lines.iter().map(|line| line[0]).collect();
                Interchange::new(matrix, norm, chosen, meter)
                    .run(&level.sites, schedule, &mut rng)
                    .await
            }
            _ => {
                if let (Some(Table::Coverage(matrix)), false) = (table, has_points)
                    && labelling::regrow_some(&problem, matrix, &mut lines, &mut rng, meter).await
                {
                    // Such lines mostly need no more than a polish.
                    let factor = if rng.percent(5) { 0.25 } else { 0.02 };
                    (schedule.temperature, schedule.moves) =
                        (0.6 * factor, schedule.moves * factor);
                }
                let evaluator: Box<dyn Evaluator> = match table {
                    Some(Table::Distances(matrix)) => {
                        Box::new(PrefixMinima::new(matrix, norm, meter))
                    }
                    Some(Table::Coverage(matrix)) => {
                        Box::new(PrefixMinima::new(matrix, norm, meter))
                    }
                    Some(Table::Lists(lists)) => Box::new(Counters::new(level, lists, meter)),
                    None => Box::new(Dynamic::new(level, norm, meter)),
                };
                Annealer::new(problem, lines, evaluator, router, rng, meter).run(schedule).await
            }
        };
        // Scores are in the evaluator's own unit, and populations outlast evaluators.
        if let Some(Solution { cost, lines }) = &mut outcome.best {
            *cost = level.smooth_cost(lines, meter);
        }
        outcome
    }
}

impl Start {
    /// As many lines as the rules allow, and the temperature that suits them.
    fn build(self, build: &mut Construction) -> (Lines, f64) {
        let count = build.problem.rules.lines;
        let (hot, warm) = (1.5, 0.4);
        let (mut lines, temperature) = match self {
            Self::Fresh => (Vec::new(), hot),
            Self::Stops(lines) => {
                (lines.iter().take(count).map(|stops| build.along(stops)).collect(), warm)
            }
            Self::Again(lines) => (lines, warm),
            Self::Rebuild(mut lines) => {
                for _ in 0..build.rng.span(count.div_ceil(3)) {
                    lines.swap_remove(build.rng.below(lines.len()));
                }
                (lines, warm)
            }
            Self::TradeTails(mut lines) => {
                trade_tails(build, &mut lines);
                (lines, warm)
            }
            Self::Cross(one, other) => (cross(build, one, other), warm),
        };
        let first = build.rng.below(lines.len());
        lines.rotate_left(first);
        lines.resize_with(count, || build.fresh());
        (lines, temperature)
    }
}
