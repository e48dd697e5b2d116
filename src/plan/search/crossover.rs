//! Makes a plan of two others. Lines are spliced where they meet, as in the common-node crossover of
//! Ahn and Ramakrishna (2002), and two lines of one plan trade tails as in 2-opt* (Potvin and
//! Rousseau, 1995).

use std::collections::BTreeMap;

use super::construction::Construction;
use super::random::Draw;

type Lines = Vec<Vec<u32>>;

/// Both plans have the same number of lines.
pub(super) fn cross(build: &mut Construction, mut one: Lines, mut other: Lines) -> Lines {
    let count = one.len();
    if count == 1 {
        return vec![splice(build, &one[0], &other[0])];
    }
    // Each line that comes in takes the place of the one that has the most in common with it.
    let landmarks = build.problem.level.landmarks(super::router::Metric::Length);
    let samples = |line: &[u32]| [0, 1, 2, 3, 4].map(|at| line[at * (line.len() - 1) / 4]);
    let gap = |a: &[u32], b: &[u32]| {
        let nearest = |from| samples(b).map(|to| landmarks.bound(from, landmarks.of(to)));
        samples(a)
            .map(|from| nearest(from).into_iter().fold(f32::MAX, f32::min))
            .iter()
            .sum::<f32>()
    };
    let centre = other[build.rng.below(count)].clone();
    other.sort_by_cached_key(|line| gap(&centre, line).to_bits());
    other.truncate(1 + build.rng.below(count / 2));
    let mut taken = Vec::new();
    for line in other {
        let nearness =
            |&index: &usize| (gap(&line, &one[index]) + gap(&one[index], &line)).to_bits();
        let old = one.swap_remove((0..one.len()).min_by_key(nearness).unwrap_or(0));
        taken.push(if line.len() > 2 && build.rng.percent(30) {
            splice(build, &old, &line)
        } else {
            line
        });
    }
    one.extend(taken);
    one
}

/// Has a line trade tails with another that it meets or, if there is none, with any other.
pub(super) fn trade_tails(build: &mut Construction, lines: &mut Lines) {
    let count = lines.len();
    let (one, offset) = (build.rng.below(count), build.rng.below(count - 1));
    let mut others = (0..count - 1).map(|step| (one + 1 + (offset + step) % (count - 1)) % count);
    let meeting = others.clone().take(8).find(|&at| !meetings(&lines[one], &lines[at]).is_empty());
    let Some(other) = meeting.or(others.next()) else { return };
    if build.problem.rules.is_reversible(&build.problem.level.digraph) && build.rng.bool() {
        lines[other].reverse();
    }
    let (a, b) = (&lines[one], &lines[other]);
    let (i, j) = build.rng.pick(&meetings(a, b)).copied().unwrap_or_else(|| near_miss(build, a, b));
    let stops = [[&a[..=i], &b[j..]].concat(), [&b[..=j], &a[i..]].concat()];
    [lines[one], lines[other]] = stops.map(|stops| build.along(&stops));
}

/// Follows one line to where it meets the other, then that, and perhaps the first again.
fn splice(build: &mut Construction, one: &[u32], other: &[u32]) -> Vec<u32> {
    let (mut a, mut b, rules) = (one.to_vec(), other.to_vec(), build.problem.rules);
    let shared = meetings(&a, &b);
    if rules.is_reversible(&build.problem.level.digraph) {
        let rising = shared.windows(2).filter(|pair| pair[0].1 < pair[1].1).count();
        let is_opposed = 2 * rising + 1 < shared.len();
        if if shared.len() < 2 || (!rules.ring && build.rng.percent(15)) {
            build.rng.bool()
        } else {
            is_opposed
        } {
            b.reverse();
        }
        if !rules.ring && build.rng.bool() {
            a.reverse();
            b.reverse();
        }
    }
    if let Some(&(i, j)) = build.rng.pick(&meetings(&a, &b)).filter(|_| rules.ring) {
        a.rotate_left(i);
        b.rotate_left(j);
    }
    let mut shared = meetings(&a, &b);
    let (i, j) = build.rng.pick(&shared).copied().unwrap_or_else(|| near_miss(build, &a, &b));
    shared.retain(|&(later, on)| later > i && on > j);
    let stops = match build.rng.pick(&shared).copied().filter(|_| build.rng.bool()) {
        Some((later, on)) => [&a[..=i], &b[j..on], &a[later..]].concat(),
        None => [&a[..=i], &b[j..]].concat(),
    };
    build.along(&stops)
}

/// The indices on both lines of each vertex that they share, in the first one's order.
fn meetings(one: &[u32], other: &[u32]) -> Vec<(usize, usize)> {
    let indices: BTreeMap<u32, usize> = other.iter().copied().zip(0..).collect();
    (0..).zip(one).filter_map(|(index, vertex)| Some((index, *indices.get(vertex)?))).collect()
}

/// The indices of two vertices that are near each other.
fn near_miss(build: &mut Construction, one: &[u32], other: &[u32]) -> (usize, usize) {
    let landmarks = build.problem.level.landmarks(super::router::Metric::Length);
    let pairs = (0..16).map(|_| (build.rng.below(one.len()), build.rng.below(other.len())));
    let gap = |&(i, j): &(usize, usize)| landmarks.bound(one[i], landmarks.of(other[j])).to_bits();
    pairs.min_by_key(gap).unwrap_or_default()
}
