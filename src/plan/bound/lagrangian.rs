//! The bound that one set of multipliers gives, and which way to move them.

use super::knapsack::{best_links, best_nodes};
use super::visit::Context;
use super::walks::{Earnings, Walks};

/// In place of a bound so low that its sum may have been cut off.
pub(super) const NO_BOUND: i64 = -(1 << 58);

/// What finds the most that a line can earn.
pub(super) enum Oracle<'a> {
    Walks(Box<Walks<'a>>),
    /// With the nodes where a line may start, and end.
    Knapsack([Vec<u32>; 2]),
}

/// The clients' multipliers, and the budget's.
pub(super) struct Multipliers {
    pub clients: Vec<u32>,
    pub penalty: i64,
}

/// A linear estimate of the Lagrangian: its value at the multipliers, and its slope along each.
pub(super) struct Plane {
    pub value: f64,
    pub slopes: Vec<f32>,
}

pub(super) struct Evaluation {
    pub bound: i64,
    /// By the best line.
    pub earned: i64,
    pub prizes: Vec<i64>,
    /// For each end of a walk, the most that it earns.
    pub by_end: Vec<Option<i64>>,
    /// Walks that have little in common, best first, each with the bound if it were the best.
    pub walks: Vec<(i64, Earnings)>,
}

pub(super) struct Lagrangian<'a> {
    context: Context<'a>,
    pub oracle: Oracle<'a>,
    places: Vec<u32>,
}

impl<'a> Lagrangian<'a> {
    pub(super) fn new(context: Context<'a>, oracle: Oracle<'a>) -> Self {
        let places = match &oracle {
            Oracle::Walks(walks) => walks.places(),
            Oracle::Knapsack(_) => (0..context.reduced.places() as u32).collect(),
        };
        Self { context, oracle, places }
    }

    /// With up to `count` walks.
    pub(super) async fn at(&mut self, multipliers: &Multipliers, count: usize) -> Evaluation {
        let Context { instance, reduced, costs, .. } = self.context;
        let (meter, lines) = (instance.meter, self.lines() as i64);
        let mut prizes = vec![0; reduced.places()];
        for &place in &self.places {
            prizes[place as usize] = costs.prize(place, &multipliers.clients);
            meter.spend(1 + costs.columns[place as usize].len() / 8).await;
        }
        let mut by_end = Vec::new();
        let found = match &mut self.oracle {
            Oracle::Walks(walks) => {
                walks.set_prizes(&prizes, multipliers.penalty);
                let ends = walks.solve(meter).await;
                by_end.extend(ends.iter().map(|end| Some((*end)?.0)));
                meter.count(2 * self.places.len());
                diverse(walks, &ends, count, reduced.places())
            }
            Oracle::Knapsack([starts, _]) if reduced.links.is_empty() => {
                vec![best_nodes(starts, &prizes, instance.rules.lines)]
            }
            Oracle::Knapsack([starts, ends]) => {
                meter.count(reduced.places());
                vec![best_links(reduced, [starts, ends], &prizes, multipliers.penalty)]
            }
        };
        let sum = costs.fixed + multipliers.clients.iter().map(|&x| i64::from(x)).sum::<i64>();
        let bound = |earned: i64| sum.saturating_sub(earned.saturating_mul(lines)).max(NO_BOUND);
        let earned = found.first().map(|best| best.0);
        let walks =
            found.into_iter().take(count).map(|(earned, walk)| (bound(earned), walk)).collect();
        meter.spend(16 + reduced.places() / 16).await;
        let bound = earned.map_or(i64::MAX, bound);
        Evaluation { bound, earned: earned.unwrap_or(0), prizes, by_end, walks }
    }

    /// How many times a plan earns what the oracle finds.
    fn lines(&self) -> usize {
        let is_plan =
            matches!(self.oracle, Oracle::Knapsack(_)) && self.context.reduced.links.is_empty();
        if is_plan { 1 } else { self.context.instance.rules.lines }
    }

    /// The plane of each walk, with the mean slopes between two sets of multipliers.
    ///
    /// What a loop earns from a client stops growing once the client's multiplier is above its cost all
    /// around. So a tangent may be flat where the bound has fallen steeply, which a secant shows.
    pub(super) fn planes(
        &self,
        walks: Vec<(i64, Earnings)>,
        [one, other]: [&Multipliers; 2],
    ) -> Vec<Plane> {
        let (Context { instance, costs, .. }, lines) = (self.context, self.lines() as f32);
        // A multiplier of 0 can only rise, so its slope is the one to the right.
        let span =
            |(&a, &b): (&u32, &u32)| (a.max(b).max(1) as i32, 1.0 / a.abs_diff(b).max(1) as f32);
        let spans = Vec::from_iter(one.clients.iter().zip(&other.clients).map(span));
        let plane = |(value, mut walk): (i64, Earnings)| {
            let mut slopes = Vec::with_capacity(spans.len() + 1);
            slopes.resize(spans.len(), 1.0);
            walk.shares.sort_unstable_by_key(|share| share.0);
            for shares in walk.shares.chunk_by(|a, b| a.0 == b.0) {
                let column = &costs.columns[shares[0].0 as usize];
                let share = lines * shares.iter().map(|share| share.1).sum::<f32>();
                for entry in column {
                    let (higher, inverse) = spans[entry.client as usize];
                    let served = ((higher - entry.cost as i32) as f32 * inverse).clamp(0.0, 1.0);
                    slopes[entry.client as usize] -= share * served;
                }
                instance.meter.count(2 * shares.len() + column.len() / 5);
            }
            slopes.push(lines * walk.excess as f32);
            Plane { value: value as f64, slopes }
        };
        walks.into_iter().map(plane).collect()
    }
}

/// The best walk, and then up to `count` in all of the best that mostly keep off those before them.
fn diverse(
    walks: &Walks,
    ends: &[Option<(i64, usize)>],
    count: usize,
    places: usize,
) -> Vec<(i64, Earnings)> {
    let mut order =
        Vec::from_iter(ends.iter().enumerate().filter_map(|(at, end)| Some(((*end)?, at))));
    order.sort_unstable_by(|a, b| b.cmp(a));
    let (mut found, mut is_used) = (Vec::new(), vec![false; places]);
    let mut rank = 0;
    while let Some(&((earned, stage), end)) = order.get(rank).filter(|_| found.len() < count.max(1))
    {
        let walk = walks.trace(end, stage);
        let fresh = walk.shares.iter().filter(|share| !is_used[share.0 as usize]).count();
        if 3 * fresh >= walk.shares.len() {
            walk.shares.iter().for_each(|share| is_used[share.0 as usize] = true);
            found.push((earned, walk));
        }
        rank += 1 + rank / 6;
    }
    found
}
