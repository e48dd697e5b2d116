//! Annealing of a plan whose lines are single vertices: the p-median, p-centre and maximal covering
//! problems.
//!
//! Its move is the swap of FasterPAM (Schubert and Rousseeuw, 2021). With each client's nearest and
//! second nearest vertex at hand, one pass over the clients finds the best vertex to give up for a
//! new one.

use fastrand::Rng;

use super::annealing::{Outcome, Schedule};
use super::evaluator::{Distances, Matrix, Norm};
use super::problem::Solution;
use super::random::Draw;
use crate::meter::Meter;

const LANES: usize = 32;

pub(super) struct Interchange<'a> {
    matrix: &'a Matrix<Distances>,
    norm: Option<Norm>,
    chosen: Vec<u32>,
    /// By client: the values of its nearest and second nearest vertex, and their indices in `chosen`.
    values: [Vec<i16>; 2],
    owners: [Vec<u32>; 2],
    /// What it would cost to give up each chosen vertex.
    losses: Vec<f64>,
    trial: Vec<f64>,
    sum: f64,
    meter: &'a Meter,
}

impl<'a> Interchange<'a> {
    pub(super) fn new(
        matrix: &'a Matrix<Distances>,
        norm: Option<Norm>,
        chosen: Vec<u32>,
        meter: &'a Meter,
    ) -> Self {
        let (clients, (losses, trial)) = (matrix.width * LANES, Default::default());
        let (values, owners) =
            ([(); 2].map(|()| vec![0; clients]), [(); 2].map(|()| vec![0; clients]));
        let mut interchange =
            Self { matrix, norm, chosen, values, owners, losses, trial, sum: 0.0, meter };
        (0..clients).for_each(|client| interchange.assign(client));
        interchange.add_up();
        interchange
    }

    pub(super) async fn run(mut self, sites: &[u32], schedule: Schedule, rng: &mut Rng) -> Outcome {
        let (began, count) = (self.meter.spent(), self.chosen.len());
        let mut best = self.solution();
        // A single vertex is the best after one sweep.
        let sweeps = if count == 1 { 1.0 } else { (schedule.moves / 8.0).max(2.0) };
        let (mut completion, mut next) = (0.0, rng.below(sites.len()));
        let mut order = sites.to_vec();
        (1..order.len()).for_each(|index| order.swap(index, rng.below(index + 1)));
        while best.cost > 0.0 {
            let progress =
                f64::max(completion, (self.meter.spent() - began) as f64 / schedule.work as f64);
            if progress >= 1.0 || schedule.stop.is_due(self.meter) {
                break;
            }
            completion += 1.0 / (sweeps * sites.len() as f64 + 1.0);
            next = (next + 1) % order.len();
            let (leaving, rise) = self.best_swap(order[next]);
            let (score, new) = (self.score(self.sum), self.score(self.sum + rise));
            let temperature = 0.3 * schedule.temperature_at(progress) / (count + 3) as f64;
            if new < score * (1.0 + temperature * rng.exponential())
                && self.chosen[leaving] != order[next]
            {
                self.swap(leaving, order[next]);
                if self.cost() < best.cost {
                    best = self.solution();
                }
            }
            self.meter.spend(8 + 2 * self.matrix.width + count / 4).await;
        }
        Outcome { best: Some(best), completion: completion.min(1.0) }
    }

    fn solution(&self) -> Solution {
        Solution { cost: self.cost(), lines: self.chosen.iter().map(|&site| vec![site]).collect() }
    }

    fn farthest(&self) -> f64 {
        self.values[0].iter().copied().fold(0, i16::max).into()
    }

    fn cost(&self) -> f64 {
        self.norm.map_or(self.sum, |_| self.farthest())
    }

    fn score(&self, sum: f64) -> f64 {
        self.norm.map_or(sum, |norm| norm.root(sum))
    }

    #[inline]
    fn term(&self, client: usize, value: i16) -> f64 {
        match self.norm {
            None => f64::from(self.matrix.weights[client]) * f64::from(value),
            // Greater powers would drown the others when they are taken off a loss again.
            Some(norm) => norm.power(f64::from(value)).min(1e9),
        }
    }

    /// Finds a client's two nearest vertices afresh.
    fn assign(&mut self, client: usize) {
        let worst = self.matrix.empty[client / LANES].0[client % LANES];
        (self.values[0][client], self.values[1][client]) = (worst, worst);
        for index in 0..self.chosen.len() {
            let value = self.matrix.row(self.chosen[index])[client / LANES].0[client % LANES];
            self.offer(client, index as u32, value);
        }
        self.meter.count(1 + self.chosen.len() / 2);
    }

    #[inline]
    fn offer(&mut self, client: usize, owner: u32, value: i16) {
        let ([near, second], [nearest, runner_up]) = (&mut self.values, &mut self.owners);
        if value < near[client] {
            (second[client], runner_up[client]) = (near[client], nearest[client]);
            (near[client], nearest[client]) = (value, owner);
        } else if value < second[client] {
            (second[client], runner_up[client]) = (value, owner);
        }
    }

    fn add_up(&mut self) {
        self.norm = self.norm.map(|norm| Norm { unit: self.farthest().max(1.0), ..norm });
        self.losses.clear();
        self.losses.resize(self.chosen.len(), 0.0);
        self.sum = 0.0;
        for client in 0..self.owners[0].len() {
            let [near, second] = [0, 1].map(|rank| self.term(client, self.values[rank][client]));
            self.sum += near;
            self.losses[self.owners[0][client] as usize] += second - near;
        }
        self.meter.count(self.owners[0].len());
    }

    /// The index of the best vertex to give up for this one, and what the swap adds to the sum.
    fn best_swap(&mut self, site: u32) -> (usize, f64) {
        let (mut trial, mut shared, mut helped) = (std::mem::take(&mut self.trial), 0.0, 0);
        trial.clone_from(&self.losses);
        let seconds = self.values[1].as_chunks::<LANES>().0;
        for (index, (block, seconds)) in self.matrix.row(site).iter().zip(seconds).enumerate() {
            let is_nearer = |lane: usize| u32::from(block.0[lane] < seconds[lane]) << lane;
            let mut lanes = (0..LANES).map(is_nearer).fold(0, |lanes, lane| lanes | lane);
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize;
                let client = index * LANES + lane;
                let values = [block.0[lane], self.values[0][client], seconds[lane]];
                let [new, near, second] = values.map(|value| self.term(client, value));
                let kept = if new < near { near } else { new };
                shared += new - kept;
                trial[self.owners[0][client] as usize] -= second - kept;
                (lanes, helped) = (lanes & (lanes - 1), helped + 1);
            }
        }
        self.meter.count(helped);
        let least =
            |best: (usize, f64), (index, &loss)| if loss < best.1 { (index, loss) } else { best };
        let (leaving, loss) = trial.iter().enumerate().fold((0, f64::INFINITY), least);
        self.trial = trial;
        (leaving, shared + loss)
    }

    fn swap(&mut self, leaving: usize, site: u32) {
        self.chosen[leaving] = site;
        let values = self.matrix.row(site).iter().flat_map(|block| block.0);
        for (client, value) in values.enumerate() {
            match self.owners.iter().any(|owners| owners[client] == leaving as u32) {
                true => self.assign(client),
                false => self.offer(client, leaving as u32, value),
            }
        }
        self.add_up();
    }
}
