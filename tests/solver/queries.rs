//! Which steps a query gets, which queries are refused, and stopping.

use std::cell::Cell;

use fastrand::Rng;
use lcore::{LengthRule, Query, SolveError, Tree};

use crate::shapes;

fn line(lengths: &[f64]) -> Tree {
    Tree::new(&[0, 1, 2, 3], &[1, 2, 3, 4], lengths, &[]).unwrap()
}

fn budgets(tree: &Tree, query: Query) -> Vec<f64> {
    let steps = lcore::solve(tree, &query).unwrap().steps();
    let count = steps.len();
    let budgets: Vec<_> = steps.map(|step| step.budget).collect();
    assert_eq!(budgets.len(), count);
    budgets
}

#[test]
fn unit_steps_count_edges_until_nothing_more_is_saved() {
    let tree = line(&[]);
    assert_eq!(budgets(&tree, Query::new().max_length(2.5)), [1.0, 2.0]);
    assert_eq!(budgets(&tree, Query::new().max_length(f64::MAX)), [1.0, 2.0, 3.0, 4.0]);
    assert_eq!(budgets(&tree, Query::new().budgets([9.0, -0.0, 1.5, 0.0])), [0.0, 1.5, 9.0]);
    assert!(budgets(&tree, Query::new().budgets([1.0]).skip_steps(true)).is_empty());

    let weightless = Tree::new(&[0, 1], &[1, 2], &[], &[0.0; 3]).unwrap();
    let query = Query::new().max_length(2.0);
    assert!(budgets(&weightless, query.clone()).is_empty());
    assert_eq!(budgets(&weightless, query.length_rule(LengthRule::Exact)), [1.0, 2.0]);
}

#[test]
fn real_steps_divide_the_limit_by_a_hundred() {
    let tree = line(&[0.5; 4]);
    let hundredths =
        |limit: f64| (1..=100).map(|i| limit * f64::from(i) / 100.0).collect::<Vec<_>>();
    assert_eq!(budgets(&tree, Query::new().max_length(160.0)), hundredths(160.0));
    assert_eq!(budgets(&tree, Query::new()), hundredths(2.0));
    assert!(budgets(&tree, Query::new().max_length(f64::MAX)).iter().all(|b| b.is_finite()));
    assert!(budgets(&tree, Query::new().max_length(0.0)).is_empty());
    assert!(budgets(&line(&[0.0; 4]), Query::new()).is_empty());
}

#[test]
fn savings_are_measured_from_the_baseline() {
    let baseline_cost = |query| lcore::solve(&line(&[]), &query).unwrap().solution().baseline_cost;
    assert_eq!(baseline_cost(Query::new()), 6.0);
    assert_eq!(baseline_cost(Query::new().through_vertex(1)), 7.0);
    assert_eq!(baseline_cost(Query::new().through_vertex(1).baseline_vertex(4)), 10.0);
}

#[test]
fn small_savings_count_beside_a_huge_weight() {
    let cases = [([1e4, 0.1], [0.001, 1e9, 0.001]), ([1e9 + 7.0, 2.0], [1.0, 1e9 + 7.0, 1.0])];
    for (lengths, weights) in cases {
        let tree = Tree::new(&[0, 1], &[1, 2], &lengths, &weights).unwrap();
        let core = lcore::solve(&tree, &Query::new()).unwrap().solution();
        assert!(core.start + core.end == 2 && core.cost < 1e-12, "{core:?}");
    }
}

#[test]
fn a_bad_query_is_refused_with_its_cause() {
    let exact = || Query::new().length_rule(LengthRule::Exact);
    let cases = [
        (Query::new().max_length(-1.0), "max_length is -1.0"),
        (Query::new().max_length(f64::INFINITY), "max_length is inf"),
        (Query::new().budgets([1.0, f64::NAN]), "a budget is NaN"),
        (Query::new().max_length(1.0).budgets([2.0]), "budget 2.0 is above max_length"),
        (Query::new().through_vertex(5), "through_vertex is 5"),
        (Query::new().baseline_vertex(5), "baseline_vertex is 5"),
        (exact(), "needs a max_length"),
        (exact().max_length(1.5), "whole number"),
        (exact().max_length(5.0), "the longest has 4"),
    ];
    for (query, cause) in cases {
        let message = lcore::solve(&line(&[]), &query).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let error = lcore::solve(&line(&[1.0; 4]), &exact().max_length(1.0)).unwrap_err();
    assert!(error.to_string().contains("without lengths"));
}

#[test]
fn the_slowest_families_stop_at_any_point() {
    let mut rng = Rng::with_seed(3);
    let trees = [
        shapes::named("comb").unit(5000, &mut rng),
        shapes::named("fan").unit(5000, &mut rng),
        shapes::named("dumbbell").real(5000, &mut rng),
    ];
    for tree in trees.iter().map(shapes::build) {
        let run = |allowed: u32| {
            let asked = Cell::new(0);
            let stop = || asked.replace(asked.get() + 1) >= allowed;
            (lcore::solve_until(&tree, &Query::new(), stop).err(), asked.get())
        };
        let (error, chances) = run(u32::MAX);
        assert!(error.is_none() && chances > 20);
        for allowed in [0, chances / 2, chances - 1] {
            assert_eq!(run(allowed), (Some(SolveError::Stopped), allowed + 1));
        }
    }
}
