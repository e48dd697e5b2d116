//! The best path for each of a few budgets, from the Pareto front of each hub's legs.

use super::hubs::{Candidate, Curve, Hub};
use crate::meter::Meter;
use crate::solver::ParetoFront;

/// Ascending limits on the length, each with its incumbent.
pub(super) struct ByBudget(pub Vec<(f64, Candidate)>);

impl Curve for ByBudget {
    fn longest_open(&self, least: f64) -> Option<f64> {
        let open = self.0.partition_point(|(_, incumbent)| incumbent.cost > least);
        self.0[..open].last().map(|&(limit, _)| limit)
    }

    async fn improve(&mut self, mut hub: Hub<'_>, meter: &Meter) {
        let front = ParetoFront::new(&hub.legs, hub.index, std::mem::take(&mut hub.ends));
        let least = hub.cost - front.best_saving();
        let open = self.0.partition_point(|(_, incumbent)| incumbent.cost > least);
        for (limit, incumbent) in &mut self.0[..open] {
            let wanted = hub.cost - incumbent.cost..f64::INFINITY;
            if let Some(ends) = front.best_pair(*limit, wanted, meter) {
                *incumbent = hub.join(ends);
            }
            meter.spend(1).await;
        }
    }
}
