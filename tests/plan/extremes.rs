//! Trees with weights of very different sizes, and with very many steps.

use fastrand::Rng;
use lcore::{Network, Objective, PlanQuery, Planner, Query};

use crate::oracle::{FIT, Oracle, Question, random_map, rounds};
use crate::shapes;

#[test]
fn a_light_vertex_still_counts_beside_a_far_heavier_one() {
    // 1 ─ 2 ─ 0 ─ 3   The line must hold 3, and 2 is served already. Going on to 0 saves 2 of 3.
    let tree = Network::new(&[2, 2, 3], &[1, 0, 0], &[], &[2.0, 1.0, 1e17, 1e17]).unwrap();
    let query = PlanQuery::from(Query::new().max_length(1.0)).existing([2]);
    let plan = lcore::plan(&tree, &query).unwrap().plan;
    assert_eq!((plan.cost, plan.optimal), (1.0, true));
}

#[test]
fn weights_far_apart_against_all_plans() {
    for mut rng in rounds(3000).map(Rng::with_seed) {
        let n = rng.usize(2..=11);
        let mut map = random_map(n, 0, &mut rng);
        for _ in 0..rng.u8(1..=4) {
            map.weights[rng.usize(..n)] =
                [1e9, 1e17, 1e40, 1e200][rng.usize(..4)] * (0.5 + rng.f64());
        }
        let question = match rng.u8(..6) {
            0 => Question { paths: 2, ..Question::with_budgets(&mut rng) },
            1 => Question { leaves: rng.u32(2..=4), ..Question::with_budgets(&mut rng) },
            _ => Question::random(n, &mut rng),
        };
        // The core's own tolerance is a share of the best single vertex's cost.
        let is_core = question.objective == Objective::Total && question.existing.is_empty();
        if is_core && question.paths + question.leaves == 0 {
            continue;
        }
        let oracle = Oracle::new(&map, &question);
        let (plans, answer) =
            (oracle.all_plans(), lcore::plan(&map.build(), &question.query()).unwrap());
        let solution =
            (question.max_length.unwrap_or(f64::INFINITY), &answer.plan.paths, answer.plan.cost);
        let steps = answer.steps.iter().map(|step| (step.budget, &step.paths, step.cost));
        for (budget, paths, cost) in steps.chain([solution]) {
            let fitting = plans.iter().filter(|plan| plan.0 <= budget * FIT);
            oracle.assert_near(cost, fitting.map(|plan| plan.1).fold(f64::INFINITY, f64::min));
            oracle.assert_near(cost, oracle.cost(&paths.concat()));
        }
        assert!(answer.plan.optimal);
    }
}

/// Coverage or existing vertices on a long tree with unit lengths.
fn long_case(
    shape: &str,
    vertices: usize,
    rng: &mut Rng,
) -> (Network, impl Fn(Query) -> PlanQuery + use<>) {
    let mut columns = rng.fork();
    let mut tree = shapes::named(shape).unit(vertices, &mut columns);
    let kind = rng.u8(..5);
    let weight = |vertex| match kind {
        0 => 1.0,
        1 => f64::from(columns.u8(..4)),
        2 => columns.f64(),
        3 => (vertex % 10) as f64,
        _ => {
            if columns.u16(..400) == 0 {
                1e17
            } else {
                columns.f64()
            }
        }
    };
    tree.weights = (0..vertices).map(weight).collect();
    let [existing, through, from] =
        [2, 4, 4].map(|odds| (rng.u8(..odds) == 0).then(|| rng.u32(..vertices as u32)));
    let radius = (existing.is_none() || rng.bool()).then(|| f64::from(rng.u8(..4)));
    let objective = if radius.is_some() { Objective::Coverage } else { Objective::Total };
    let query = move |base: Query| {
        let query = PlanQuery::from(base.through_vertex(through)).from_vertex(from);
        query.objective(objective).radius(radius).existing(existing)
    };
    (Network::new(&tree.sources, &tree.targets, &[], &tree.weights).unwrap(), query)
}

#[test]
fn each_of_many_steps_is_what_its_budget_gets_alone() {
    let mut long = 0;
    for mut rng in rounds(60).map(Rng::with_seed) {
        let shape = ["line", "caterpillar", "hub and fork", "comb"][rng.usize(..4)];
        let (network, query) = long_case(shape, 1500, &mut rng);
        let steps =
            lcore::plan(&network, &query(Query::new()).include_step_paths(true)).unwrap().steps;
        long += usize::from(steps.len() > 256);
        for step in steps.iter().step_by(37) {
            let alone = query(Query::new().max_length(step.budget).skip_steps(true));
            let best = lcore::plan(&network, &alone).unwrap().plan;
            let own = lcore::plan(&network, &alone.start_from(step.paths.clone())).unwrap().plan;
            assert_eq!((own.start_fault, step.length), (None, step.paths[0].len() as f64 - 1.0));
            for cost in [step.cost, own.start_cost.unwrap()] {
                assert!((cost - best.cost).abs() <= 1e-8 * best.cost, "{cost} is not {best:?}");
            }
        }
    }
    assert!(long > 30, "{long}");
}

#[test]
fn a_step_for_each_edge_takes_near_linear_work() {
    for seed in 0..4 {
        let slices = |vertices| {
            let (network, query) = long_case("line", vertices, &mut Rng::with_seed(seed));
            Planner::new(network, query(Query::new())).unwrap().count()
        };
        let (few, many) = (slices(5000), slices(40_000));
        assert!(many < 16 * few, "{few} slices grew to {many}");
    }
}
