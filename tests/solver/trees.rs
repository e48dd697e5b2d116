//! What is a tree, and the witness of what is not.

use fastrand::Rng;
use lcore::{Tree, TreeError};

#[test]
fn each_fault_is_named_with_its_vertices() {
    let line = |lengths: &[f64], weights: &[f64]| Tree::new(&[0, 1], &[1, 2], lengths, weights);
    let edges = |sources: &[u32], targets: &[u32]| Tree::new(sources, targets, &[], &[]);
    let cases: [(_, _, &[u32]); 10] = [
        (edges(&[0, 1], &[1]), "`targets` has 1 entries", &[]),
        (line(&[1.0], &[]), "`lengths` has 1 entries", &[]),
        (line(&[], &[1.0; 2]), "needs 3", &[]),
        (edges(&[1, 2], &[2, 3]), "numbered from 1", &[3]),
        (edges(&[0, 2], &[1, 2]), "to itself", &[2]),
        (edges(&[0, 1], &[1, 0]), "a second time", &[1, 0]),
        (edges(&[0, 1, 3, 2], &[1, 2, 1, 0]), "cycle of 3", &[2, 1, 0]),
        (line(&[1.0, -1.0], &[]), "length -1.0", &[1, 2]),
        (line(&[], &[1.0, f64::NAN, 1.0]), "weight NaN", &[1]),
        (line(&[1e300; 2], &[1e300; 3]), "overflows", &[]),
    ];
    for (result, cause, vertices) in cases {
        let error = result.unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
        assert_eq!(error.vertices(), vertices);
    }
}

#[test]
fn random_edges_are_a_tree_or_have_a_true_witness() {
    let mut rng = Rng::with_seed(4);
    let mut trees = 0;
    for _ in 0..50_000 {
        let count = rng.u32(1..8);
        let edges: Vec<_> = (0..count).map(|_| (rng.u32(..=count), rng.u32(..=count))).collect();
        let (sources, targets): (Vec<_>, Vec<_>) = edges.iter().copied().unzip();
        let weights: Vec<_> = (0..=count).map(|_| f64::from(rng.u8(..3)).powi(5)).collect();
        let joined = |pair: &[u32]| {
            edges.contains(&(pair[0], pair[1])) || edges.contains(&(pair[1], pair[0]))
        };
        match Tree::new(&sources, &targets, &[], &weights) {
            Ok(tree) => {
                trees += 1;
                assert!((0..=count).all(|end| tree.path(0, end).unwrap().windows(2).all(joined)));
                assert_eq!(tree.path(0, count + 1), None);
            }
            Err(TreeError::DuplicateEdge { ends: [a, b], .. }) => {
                assert!(edges.iter().filter(|&&edge| edge == (a, b) || edge == (b, a)).count() > 1);
            }
            Err(error) => {
                let ring = [error.vertices(), &error.vertices()[..1]].concat();
                assert!(ring.windows(2).all(joined), "{error} in {edges:?}");
            }
        }
    }
    assert!(trees > 1000);
}

/// Large trees are peeled with their nodes fetched ahead.
#[test]
fn a_large_tree_keeps_its_edges_and_is_refused_with_one_moved() {
    let mut rng = Rng::with_seed(5);
    for shape in crate::shapes::all() {
        let mut columns = shape.real(70_000, &mut rng);
        let tree = crate::shapes::build(&columns);
        for (&a, &b) in columns.sources.iter().zip(&columns.targets) {
            assert_eq!(tree.path(a, b), Some(vec![a, b]), "{}", shape.name);
        }
        (columns.sources[0], columns.targets[0]) = (columns.sources[1], columns.targets[1]);
        let error = Tree::new(&columns.sources, &columns.targets, &[], &[]).unwrap_err();
        assert!(matches!(error, TreeError::DuplicateEdge { .. }), "{}: {error}", shape.name);
    }
}
