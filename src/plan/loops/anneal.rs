//! Simulated annealing of one line on one level.
//!
//! The line may pass its budget on the way. Length has a price, which rises while the line is too
//! long and falls while it is not, so that a shortcut here can pay for a detour there.

use fastrand::Rng;

use super::Candidate;
use super::level::Level;
use super::line::{Change, Line};
use super::memo::Memo;
use super::moves::Moves;
use super::router::Router;
use super::served::Served;
use crate::meter::Meter;
use crate::plan::demand::Measure;

/// The work of a move, beyond the vertices that it visits.
const MOVE_WORK: usize = 30;
/// The price of length changes by this share at each move.
const PRICE_STEP: f64 = 0.005;
/// At first, excess length costs this share more than the price, and spare length earns as much
/// less. That rises to 1 as the run ends.
const FIRMNESS: f64 = 0.3;
/// The cube root of the temperature falls evenly, by this share in all.
const COOLING: f64 = 0.85;

/// How one run goes. It ends once it has had its moves or its work.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    /// The first temperature, in what an edge of the line is worth.
    pub heat: f64,
    /// For each vertex of the line.
    pub moves: f64,
    pub work: u64,
}

pub(super) struct Annealer<'a> {
    level: &'a Level<'a>,
    served: Served<'a>,
    line: Line,
    memo: Memo,
    pub router: Router,
    meter: &'a Meter,
}

impl<'a> Annealer<'a> {
    pub(super) fn new(level: &'a Level<'a>, measure: Measure, meter: &'a Meter) -> Self {
        let (served, count) = (Served::new(level, measure, meter), level.graph.vertex_count());
        Self {
            level,
            served,
            line: Line::new(count),
            memo: Memo::new(count),
            router: Router::new(count),
            meter,
        }
    }

    /// The best line within `limit` that a run from `start` meets. That may be too long itself.
    pub(super) async fn run(
        &mut self,
        start: Vec<u32>,
        limit: f64,
        schedule: Schedule,
        rng: &mut Rng,
    ) -> Candidate {
        let (level, meter) = (self.level, self.meter);
        let (graph, began) = (&*level.graph, meter.spent());
        let mut best = self.begin(start, limit);
        let without = self.served.score_without();
        // What the whole line is worth, roughly.
        let worth = |score: f64| score.min((without - score).max(1e-3 * score));
        let mut price = 0.5 / limit.max(level.usual_edge).max(f64::MIN_POSITIVE);
        let prices = 1e-3 * price..(1e3 * price).min(f64::MAX);
        let (mut change, mut added, mut removed) = (Change::default(), Vec::new(), Vec::new());
        let (mut by_moves, mut key) = (0.0, Memo::key(&self.line.vertices));
        while best.cost > 0.0 {
            meter.spend(MOVE_WORK).await;
            let (size, length) = (self.line.vertices.len() as f64, self.line.length());
            by_moves += 1.0 / (schedule.moves * (size + 10.0));
            let progress = by_moves.max((meter.spent() - began) as f64 / schedule.work as f64);
            if progress >= 1.0 {
                break;
            }
            price *= if length > limit { 1.0 + PRICE_STEP } else { 1.0 - PRICE_STEP };
            price = price.clamp(prices.start, prices.end);

            let (line, served, router) = (&self.line, &self.served, &mut self.router);
            if !(Moves { level, line, served, router, rng, limit, meter }).propose(&mut change) {
                continue;
            }
            line.difference(&change, &mut added, &mut removed);
            let next_length = line.length_after(graph, &change);
            let is_as_long = (next_length - length).abs() <= 1e-12 * length;
            let is_same = is_as_long && added.is_empty() && removed.is_empty();
            if is_same || level.through.is_some_and(|through| removed.contains(&through)) {
                continue;
            }
            let firmness = FIRMNESS + (1.0 - FIRMNESS) * progress * progress;
            let charge = |length: f64| match length - limit {
                _ if limit.is_infinite() => 0.0,
                excess if excess > 0.0 => price * excess * (1.0 + firmness),
                excess => price * excess * (1.0 - firmness),
            };
            let (heat, cooled) = (schedule.heat / (size + 3.0), 1.0 - COOLING * progress);
            let slack = heat * cooled * cooled * cooled * exponential(rng);
            let relief = charge(length) - charge(next_length);
            let score = served.score();
            let bar = score + worth(score) * (slack + relief);
            let next_key = key ^ Memo::key(&added) ^ Memo::key(&removed);
            if self.memo.least_score(next_key) > bar {
                continue;
            }
            let horizon = bar + worth(score) * heat;
            if let Err(least) = self.served.try_change(&added, &removed, bar, horizon) {
                self.memo.note(next_key, least);
                continue;
            }
            key = next_key;
            self.line.set(graph, self.line.after(&change));
            meter.count(self.line.vertices.len());
            if self.line.length() <= limit
                && let Some(cost) = self.served.cost_below(best.cost)
            {
                best = Candidate { cost, path: self.line.vertices.clone() };
            }
        }
        best
    }

    /// Takes up a line, and returns what is left of it when both ends are cut to fit.
    fn begin(&mut self, start: Vec<u32>, limit: f64) -> Candidate {
        let graph = &*self.level.graph;
        self.line.set(graph, start);
        let (line, through) = (&self.line, self.level.through);
        let (mut first, mut last) = (0, line.vertices.len() - 1);
        while line.along[last] - line.along[first] > limit {
            let is_first_shorter = line.along[first] < line.length() - line.along[last];
            let is_kept = |index: usize| Some(line.vertices[index]) == through;
            if is_kept(last) || (is_first_shorter && !is_kept(first)) {
                first += 1;
            } else {
                last -= 1;
            }
        }
        let path = line.vertices[first..=last].to_vec();
        self.served.reset(&path);
        let cost = self.served.cost_below(f64::INFINITY).unwrap_or(f64::INFINITY);
        let ends = [&line.vertices[..first], &line.vertices[last + 1..]].concat();
        _ = self.served.try_change(&ends, &[], f64::INFINITY, f64::INFINITY);
        Candidate { cost, path }
    }
}

/// Close to −ln of a uniform number. The system's logarithm would differ from machine to machine.
fn exponential(rng: &mut Rng) -> f64 {
    let bits = rng.u32(1..);
    let halvings = bits.leading_zeros();
    let fraction = f64::from(bits << halvings) / f64::from(1u32 << 31) - 1.0;
    (f64::from(halvings) + 1.0 - fraction) * std::f64::consts::LN_2
}
