//! `lower_bound` and `gap`, on networks too large for brute force. `src/plan/bound/tests.rs` has that.

#[path = "../support/networks.rs"]
#[allow(dead_code, reason = "other tests use the rest")]
mod networks;

use fastrand::Rng;
use lcore::{Network, NetworkColumns, Objective, Plan, PlanQuery, Planner, Query};
use networks::{FAMILIES, Map};

fn within(budget: f64) -> PlanQuery {
    Query::new().max_length(budget).skip_steps(true).into()
}

fn solve(network: &Network, query: &PlanQuery) -> Plan {
    lcore::plan(network, query).unwrap().plan
}

/// The gap as a share of the cost, of a plan whose fields agree.
fn gap(plan: &Plan) -> f64 {
    let lower = plan.lower_bound.unwrap();
    assert!((0.0..=plan.cost).contains(&lower), "{lower} for {}", plan.cost);
    assert_eq!(plan.optimal, lower == plan.cost);
    if plan.optimal { 0.0 } else { 1.0 - lower / plan.cost }
}

/// The plan and the number of slices, where `steer` comes before each.
fn drive(
    network: &Network,
    query: &PlanQuery,
    mut steer: impl FnMut(&mut Planner, usize),
) -> (Plan, usize) {
    let mut planner = Planner::new(network.clone(), query.clone()).unwrap();
    let mut slices = 1..;
    let plan = slices.find_map(|slice| {
        steer(&mut planner, slice);
        Some((planner.next().unwrap().unwrap().plan?, slice))
    });
    plan.unwrap()
}

/// A question that always has a plan, on a network too large for the search's own proof.
fn random_case(rng: &mut Rng) -> (Network, PlanQuery) {
    let map = FAMILIES[rng.usize(..FAMILIES.len())].1(rng.usize(350..450), rng);
    let (span, count, mut columns) =
        (map.span(), map.weights.len() as u32, NetworkColumns::default());
    Map {
        sources: columns.sources,
        targets: columns.targets,
        lengths: columns.lengths,
        weights: columns.weights,
    } = map;
    let share = [0, 0, 2][rng.usize(..3)];
    columns.one_way = columns.sources.iter().map(|_| rng.u8(..10) < share).collect();
    let budget = span * [0.0, 0.1, 0.3, 0.8][rng.usize(..4)];
    let through = (rng.u8(..5) == 0).then(|| rng.u32(..count));
    let query =
        PlanQuery::from(Query::new().max_length(budget).skip_steps(true).through_vertex(through));
    let query = match rng.u8(..4) {
        0 => query.objective(Objective::Farthest),
        1 => query.objective(Objective::Coverage).radius(span / 15.0),
        _ => query,
    };
    let query = match rng.u8(..5) {
        0 => query.ring(true),
        1 => query.max_detour(1.2),
        2 => query.lines(3),
        _ => query,
    };
    (
        Network::try_from(&columns).unwrap(),
        query.existing((rng.u8(..5) == 0).then(|| rng.u32(..count))),
    )
}

#[test]
fn a_weak_searchs_bound_is_below_a_strong_searchs_plan() {
    let mut beaten = 0;
    for seed in 0..20 {
        let (network, query) = random_case(&mut Rng::with_seed(seed));
        let weak = solve(&network, &query.clone().effort(0.02).bound(true));
        let strong = solve(&network, &query.effort(0.3));
        assert!(
            gap(&weak) <= 1.0 && weak.lower_bound <= Some(strong.cost * (1.0 + 1e-11)),
            "seed {seed}"
        );
        assert_eq!(strong.lower_bound, None);
        beaten += usize::from(strong.cost < weak.cost);
    }
    assert!(beaten >= 2, "the weak search was beaten only {beaten} times");
}

#[test]
fn it_is_the_same_on_any_threads() {
    for mut rng in (100..106).map(Rng::with_seed) {
        let (network, query) = random_case(&mut rng);
        let query = query.effort(0.08).bound(true);
        let (shared, _) =
            drive(&network, &query, |planner, _| planner.set_threads(rng.usize(1..5)));
        assert_eq!(shared, solve(&network, &query));
    }
}

#[test]
fn finishing_early_takes_a_few_slices_and_leaves_a_true_bound() {
    for mut rng in (200..210).map(Rng::with_seed) {
        let (network, query) = random_case(&mut rng);
        let query = query.effort(0.05).bound(true);
        let (full, slices) = drive(&network, &query, |_, _| ());
        let patience = rng.usize(..=slices);
        let (early, slices) = drive(&network, &query, |planner, slice| {
            (slice > patience).then(|| planner.finish_early());
        });
        assert!(slices < patience + 12, "{slices} slices after {patience} for {query:?}");
        assert!(gap(&early) <= 1.0 && early.lower_bound <= Some(full.cost * (1.0 + 1e-11)));
    }
}

#[test]
fn it_proves_what_the_search_alone_cannot() {
    for (name, make) in FAMILIES {
        let map = make(500, &mut Rng::with_seed(3));
        let (network, query) = (map.build(), within(map.span() / 4.0).effort(0.3));
        let [alone, bounded] =
            [false, true].map(|bound| solve(&network, &query.clone().bound(bound)));
        assert!(!alone.optimal && gap(&bounded) == 0.0, "{name}");
        assert_eq!(alone.cost, bounded.cost);
    }
}

#[test]
fn more_effort_tightens_it_and_a_gap_ends_the_search() {
    let map = FAMILIES[0].1(400, &mut Rng::with_seed(4));
    let (network, query) = (map.build(), within(map.span()));
    let run = |query: PlanQuery| drive(&network, &query, |_, _| ());
    let [(little, _), (more, slices)] =
        [0.02, 0.5].map(|it| run(query.clone().effort(it).bound(true)));
    assert!(gap(&more) < gap(&little) && gap(&more) < 0.1, "{} and {}", gap(&little), gap(&more));
    let (near, fewer) = run(query.effort(1000.0).gap(0.2));
    assert!(gap(&near) <= 0.2 && fewer < slices / 2, "{} after {fewer} of {slices}", gap(&near));
}

#[test]
fn a_gap_in_coverage_is_a_share_of_what_is_covered() {
    let map = FAMILIES[0].1(400, &mut Rng::with_seed(5));
    let query = within(map.span() / 2.0).objective(Objective::Coverage).radius(100.0).gap(0.3);
    let plan = solve(&map.build(), &query);
    let covered = map.weights.iter().sum::<f64>() - plan.cost;
    assert!(covered < plan.cost && gap(&plan) * plan.cost <= 0.3 * covered);
}

#[test]
fn steps_leave_the_solution_its_bound() {
    let map = FAMILIES[1].1(400, &mut Rng::with_seed(6));
    for limit in [None, Some(map.span())] {
        let query = PlanQuery::from(Query::new().max_length(limit)).max_detour(1.1).effort(0.1);
        assert!(gap(&solve(&map.build(), &query.bound(true))) < 0.9);
    }
}

#[test]
fn two_paths_and_subtrees_that_are_not_proven_have_one_too() {
    let mut unproven = 0;
    for mut rng in (0..24).map(Rng::with_seed) {
        let mut map =
            Map { weights: (0..300).map(|_| 0.1 + rng.f64()).collect(), ..Map::default() };
        (1..300).for_each(|at: usize| {
            map.add(at, rng.usize(at.saturating_sub(12)..at), 0.1 + rng.f64())
        });
        let query = within(map.span() / 3.0).bound(true);
        let query = if rng.bool() { query.paths(2) } else { query.leaves(rng.u32(3..7)) };
        let [weak, strong] =
            [1e-4, 10.0].map(|effort| solve(&map.build(), &query.clone().effort(effort)));
        assert!(gap(&strong) == 0.0 && weak.lower_bound <= Some(strong.cost * (1.0 + 1e-11)));
        unproven += usize::from(gap(&weak) > 0.0);
    }
    assert!(unproven > 5, "{unproven}");
}
