//! Lines that end on the middle of another, at a point that the other lacks.

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree, SelectionFunction};

use super::geometry::{Position, flat};
use super::joints::{Joint, Joints};
use crate::model::{Plane, bounds};

/// An end, and the line and the segment that it lies on, at what share of the segment.
pub(super) struct Junction {
    line: usize,
    segment: usize,
    share: f64,
    end: Position,
}

type End = GeomWithData<[f64; 2], usize>;

/// One search serves so many segments of a line.
const STRETCH: usize = 8;

/// What may lie within a distance of a stretch of a line.
struct Beside<'a> {
    course: &'a [[f64; 2]],
    distance: f64,
    /// Its box, widened by the distance.
    low: [f64; 2],
    high: [f64; 2],
}

impl<'a> Beside<'a> {
    fn new(course: &'a [[f64; 2]], distance: f64) -> Self {
        let [low, high] = bounds(course.iter().copied());
        Self { course, distance, low: low.map(|n| n - distance), high: high.map(|n| n + distance) }
    }

    fn overlaps(&self, low: [f64; 2], high: [f64; 2]) -> bool {
        // One branch is easier to predict than four.
        (self.low[0] <= high[0])
            & (low[0] <= self.high[0])
            & (self.low[1] <= high[1])
            & (low[1] <= self.high[1])
    }
}

impl SelectionFunction<End> for Beside<'_> {
    fn should_unpack_parent(&self, area: &AABB<[f64; 2]>) -> bool {
        let (low, high) = (area.lower(), area.upper());
        // The box of a long slanting stretch holds much that is far from it.
        let is_near = || {
            let size = (high[0] - low[0]) + (high[1] - low[1]);
            let middle = [0, 1].map(|axis| low[axis].midpoint(high[axis]));
            let is_near = |&segment| Plane::foot(middle, segment).1 <= self.distance + size;
            2.0 * size > (self.high[0] - self.low[0]).min(self.high[1] - self.low[1])
                || self.course.array_windows().any(is_near)
        };
        self.overlaps(low, high) && is_near()
    }

    fn should_unpack_leaf(&self, end: &End) -> bool {
        self.overlaps(*end.geom(), *end.geom())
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
    let (mut junctions, mut near, mut course) = (Vec::new(), Vec::new(), Vec::new());
    for (line, positions) in lines.iter().enumerate() {
        course.clear();
        course.extend(positions.iter().copied().map(on_plane));
        let (last, own) = (course.len() - 1, joints.along(line));
        for first in (0..last).step_by(STRETCH) {
            let end = last.min(first + STRETCH);
            for found in
                ends.locate_with_selection_function(Beside::new(&course[first..=end], tolerance))
            {
                let (at, joint) = (*found.geom(), found.data);
                if [own[0], own[last]].contains(&(joint as u32)) {
                    continue;
                }
                for segment in first..end {
                    let (pair, ends) =
                        (&positions[segment..], [course[segment], course[segment + 1]]);
                    if !Beside::new(&ends, tolerance).should_unpack_leaf(found) {
                        continue;
                    }
                    let ((share, distance), end) =
                        (Plane::foot(at, ends), joints.found[joint].position);
                    let height = pair[0][2] + share * (pair[1][2] - pair[0][2]);
                    let is_at = |tip: usize| Plane::foot(at, [course[tip]; 2]).1 <= tolerance;
                    if distance <= tolerance
                        && !is_at(0)
                        && !is_at(last)
                        && !joints.places.are_apart(height, end[2])
                    {
                        // If the line has that very point, the two are joined already.
                        let rank = if ends.contains(&at) { -1.0 } else { distance };
                        near.push((joint, rank, Junction { line, segment, share, end }));
                    }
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
