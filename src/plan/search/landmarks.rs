//! Lower bounds on distances, from landmarks and the triangle inequality (Goldberg and Harrelson,
//! 2005). They take one run of Dijkstra's method for each landmark.

use petgraph::unionfind::UnionFind;

use crate::meter::Meter;
use crate::network::{Forest, Graph};

pub(super) const LANDMARKS: usize = 8;
/// More than rounding to `f32` can add to a bound.
const ROUNDING: f32 = 1e-6;

/// A vertex's distance from each landmark, in [`Landmarks::unit`]s.
pub(super) type Coordinates = [f32; LANDMARKS];

pub(super) struct Landmarks {
    coordinates: Vec<Coordinates>,
    /// No distance between connected vertices is much above this, so any lengths fit an `f32`.
    pub unit: f64,
}

impl Landmarks {
    /// Each landmark is the vertex of the largest component that is farthest from those before it.
    pub(super) async fn new(graph: &Graph, meter: &Meter) -> Self {
        let mut nearest = Forest::new(graph, &[in_largest_component(graph)]).distance;
        let farthest = |distances: &[f64]| {
            let reached = (0..).zip(distances).filter(|(_, distance)| distance.is_finite());
            reached.fold((0, -1.0), |best, (at, &far)| if far > best.1 { (at, far) } else { best })
        };
        let unit = (2.0 * farthest(&nearest).1).max(f64::MIN_POSITIVE);
        let mut coordinates = vec![[0.0; LANDMARKS]; graph.vertex_count()];
        for index in 0..LANDMARKS {
            meter.spend(graph.pass()).await;
            let distances = Forest::new(graph, &[farthest(&nearest).0]).distance;
            for ((own, nearest), far) in coordinates.iter_mut().zip(&mut nearest).zip(distances) {
                if far.is_finite() {
                    own[index] = (far / unit) as f32;
                    *nearest = if index == 0 { far } else { nearest.min(far) };
                }
            }
        }
        Self { coordinates, unit }
    }

    #[inline]
    pub(super) fn of(&self, vertex: u32) -> &Coordinates {
        &self.coordinates[vertex as usize]
    }

    /// No way between the two is shorter than so many units.
    #[inline]
    pub(super) fn bound(&self, vertex: u32, other: &Coordinates) -> f32 {
        let (own, max) = (self.of(vertex), |a: f32, b: f32| if a > b { a } else { b });
        let gap = |index: usize| (own[index] - other[index]).abs();
        let gaps: [f32; 4] = std::array::from_fn(|index| max(gap(index), gap(index + 4)));
        max(max(max(gaps[0], gaps[2]), max(gaps[1], gaps[3])) - ROUNDING, 0.0)
    }
}

pub(super) fn in_largest_component(graph: &Graph) -> u32 {
    let mut joined = UnionFind::new(graph.vertex_count());
    graph.edges().for_each(|(from, link)| _ = joined.union(from, link.to));
    let mut sizes = vec![0u32; graph.vertex_count()];
    joined.into_labeling().into_iter().for_each(|leader| sizes[leader as usize] += 1);
    (0..).zip(sizes).max_by_key(|&(_, size)| size).map_or(0, |(leader, _)| leader)
}
