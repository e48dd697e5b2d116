//! Where lines meet.

use foldhash::{HashMap, HashMapExt};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::geometry::{Position, flat};
use crate::model::{Change, Geography, Plane, counted};

/// Further heights at one point count as the last of these.
const MOST_LEVELS: usize = 16;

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

    pub(super) fn key(&self, position: Position) -> Key {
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
    index: HashMap<Key, u32>,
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
        // How often lines pass each place, up to twice, and whether one ends there.
        let mut visits: HashMap<_, (u8, bool)> = HashMap::new();
        for line in lines {
            let (mut last, mut runs) = (None, 0);
            for key in line.iter().map(|&position| places.key(position)) {
                if last.replace(key) != Some(key) {
                    let visit = visits.entry(key).or_default();
                    (visit.0, runs) = (2.min(visit.0 + 1), runs + 1);
                }
            }
            for end in [line[0], line[line.len() - 1]].into_iter().filter(|_| runs > 1) {
                visits.entry(places.key(end)).or_default().1 = true;
            }
        }
        let (mut found, mut index) = (Vec::new(), HashMap::new());
        for &position in lines.iter().flatten() {
            let key = places.key(position);
            if let Some((count, is_end)) = visits.remove(&key).filter(|&(n, end)| n > 1 || end) {
                let vertex = found.len() as u32;
                found.push(Joint { position, is_end, is_dead_end: count == 1, vertex });
                index.insert(key, vertex);
            }
        }
        Self { places, found, index }
    }

    /// Joins each end to all that is within `tolerance` of it. A group's vertex is at its first end.
    pub(super) fn snap(&mut self, tolerance: f64, geography: &Geography, plane: &Plane) -> Change {
        let in_space = |joint: &Joint| geography.in_space(flat(joint.position), plane);
        let entries =
            self.found.iter().map(|joint| GeomWithData::new(in_space(joint), joint.vertex));
        // What has a group leaves the index, so that a wide tolerance takes no quadratic time.
        let mut free = RTree::bulk_load(entries.collect());
        let (mut is_taken, mut moved, mut farthest) = (vec![false; self.found.len()], 0, 0.0f64);
        for first in 0..self.found.len() {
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
                // Most ends have nothing near but themselves, and need not leave the index.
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

    /// The pieces of a line from each joint to the next, each with those two.
    pub(super) fn cut<'a>(&self, line: &'a [Position]) -> Vec<(&'a [Position], [u32; 2])> {
        let (mut pieces, mut start, mut last) = (Vec::new(), None, None);
        for (at, &position) in line.iter().enumerate() {
            let key = self.places.key(position);
            let has_moved = last.replace(key) != Some(key);
            if let Some(&joint) = self.index.get(&key)
                && let Some((from, before)) = start.replace((at, joint))
                && has_moved
            {
                pieces.push((&line[from..=at], [before, joint]));
            }
        }
        pieces
    }
}
