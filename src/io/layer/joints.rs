//! Where lines meet.

use std::ops::Range;

use foldhash::{HashMap, HashMapExt};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::geometry::{Position, flat};
use crate::model::{Change, Geography, Plane, counted};

/// Further heights at one point count as the last of these.
const MOST_LEVELS: usize = 16;

const NO_JOINT: u32 = u32::MAX;

type Key = ([u64; 2], u8);

/// Tells which positions are one place.
pub(super) struct Places {
    is_in_degrees: bool,
    /// How far apart two heights may be, or infinity.
    pub clearance: f64,
    /// The first height of each level at each point, if heights count.
    levels: HashMap<[u64; 2], Vec<f64>>,
}

impl Places {
    pub(super) fn new(lines: &[Vec<Position>], is_in_degrees: bool, clearance: f64) -> Self {
        let mut places = Self { is_in_degrees, clearance, levels: HashMap::new() };
        let heights = || lines.iter().flatten().map(|position| position[2]);
        let range = heights().fold(f64::MIN, f64::max) - heights().fold(f64::MAX, f64::min);
        if range > clearance {
            for &position in lines.iter().flatten().filter(|position| !position[2].is_nan()) {
                let levels = places.levels.entry(places.point(position)).or_default();
                let is_new = levels.iter().all(|level| (level - position[2]).abs() > clearance);
                levels.extend((is_new && levels.len() < MOST_LEVELS).then_some(position[2]));
            }
            places.levels.retain(|_, levels| levels.len() > 1);
        }
        places
    }

    /// The number of points where lines lie at different heights.
    pub(super) fn crossings(&self) -> usize {
        self.levels.len()
    }

    /// The two sides of the 180th meridian are one place.
    fn point(&self, [x, y, _]: Position) -> [u64; 2] {
        [if self.is_in_degrees && x == -180.0 { 180.0 } else { x }, y].map(f64::to_bits)
    }

    fn key(&self, position: Position) -> Key {
        let point = self.point(position);
        let level = |levels: &Vec<f64>| {
            levels.iter().take_while(|&level| (level - position[2]).abs() > self.clearance).count()
        };
        (point, self.levels.get(&point).map_or(0, level) as u8)
    }

    /// A missing height is level with any other.
    pub(super) fn are_apart(&self, a: f64, b: f64) -> bool {
        (a - b).abs() > self.clearance
    }
}

/// The places that are vertices: every end of a line, and every place that lines share.
pub(super) struct Joints {
    pub places: Places,
    /// In the order that the file has them.
    pub found: Vec<Joint>,
    /// For each position of each line in turn, its joint, or `NO_JOINT`.
    at: Vec<u32>,
    /// Where each line's are among those.
    starts: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Joint {
    pub position: Position,
    pub is_end: bool,
    /// Whether only one line comes here.
    pub is_dead_end: bool,
    /// The joint whose vertex it has, which is itself unless it was snapped.
    pub vertex: u32,
}

impl Joints {
    pub(super) fn new(lines: &[Vec<Position>], places: Places) -> Self {
        let count = lines.iter().map(Vec::len).sum();
        let (mut numbers, mut at) = (HashMap::with_capacity(count), Vec::with_capacity(count));
        // How often lines pass each place, up to twice, and whether one ends there.
        let (mut visits, mut starts) = (Vec::<(u8, bool)>::new(), vec![0]);
        for line in lines {
            at.extend(line.iter().map(|&position| {
                let next = numbers.len() as u32;
                *numbers.entry(places.key(position)).or_insert(next)
            }));
            visits.resize(numbers.len(), (0, false));
            let (own, mut runs) = (&at[at.len() - line.len()..], 0);
            for run in own.chunk_by(u32::eq) {
                let visit = &mut visits[run[0] as usize];
                (visit.0, runs) = (2.min(visit.0 + 1), runs + 1);
            }
            for end in [own[0], own[own.len() - 1]].into_iter().filter(|_| runs > 1) {
                visits[end as usize].1 = true;
            }
            starts.push(at.len());
        }
        drop(numbers);
        let (mut found, mut joints) = (Vec::new(), vec![NO_JOINT; visits.len()]);
        for (&position, place) in lines.iter().flatten().zip(&mut at) {
            let ((count, is_end), joint) = (visits[*place as usize], &mut joints[*place as usize]);
            if *joint == NO_JOINT && (count > 1 || is_end) {
                *joint = found.len() as u32;
                found.push(Joint { position, is_end, is_dead_end: count == 1, vertex: *joint });
            }
            *place = *joint;
        }
        Self { places, found, at, starts }
    }

    /// The joints at a line's positions. Any other position has a number that no joint has.
    pub(super) fn along(&self, line: usize) -> &[u32] {
        &self.at[self.starts[line]..self.starts[line + 1]]
    }

    /// Joins each end to all that is within `tolerance` of it. A group's vertex is at its first end.
    pub(super) fn snap(&mut self, tolerance: f64, geography: &Geography, plane: &Plane) -> Change {
        let in_space = |joint: &Joint| geography.in_space(flat(joint.position), plane);
        let crowded = crowded(&self.found.iter().map(in_space).collect::<Vec<_>>(), tolerance);
        let entry = |&at: &usize| GeomWithData::new(in_space(&self.found[at]), at as u32);
        // What has a group leaves the index, so that a wide tolerance takes no quadratic time.
        let mut free = RTree::bulk_load(crowded.iter().map(entry).collect());
        let (mut is_taken, mut moved, mut farthest) = (vec![false; self.found.len()], 0, 0.0f64);
        for first in crowded {
            let centre = self.found[first];
            let mut pending = Vec::from_iter((centre.is_end && !is_taken[first]).then_some(centre));
            while let Some(end) = pending.pop() {
                let (at, squared) = (in_space(&end), tolerance * tolerance);
                let level = |near: &&GeomWithData<_, u32>| {
                    !self
                        .places
                        .are_apart(self.found[near.data as usize].position[2], end.position[2])
                };
                let near: Vec<_> =
                    free.locate_within_distance(at, squared).filter(level).copied().collect();
                // An end with nothing near but itself need not leave the index.
                if near.len() == 1 && near[0].data as usize == first {
                    continue;
                }
                for near in near {
                    free.remove(&near);
                    let joint = &mut self.found[near.data as usize];
                    is_taken[near.data as usize] = true;
                    if near.data as usize != first {
                        joint.vertex = first as u32;
                        let gap = geography.measure(&[joint.position, centre.position].map(flat));
                        (moved, farthest) = (moved + 1, farthest.max(gap));
                        pending.extend(joint.is_end.then_some(*joint));
                    }
                }
            }
        }
        let (ends, farthest) = (counted(moved, "end"), geography.describe(farthest));
        let message = format!("snapped {ends} to a near one; the farthest moved {farthest}");
        Change::new("ends_snapped", moved, message)
    }

    /// The pieces of a line from each joint to the next: their positions, and those two.
    pub(super) fn cut(&self, line: usize) -> impl Iterator<Item = (Range<usize>, [u32; 2])> {
        let joints = self.along(line).iter().enumerate().filter(|one| *one.1 != NO_JOINT);
        let mut start = None;
        joints.filter_map(move |(at, &joint)| {
            let (from, before) = start.replace((at, joint))?;
            (before != joint || from + 1 < at).then_some((from..at + 1, [before, joint]))
        })
    }
}

/// The numbers, ascending, of all points that have another within `distance`, and of few others. One
/// sort tells that, and spares most points a search.
fn crowded(points: &[[f64; 3]], distance: f64) -> Vec<usize> {
    /// A point with more followers than this within the distance counts as crowded, untested.
    const MOST_TESTED: usize = 8;
    // Streets often run along the axes, and seldom square to this. It is shorter than 1.
    let along = |[x, y, z]: [f64; 3]| 0.7548 * x + 0.5698 * y + 0.3247 * z;
    let mut order: Vec<(f64, usize)> = points.iter().copied().map(along).zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut is_crowded = vec![false; points.len()];
    for (at, &(first, a)) in order.iter().enumerate() {
        // With room for rounding.
        let reach = first + distance + 1e-14 * points[a].iter().map(|n| n.abs()).sum::<f64>();
        let followers = order[at + 1..].iter().take_while(|next| next.0 <= reach);
        for (tested, &(_, b)) in followers.take(MOST_TESTED + 1).enumerate() {
            let is_near =
                (0..3).all(|axis| (points[a][axis] - points[b][axis]).abs() <= 2.0 * distance);
            if is_near || tested == MOST_TESTED {
                (is_crowded[a], is_crowded[b]) = (true, true);
            }
        }
    }
    (0..points.len()).filter(|&point| is_crowded[point]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_point_with_a_neighbour_is_missed() {
        let mut spared = 0;
        for mut rng in (0..300).map(fastrand::Rng::with_seed) {
            let (size, distance) = (rng.u32(2..60), f64::from(rng.u32(..4)));
            let mut point = |_| [size, size, 2].map(|size| f64::from(rng.u32(..size)));
            let points: Vec<_> = (0..80).map(&mut point).collect();
            let found = crowded(&points, distance);
            for a in (0..points.len()).filter(|a| !found.contains(a)) {
                let squared =
                    |b: &[f64; 3]| (0..3).map(|i| (points[a][i] - b[i]).powi(2)).sum::<f64>();
                assert_eq!(points.iter().filter(|b| squared(b) <= distance * distance).count(), 1);
                spared += 1;
            }
        }
        assert!(spared > 3000);
    }
}
