//! What steers a search: effort, threads, time, and a plan to beat.

use fastrand::Rng;
use lcore::{Plan, PlanQuery, PlanStep, Planner, Query, SolveError};

use crate::line_oracle::{Case, LineOracle};
use crate::networks::{FAMILIES, HARD_FAMILIES};
use crate::oracle::rounds;

/// A question that no proof settles.
fn case(rng: &mut Rng) -> Case {
    let families = [&FAMILIES[..], &HARD_FAMILIES].concat();
    let mut map = families[rng.usize(..families.len())].1(rng.usize(340..500), rng);
    map.lengths.iter_mut().for_each(|length| *length /= 100.0);
    let span = map.span();
    let mut case = Case::random(map, rng);
    case.question.lines = [1, 1, 3][rng.usize(..3)];
    case.question.budgets = vec![span / 2.0];
    case.set_limit([None, Some(0.0), Some(span), Some(2.0 * span)][rng.usize(..4)]);
    case
}

/// The steps and the solution, where `steer` comes before each slice.
fn drive(
    mut planner: Planner,
    mut steer: impl FnMut(&mut Planner),
) -> Option<(Vec<PlanStep>, Plan)> {
    let (mut steps, mut best) = (Vec::new(), f64::INFINITY);
    loop {
        steer(&mut planner);
        let slice = planner.next()?.ok()?;
        assert!(slice.best_cost.unwrap_or(f64::INFINITY) <= best);
        best = slice.best_cost.unwrap_or(best);
        steps.extend(slice.steps);
        if let Some(plan) = slice.plan {
            assert!((plan.cost - best).abs() <= 1e-9 * plan.cost, "{} for {best}", plan.cost);
            return Some((steps, plan));
        }
    }
}

#[test]
fn doubling_the_effort_never_does_worse() {
    let mut gains = 0;
    for mut rng in rounds(24).map(Rng::with_seed) {
        let (case, least) = (case(&mut rng), 0.004 * (1.0 + rng.f64()));
        let cost = |factor: f64| case.solve(least * factor).map_or(f64::MAX, |it| it.plan.cost);
        let costs = [1.0, 2.0, 4.0, 8.0, 16.0].map(cost);
        assert!(costs.is_sorted_by(|a, b| a >= b), "{costs:?} for {:?}", case.question);
        gains += 3 * u64::from(costs[4] < costs[0]);
    }
    assert!(gains > rounds(24).end);
}

#[test]
fn the_answer_is_the_same_on_any_threads_even_if_they_come_and_go() {
    let mut most_useful = 0;
    for mut rng in rounds(16).map(Rng::with_seed) {
        let case = case(&mut rng);
        let planner = || Planner::new(case.network(), case.query().effort(0.07)).unwrap();
        let shared = drive(planner(), |planner| {
            most_useful = planner.useful_threads().max(most_useful);
            planner.set_threads(rng.usize(1..6));
        });
        assert_eq!(shared, drive(planner(), |_| ()));
    }
    assert!(most_useful > 1);
}

#[test]
fn a_search_that_finishes_early_has_a_true_plan_within_a_few_slices() {
    for mut rng in rounds(40).map(Rng::with_seed) {
        let (case, patience, mut slices) = (case(&mut rng), rng.usize(..30), 0);
        let planner = Planner::new(case.network(), case.query().effort(1000.0)).unwrap();
        let found = drive(planner, |planner| {
            slices += 1;
            assert!(slices < patience + 10, "{:?}", case.question);
            (slices > patience).then(|| planner.finish_early());
        });
        assert!(found.is_some() || case.question.from_vertex.or(case.question.to_vertex).is_some());
        if let Some((_, plan)) = found {
            let again = case.query().start_from(plan.paths).time_limit(1e-9);
            let answer = lcore::plan(&case.network(), &again).unwrap();
            LineOracle::new(&case).check_true(&answer);
            assert_eq!((answer.plan.start_cost, answer.plan.start_fault), (Some(plan.cost), None));
            assert!(answer.plan.cost <= plan.cost);
        }
    }
}

#[test]
fn a_time_limit_ends_a_search_and_without_an_effort_is_used_up() {
    let map = FAMILIES[0].1(400, &mut Rng::with_seed(1));
    let query = PlanQuery::from(Query::new().max_length(map.span())).time_limit(0.5);
    let began = std::time::Instant::now();
    for query in [query.clone(), query.effort(1000.0)] {
        let answer = lcore::plan(&map.build(), &query).unwrap();
        assert!(answer.steps.len() == 10 && answer.plan.saving > 0.0);
    }
    assert!(began.elapsed().as_secs_f64() > 0.7);
}

#[test]
fn a_plan_to_beat_is_improved_on_and_one_that_breaks_a_rule_is_scored() {
    let map = FAMILIES[0].1(400, &mut Rng::with_seed(1));
    let (row, network) = (Vec::from_iter(0..20), map.build());
    let ask = |budget: f64| {
        let query = PlanQuery::from(Query::new().max_length(budget).skip_steps(true));
        lcore::plan(&network, &query.start_from([row.clone()]).effort(0.01)).unwrap().plan
    };
    let [fits, is_over] = [3000.0, 500.0].map(ask);
    assert!(fits.start_fault.is_none() && Some(fits.cost) < fits.start_cost);
    assert!(is_over.start_fault.unwrap().contains("a budget of 500") && is_over.length <= 500.0);
    assert_eq!(fits.start_cost, is_over.start_cost);
}

#[test]
fn too_many_lines_or_budgets_are_refused_before_any_work() {
    let network = FAMILIES[0].1(400, &mut Rng::with_seed(1)).build();
    let budgets = |count: u32| PlanQuery::from(Query::new().budgets((0..count).map(f64::from)));
    for (query, words) in [
        (PlanQuery::default().lines(1001), "at most 1000"),
        (budgets(3000), "budgets × effort may be at most 2000"),
        (budgets(100).effort(50.0), "budgets × effort may be at most 2000"),
    ] {
        let refusal = Planner::new(network.clone(), query).unwrap_err();
        assert!(
            matches!(&refusal, SolveError::InvalidQuery(why) if why.contains(words)),
            "{refusal}"
        );
    }
}
