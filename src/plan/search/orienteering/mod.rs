//! One line that covers the most on a complete network: the orienteering problem.
//!
//! There any vertex can follow any other, so the line is a travelling salesman's tour of the places
//! that it selects. Each step ruins a part of the tour and recreates it (Schrimpf et al., 2000):
//! it drops or forces in some places, shortens the tour, and fits it to the budget by gain for cost.
//! Annealing decides whether the step stands.

mod places;
mod tour;

use fastrand::Rng;
pub(super) use places::Places;
use tour::Tour;

use super::annealing::{Outcome, Schedule};
use super::problem::{Problem, Solution};
use super::random::Draw;
use crate::meter::Meter;
use crate::network::NONE;

/// A tour, and what is known about changing it.
#[derive(Default)]
struct State {
    tour: Tour,
    /// By client: how many places of the tour cover it.
    counts: Vec<u32>,
    covered: f64,
    /// By place off the tour: about what it would gain, and add to the cost. A place on the tour
    /// gains nothing. These are checked before they are acted on.
    gains: Vec<f64>,
    rises: Vec<f64>,
}

impl State {
    fn copy_from(&mut self, other: &Self) {
        self.tour.copy_from(&other.tour);
        self.counts.clone_from(&other.counts);
        self.gains.clone_from(&other.gains);
        self.rises.clone_from(&other.rises);
        self.covered = other.covered;
    }
}

pub(super) struct Orienteering<'a> {
    problem: Problem<'a>,
    places: &'a Places,
    state: State,
    /// The places that this step has dropped or forced in, which stay so for a while.
    tabu: Vec<u32>,
    is_stale: Vec<bool>,
    stale: Vec<u32>,
    rng: Rng,
}

impl<'a> Orienteering<'a> {
    /// The line has the shape that the rules demand, but may be over its budget.
    pub(super) fn new(problem: Problem<'a>, places: &'a Places, line: &[u32], rng: Rng) -> Self {
        let gap = Some(places.gap).filter(|&gap| gap != NONE);
        let (tour, count) =
            (Tour::new(places, line.iter().copied().chain(gap).collect()), places.count());
        let (counts, gains, rises) = (vec![0; places.clients], vec![0.0; count], vec![0.0; count]);
        let state = State { tour, counts, covered: 0.0, gains, rises };
        let (is_stale, stale) = (vec![true; count], (0..count as u32).collect());
        let mut search = Self { problem, places, state, tabu: Vec::new(), is_stale, stale, rng };
        line.iter().for_each(|&place| search.count(place, true));
        search
    }

    pub(super) async fn run(mut self, schedule: Schedule, meter: &Meter) -> Outcome {
        let (began, limit) = (meter.spent(), self.problem.limit);
        let (mut current, mut best, mut completion) = (State::default(), None::<Solution>, 0.0);
        loop {
            self.fit();
            self.state.tour.add_up(self.places);
            let (State { tour, covered, counts, .. }, size) =
                (&self.state, self.state.tour.order.len());
            if best.as_ref().is_none_or(|best| -covered < best.cost - 1e-9 * covered)
                && let Some(line) = self.line()
            {
                best = Some(Solution { cost: -covered, lines: vec![line] });
                if !counts.contains(&0) {
                    break;
                }
            }
            completion += 4.0 / (schedule.moves * (size + 10) as f64);
            let progress =
                f64::max(completion, (meter.spent() - began) as f64 / schedule.work as f64);
            if progress >= 1.0 || schedule.stop.is_due(meter) {
                break;
            }
            // Spare budget is worth something, though less than what is spent.
            let spent = |tour: &Tour| if limit > 0.0 { tour.cost / limit } else { 0.0 };
            let saved = 0.5 * (spent(&current.tour) - spent(tour));
            let temperature = 3.0 * schedule.temperature_at(progress) / (size + 3) as f64;
            let least = current.covered * (1.0 - saved - temperature * self.rng.exponential());
            match current.counts.is_empty() || *covered >= least {
                true => current.copy_from(&self.state),
                false => self.state.copy_from(&current),
            }
            self.perturb();
            meter
                .spend(std::mem::take(&mut self.state.tour.work) + 20 + self.places.count() / 4)
                .await;
        }
        Outcome { best, completion: completion.min(1.0) }
    }

    /// The tour as a line, if it meets the rules.
    fn line(&self) -> Option<Vec<u32>> {
        let (rules, mut line) = (&self.problem.rules, self.state.tour.order.clone());
        if let Some(gap) = line.iter().position(|&place| place == self.places.gap) {
            line.rotate_left(gap + 1);
            line.pop();
            if rules.from.or(rules.to).is_some()
                && (rules.from == line.last().copied() || rules.to == Some(line[0]))
            {
                line.reverse();
            }
        }
        let ends = [line[0], line[line.len() - 1]];
        let fits = self.state.tour.cost <= self.problem.limit;
        (fits && rules.admits(ends, line.len(), |place| self.state.tour.holds(place)))
            .then_some(line)
    }

    fn perturb(&mut self) {
        let kind = self.rng.below(100);
        if kind < 25 {
            self.drop_strings();
            while !self.tabu.is_empty() {
                let place = self.tabu.swap_remove(self.rng.below(self.tabu.len()));
                self.force(place);
            }
        } else if kind < 55 {
            self.drop_strings();
        } else {
            if self.rng.percent(15) {
                self.drop_strings();
            }
            self.force_cluster();
            self.state.tour.shorten(self.places);
            if self.rng.percent(30) {
                self.drop_poorest_stretch();
            }
        }
    }

    /// Drops a few stretches that pass near each other (Christiaens and Vanden Berghe, 2020).
    fn drop_strings(&mut self) {
        let (places, order) = (self.places, &self.state.tour.order);
        let (seed, most) = (order[self.rng.below(order.len())], order.len());
        let (mut strings, scale) = (1 + self.rng.below(3), 1 + self.rng.below(3));
        for mut place in [seed].into_iter().chain(places.nearest(seed).iter().map(|near| near.0)) {
            if strings > 0 && self.state.tour.holds(place) {
                let is_forward = self.rng.bool();
                for _ in 0..(scale * self.rng.span(most)).min(most) {
                    let next = self.state.tour.next(place, is_forward);
                    if self.remove(place) {
                        self.tabu.push(place);
                    }
                    place = next;
                }
                strings -= 1;
            }
        }
    }

    /// Inserts a place that is off the tour, and some around it, whatever the budget.
    fn force_cluster(&mut self) {
        let (places, first) = (self.places, self.tabu.len());
        let draws = (0..16).map(|_| self.rng.below(places.count()) as u32);
        let Some(seed) = { draws }.find(|&place| self.state.gains[place as usize] > 0.0) else {
            return;
        };
        let (mut next, size) =
            (first, (1 + self.rng.below(2)) * self.rng.span(self.state.tour.order.len() + 2));
        if !self.state.tour.holds(seed) {
            self.force(seed);
            self.tabu.push(seed);
        }
        while let Some(&centre) = self.tabu.get(next) {
            next += 1;
            for &(place, _) in places.nearest(centre).iter().take(6) {
                if self.tabu.len() < first + size
                    && self.worth(place, 0) > 0.0
                    && self.rng.percent(80)
                {
                    self.force(place);
                    self.tabu.push(place);
                }
            }
        }
    }

    /// Of the stretches whose loss brings the tour within its budget, drops the one that serves least.
    fn drop_poorest_stretch(&mut self) {
        let (places, tour) = (self.places, &self.state.tour);
        let (size, excess) = (tour.order.len(), tour.cost - self.problem.limit);
        let at = |index: usize| tour.order[index % size];
        let (mut best, mut end, mut loss, mut cost) = ((f64::INFINITY, 0..0), 0, 0.0, 0.0);
        // The stretch lies between `start` and `end`.
        for start in (0..size).filter(|_| excess > 0.0) {
            if end <= start {
                (end, loss, cost) = (start + 1, 0.0, places.cost(at(start), at(start + 1)));
            }
            let is_enough = |end, cost| cost - places.cost(at(start), at(end)) >= excess;
            let is_kept = |place| places.is_required(place) || self.tabu.contains(&place);
            while !is_enough(end, cost) && end < start + size && !is_kept(at(end)) {
                (loss, cost) =
                    (loss + self.worth(at(end), 1), cost + places.cost(at(end), at(end + 1)));
                end += 1;
            }
            if loss < best.0 && is_enough(end, cost) {
                best = (loss, start + 1..end);
            }
            loss -= self.worth(at(start + 1), 1);
            cost -= places.cost(at(start), at(start + 1));
        }
        for place in Vec::from_iter(best.1.map(at)) {
            self.remove(place);
        }
        self.state.tour.work += 3 * size;
    }

    /// Shortens the tour, brings it within its budget, and fills that up.
    fn fit(&mut self) {
        self.state.tour.shorten(self.places);
        self.trim();
        loop {
            let has_grown = self.fill();
            self.state.tour.shorten(self.places);
            if !has_grown && self.tabu.is_empty() {
                break;
            }
            self.tabu.clear();
        }
    }

    /// Drops the places that gain least for their cost, until the tour fits.
    fn trim(&mut self) {
        let places = self.places;
        let ratio = |search: &Self, place: u32| match search.state.tour.saving(places, place) {
            saving if saving > 0.0 && !places.is_required(place) => search.worth(place, 1) / saving,
            _ => f64::MAX,
        };
        let mut ratios = Vec::new();
        while self.state.tour.cost > self.problem.limit {
            let tour = &self.state.tour;
            if ratios.is_empty() {
                ratios.resize(places.count(), f64::INFINITY);
                let free = tour.order.iter().filter(|&&place| !places.is_required(place));
                free.for_each(|&place| ratios[place as usize] = ratio(self, place));
                self.tabu
                    .iter()
                    .filter(|&&place| tour.holds(place))
                    .for_each(|&at| ratios[at as usize] = f64::MAX);
                self.state.tour.work += self.state.tour.order.len();
            }
            let least = |best: (u32, f64), (place, &ratio)| {
                if ratio < best.1 { (place, ratio) } else { best }
            };
            let (place, _) = (0..).zip(&ratios).fold((NONE, f64::INFINITY), least);
            if place == NONE {
                break;
            }
            let beside = [false, true].map(|side| self.state.tour.next(place, side));
            ratios[place as usize] = f64::INFINITY;
            self.remove(place);
            for other in beside.into_iter().filter(|other| !self.tabu.contains(other)) {
                if ratios[other as usize].is_finite() {
                    ratios[other as usize] = ratio(self, other);
                }
            }
            self.state.tour.work += places.count() / 8;
        }
        self.state.tour.shorten(places);
    }

    /// Inserts the places that gain most for their cost, while any fits. Returns whether any did.
    fn fill(&mut self) -> bool {
        let size = self.state.tour.order.len();
        loop {
            self.refresh();
            self.tabu.iter().for_each(|&place| self.state.gains[place as usize] = 0.0);
            let (room, mut best) = (self.problem.limit - self.state.tour.cost, (NONE, 0.0, 1.0));
            for (place, (&gain, &rise)) in (0..).zip(self.state.gains.iter().zip(&self.state.rises))
            {
                if (rise <= room) & (gain * best.2 > best.1 * rise) {
                    best = (place, gain, rise);
                }
            }
            self.state.tour.work += self.places.count() / 6;
            let (place, gain, rise) = best;
            if place == NONE {
                self.state.tour.touched.extend_from_slice(&self.tabu);
                return self.state.tour.order.len() > size;
            }
            let after = self.appraise(place);
            if self.state.gains[place as usize] >= gain && self.state.rises[place as usize] <= rise
            {
                self.insert(place, after);
            }
        }
    }

    /// Appraises the places near those that have changed.
    fn refresh(&mut self) {
        while let Some(place) = self.state.tour.touched.pop() {
            for &other in self.places.near_to[place as usize].iter().chain([&place]) {
                if !self.state.tour.holds(other)
                    && !std::mem::replace(&mut self.is_stale[other as usize], true)
                {
                    self.stale.push(other);
                }
            }
            self.state.tour.work += 3;
        }
        while let Some(place) = self.stale.pop() {
            self.is_stale[place as usize] = false;
            self.appraise(place);
        }
    }

    /// Notes a place's gain and its least rise beside its neighbours. Returns the place to put it after.
    fn appraise(&mut self, place: u32) -> u32 {
        let (places, tour) = (self.places, &self.state.tour);
        let near = places.nearest(place).iter().map(|near| near.0).filter(|&near| tour.holds(near));
        let gain = if tour.holds(place) { 0.0 } else { self.worth(place, 0) };
        let (mut best, mut work) = ((f64::INFINITY, NONE), 4);
        for near in near.take(if gain > 0.0 { 3 } else { 0 }) {
            for after in [near, tour.next(near, false)] {
                let rise = tour.rise(places, place, after);
                best = if rise < best.0 { (rise, after) } else { best };
            }
            work += 2;
        }
        // The least rise above 0 ranks places that cost nothing by their gains.
        self.state.rises[place as usize] =
            if best.1 == NONE { f64::NAN } else { best.0.max(1e-300) };
        self.state.gains[place as usize] = gain;
        self.state.tour.work += work;
        best.1
    }

    /// Inserts a place where that costs least.
    fn force(&mut self, place: u32) {
        let (tour, mut best) = (&self.state.tour, (f64::INFINITY, NONE));
        for &after in &tour.order {
            let rise = tour.rise(self.places, place, after);
            best = if rise < best.0 { (rise, after) } else { best };
        }
        self.state.tour.work += self.state.tour.order.len() / 3;
        if best.1 != NONE && !self.state.tour.holds(place) {
            self.insert(place, best.1);
        }
    }

    fn insert(&mut self, place: u32, after: u32) {
        self.state.tour.insert(self.places, place, after);
        self.state.gains[place as usize] = 0.0;
        self.count(place, true);
    }

    /// Returns false if the tour cannot do without the place.
    fn remove(&mut self, place: u32) -> bool {
        let fewest = 1 + usize::from(self.places.gap != NONE);
        let is_free = self.state.tour.order.len() > fewest && !self.places.is_required(place);
        if is_free {
            self.state.tour.remove(self.places, place);
            self.count(place, false);
        }
        is_free
    }

    /// The weight of the place's clients that are covered so many times.
    #[inline]
    fn worth(&self, place: u32, times: u32) -> f64 {
        let clients = self.places.covers[place as usize].iter();
        clients
            .map(
                |&(client, weight)| {
                    if self.state.counts[client as usize] == times { weight } else { 0.0 }
                },
            )
            .sum()
    }

    fn count(&mut self, place: u32, is_added: bool) {
        self.state.covered += if is_added { self.worth(place, 0) } else { -self.worth(place, 1) };
        for &(client, _) in &self.places.covers[place as usize] {
            let count = &mut self.state.counts[client as usize];
            *count = if is_added { *count + 1 } else { *count - 1 };
        }
    }
}
