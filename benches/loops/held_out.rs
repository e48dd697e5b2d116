//! Families that no constant of the search was tuned on. Keep it so.

use fastrand::Rng;

use crate::support::networks::{FAMILIES, Family, Map};

pub(crate) const HELD_OUT: [Family; 2] = [("radial", radial), ("towns", towns)];

/// Spokes from a centre, and ring roads with gaps. The weight thins outward.
fn radial(n: usize, rng: &mut Rng) -> Map {
    let (spokes, mut map) = (n.isqrt(), Map { weights: vec![50.0], ..Map::default() });
    for at in 0..spokes * spokes {
        let (ring, spoke) = (at / spokes, at % spokes);
        map.weights.push(f64::from(rng.u32(..100 * 4 / (4 + ring as u32))));
        map.add((at + 1).saturating_sub(spokes), at + 1, f64::from(rng.u8(80..120)));
        if rng.u8(..3) > 0 {
            let arc = 628.0 * (ring + 1) as f64 / spokes as f64;
            map.add(at + 1, ring * spokes + (spoke + 1) % spokes + 1, arc.round());
        }
    }
    map
}

/// Six towns of unequal size, each with a long road to the next two.
fn towns(n: usize, rng: &mut Rng) -> Map {
    let (mut map, mut ranges) = (Map::default(), Vec::new());
    for (index, share) in [7, 2, 4, 2, 3, 2].into_iter().enumerate() {
        let (town, first) = (FAMILIES[index % 3].1(n * share / 20, rng), map.weights.len());
        for ((&a, &b), &length) in town.sources.iter().zip(&town.targets).zip(&town.lengths) {
            map.add(first + a as usize, first + b as usize, length);
        }
        map.weights.extend(town.weights);
        ranges.push(first..map.weights.len());
    }
    for (from, step) in (0..6).flat_map(|from| [(from, 1), (from, 2)]) {
        let [a, b] = [from, (from + step) % 6].map(|town| rng.usize(ranges[town].clone()));
        map.add(a, b, (step * n.isqrt() * rng.usize(30..60)) as f64);
    }
    map
}
