//! Lines on networks with loops, under every rule, against all the lines that there are.

use fastrand::Rng;
use lcore::{Network, NetworkColumns, Objective, PlanQuery, Query, SolveError};

use crate::line_oracle::{Case, LineOracle};
use crate::networks::Map;
use crate::oracle::{FIT, random_map, rounds};

/// Checks that the solution and each step are proven, and are the best. Returns whether there is a
/// line.
fn check_proven(case: &Case) -> bool {
    let oracle = LineOracle::new(case);
    let (lines, context) = (oracle.all_lines(), oracle.context());
    let Some(answer) = case.solve(None) else {
        assert_eq!(oracle.least_cost(&lines, case.limit()), None, "{context}");
        return false;
    };
    oracle.check_true(&answer);
    let steps = answer.steps.iter().map(|step| (step.budget, step.cost, step.optimal));
    for (budget, cost, optimal) in
        steps.chain([(case.limit(), answer.plan.cost, answer.plan.optimal)])
    {
        let least = oracle.least_cost(&lines, budget).unwrap();
        assert!(
            optimal && cost <= least * FIT + 1e-12,
            "{cost} for {least} at {budget}: {context}"
        );
    }
    let budgets = &case.question.budgets;
    let admitted =
        budgets.iter().filter(|&&budget| lines.iter().any(|line| line.1 <= budget * FIT));
    let reported = answer.steps.iter().map(|step| &step.budget);
    assert!(budgets.is_empty() || admitted.eq(reported), "{context}");
    true
}

#[test]
fn one_line_is_proven_on_a_small_network() {
    let cases = rounds(2500).map(Rng::with_seed).map(|mut rng| {
        Case::random(random_map(rng.usize(2..=11), rng.usize(..=5), &mut rng), &mut rng)
    });
    let (answered, refused): (Vec<_>, Vec<_>) = cases.partition(check_proven);
    assert!(answered.len() > refused.len() && refused.len() > answered.len() / 50);
}

#[test]
fn several_lines_are_proven_on_a_small_network() {
    let mut answered = 0;
    for mut rng in rounds(1000).map(Rng::with_seed) {
        let map = random_map(rng.usize(2..=9), rng.usize(..=3), &mut rng);
        let mut case = Case::random(map, &mut rng);
        case.question.lines = rng.u32(2..=4);
        case.set_limit(Some([0.0, 1.0, 2.5, 4.0][rng.usize(..4)]));
        answered += 2 * u64::from(check_proven(&case));
    }
    assert!(answered > rounds(1000).end);
}

/// A weightless tail of barred edges changes no answer, but puts a network out of a proof's reach.
#[test]
fn the_search_alone_finds_the_best_plan_of_a_small_network() {
    let (mut cases, mut misses) = (0, Vec::new());
    for mut rng in rounds(500).map(Rng::with_seed) {
        let n = rng.usize(8..=15);
        let mut case = Case::random(random_map(n, rng.usize(3..=8), &mut rng), &mut rng);
        (case.question.lines, case.question.skip_steps) = ([1, 1, 2][rng.usize(..3)], true);
        case.question.budgets.clear();
        case.set_limit(Some([0.0, 2.0, 4.0, 7.0, 12.0][rng.usize(..5)]));
        let oracle = LineOracle::new(&case);
        let Some(least) = oracle.least_cost(&oracle.all_lines(), case.limit()) else { continue };

        case.map.lengths.resize(case.map.sources.len(), 1.0);
        (n..330).for_each(|vertex| case.map.add(vertex - 1, vertex, 1.0));
        case.map.weights.resize(330, 0.0);
        let (edges, columns) = (case.map.sources.len(), &mut case.columns);
        columns.barred.resize(edges, true);
        columns.one_way.resize(edges, false);
        columns.build_costs.resize(if columns.build_costs.is_empty() { 0 } else { edges }, 0.0);
        let answer = case.solve(0.25);
        answer.iter().for_each(|answer| LineOracle::new(&case).check_true(answer));
        cases += 1;
        if answer.as_ref().is_none_or(|answer| answer.plan.cost > least * FIT) {
            assert!(answer.is_none_or(|answer| !answer.plan.optimal), "{:?}", case.question);
            misses.push(case.question);
        }
    }
    assert!(20 * misses.len() <= cases, "of {cases}, these were missed: {misses:?}");
}

/// A question of coverage for one line, where every edge may be used at its length.
fn covering(map: Map, radius: f64, rng: &mut Rng) -> Case {
    let mut case = Case::random(map, rng);
    (case.demand.objective, case.demand.radius) = (Objective::Coverage, Some(radius));
    (case.question.objective, case.question.radius) = (Some(Objective::Coverage), Some(radius));
    (case.question.skip_steps, case.question.max_build_cost) = (true, None);
    case.question.budgets.clear();
    case.columns.build_costs.clear();
    allow_every_edge(&mut case);
    case
}

fn allow_every_edge(case: &mut Case) {
    let columns = [(); 2].map(|()| vec![false; case.map.sources.len()]);
    [case.columns.barred, case.columns.one_way] = columns;
}

/// Whether the search finds a plan that costs at most `least`. Its answer must be true.
fn finds(case: &Case, least: f64, effort: f64) -> bool {
    let answer = case.solve(effort);
    answer.iter().for_each(|answer| LineOracle::new(case).check_true(answer));
    answer.is_some_and(|answer| answer.plan.cost <= least * FIT)
}

/// Weightless places far away keep the network complete, and put it out of a proof's reach.
#[test]
fn orienteering_finds_the_best_tour_of_a_few_places() {
    let mut found = Vec::new();
    for mut rng in rounds(30).map(Rng::with_seed) {
        let weights = (0..8).map(|_| f64::from(rng.u8(1..20))).collect();
        let mut map = Map { weights, ..Map::default() };
        (0..8).for_each(|a| (0..a).for_each(|b| map.add(a, b, f64::from(rng.u8(5..12)))));
        let mut case = covering(map, [0.0, 5.0][rng.usize(..2)], &mut rng);
        case.question.max_detour = None;
        case.set_limit(Some(f64::from(rng.u8(15..45))));
        let oracle = LineOracle::new(&case);
        let Some(least) = oracle.least_cost(&oracle.all_lines(), case.limit()) else { continue };

        (8..324).for_each(|a| (0..a).for_each(|b| case.map.add(a, b, 100.0)));
        case.map.weights.resize(324, 0.0);
        allow_every_edge(&mut case);
        found.push(finds(&case, least, 0.02));
    }
    assert!(10 * found.iter().filter(|&&it| it).count() > 9 * found.len(), "{found:?}");
}

/// A long tail of light vertices makes a table of bits too large, so that cover is counted from lists.
#[test]
fn lists_find_the_best_cover_on_a_large_network() {
    const TAIL: usize = 17_000;
    const LIGHT: f64 = 1e-9;
    let mut found = Vec::new();
    for mut rng in rounds(6).map(Rng::with_seed) {
        let mut case = covering(random_map(12, 6, &mut rng), 1.0, &mut rng);
        case.set_limit(Some(4.0));
        let oracle = LineOracle::new(&case);
        let Some(least) = oracle.least_cost(&oracle.all_lines(), case.limit()) else { continue };

        case.map.lengths.resize(case.map.sources.len(), 1.0);
        (12..12 + TAIL).for_each(|vertex| case.map.add(vertex / 2, vertex, 100.0));
        case.map.weights.resize(12 + TAIL, LIGHT);
        allow_every_edge(&mut case);
        found.push(finds(&case, least + 2.0 * LIGHT * TAIL as f64, 0.02));
    }
    assert!(4 * found.iter().filter(|&&it| it).count() > 3 * found.len(), "{found:?}");
}

#[test]
fn every_answer_on_a_larger_network_is_true() {
    let mut answered = 0;
    for mut rng in rounds(150).map(Rng::with_seed) {
        let n = [rng.usize(20..100), rng.usize(330..900)][rng.usize(..2)];
        let loops = [10, n / 2, n, 8 * n][rng.usize(..4)];
        let mut case = Case::random(random_map(n, loops, &mut rng), &mut rng);
        case.question.lines = [1, 1, 2, 7][rng.usize(..4)];
        if let Some(answer) = case.solve([1e-9, 0.01, 0.02][rng.usize(..3)]) {
            LineOracle::new(&case).check_true(&answer);
            answered += 2;
        }
    }
    assert!(answered > rounds(150).end);
}

#[test]
fn a_refusal_says_why_and_what_would_fit() {
    // 0 ─ 1 → 4 ═ 5, where ═ is barred.
    // │   │
    // 3 ─ 2 ─ 6
    let mut columns = NetworkColumns::default();
    (columns.sources, columns.targets) = (vec![0, 1, 2, 3, 1, 4, 2], vec![1, 2, 3, 0, 4, 5, 6]);
    (columns.one_way, columns.barred) = [4, 5].map(|it| (0..7).map(|at| at == it).collect()).into();
    let network = Network::try_from(&columns).unwrap();
    let line = |from, through: Option<u32>, to: Option<u32>, budget: f64| {
        let base = Query::new().max_length(budget).through_vertex(through);
        PlanQuery::from(base).from_vertex(from).to_vertex(to)
    };
    for (query, words) in [
        (
            line(0, None, Some(2), 1.0),
            "vertex 0 to vertex 2 needs a length of 2, and the budget is 1",
        ),
        (
            line(4, None, Some(0), 9.0),
            "no way that a line may take leads from vertex 4 to vertex 0",
        ),
        (line(5, None, None, 9.0), "every edge at vertex 5 is barred"),
        (line(0, Some(6), Some(1), 9.0), "would pass vertex 2 twice"),
        (
            line(0, Some(2), Some(1), 9.0).max_detour(2.0),
            "has a detour of 3.000, and the most is 2",
        ),
        (
            line(0, Some(1), None, 3.0).ring(true),
            "ring through vertex 0 and vertex 1 that was found needs a length of 4",
        ),
    ] {
        let error = lcore::plan(&network, &query).unwrap_err();
        let message = error.to_string();
        assert!(matches!(error, SolveError::NoLine { .. }), "{message}");
        assert!(message.contains("no line meets") && message.contains(words), "{message}");
    }
}
