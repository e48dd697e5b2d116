//! Finds the nearest point of the nearest edge, and makes a vertex there.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};

use crate::model::{LabelledNetwork, Length, Plane, Point, Result};

/// A foot this near to a vertex, along its edge, is that vertex.
const SAME_PLACE: Length = Length::metres(0.1);

/// The point of an edge that is nearest to another point.
#[derive(Clone, Copy)]
pub(crate) struct Foot {
    pub edge: u32,
    segment: u32,
    /// How far along the segment it is, from 0 to 1.
    share: f64,
    pub point: Point,
}

/// A straight piece of an edge, with the edge and its own number.
type Segment = GeomWithData<Line<[f64; 2]>, [u32; 2]>;

pub(crate) struct EdgeIndex {
    plane: Plane,
    segments: RTree<Segment>,
}

impl EdgeIndex {
    pub(crate) fn new(network: &LabelledNetwork, is_chosen: impl Fn(usize) -> bool) -> Self {
        let plane = network.geography.plane(network.geography.points.iter().flatten().copied());
        let mut segments = Vec::with_capacity(network.edges().len());
        for edge in network.edges().filter(|&edge| is_chosen(edge)) {
            for (number, pair) in (0..).zip(network.line(edge).windows(2)) {
                let line = Line::new(plane.of(pair[0]), plane.of(pair[1]));
                segments.push(Segment::new(line, [edge as u32, number]));
            }
        }
        Self { plane, segments: RTree::bulk_load(segments) }
    }

    /// Returns `None` if no chosen edge has coordinates.
    pub(crate) fn foot(&self, network: &LabelledNetwork, point: Point) -> Option<Foot> {
        let at = self.plane.of(point);
        let nearest = self.segments.nearest_neighbor(at)?;
        let ([edge, segment], line) = (nearest.data, nearest.geom());
        let share = Plane::foot(at, [line.from, line.to]).0;
        let [a, b] = match network.geography.shapes.get(edge as usize).filter(|own| !own.is_empty())
        {
            Some(shape) => [shape[segment as usize], shape[segment as usize + 1]],
            None => {
                network.ends(edge as usize).map(|end| network.geography.point(end).unwrap_or(point))
            }
        };
        Some(Foot { edge, segment, share, point: self.plane.between(a, b, share) })
    }

    /// Cuts the edges at these feet, and returns the vertex of each. The pieces of an edge share its
    /// length and its build cost. Edges that have no lengths stay whole, and a foot goes to an end.
    pub(crate) fn split(self, network: &mut LabelledNetwork, feet: &[Foot]) -> Result<Vec<u32>> {
        let Self { plane, segments } = self;
        drop(segments);
        let mut order: Vec<usize> = (0..feet.len()).collect();
        let place = |index: usize| (feet[index].edge, feet[index].segment);
        order.sort_by(|&a, &b| {
            place(a).cmp(&place(b)).then(feet[a].share.total_cmp(&feet[b].share))
        });
        let mut vertices = vec![0; feet.len()];
        for own in order.chunk_by(|&a, &b| feet[a].edge == feet[b].edge) {
            let mut cutter = Cutter::new(network, feet[own[0]].edge as usize, &plane);
            for &index in own {
                vertices[index] = cutter.vertex_at(network, feet[index])?;
            }
            cutter.finish(network);
        }
        Ok(vertices)
    }
}

/// Cuts one edge, from its source on.
struct Cutter {
    line: Vec<Point>,
    /// How far along the line each of its points is.
    along: Vec<f64>,
    tolerance: f64,
    length: f64,
    build_cost: Option<f64>,
    /// The edge that is left, where it starts, and the next point of the line.
    rest: usize,
    start: (f64, Point),
    next: usize,
}

impl Cutter {
    fn new(network: &LabelledNetwork, edge: usize, plane: &Plane) -> Self {
        let (line, mut along) = (network.line(edge), vec![0.0]);
        for pair in line.windows(2) {
            let [a, b] = [plane.of(pair[0]), plane.of(pair[1])];
            along.push(along[along.len() - 1] + (a[0] - b[0]).hypot(a[1] - b[1]));
        }
        let whole = along[along.len() - 1];
        let tolerance = match network.columns.lengths.is_empty() {
            true => whole / 2.0,
            false => SAME_PLACE.in_unit(network.geography.unit()).unwrap_or(1e-9 * whole),
        };
        let (length, build_cost) =
            (network.length(edge), network.columns.build_costs.get(edge).copied());
        Self {
            start: (0.0, line[0]),
            line,
            along,
            tolerance,
            length,
            build_cost,
            rest: edge,
            next: 1,
        }
    }

    fn whole(&self) -> f64 {
        self.along[self.along.len() - 1]
    }

    fn vertex_at(&mut self, network: &mut LabelledNetwork, foot: Foot) -> Result<u32> {
        let segment = foot.segment as usize;
        let at = self.along[segment] + foot.share * (self.along[segment + 1] - self.along[segment]);
        let (before, after) = (at - self.start.0, self.whole() - at);
        if before.min(after) <= self.tolerance {
            return Ok(network.ends(self.rest)[usize::from(after < before)]);
        }
        let (vertex, rest) =
            (network.add_vertex(foot.point, foot.point)?, network.copy_edge(self.rest));
        (network.columns.targets[self.rest], network.columns.sources[rest]) = (vertex, vertex);
        self.end_piece(network, (at, foot.point), segment + 1);
        self.rest = rest;
        Ok(vertex)
    }

    fn end_piece(&mut self, network: &mut LabelledNetwork, end: (f64, Point), next: usize) {
        let share = (end.0 - self.start.0) / self.whole();
        network.columns.lengths[self.rest] = share * self.length;
        if let Some(cost) = self.build_cost {
            network.columns.build_costs[self.rest] = share * cost;
        }
        let inner = self.line[self.next..next].iter().copied();
        network.geography.shapes[self.rest] =
            [self.start.1].into_iter().chain(inner).chain([end.1]).collect();
        (self.start, self.next) = (end, next);
    }

    fn finish(mut self, network: &mut LabelledNetwork) {
        if self.start.0 > 0.0 {
            let last = self.line.len() - 1;
            self.end_piece(network, (self.whole(), self.line[last]), last);
        }
    }
}
