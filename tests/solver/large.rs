//! Trees too large for the full oracle. `LCORE_TEST_VERTICES` sets their size.

use fastrand::Rng;
use lcore::reference::Tables;
use lcore::{Query, proto};

use crate::oracle::Oracle;
use crate::shapes;

fn vertices(default: usize) -> usize {
    std::env::var("LCORE_TEST_VERTICES").map_or(default, |count| count.parse().unwrap())
}

#[test]
fn unit_lengths_agree_with_the_article() {
    let mut rng = Rng::with_seed(1);
    for shape in shapes::all() {
        let tree = shapes::build(&shape.unit(vertices(10_000), &mut rng));
        let answer = lcore::solve(&tree, &Query::new()).unwrap();
        let mut tables = Tables::new(&tree, 0).unwrap();
        for step in answer.steps() {
            assert_eq!(step.cost, tables.advance(), "{} at {}", shape.name, step.budget);
        }
        assert_eq!(answer.solution().cost, tables.advance(), "{} goes on saving", shape.name);
    }
}

#[test]
fn real_lengths_agree_with_all_pairs() {
    let mut rng = Rng::with_seed(2);
    for shape in shapes::all() {
        let columns = shape.real(vertices(2_000), &mut rng);
        let answer = lcore::solve(&shapes::build(&columns), &Query::new()).unwrap();
        let steps: Vec<_> = answer.steps().collect();
        assert_eq!(steps.len(), 100);
        let mut least = [f64::INFINITY; 101];
        Oracle::new(&columns).all_paths(None, |length, cost| {
            let first = steps.partition_point(|step| length > step.budget * (1.0 + 1e-9));
            least[first] = least[first].min(cost);
        });
        let (core, mut best) = (answer.solution(), f64::INFINITY);
        for (cost, least) in steps.iter().map(|step| step.cost).chain([core.cost]).zip(least) {
            best = best.min(least);
            assert!((cost - best).abs() <= 1e-9 * core.baseline_cost, "{}", shape.name);
        }
    }
}

#[test]
fn rounding_stays_within_the_tolerance_on_a_long_line() {
    let side = vertices(500_000) as u32;
    let n = 2 * side as usize + 1;
    let (sources, targets) = (0..2 * side).map(|v| (v, v + 1)).unzip();
    let line = proto::Tree { sources, targets, lengths: vec![0.1; n - 1], weights: vec![0.1; n] };
    let query = Query::new().max_length(f64::from(side) / 10.0);
    let core = lcore::solve(&shapes::build(&line), &query).unwrap().solution();
    let two_tails = |edges: u32| 0.01 * f64::from(edges) * f64::from(edges + 1);
    assert!((core.baseline_cost - two_tails(side)).abs() <= 1e-9 * two_tails(side));
    assert!((core.cost - two_tails(side / 2)).abs() <= 1e-9 * two_tails(side));
}
