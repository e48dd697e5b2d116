//! A set of lines: those that start among some vertices, end among others, and keep to some arcs.

use super::Instance;
use super::ascent::Ascent;
use super::reduced::{BUDGET, Reduced};
use super::table::Window;
use crate::network::{Direction, Forest, NONE};

/// Up to so many starts, the longest way from one of them is measured and not estimated.
const FEW_STARTS: usize = 3;
/// Under a limit on detours, the starts' width counts so many times, as it loosens that limit.
const START_BIAS: f64 = 3.0;

#[derive(Clone)]
pub(super) struct Region {
    /// No line here that is sought costs fewer units.
    pub bound: i64,
    /// Where the lines start, and where they end. Both ascend.
    pub termini: [Vec<u32>; 2],
    pub windows: Vec<Window>,
    pub ascent: Ascent,
    /// Whether each line that is sought is here in both directions, or in neither.
    pub is_mirrored: bool,
    /// The nodes where a walk may end, each with the most that it may cost.
    pub budgets: Vec<(u32, u64)>,
    /// Whether it has had no visit yet.
    pub is_new: bool,
    /// Whether it has never been split.
    pub is_whole: bool,
    /// The least work for its next enumeration.
    pub enumeration_work: u64,
}

impl Region {
    pub(super) fn of_all(instance: Instance, reduced: &Reduced, ascent: Ascent) -> Self {
        let vertices = 0..reduced.place.len() as u32;
        let sites = vertices.filter(|&vertex| reduced.place[vertex as usize] != NONE);
        let among = |fixed: Option<u32>| {
            sites.clone().filter(|&site| fixed.is_none_or(|fixed| fixed == site)).collect()
        };
        let arcs = reduced.stages.iter().flat_map(|stages| &stages.arcs);
        let is_free = instance.termini() == [None; 2] && !instance.rules.ring;
        Self {
            bound: 0,
            termini: instance.termini().map(among),
            windows: arcs.map(|&arc| Window { arc, first: 0, last: u16::MAX }).collect(),
            ascent,
            is_mirrored: is_free && instance.digraph.is_symmetric(),
            budgets: Vec::new(),
            is_new: true,
            is_whole: true,
            enumeration_work: 0,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let termini = self.termini[0].capacity() + self.termini[1].capacity();
        let lists = 4 * termini + 8 * self.windows.capacity() + 16 * self.budgets.capacity();
        2 * size_of::<Self>() + lists + self.ascent.bytes()
    }

    /// The nodes where a walk may start, or end.
    pub(super) fn nodes(&self, side: usize, reduced: &Reduced) -> Vec<u32> {
        let mut nodes =
            Vec::from_iter(self.termini[side].iter().flat_map(|&v| reduced.nodes_at(v)));
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// Keeps the termini that pass a test, which takes the side and the vertex.
    pub(super) fn retain(&mut self, instance: Instance, keeps: impl Fn(usize, u32) -> bool) {
        let is_either = self.is_mirrored || instance.rules.ring;
        for (side, vertices) in self.termini.iter_mut().enumerate() {
            vertices
                .retain(|&vertex| keeps(side, vertex) && (!is_either || keeps(1 - side, vertex)));
            vertices.shrink_to_fit();
        }
        if self.termini.iter().any(Vec::is_empty) {
            self.bound = i64::MAX;
        }
    }

    /// A line that must be direct cannot be much longer than the way from its start to its end.
    pub(super) async fn set_budgets(&mut self, instance: Instance<'_>, reduced: &Reduced) {
        let farthest = match instance.detour() {
            Some(_) => Some(self.farthest_start(instance).await),
            None => None,
        };
        let budget = |end: u32| {
            let direct = farthest.as_ref().zip(instance.detour());
            let most = direct.map_or(f64::INFINITY, |(far, most)| most * far[end as usize]);
            reduced.extension + if most < reduced.limit { reduced.whole(most) } else { BUDGET }
        };
        let ends = self.termini[1].iter();
        self.budgets = ends.flat_map(|&v| reduced.nodes_at(v).map(|n| (n, budget(v)))).collect();
        self.budgets.sort_unstable_by_key(|&(node, budget)| (node, !budget));
        self.budgets.dedup_by_key(|end| end.0);
        self.budgets.shrink_to_fit();
    }

    /// For each vertex, a length that the shortest way to it from any start does not exceed.
    async fn farthest_start(&self, instance: Instance<'_>) -> Vec<f64> {
        let (Instance { digraph, meter, .. }, starts) = (instance, &self.termini[0]);
        let ways = |root: u32, direction| {
            meter.count(instance.graph.pass() / 2);
            digraph.distances(&[root], direction, |edge| edge.shortest)
        };
        if starts.len() <= FEW_STARTS {
            let mut farthest = vec![0.0f64; digraph.vertex_count()];
            for &start in starts {
                // A line cannot end where no way leads.
                let pairs = farthest.iter_mut().zip(ways(start, Direction::Forward));
                pairs.filter(|(_, way)| way.is_finite()).for_each(|(far, way)| *far = far.max(way));
            }
            return farthest;
        }
        let [one, other] = poles(instance, starts).await;
        let eccentricity = |v: &&u32| one[**v as usize].max(other[**v as usize]).to_bits();
        let centre = *starts.iter().min_by_key(eccentricity).unwrap_or(&starts[0]);
        let inward = ways(centre, Direction::Backward);
        let radius = starts.iter().map(|&start| inward[start as usize]).fold(0.0, f64::max);
        ways(centre, Direction::Forward).into_iter().map(|outward| radius + outward).collect()
    }

    /// Two regions that hold each of its lines between them, in one direction at least. `None` if it
    /// has one start and one end.
    pub(super) async fn split(&self, instance: Instance<'_>) -> Option<[Self; 2]> {
        let is_either = self.is_mirrored || instance.rules.ring;
        let mut widest = None::<(f64, _, _, _)>;
        for side in 0..if is_either { 1 } else { 2 } {
            let vertices = &self.termini[side];
            if vertices.len() > 1 {
                let [one, other] = poles(instance, vertices).await;
                let width = vertices.iter().map(|&v| one[v as usize]).fold(0.0, f64::max);
                let width =
                    width * if side == 0 && instance.detour().is_some() { START_BIAS } else { 1.0 };
                if widest.as_ref().is_none_or(|&(widest, ..)| width > widest) {
                    widest = Some((width, side, one, other));
                }
            }
        }
        let (_, side, one, other) = widest?;
        let vertices = self.termini[side].iter();
        let (mut near, mut far): (Vec<u32>, Vec<u32>) =
            vertices.partition(|&&v| one[v as usize] < other[v as usize]);
        if near.is_empty() {
            near = far.split_off(far.len() / 2);
        }
        let part = |vertices: Vec<u32>, has_both_ends: bool| {
            let mut part = Self {
                ascent: self.ascent.restarted(),
                is_new: true,
                is_whole: false,
                enumeration_work: 0,
                ..self.clone()
            };
            if has_both_ends {
                part.termini[1].clone_from(&vertices);
            }
            part.termini[side] = vertices;
            part.is_mirrored &= has_both_ends;
            part
        };
        Some([part(near, instance.rules.ring), part(far, is_either)])
    }
}

/// The distances from two of these vertices that are far apart.
async fn poles(instance: Instance<'_>, vertices: &[u32]) -> [Vec<f64>; 2] {
    let from = |root: u32| Forest::new(instance.graph, &[root]).distance;
    let farthest = |distances: &[f64]| {
        *vertices.iter().max_by_key(|&&v| distances[v as usize].to_bits()).unwrap_or(&vertices[0])
    };
    let one = from(farthest(&from(vertices[0])));
    let other = from(farthest(&one));
    instance.meter.spend(3 * instance.graph.pass()).await;
    [one, other]
}
