//! Every kind of query, on every small tree and on seeded random ones.

use fastrand::Rng;
use lcore::{LengthRule, Query, proto};

use crate::oracle::Oracle;
use crate::shapes;

/// Checks each kind of query on one shape, as it is and with random weights and lengths.
fn check_all_kinds(shape: &proto::Tree, rng: &mut Rng) {
    check_padded(shape, 0, rng);
}

/// The same, with so many weightless leaves added.
fn check_padded(shape: &proto::Tree, padding: usize, rng: &mut Rng) {
    let n = shape.sources.len() + 1;
    let weight = |rng: &mut Rng| match rng.u8(..5) {
        0 | 1 => 0.0,
        2 => 1.0,
        3 => f64::from(rng.u8(1..10)),
        _ => f64::from(1 << rng.u8(..13)),
    };
    let whole = |rng: &mut Rng| f64::from([0, 1, rng.u8(1..5), rng.u8(1..30)][rng.usize(..4)]);
    let weights: Vec<f64> = (0..n).map(|_| weight(rng)).collect();
    let tenths = |numbers: &[f64]| numbers.iter().map(|number| number / 10.0).collect::<Vec<_>>();
    let lengths: Vec<f64> = (1..n).map(|_| whole(rng)).collect();
    let kinds = [
        (vec![], shape.weights.clone()),
        (vec![], weights.clone()),
        (vec![], tenths(&weights)),
        (lengths.clone(), shape.weights.clone()),
        (lengths.clone(), weights.clone()),
        (tenths(&lengths), tenths(&weights)),
    ];
    for (lengths, weights) in kinds {
        let mut tree = proto::Tree { lengths, weights, ..shape.clone() };
        if padding > 0 {
            tree.sources.extend([rng.u32(..n as u32); 2]);
            tree.targets.extend([n as u32, n as u32 + 1]);
            tree.lengths.extend(tree.lengths.last().map(|&last| [last; 2]).into_iter().flatten());
            tree.weights.resize(n, 1.0);
            tree.weights.extend([0.0; 2]);
        }
        let oracle = Oracle::new(&tree).padded(padding);
        let mut lengths = Vec::new();
        oracle.all_paths(None, |length, _| lengths.push((length * 10.0).round() / 10.0));
        let mut limits: Vec<_> = (0..3).map(|_| rng.choice(&lengths).copied()).collect();
        limits.extend([Some(0.0), lengths.into_iter().reduce(f64::max)]);
        for through in [None, Some(rng.u32(..n as u32))] {
            if tree.lengths.is_empty() {
                oracle.check(&limits, LengthRule::Exact, through);
            }
            oracle.check(&[&limits[..], &[None]].concat(), LengthRule::AtMost, through);
        }
    }
}

/// Every rooted tree of `n` vertices once, as the depth of each vertex in preorder, by the
/// successor rule of Beyer and Hedetniemi.
fn rooted_trees(n: usize) -> impl Iterator<Item = Vec<usize>> {
    std::iter::successors(Some((0..n).collect::<Vec<_>>()), |depths| {
        let last = depths.iter().rposition(|&depth| depth > 1)?;
        let parent = depths[..last].iter().rposition(|&depth| depth == depths[last] - 1)?;
        let repeats = depths[parent..last].iter().cycle();
        Some(depths[..last].iter().chain(repeats).take(depths.len()).copied().collect())
    })
}

#[test]
fn every_tree_of_up_to_nine_vertices() {
    let mut rng = Rng::with_seed(9);
    let mut counts = Vec::new();
    for n in 1..=9 {
        counts.push(rooted_trees(n).count());
        for depths in rooted_trees(n) {
            let parent =
                |v: usize| depths[..v].iter().rposition(|&d| d < depths[v]).unwrap() as u32;
            let (sources, targets) = (1..n).map(|v| (parent(v), v as u32)).unzip();
            let tree = proto::Tree { sources, targets, ..Default::default() };
            let limits: Vec<_> = (0..=n).map(|edges| Some(edges as f64)).collect();
            for rule in [LengthRule::AtMost, LengthRule::Exact] {
                for through in [None, Some(0)] {
                    Oracle::new(&tree).check(&limits, rule, through);
                }
            }
            check_all_kinds(&tree, &mut rng);
        }
    }
    assert_eq!(counts, [1, 1, 2, 4, 9, 20, 48, 115, 286]);
}

/// `LCORE_TEST_ROUNDS=1000 cargo test` looks harder.
fn rounds() -> u64 {
    std::env::var("LCORE_TEST_ROUNDS").map_or(10, |rounds| rounds.parse().unwrap())
}

#[test]
fn random_trees_of_every_shape() {
    for seed in 0..rounds() {
        let mut rng = Rng::with_seed(seed);
        for shape in shapes::all() {
            let n = rng.usize(10..100);
            check_all_kinds(&shape.unit(n, &mut rng), &mut rng);
        }
    }
}

/// Long, forking legs with weight at their tips, and a median, vertex 0, that only just outweighs them.
fn forks_beside_a_median(rng: &mut Rng) -> proto::Tree {
    let n = rng.u32(20..90);
    let parent = |v: u32| if v > 1 && rng.u8(..7) == 0 { 1 + rng.u32(..v - 1) / 3 } else { v - 1 };
    let sources: Vec<u32> = (1..n).map(parent).collect();
    let tip = |v| if sources.contains(&v) { 0.0 } else { f64::from(rng.u8(3..9)) };
    let mut weights: Vec<f64> = (0..n).map(tip).collect();
    weights[0] = weights.iter().sum::<f64>() + 1.0;
    proto::Tree { sources, targets: (1..n).collect(), lengths: vec![], weights }
}

#[test]
fn the_short_cuts_for_large_trees_lose_no_best_path() {
    for seed in 0..rounds().div_ceil(4) {
        let mut rng = Rng::with_seed(seed);
        for shape in shapes::all() {
            let n = rng.usize(10..100);
            check_padded(&shape.unit(n, &mut rng), 1 << 14, &mut rng);
            check_padded(&forks_beside_a_median(&mut rng), 1 << 14, &mut rng);
        }
    }
}

#[test]
fn trees_whose_core_misses_the_median() {
    let (mut trees, mut misses) = (0, 0);
    for seed in 0..rounds() * 10 {
        let mut rng = Rng::with_seed(seed);
        let columns = forks_beside_a_median(&mut rng);
        check_all_kinds(&columns, &mut rng);

        let tree = shapes::build(&columns);
        let core = lcore::solve(&tree, &Query::new()).unwrap().solution();
        misses += u32::from(!tree.path(core.start, core.end).unwrap().contains(&0));
        trees += 1;
    }
    assert!(misses > trees / 10, "only {misses} of {trees} cores miss the median");
}

#[test]
fn a_long_leg_among_many_short_leaders() {
    for seed in 0..rounds() {
        let mut rng = Rng::with_seed(seed);
        let (mut sources, mut weights) = (Vec::new(), vec![0.0]);
        let short = (1..40).filter(|_| rng.u8(..4) > 0).collect::<Vec<u32>>();
        for edges in short.into_iter().chain([150]) {
            for edge in 0..edges {
                sources.push(if edge == 0 { 0 } else { weights.len() as u32 - 1 });
                weights.push(f64::from(u8::from(edges == 150) * rng.u8(..3)));
            }
            *weights.last_mut().unwrap() =
                (4e3 / f64::from(edges).sqrt()).round() + f64::from(rng.u8(..9));
        }
        let targets = (1..weights.len() as u32).collect();
        let tree = proto::Tree { sources, targets, lengths: vec![], weights };
        for rule in [LengthRule::AtMost, LengthRule::Exact] {
            Oracle::new(&tree).check(&[Some(rng.u8(100..180).into())], rule, None);
        }
    }
}
