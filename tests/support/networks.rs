//! Seeded networks with loops, for the tests and the benchmarks.

use fastrand::Rng;
use lcore::{Network, NetworkColumns};

/// A network's columns. Unlike the messages', these are filled in full.
#[derive(Clone, Debug, Default)]
pub(crate) struct Map {
    pub sources: Vec<u32>,
    pub targets: Vec<u32>,
    pub lengths: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Map {
    pub(crate) fn add(&mut self, a: usize, b: usize, length: f64) {
        self.sources.push(a as u32);
        self.targets.push(b as u32);
        self.lengths.push(length);
    }

    pub(crate) fn build(&self) -> Network {
        Network::new(&self.sources, &self.targets, &self.lengths, &self.weights).expect("a network")
    }

    /// The distance between two far vertices: the farthest from vertex 0, and the farthest from that.
    pub(crate) fn span(&self) -> f64 {
        let network = self.build();
        let farthest = |from: u32| {
            let nearest = network.nearest(&[from]).expect("a vertex");
            let distances = nearest.iter().map(|nearest| nearest.distance).zip(0..);
            distances.max_by(|a, b| a.0.total_cmp(&b.0)).expect("a vertex")
        };
        farthest(farthest(0).1).0
    }
}

/// A family of networks, by its name and its maker.
pub(crate) type Family = (&'static str, fn(usize, &mut Rng) -> Map);

pub(crate) const FAMILIES: [Family; 3] = [
    ("grid", grid),
    ("roads", |n, rng| planar(n, 0.4, rng)),
    ("mains", |n, rng| planar(n, 0.08, rng)),
];

/// Families with many edges, ties, lengths of 0 and lumpy weights.
#[allow(dead_code, reason = "the WebAssembly check has no use for them")]
pub(crate) const HARD_FAMILIES: [Family; 4] = [
    ("dense", dense),
    ("ties", |n, rng| {
        let map = grid(n, rng);
        Map { lengths: vec![100.0; map.lengths.len()], ..map }
    }),
    ("zeros", |n, rng| {
        let mut map = planar(n, 0.25, rng);
        map.lengths.iter_mut().filter(|_| rng.u8(..6) == 0).for_each(|length| *length = 0.0);
        map
    }),
    ("lumpy", |n, rng| {
        let mut map = planar(n, 0.8, rng);
        let lump = |rng: &mut Rng| {
            if rng.u8(..5) == 0 { (1.0 / (rng.f64() + 0.003)).round() } else { 0.0 }
        };
        map.weights.iter_mut().for_each(|weight| *weight = lump(rng));
        map
    }),
];

/// A street grid and its span. A tenth of the vertices have weight. Every fourth street is a main
/// road, the rest are barred, and half of the main roads go one way.
#[allow(dead_code, reason = "few of the tests have a use for it")]
pub(crate) fn streets(n: usize, rng: &mut Rng) -> (NetworkColumns, f64) {
    let (map, mut columns) = (grid(n, rng), NetworkColumns::default());
    let (side, span) = (map.weights.len().isqrt() as u32, map.span());
    for (&a, &b) in map.sources.iter().zip(&map.targets) {
        let street = if a + 1 == b { a / side } else { a % side };
        let [source, target] = if street % 16 == 4 { [b, a] } else { [a, b] };
        columns.sources.push(source);
        columns.targets.push(target);
        columns.barred.push(street % 4 != 0);
        columns.one_way.push(street % 8 == 4);
    }
    let sparse = |&weight: &f64| if rng.u8(..10) == 0 { weight } else { 0.0 };
    (columns.weights, columns.lengths) = (map.weights.iter().map(sparse).collect(), map.lengths);
    (columns, span)
}

/// Scattered places, each with an edge to some 40 others around it, and to one before it.
fn dense(n: usize, rng: &mut Rng) -> Map {
    let places = Vec::from_iter((0..n).map(|_| [rng.f64(), rng.f64()]));
    let mut map = Map { weights: weights(&places, rng), ..Map::default() };
    for a in 1..n {
        let gap = |b: usize| squared(places[a], places[b]);
        let nearest = (0..a).min_by(|&b, &c| gap(b).total_cmp(&gap(c)));
        for b in (0..a).filter(|&b| gap(b) < 14.0 / n as f64 || Some(b) == nearest) {
            map.add(a, b, (1e4 * gap(b).sqrt()).round());
        }
    }
    map
}

/// Demand around five centres, over a thin spread, at places in the unit square.
fn weights(places: &[[f64; 2]], rng: &mut Rng) -> Vec<f64> {
    let centres: Vec<[f64; 3]> =
        (0..5).map(|_| [rng.f64(), rng.f64(), 0.05 + 0.1 * rng.f64()]).collect();
    let weight = |&[x, y]: &[f64; 2]| {
        let pull = |&[a, b, width]: &[f64; 3]| {
            1.0 / (1.0 + squared([x, y], [a, b]) / (width * width)).powi(2)
        };
        (rng.f64() * (2.0 + 100.0 * centres.iter().map(pull).sum::<f64>())).round()
    };
    places.iter().map(weight).collect()
}

fn squared(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1])
}

/// A square street grid of about `n` vertices, whose blocks are 50 to 150 long.
fn grid(n: usize, rng: &mut Rng) -> Map {
    let side = (n as f64).sqrt().round() as usize;
    let place = |at: usize| [at % side, at / side].map(|index| index as f64 / side as f64);
    let places: Vec<_> = (0..side * side).map(place).collect();
    let mut map = Map { weights: weights(&places, rng), ..Map::default() };
    for at in 0..side * side {
        for next in [
            Some(at + 1).filter(|next| next % side > 0),
            Some(at + side).filter(|&next| next < side * side),
        ] {
            next.into_iter().for_each(|next| map.add(at, next, f64::from(rng.u8(50..=150))));
        }
    }
    map
}

/// About `n` scattered places. Each square of four has one diagonal, so nothing crosses. The short
/// edges that connect them stay, and so does a share of the others.
fn planar(n: usize, share: f64, rng: &mut Rng) -> Map {
    let side = (n as f64).sqrt().round() as usize;
    let mut place = |at: usize| {
        [at % side, at / side].map(|index| (index as f64 + 0.8 * rng.f64()) / side as f64)
    };
    let places: Vec<_> = (0..side * side).map(&mut place).collect();
    let length =
        |a: usize, b: usize| (100.0 * side as f64 * squared(places[a], places[b]).sqrt()).round();
    let mut edges = Vec::new();
    for at in 0..side * side {
        let (has_right, has_above) = ((at + 1) % side > 0, at + side < side * side);
        edges.extend(has_right.then_some((at, at + 1)));
        edges.extend(has_above.then_some((at, at + side)));
        if has_right && has_above {
            let is_rising = length(at, at + side + 1) < length(at + 1, at + side);
            edges.push(if is_rising { (at, at + side + 1) } else { (at + 1, at + side) });
        }
    }
    edges.sort_by(|a, b| length(a.0, a.1).total_cmp(&length(b.0, b.1)));
    let mut map = Map { weights: weights(&places, rng), ..Map::default() };
    let mut leader: Vec<usize> = (0..side * side).collect();
    for (a, b) in edges {
        let [one, other] = [a, b].map(|mut at| {
            while leader[at] != at {
                (leader[at], at) = (leader[leader[at]], leader[at]);
            }
            at
        });
        leader[one] = other;
        if one != other || rng.f64() < share / 2.0 {
            map.add(a, b, length(a, b));
        }
    }
    map
}
