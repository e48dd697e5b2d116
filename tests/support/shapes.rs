//! Seeded trees of many shapes, for the tests and the benchmarks.

use fastrand::Rng;
use lcore::{Tree, proto};

/// The parents of the vertices 1, 2, …, each an earlier vertex, and any weights the shape needs.
type Outline = (Vec<usize>, Vec<f64>);

/// A family of trees.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub name: &'static str,
    outline: fn(usize, &mut Rng) -> Outline,
}

fn by_parent(n: usize, parent: impl FnMut(usize) -> usize) -> Outline {
    ((1..n).map(parent).collect(), Vec::new())
}

/// Shapes that occur in practice, or are the usual suspects.
pub(crate) const ORDINARY: [Shape; 9] = [
    Shape { name: "recursive", outline: |n, rng| by_parent(n, |v| rng.usize(..v)) },
    Shape { name: "uniform", outline: uniform },
    Shape { name: "deep", outline: |n, rng| by_parent(n, |v| v - 1 - rng.usize(..v.min(20))) },
    Shape { name: "binary", outline: |n, _| by_parent(n, |v| (v - 1) / 2) },
    Shape { name: "star", outline: |n, _| by_parent(n, |_| 0) },
    Shape { name: "line", outline: |n, _| by_parent(n, |v| v - 1) },
    Shape {
        name: "caterpillar",
        outline: |n, rng| by_parent(n, |v| if v <= n / 2 { v - 1 } else { rng.usize(..=n / 2) }),
    },
    Shape { name: "spider", outline: |n, _| by_parent(n, |v| v.saturating_sub(n.isqrt())) },
    // The median is the hub, and the core is the fork.
    Shape {
        name: "hub and fork",
        outline: |n, _| {
            let (hub, fork) = (n / 2 + 1, n / 2 + 2);
            by_parent(n, |v| if v <= hub { 0 } else { v.saturating_sub(2).max(fork.min(v) - 1) })
        },
    },
];

/// Shapes built against the solver's pruning.
pub(crate) const HOSTILE: [Shape; 5] = [
    Shape { name: "comb", outline: comb },
    Shape { name: "fan", outline: |n, _| fan(n, 0) },
    Shape { name: "fan on a stem", outline: |n, _| fan(n, n / 4) },
    // Two legs that take turns to lead.
    Shape {
        name: "braid",
        outline: |n, _| {
            let weight = |v: usize| if v == 1 { 1.0 } else { [2.0, 2.0, 0.0, 0.0][(v + 2) % 4] };
            (by_parent(n, |v| v.saturating_sub(2)).0, (0..n).map(weight).collect())
        },
    },
    // Every vertex is a median, so with real lengths every top is open.
    Shape {
        name: "dumbbell",
        outline: |n, _| {
            let weights = (0..n).map(|v| f64::from(u8::from(v == 0 || v == n - 1)));
            (by_parent(n, |v| v - 1).0, weights.collect())
        },
    },
];

/// A uniformly random labelled tree, by the walk of Aldous and Broder.
fn uniform(n: usize, rng: &mut Rng) -> Outline {
    by_parent(n, |v| rng.usize(..n).min(v - 1))
}

/// A heavy hub, and a spine whose teeth each save more than the way back to the hub: the most open
/// tops. A weightless tail under the spine would be skipped, so the tail has a light tip.
fn comb(n: usize, _: &mut Rng) -> Outline {
    let teeth = ((n as f64).cbrt() / 2.0).ceil() as usize;
    let tooth = (n / 2 / teeth).max(1);
    let starts_tooth = |v: usize| v > teeth && (v - teeth - 1).is_multiple_of(tooth);
    let nth = |v: usize| (v - teeth - 1) / tooth + 1;
    let is_fork = |v: usize| starts_tooth(v) && nth(v) <= teeth + 1;
    let (parents, _) = by_parent(n, |v| if is_fork(v) { nth(v).min(teeth) } else { v - 1 });
    let weight = |v: usize| match v {
        0 => teeth as f64 + 2.0,
        _ => f64::from(u8::from(v == n - 1 || (v > teeth && is_fork(v + 1)))),
    };
    (parents, (0..n).map(weight).collect())
}

/// Legs of 1, 2, 3, … edges, each the best of its length: the most chains. They start at the end of
/// a stem, which has a long leg to balance it.
fn fan(n: usize, stem: usize) -> Outline {
    let mut parents: Vec<usize> = (0..stem).collect();
    let mut weights = vec![0.0; stem + 1];
    let mut add_leg = |from: usize, edges: usize, tip: f64| {
        for edge in 0..edges.min(n - weights.len()) {
            parents.push(if edge == 0 { from } else { weights.len() - 1 });
            weights.push(if edge == edges - 1 { tip } else { 0.0 });
        }
    };
    let tip = |edges: usize| (1e4 / (edges as f64).sqrt()).round();
    let legs = 1..=(2 * n).isqrt() + 1;
    add_leg(0, stem, legs.clone().map(tip).sum::<f64>().div_euclid(1.1));
    legs.for_each(|edges| add_leg(stem, edges, tip(edges)));
    weights[0] = if stem > 0 { weights.iter().sum::<f64>() / 8.0 } else { 0.0 }.round();
    (parents, weights)
}

impl Shape {
    /// A tree of `n` vertices with unit lengths. Its labels, edge order and directions are
    /// shuffled.
    pub(crate) fn unit(&self, n: usize, rng: &mut Rng) -> proto::Tree {
        let (parents, weights) = (self.outline)(n, rng);
        let mut label: Vec<u32> = (0..n as u32).collect();
        rng.shuffle(&mut label);
        let edge = |(child, &parent): (usize, &usize)| (label[child + 1], label[parent]);
        let mut edges: Vec<_> = parents.iter().enumerate().map(edge).collect();
        rng.shuffle(&mut edges);
        let flip = |(a, b)| if rng.bool() { (a, b) } else { (b, a) };
        let (sources, targets) = edges.into_iter().map(flip).unzip();
        let mut tree = proto::Tree { sources, targets, lengths: vec![], weights: weights.clone() };
        for (vertex, weight) in weights.into_iter().enumerate() {
            tree.weights[label[vertex] as usize] = weight;
        }
        tree
    }

    /// The same with random lengths, and random weights unless the shape has its own.
    pub(crate) fn real(&self, n: usize, rng: &mut Rng) -> proto::Tree {
        let mut tree = self.unit(n, rng);
        tree.lengths = (1..n).map(|_| rng.f64()).collect();
        if tree.weights.is_empty() {
            tree.weights = (0..n).map(|_| rng.f64()).collect();
        }
        tree
    }
}

pub(crate) fn all() -> impl Iterator<Item = Shape> {
    ORDINARY.into_iter().chain(HOSTILE)
}

pub(crate) fn named(name: &str) -> Shape {
    all().find(|shape| shape.name == name).expect("a shape's name")
}

pub(crate) fn build(tree: &proto::Tree) -> Tree {
    Tree::new(&tree.sources, &tree.targets, &tree.lengths, &tree.weights).expect("a valid tree")
}
