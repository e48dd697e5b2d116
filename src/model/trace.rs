//! From a line's vertices to the edges that it takes, and to its course on the map.

use foldhash::HashMap;

use super::{Context, LabelledNetwork, Point, Result};

pub(crate) const STRAY_PLAN: &str = "the worker's plan is not in the network";

pub(crate) struct Tracer<'a> {
    network: &'a LabelledNetwork,
    is_ring: bool,
    /// The edge that a line takes from one vertex to the next.
    edges: HashMap<[u32; 2], Option<usize>>,
}

impl<'a> Tracer<'a> {
    /// It can trace these `lines`.
    pub(crate) fn new<'l>(
        network: &'a LabelledNetwork,
        is_ring: bool,
        lines: impl IntoIterator<Item = &'l Vec<u32>>,
    ) -> Self {
        let hops = lines.into_iter().flat_map(|line| hops(line, is_ring));
        let mut edges: HashMap<_, _> = hops.map(|hop| (hop, None)).collect();
        let rank = |edge| (network.columns.build_costs.get(edge).copied(), network.length(edge));
        for edge in network.edges() {
            for hop in network.directions(edge) {
                if let Some(best) = edges.get_mut(&hop)
                    && best.is_none_or(|best| rank(edge) < rank(best))
                {
                    *best = Some(edge);
                }
            }
        }
        Self { network, is_ring, edges }
    }

    /// A line's edges in order, each with the vertex at which the line enters it.
    pub(crate) fn edges(&self, line: &[u32]) -> Result<Vec<(usize, u32)>> {
        let edge = |hop: [u32; 2]| Some(((*self.edges.get(&hop)?)?, hop[0]));
        hops(line, self.is_ring).map(edge).collect::<Option<_>>().context(STRAY_PLAN)
    }

    /// A line's length, and what it costs to build if the edges have costs.
    pub(crate) fn measure(&self, line: &[u32]) -> Result<(f64, Option<f64>)> {
        let (edges, costs) = (self.edges(line)?, &self.network.columns.build_costs);
        let sum = |of: &dyn Fn(usize) -> f64| edges.iter().fold(0.0, |sum, edge| sum + of(edge.0));
        let length = sum(&|edge| self.network.length(edge));
        Ok((length, (!costs.is_empty()).then(|| sum(&|edge| costs[edge]))))
    }

    /// A line's points, along the input's own geometry.
    pub(crate) fn points(&self, line: &[u32]) -> Result<Vec<Point>> {
        let LabelledNetwork { geography, labels, .. } = self.network;
        let point = |vertex| {
            let lacking = || format!("the vertex {} has no coordinates", labels.quoted(vertex));
            geography.point(vertex).with_context(lacking)
        };
        line.iter().try_for_each(|&vertex| point(vertex).map(drop))?;
        let mut points = Vec::new();
        for (edge, entry) in self.edges(line)? {
            let mut piece = self.network.line(edge);
            if self.network.ends(edge)[0] != entry {
                piece.reverse();
            }
            points.append(&mut piece);
        }
        points.dedup();
        if points.is_empty() {
            points.push(point(*line.first().context(STRAY_PLAN)?)?);
        }
        Ok(points)
    }
}

/// Each vertex of a line with the next, and the last of a ring with its first.
fn hops(line: &[u32], is_ring: bool) -> impl Iterator<Item = [u32; 2]> {
    let closing = (is_ring && line.len() > 2).then(|| [line[line.len() - 1], line[0]]);
    line.windows(2).map(|pair| [pair[0], pair[1]]).chain(closing)
}
