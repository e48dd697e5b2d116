//! The bound against brute force. It is given a poor plan to beat, so that it cannot lean on the
//! search, and random limits, so that every way of coarsening is used on networks of a few vertices.

use fastrand::Rng;

use super::reduced::BUDGET;
use super::{Bound, Instance, Limits};
use crate::meter::{self, Meter};
use crate::network::{Direction, Forest};
use crate::plan::demand::{Demand, Measure};
use crate::plan::rules::Rules;
use crate::{Network, NetworkColumns, Objective, PlanQuery};

/// Numbers of one kind: small and whole, fractions that round, zeros among them, or of wild sizes.
fn numbers(rng: &mut Rng, count: usize) -> Vec<f64> {
    let kind = rng.u8(..6);
    let mut number = || match kind {
        0 => 1.0,
        1 => f64::from(rng.u8(..4)),
        2 => f64::from(rng.u8(1..30)),
        3 => f64::from(rng.u8(..8)) * 0.1,
        4 => rng.f64() * 10f64.powi(rng.i32(-12..12)),
        _ => 0.2 + rng.f64(),
    };
    (0..count).map(|_| number()).collect()
}

fn random_network(rng: &mut Rng) -> Option<Network> {
    let (count, is_stringy) = (rng.u32(2..=11), rng.bool());
    let mut columns = NetworkColumns::default();
    for vertex in 1..count {
        columns.sources.push(if is_stringy && rng.u8(..4) > 0 {
            vertex - 1
        } else {
            rng.u32(..vertex)
        });
        columns.targets.push(vertex);
    }
    for _ in 0..rng.u8(..7) {
        columns.sources.push(rng.u32(..count));
        columns.targets.push(rng.u32(..count));
    }
    let edges = columns.sources.len();
    (columns.lengths, columns.weights) = (numbers(rng, edges), numbers(rng, count as usize));
    for column in [&mut columns.barred, &mut columns.one_way] {
        if rng.u8(..4) == 0 {
            column.extend((0..edges).map(|_| rng.u8(..4) == 0));
        }
    }
    if rng.u8(..4) == 0 {
        columns.build_costs = numbers(rng, edges);
    }
    Network::try_from(&columns).ok()
}

/// The query has the objective. Budgets and radii are often exactly the sum of a few edges.
fn random_question(network: &Network, rng: &mut Rng) -> (PlanQuery, Rules, f64) {
    let (count, ring) = (network.vertex_count() as u32, rng.u8(..5) == 0);
    let edges = Vec::from_iter(network.digraph().all_edges().map(|(_, edge)| edge));
    let mut some = |most| Vec::from_iter((0..rng.u8(..most)).filter_map(|_| rng.choice(&edges)));
    let budget = some(8).iter().fold(0.0, |sum, edge| sum + edge.cost);
    let radius = some(3).iter().fold(0.0, |sum, edge| sum + edge.length);
    let [from, to, through, existing] =
        [(); 4].map(|()| (rng.u8(..5) == 0).then(|| rng.u32(..count)));
    let query = match rng.u8(..5) {
        0 => PlanQuery::default().objective(Objective::Farthest),
        1 | 2 => PlanQuery::default().objective(Objective::Coverage).radius(radius),
        _ => PlanQuery::default(),
    };
    let max_detour = (!ring && rng.u8(..3) == 0).then(|| [1.0, 1.25, 2.0][rng.usize(..3)]);
    let lines = if rng.u8(..4) == 0 { rng.usize(2..=3) } else { 1 };
    let rules = Rules { from, to: to.filter(|_| !ring), through, max_detour, ring, lines };
    (query.existing(existing), rules, if rng.u8(..12) == 0 { f64::INFINITY } else { budget })
}

/// The vertices of every plan that meets the question, with its cost, cheapest first.
fn every_plan(instance: Instance) -> Vec<(f64, Vec<u32>)> {
    let Instance { graph, digraph, demand, rules, budget, .. } = instance;
    let count = graph.vertex_count() as u32;
    let (mut stack, mut lines) = (Vec::from_iter((0..count).map(|v| vec![v])), Vec::new());
    while let Some(line) = stack.pop() {
        let onward = digraph.edges(line[line.len() - 1], Direction::Forward).iter();
        stack.extend(
            onward.filter(|e| !line.contains(&e.to)).map(|e| [&line[..], &[e.to]].concat()),
        );
        if rules.check(digraph, &line, budget).is_ok() {
            lines.push(line.iter().fold(0usize, |set, vertex| set | 1 << vertex));
        }
    }
    lines.sort_unstable();
    lines.dedup();
    let mut plans = lines.clone();
    for _ in 1..rules.lines {
        let mut is_plan = vec![false; 1 << count];
        plans.iter().for_each(|plan| lines.iter().for_each(|line| is_plan[plan | line] = true));
        plans = (0..is_plan.len()).filter(|&set| is_plan[set]).collect();
    }
    let mut plans = Vec::from_iter(plans.into_iter().map(|set| {
        let vertices = Vec::from_iter((0..count).filter(|vertex| set >> vertex & 1 == 1));
        (demand.cost(&Forest::new(graph, &vertices).distance), vertices)
    }));
    plans.sort_by(|a, b| a.0.total_cmp(&b.0));
    plans
}

fn random_limits(rng: &mut Rng, enumerates: bool) -> Limits {
    let usual = Limits { cells: 1 << 12, enumerates, ..Limits::new(1 << 20, Measure::Total) };
    let mut is_odd = || rng.u8(..4) == 0;
    let [few_clients, few_cells, folds, no_walks, no_room] = [(); 5].map(|()| is_odd());
    Limits {
        entries: if few_clients { rng.usize(1..60) } else { usual.entries },
        cells: if few_cells { rng.usize(1..300) } else { usual.cells },
        unfolded_cells: if folds { 0 } else { usual.unfolded_cells },
        extension: BUDGET / rng.u64(1..6),
        coarsest: if no_walks && few_cells { 0 } else { 1 << 32 },
        open_bytes: if no_room { 2000 } else { usual.open_bytes },
        ..usual
    }
}

/// What became of one case.
struct Outcome {
    seed: u64,
    lower: f64,
    least: f64,
    lines: usize,
}

impl Outcome {
    /// Two costs that differ only by the rounding of their sums count as equal.
    fn is_sound(&self, factor: f64) -> bool {
        (0.0..=self.least * (1.0 + 2e-12)).contains(&(self.lower * factor))
    }
}

/// The bound is stopped at a random moment in one case out of four, if `is_rough`.
fn outcome(seed: u64, enumerates: bool, is_rough: bool) -> Option<Outcome> {
    let rng = &mut Rng::with_seed(seed);
    let network = random_network(rng)?;
    let (query, rules, budget) = random_question(&network, rng);
    let (graph, digraph, meter) = (&*network.graph(), &*network.digraph(), &Meter::new(500));
    let demand = &Demand::on_graph(graph, &query);
    let instance = Instance { graph, digraph, demand, rules, budget, meter };
    let plans = every_plan(instance);
    let least = plans.first()?.0;
    // The runner-up tests the dropping of arcs hardest, as only the best plans are then sought.
    let worse = &plans[plans.partition_point(|plan| plan.0 == least).min(plans.len() - 1)..];
    let plan = &worse[if rng.bool() { 0 } else { rng.usize(..worse.len()) }].1;
    let (limits, work) = match is_rough {
        true => (random_limits(rng, enumerates), 15_000),
        false => (Limits { cells: 1 << 14, ..Limits::new(1 << 20, Measure::Total) }, 1 << 20),
    };
    let stop = if is_rough && rng.u8(..4) == 0 { rng.u64(..5000) } else { u64::MAX };
    let work = async {
        let mut bound = Bound::new(instance, plan, limits).await?;
        bound.tighten(instance, work).await;
        bound.tighten(instance, work).await;
        if let Some((line, cost)) = bound.better_line() {
            assert_eq!(rules.check(digraph, line, budget), Ok(()), "seed {seed}");
            assert_eq!(demand.cost(&Forest::new(graph, line).distance), cost, "seed {seed}");
        }
        Some(bound.lower())
    };
    let lower = meter::finish(work, || {
        meter.set_time_used(if meter.spent() > stop { 1.0 } else { 0.0 });
        false
    });
    Some(Outcome { seed, lower: lower??, least, lines: rules.lines })
}

/// `LCORE_BOUND_CASES` multiplies the number of cases.
fn outcomes(first: u64, count: u64, enumerates: bool, is_rough: bool) -> Vec<Outcome> {
    let factor =
        std::env::var("LCORE_BOUND_CASES").map_or(1, |text| text.parse().expect("a number"));
    let seeds = (first << 32..).take((count * factor) as usize);
    let outcomes = Vec::from_iter(seeds.filter_map(|seed| outcome(seed, enumerates, is_rough)));
    assert!(outcomes.len() as u64 > count / 2, "only {} cases have a plan", outcomes.len());
    for outcome @ Outcome { seed, lower, least, .. } in &outcomes {
        assert!(
            outcome.is_sound(1.0),
            "seed {seed}: the bound is {lower}, and a plan costs {least}"
        );
    }
    outcomes
}

#[test]
fn the_relaxation_never_exceeds_the_best_plan_and_one_slightly_higher_would() {
    let outcomes = outcomes(0, 22_000, false, true);
    let caught = outcomes.iter().filter(|outcome| !outcome.is_sound(1.0 + 1e-6)).count();
    assert!(caught > outcomes.len() / 10, "only {caught} of {} are tight", outcomes.len());
}

#[test]
fn enumeration_loses_no_line() {
    outcomes(1, 5000, true, true);
}

#[test]
fn one_line_on_a_small_network_is_proven() {
    let single = Vec::from_iter(outcomes(2, 600, true, false).into_iter().filter(|o| o.lines == 1));
    let open = single.iter().filter(|outcome| outcome.lower < outcome.least * (1.0 - 2e-12));
    let open = Vec::from_iter(open.map(|outcome| outcome.seed));
    assert!(open.len() <= single.len() / 100, "{} of {}: {open:?}", open.len(), single.len());
}
