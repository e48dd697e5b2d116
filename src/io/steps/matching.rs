//! Map matching: a line that was drawn, or listed loosely, to a path of the network.

use foldhash::{HashMap, HashSet};
use petgraph::algo::astar;
use petgraph::graph::{NodeIndex, UnGraph};
use rstar::RTree;
use rstar::primitives::Line;

use crate::model::{LabelledNetwork, Plane, Point};

/// A drawn line is matched in so many stretches, so that one that turns back is followed.
const STRETCHES: usize = 16;

/// The edges that a line may use, in both directions, at these costs.
fn graph(network: &LabelledNetwork, cost: impl Fn(usize) -> f64) -> UnGraph<(), f64> {
    let mut graph = UnGraph::with_capacity(network.vertex_count(), network.edges().len());
    (0..network.vertex_count()).for_each(|_| _ = graph.add_node(()));
    let edges = network.edges().filter(|&edge| !network.is_barred(edge));
    graph.extend_with_edges(
        edges.map(|edge| (network.ends(edge)[0], network.ends(edge)[1], cost(edge))),
    );
    graph
}

/// The cheapest way, less its first vertex. Where there is none it is a leap, which a plan may not take.
fn way(graph: &UnGraph<(), f64>, from: u32, to: u32) -> Vec<u32> {
    let found =
        astar(graph, from.into(), |at| at == NodeIndex::from(to), |edge| *edge.weight(), |_| 0.0);
    found.map_or(vec![to], |(_, way)| way[1..].iter().map(|at| at.index() as u32).collect())
}

/// Joins the vertices of each line that are no neighbours by the shortest way.
pub(crate) fn fill_gaps(network: &LabelledNetwork, lines: &mut [Vec<u32>]) {
    let pair = |a: u32, b: u32| [a.min(b), a.max(b)];
    let hops = lines.iter().flat_map(|line| line.windows(2));
    let mut gaps: HashSet<_> = hops.map(|hop| pair(hop[0], hop[1])).collect();
    if !gaps.is_empty() {
        network
            .edges()
            .map(|edge| network.ends(edge))
            .for_each(|[a, b]| _ = gaps.remove(&pair(a, b)));
    }
    if gaps.is_empty() {
        return;
    }
    let graph = graph(network, |edge| network.length(edge));
    for line in lines {
        for to in line.split_off(1.min(line.len())) {
            let from = line[line.len() - 1];
            line.extend(if gaps.contains(&pair(from, to)) {
                way(&graph, from, to)
            } else {
                vec![to]
            });
        }
    }
}

/// The path that keeps nearest to a drawn line, and how far it strays at most. A closed line gives a
/// ring. Returns `None` if no vertex that a line may use has a point.
pub(crate) fn match_line(network: &LabelledNetwork, drawn: &[Point]) -> Option<(Vec<u32>, f64)> {
    let geography = &network.geography;
    let plane = geography.plane(geography.points.iter().flatten().copied());
    let course: Vec<_> = drawn.iter().chain(drawn.last()).map(|&point| plane.of(point)).collect();
    let segments =
        RTree::bulk_load(course.windows(2).map(|two| Line::new(two[0], two[1])).collect());
    let off = |point: Point| {
        let (at, nearest) = (plane.of(point), segments.nearest_neighbor(plane.of(point)));
        nearest.map_or(0.0, |nearest| Plane::foot(at, [nearest.from, nearest.to]).1)
    };
    // An edge costs the area between it and the line. Its size only breaks ties.
    let graph = graph(network, |edge| {
        let line = network.line(edge);
        let size = geography.measure(&line);
        let apart = line.iter().map(|&point| off(point)).sum::<f64>() / line.len() as f64;
        Some(size * (apart + 1e-6 * size)).filter(|cost| cost.is_finite()).unwrap_or(1e100)
    });

    let sites =
        (0..network.vertex_count() as u32).filter(|&v| graph.edges(v.into()).next().is_some());
    let sites = sites.filter_map(|vertex| Some((plane.of(geography.point(vertex)?), vertex)));
    let sites = RTree::bulk_load(
        sites.map(|(at, v)| rstar::primitives::GeomWithData::new(at, v)).collect(),
    );
    let mut path: Vec<u32> = Vec::new();
    for stretch in 0..=STRETCHES {
        let anchor = sites.nearest_neighbor(course[stretch * (drawn.len() - 1) / STRETCHES])?.data;
        path.extend(path.last().map_or(vec![anchor], |&from| way(&graph, from, anchor)));
    }
    let mut path = &path[..];
    if drawn.first() == drawn.last() && path.len() > 1 {
        while let [_, second, .., last_but_one, _] = path
            && second == last_but_one
        {
            path = &path[1..path.len() - 1];
        }
        path = &path[..path.len() - 1];
    }
    let path = erase_loops(path);
    let strays = path.iter().filter_map(|&vertex| geography.point(vertex)).map(off);
    let farthest = strays.fold(0.0, f64::max);
    Some((path, farthest))
}

/// An anchor on a side street leaves a spur, which is such a loop.
fn erase_loops(walk: &[u32]) -> Vec<u32> {
    let last: HashMap<u32, usize> = walk.iter().copied().zip(0..).collect();
    let next = |&vertex: &u32| walk.get(last[&vertex] + 1).copied();
    std::iter::successors(walk.first().copied(), next).collect()
}
