//! Lines that end on the middle of another, at a point that the other lacks.

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree, SelectionFunction};

use super::geometry::{Position, flat};
use super::joints::{Joint, Joints};
use crate::model::Plane;

/// An end, and the line and the segment that it lies on, at what share of the segment.
pub(super) struct Junction {
    line: usize,
    segment: usize,
    share: f64,
    end: Position,
}

type End = GeomWithData<[f64; 2], usize>;

/// What lies within a distance of a segment.
struct Beside([[f64; 2]; 2], f64);

impl SelectionFunction<End> for Beside {
    fn should_unpack_parent(&self, area: &AABB<[f64; 2]>) -> bool {
        let (low, high, &Self([a, b], distance)) = (area.lower(), area.upper(), self);
        let overlaps =
            |i: usize| a[i].min(b[i]) - distance <= high[i] && low[i] <= a[i].max(b[i]) + distance;
        // The box of a long slanting segment holds much that is far from it.
        let is_near = || {
            let middle = [0, 1].map(|axis| low[axis].midpoint(high[axis]));
            Plane::foot(middle, self.0).1 <= distance + (high[0] - low[0]) + (high[1] - low[1])
        };
        overlaps(0) && overlaps(1) && is_near()
    }

    fn should_unpack_leaf(&self, end: &End) -> bool {
        Plane::foot(*end.geom(), self.0).1 <= self.1
    }
}

/// Finds where the `chosen` ends lie within `tolerance` of a line, away from that line's own ends.
pub(super) fn find(
    lines: &[Vec<Position>],
    joints: &Joints,
    chosen: impl Fn(&Joint) -> bool,
    tolerance: f64,
    plane: &Plane,
) -> Vec<Junction> {
    let on_plane = |position: Position| plane.of(flat(position));
    let ends = joints.found.iter().enumerate().filter(|(_, joint)| joint.is_end && chosen(joint));
    let ends =
        RTree::bulk_load(ends.map(|(at, end)| End::new(on_plane(end.position), at)).collect());
    let (mut junctions, mut near) = (Vec::new(), Vec::new());
    for (line, positions) in lines.iter().enumerate() {
        let tips = [positions[0], positions[positions.len() - 1]].map(on_plane);
        for (segment, pair) in positions.windows(2).enumerate() {
            let course = [pair[0], pair[1]].map(on_plane);
            for found in ends.locate_with_selection_function(Beside(course, tolerance)) {
                let (at, end) = (*found.geom(), joints.found[found.data].position);
                let (share, distance) = Plane::foot(at, course);
                let height = pair[0][2] + share * (pair[1][2] - pair[0][2]);
                let is_at_a_tip = tips.iter().any(|&tip| Plane::foot(at, [tip; 2]).1 <= tolerance);
                if !is_at_a_tip && !joints.places.are_apart(height, end[2]) {
                    // If the line has that very point, the two are joined already.
                    let rank = if course.contains(&at) { -1.0 } else { distance };
                    near.push((found.data, rank, Junction { line, segment, share, end }));
                }
            }
        }
        near.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        near.dedup_by_key(|one| one.0);
        junctions.extend(near.drain(..).filter(|one| one.1 >= 0.0).map(|one| one.2));
    }
    junctions
}

/// Gives each line the ends that lie on it as points of its own.
pub(super) fn insert(lines: &mut [Vec<Position>], mut junctions: Vec<Junction>) {
    let place = |one: &Junction| (one.line, one.segment);
    junctions.sort_by(|a, b| place(a).cmp(&place(b)).then(a.share.total_cmp(&b.share)));
    for own in junctions.chunk_by(|a, b| a.line == b.line) {
        let (line, mut own) = (&mut lines[own[0].line], own.iter().peekable());
        for (segment, position) in std::mem::take(line).into_iter().enumerate() {
            line.push(position);
            while let Some(junction) = own.next_if(|junction| junction.segment == segment) {
                line.push(junction.end);
            }
        }
    }
}
