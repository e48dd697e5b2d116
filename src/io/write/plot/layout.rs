//! Lays a network out around its core: all the served vertices, from left to right. Any other vertex
//! stands as far above or below as it is from the core. So the picture shows the cost: weight times
//! height.
//!
//! The shortest ways to the core are cut into *branches*, each a path that follows the costliest way
//! on. A branch is one vertical line in a column of its own. Only the costliest are drawn.

use petgraph::graph::UnGraph;
use petgraph::visit::EdgeRef;

use crate::{Nearest, NetworkColumns};

const MOST_BRANCHES: usize = 170;

pub(super) struct Layout {
    /// The spot of each vertex that is drawn, with the weight of all that is folded into it.
    pub vertices: Vec<(u32, Spot, f64)>,
    /// Where each branch leaves from, and its tip.
    pub branches: Vec<(Spot, Spot)>,
    pub is_thinned: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Spot {
    pub column: f64,
    /// From the core.
    pub distance: f64,
    /// 1 above the core, -1 below it, and 0 on it.
    pub side: f64,
}

/// The network's shortest ways, hung from its core.
struct Hung {
    /// The core first, and then each vertex after its parent.
    order: Vec<usize>,
    /// A vertex of the core is its own parent.
    parent: Vec<usize>,
    distance: Vec<f64>,
}

impl Hung {
    fn new(network: &NetworkColumns, core: &[u32], nearest: &[Nearest]) -> Option<Self> {
        let count = nearest.len();
        let graph = UnGraph::<(), ()>::from_edges(
            network.sources.iter().copied().zip(network.targets.iter().copied()),
        );
        let slack = 1e-9 * nearest.iter().fold(0.0, |most, near| near.distance.max(most));
        let mut order: Vec<usize> = core.iter().map(|&vertex| vertex as usize).collect();
        let (mut parent, mut distance) = (vec![usize::MAX; count], vec![0.0; count]);
        for &vertex in &order {
            *parent.get_mut(vertex)? = vertex;
        }
        for index in 0..count {
            let vertex = *order.get(index)?;
            for edge in graph.edges((vertex as u32).into()) {
                let child = edge.target().index();
                let way = distance[vertex] + network.lengths.get(edge.id().index()).unwrap_or(&1.0);
                if parent[child] == usize::MAX && way <= nearest[child].distance + slack {
                    (parent[child], distance[child]) = (vertex, way);
                    order.push(child);
                }
            }
        }
        Some(Self { order, parent, distance })
    }
}

#[derive(Default)]
struct Branch {
    first: usize,
    tip: usize,
    /// The branch that it leaves, unless that is the core.
    trunk: Option<usize>,
    /// The columns that it and its own branches take to its left and to its right.
    reach: [f64; 2],
    /// Its column, less that of its trunk.
    offset: f64,
}

impl Layout {
    /// Returns `None` if `core` is not in the network. It must repeat no vertex.
    pub(super) fn new(network: &NetworkColumns, core: &[u32], nearest: &[Nearest]) -> Option<Self> {
        let hung = Hung::new(network, core, nearest)?;
        let mut weight = if network.weights.is_empty() {
            vec![1.0; hung.order.len()]
        } else {
            network.weights.clone()
        };
        let (mut branches, branch_of, is_thinned) = choose_branches(&hung, core.len(), &weight);
        let Hung { order, parent, distance } = &hung;

        // A branch that leaves farther out stands nearer to its trunk, so that no two lines cross.
        for index in (0..branches.len()).rev() {
            let Some(trunk) = branches[index].trunk else { continue };
            let (reach, taken) = (branches[index].reach, branches[trunk].reach);
            let side = usize::from(taken[1] <= taken[0]);
            let away = taken[side] + 1.0 + reach[1 - side];
            branches[index].offset = [-away, away][side];
            branches[trunk].reach[side] = away + reach[side];
        }

        let mut spots = vec![Spot::default(); order.len()];
        let mut tips = vec![Spot::default(); branches.len()];
        place_along_core(core, parent, &branches, &mut spots, &mut tips);
        for (index, branch) in branches.iter().enumerate() {
            if let Some(trunk) = branch.trunk {
                tips[index] = Spot { column: tips[trunk].column + branch.offset, ..tips[trunk] };
            }
        }

        let mut vertices = Vec::new();
        for &vertex in order.iter().rev() {
            if let Some(branch) = branch_of[vertex] {
                spots[vertex] = Spot { distance: distance[vertex], ..tips[branch] };
            } else if parent[vertex] != vertex {
                weight[parent[vertex]] += weight[vertex];
                continue;
            }
            vertices.push((vertex as u32, spots[vertex], weight[vertex]));
        }
        let branches = branches
            .iter()
            .map(|branch| (spots[parent[branch.first]], spots[branch.tip]))
            .collect();
        Some(Self { vertices, branches, is_thinned })
    }
}

/// The branches to draw, each after its trunk and in the order that they leave it; the branch of
/// each vertex; and whether any are left out.
fn choose_branches(
    hung: &Hung,
    core_size: usize,
    weight: &[f64],
) -> (Vec<Branch>, Vec<Option<usize>>, bool) {
    let Hung { order, parent, distance } = hung;
    let off_core = &order[core_size..];
    // What a vertex and all beyond it cost, counting from its parent; and then how many they are.
    let mut worth = vec![(0.0, 1); order.len()];
    let mut beyond = weight.to_vec();
    let mut heir: Vec<Option<usize>> = vec![None; order.len()];
    for &vertex in off_core.iter().rev() {
        let up = parent[vertex];
        worth[vertex].0 += (distance[vertex] - distance[up]) * beyond[vertex];
        beyond[up] += beyond[vertex];
        worth[up] = (worth[up].0 + worth[vertex].0, worth[up].1 + worth[vertex].1);
        if parent[up] != up && heir[up].is_none_or(|heir| worth[vertex] >= worth[heir]) {
            heir[up] = Some(vertex);
        }
    }

    // A branch is worth less than its trunk, so the best ones hang together.
    let mut firsts: Vec<(usize, usize)> =
        off_core.iter().copied().enumerate().filter(|&(_, v)| heir[parent[v]] != Some(v)).collect();
    let is_thinned = firsts.len() > MOST_BRANCHES;
    firsts.sort_by(|a, b| {
        worth[b.1].0.total_cmp(&worth[a.1].0).then(worth[b.1].1.cmp(&worth[a.1].1))
    });
    firsts.truncate(MOST_BRANCHES);
    firsts.sort_unstable();

    let (mut branches, mut branch_of) = (Vec::new(), vec![None; order.len()]);
    for (_, first) in firsts {
        let mut tip = first;
        for vertex in std::iter::successors(Some(first), |&vertex| heir[vertex]) {
            (tip, branch_of[vertex]) = (vertex, Some(branches.len()));
        }
        branches.push(Branch { first, tip, trunk: branch_of[parent[first]], ..Branch::default() });
    }
    (branches, branch_of, is_thinned)
}

/// Gives each vertex of the core its column, and each branch that leaves it a column and a side.
fn place_along_core(
    core: &[u32],
    parent: &[usize],
    branches: &[Branch],
    spots: &mut [Spot],
    tips: &mut [Spot],
) {
    // The core takes a share of the width even where nothing leaves it.
    let gap = (0.25 * branches.len() as f64 + 1.0) / core.len() as f64;
    let mut leaving =
        (0..branches.len()).filter(|&index| branches[index].trunk.is_none()).peekable();
    // The first free column above the core, and below it.
    let (mut free, mut column) = ([0.0f64; 2], -gap);
    for vertex in core.iter().map(|&vertex| vertex as usize) {
        // Each side's new branches, with their columns within that side's block.
        let (mut blocks, mut widths) = ([Vec::new(), Vec::new()], [0.0; 2]);
        while let Some(index) = leaving.next_if(|&index| parent[branches[index].first] == vertex) {
            let side =
                usize::from(free[1].max(column) + widths[1] < free[0].max(column) + widths[0]);
            let [left, right] = branches[index].reach;
            blocks[side].push((index, widths[side] + left));
            widths[side] += left + right + 1.0;
        }
        let middle = |block: &[(usize, f64)]| Some(block.first()?.1.midpoint(block.last()?.1));
        let needed = (0..2).filter_map(|side| Some(free[side] + middle(&blocks[side])?));
        column = needed.fold(column + gap, f64::max);
        spots[vertex].column = column;
        for (side, block) in blocks.iter().enumerate() {
            let Some(middle) = middle(block) else { continue };
            for &(index, within) in block {
                tips[index] = Spot {
                    column: column - middle + within,
                    distance: 0.0,
                    side: [1.0, -1.0][side],
                };
            }
            free[side] = column - middle + widths[side];
        }
    }
}
