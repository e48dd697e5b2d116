//! Who the relaxation serves: each vertex that has weight or, on a large network, groups of them.

use fastrand::Rng;

use super::costs::Ball;
use super::reduced::Reduced;
use super::{Instance, Limits};
use crate::network::Forest;
use crate::plan::demand::Measure;

/// So many clients show what all of them would take.
const SAMPLE: usize = 12;
/// A client's horizon is one of these multiples of its present distance plus the mean one.
const STRETCHES: [f64; 3] = [2.5, 1.6, 1.15];

/// Some demand whose cost is bounded by a plan's distance from one vertex.
pub(super) struct Client {
    pub vertex: u32,
    /// Its distance from the plan to beat.
    pub present: f64,
    /// Places beyond this distance are not told apart.
    pub horizon: f64,
    /// By how much its cost may well differ between good plans.
    pub spread: f64,
    curve: Curve,
}

/// The least cost at each distance. It never falls.
enum Curve {
    /// `weight` × the distance, up to `existing`, less `rebate`.
    Linear { weight: f64, existing: f64, rebate: f64 },
    /// Ascending distances, each with the cost beyond it.
    Steps(Vec<(f64, f64)>),
}

impl Client {
    /// One that costs `weight` beyond the radius.
    pub(super) fn within(vertex: u32, radius: f64, weight: f64) -> Self {
        let curve = Curve::Steps(vec![(radius, weight)]);
        Self { vertex, present: f64::INFINITY, horizon: radius, spread: weight, curve }
    }

    #[inline]
    pub(super) fn cost(&self, distance: f64) -> f64 {
        match &self.curve {
            Curve::Linear { weight, existing, rebate } => {
                (weight * distance.min(*existing) - rebate).max(0.0)
            }
            Curve::Steps(steps) => {
                steps[..steps.partition_point(|step| step.0 < distance)].last().map_or(0.0, |s| s.1)
            }
        }
    }
}

/// As many clients as the limits allow, for a sum. `present` has each vertex's distance from the plan
/// to beat.
pub(super) async fn choose(
    instance: Instance<'_>,
    reduced: &Reduced,
    present: &[f64],
    limits: &Limits,
) -> Vec<Client> {
    let Instance { graph, demand, meter, .. } = instance;
    let (weights, existing) = (&demand.weights, &demand.to_existing);
    let can_cost = |&v: &u32| demand.measure.term(weights[v as usize], existing[v as usize]) > 0.0;
    let mut vertices = Vec::from_iter((0..weights.len() as u32).filter(can_cost));
    let mut rng = Rng::with_seed(1);
    (1..vertices.len()).for_each(|last| vertices.swap(last, rng.u32(..=last as u32) as usize));
    let total: f64 = vertices.iter().map(|&vertex| weights[vertex as usize]).sum();
    let mean = demand.cost(present) / total;
    let group = |centre: u32, members: &[(f64, u32)], stretch: f64| {
        gather(instance, centre, members, present[centre as usize], mean, stretch)
    };
    let each = |stretch| vertices.iter().map(|&v| group(v, &[(0.0, v)], stretch)).collect();
    if vertices.len().saturating_mul(reduced.places()) <= limits.entries / 8 {
        return each(f64::INFINITY);
    }

    // The widest horizons that leave room for all the clients.
    let incident = reduced.incident();
    let (mut ball, mut count) = (Ball::new(instance, reduced, &incident), 1);
    let sample = &vertices[..SAMPLE.min(vertices.len())];
    for stretch in STRETCHES {
        let (began, mut entries) = (meter.spent(), 1);
        for &vertex in sample.iter().take_while(|_| !meter.is_finishing()) {
            ball.grow(&group(vertex, &[(0.0, vertex)], stretch), usize::MAX).await;
            entries += ball.found.len() as u64;
        }
        let work = meter.spent() - began + 1;
        let fitting =
            (limits.entries as u64 * 16 / entries).min(limits.setup.saturating_mul(16) / work);
        count = (fitting.saturating_mul(sample.len() as u64) / 16).max(1);
        if count >= vertices.len() as u64 {
            return each(stretch);
        }
    }

    // Heavy vertices are the likelier centres, as a member's distance from its centre is lost.
    let mut drawn = Vec::from_iter(
        vertices
            .iter()
            .map(|&vertex| ((0.05 + rng.f64()) / weights[vertex as usize].sqrt(), vertex)),
    );
    drawn.sort_by(|a, b| a.0.total_cmp(&b.0));
    let centres = Vec::from_iter(drawn[..count as usize].iter().map(|centre| centre.1));
    let forest = Forest::new(graph, &centres);
    let roots = forest.roots();
    let mut members = Vec::from_iter(vertices.iter().map(|&v| (forest.distance[v as usize], v)));
    members.sort_by_key(|&(distance, vertex)| (roots[vertex as usize], distance.to_bits()));
    meter.spend(3 * graph.pass()).await;
    let groups = members.chunk_by(|a, b| roots[a.1 as usize] == roots[b.1 as usize]);
    let mut clients = Vec::from_iter(
        groups.map(|all| group(roots[all[0].1 as usize], all, STRETCHES[STRETCHES.len() - 1])),
    );
    (1..clients.len()).for_each(|last| clients.swap(last, rng.u32(..=last as u32) as usize));
    clients
}

/// One client for these vertices, which ascend by their distance from the centre. By the triangle
/// inequality, each is at most that much nearer to a plan than the centre is.
fn gather(
    instance: Instance,
    vertex: u32,
    members: &[(f64, u32)],
    present: f64,
    mean: f64,
    stretch: f64,
) -> Client {
    let (demand, error) = (instance.demand, instance.error());
    let weight_of = |member: &(f64, u32)| demand.weights[member.1 as usize];
    let (weight, existing) =
        (members.iter().map(weight_of).sum(), demand.to_existing[vertex as usize]);
    let present = present.min(existing);
    if let Measure::Coverage { radius } = demand.measure {
        let steps = Vec::from_iter(members.iter().scan(0.0, |sum, member| {
            *sum += weight_of(member);
            Some(((radius + member.0) * (1.0 + error), *sum))
        }));
        let horizon = steps[steps.len() - 1].0;
        return Client { vertex, present, horizon, spread: weight, curve: Curve::Steps(steps) };
    }
    // The subtraction magnifies the errors of both terms, so the rebate allows for them.
    let rebate = members.iter().map(|member| weight_of(member) * member.0).sum::<f64>();
    let curve = Curve::Linear { weight, existing, rebate: rebate * (1.0 + 2.0 * error) };
    let horizon = existing.min(stretch * (present + mean));
    Client { vertex, present, horizon, spread: weight * (mean + present) / 2.0, curve }
}
