//! Each vertex's neighbours, side by side.

use crate::Tree;
use crate::tree::Columns;

/// What a turn in the heap costs, in looks at a link.
const VISIT: usize = 6;

/// An edge, as seen from one of its ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub to: u32,
    /// The edge's index in the columns that the graph was made from.
    pub edge: u32,
    pub length: f64,
}

/// Edges with no self-loops and no parallels. It need not be connected.
#[derive(Clone, Debug)]
pub(crate) struct Graph {
    /// Where each vertex's links start, and lastly where they all end.
    starts: Vec<u32>,
    /// Each vertex's links ascend by neighbour.
    links: Vec<Link>,
    pub weights: Vec<f64>,
}

impl Graph {
    /// The columns are checked, and name no vertex from `count` on. Of parallel edges the first of
    /// the shortest stays.
    pub(crate) fn new(columns: Columns, count: usize) -> Self {
        let ends = || columns.sources.iter().zip(columns.targets);
        let mut starts = vec![0u32; count + 1];
        for (&a, &b) in ends() {
            starts[a as usize] += 1;
            starts[b as usize] += 1;
        }
        let mut sum = 0;
        for start in &mut starts {
            sum += *start;
            *start = sum;
        }
        // Filling each range from its end leaves `starts` at the beginnings.
        let mut links = vec![Link { to: 0, edge: 0, length: 0.0 }; sum as usize];
        for (edge, (&a, &b)) in (0..).zip(ends()) {
            for (from, to) in [(a, b), (b, a)] {
                starts[from as usize] -= 1;
                let length = columns.length(edge as usize);
                links[starts[from as usize] as usize] = Link { to, edge, length };
            }
        }

        let mut kept = 0;
        for vertex in 0..count {
            let range = starts[vertex] as usize..starts[vertex + 1] as usize;
            links[range.clone()].sort_unstable_by_key(|l| (l.to, l.length.to_bits(), l.edge));
            starts[vertex] = kept as u32;
            let mut last = None;
            for index in range {
                let link = links[index];
                if last.replace(link.to) != Some(link.to) && link.to as usize != vertex {
                    links[kept] = link;
                    kept += 1;
                }
            }
        }
        starts[count] = kept as u32;
        links.truncate(kept);
        links.shrink_to_fit();
        let weight = |vertex| columns.weights.get(vertex).map_or(1.0, |weight: &f64| weight + 0.0);
        Self { starts, links, weights: (0..count).map(weight).collect() }
    }

    pub(crate) fn of_tree(tree: &Tree) -> Self {
        let (sources, weights) = (&tree.vertex[..tree.root()], &tree.weights);
        let parents = tree.parent[..tree.root()].iter().map(|&at| tree.vertex[at as usize]);
        let lengths = Vec::from_iter((0..tree.root()).map(|at| tree.edge(at)));
        let targets = Vec::from_iter(parents);
        Self::new(
            Columns { sources, targets: &targets, lengths: &lengths, weights },
            tree.vertex_count(),
        )
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.weights.len()
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.links.len() / 2
    }

    /// The work of visiting a vertex in Dijkstra's method.
    #[inline]
    pub(crate) fn visit(&self, vertex: u32) -> usize {
        VISIT + self.links(vertex).len()
    }

    /// The work of visiting them all.
    pub(crate) fn pass(&self) -> usize {
        VISIT * self.vertex_count() + self.links.len()
    }

    pub(crate) fn scale(&mut self, factor: f64) {
        self.links.iter_mut().for_each(|link| link.length *= factor);
    }

    #[inline]
    pub(crate) fn links(&self, vertex: u32) -> &[Link] {
        let vertex = vertex as usize;
        &self.links[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }

    /// Each edge once, with its lower end.
    pub(crate) fn edges(&self) -> impl Iterator<Item = (u32, &Link)> {
        let from = |a| self.links(a).iter().filter(move |link| a < link.to).map(move |l| (a, l));
        (0..self.vertex_count() as u32).flat_map(from)
    }
}
