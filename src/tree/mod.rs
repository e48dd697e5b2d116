//! A tree that is valid by construction.

mod columns;
mod error;
mod nodes;
mod peel;
mod trails;
mod witness;

use crate::prefetch::{AHEAD, prefetch, prefetch_ahead};
pub(crate) use columns::Columns;
pub use error::TreeError;
pub(crate) use error::first_few;

/// A tree with edge lengths and vertex weights, on the vertices `0..vertex_count()`.
///
/// ```
/// use lcore::{Tree, TreeError};
///
/// let fork = Tree::new(&[0, 1, 1], &[1, 2, 3], &[], &[])?;
/// assert_eq!(fork.path(2, 3), Some(vec![2, 1, 3]));
///
/// let ring = Tree::new(&[0, 1, 2], &[1, 2, 0], &[], &[]).unwrap_err();
/// assert_eq!(ring.vertices(), [2, 1, 0]);
/// # Ok::<(), TreeError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tree {
    // The tree is rooted at its weighted median, and laid out by *position*: children come before
    // their parent, and the root is last. A position also names the edge from there to the parent.
    /// The vertex at each position.
    pub(crate) vertex: Vec<u32>,
    /// The position of each vertex.
    pub(crate) position: Vec<u32>,
    /// The parent's position. The root is its own parent.
    pub(crate) parent: Vec<u32>,
    /// The weight of the subtree: at most half of the total, but for the root.
    pub(crate) below: Vec<f64>,
    /// The length of the edge to the parent, 0 for the root. Empty for unit lengths.
    pub(crate) length: Vec<f64>,
    /// Each vertex's own weight, by vertex and not by position. Empty for all 1.
    pub(crate) weights: Vec<f64>,
}

impl Tree {
    /// Checks that the edges `sources[i]`–`targets[i]`, in any order and direction, form a tree.
    /// With m edges the vertices are `0..=m`. It takes O(m) time.
    ///
    /// `lengths` has one number for each edge, and `weights` one for each vertex. Either may be
    /// empty, which means all 1.
    ///
    /// # Errors
    ///
    /// The first fault found, with the vertices that show it.
    pub fn new(
        sources: &[u32],
        targets: &[u32],
        lengths: &[f64],
        weights: &[f64],
    ) -> Result<Self, TreeError> {
        let columns = Columns { sources, targets, lengths, weights };
        let total_weight = columns.check(sources.len() + 1)?;
        Self::rooted(&columns, total_weight).ok_or_else(|| witness::find(sources, targets))
    }

    /// For columns that were made from a checked network, and are a tree by construction.
    pub(crate) fn of_valid(columns: Columns) -> Self {
        Self::rooted(&columns, columns.weights.iter().sum()).expect("the columns are a tree")
    }

    /// Returns `None` if the edges are no tree.
    fn rooted(columns: &Columns, total_weight: f64) -> Option<Self> {
        let peel::Peeled { vertex, position, parent, below } = peel::peel(columns, total_weight)?;
        let length = peel::lengths_by_position(columns, &position);
        Some(Self { vertex, position, parent, below, length, weights: columns.weights.to_vec() })
    }

    /// The number of vertices, which is at least 1.
    pub fn vertex_count(&self) -> usize {
        self.vertex.len()
    }

    /// The vertices from `start` to `end`, both included, or `None` if either is not in the tree.
    pub fn path(&self, start: u32, end: u32) -> Option<Vec<u32>> {
        let (mut a, mut b) = (self.locate(start)?, self.locate(end)?);
        let (mut rising, mut falling) = (Vec::new(), Vec::new());
        // The lower position cannot be an ancestor of the higher, so it is the one to climb.
        while a != b {
            let (at, side) = if a < b { (&mut a, &mut rising) } else { (&mut b, &mut falling) };
            side.push(self.vertex[*at]);
            *at = self.parent[*at] as usize;
        }
        rising.reserve_exact(falling.len() + 1);
        rising.push(self.vertex[a]);
        rising.extend(falling.iter().rev());
        Some(rising)
    }

    /// As [`Self::path`], by position.
    pub(crate) fn positions_between(&self, start: u32, end: u32) -> Vec<usize> {
        let path = self.path(start, end).unwrap_or_default();
        path.into_iter().map(|vertex| self.position[vertex as usize] as usize).collect()
    }

    pub(crate) fn locate(&self, vertex: u32) -> Option<usize> {
        self.position.get(vertex as usize).map(|&at| at as usize)
    }

    pub(crate) fn root(&self) -> usize {
        self.vertex.len() - 1
    }

    pub(crate) fn total_weight(&self) -> f64 {
        self.below[self.root()]
    }

    pub(crate) fn total_length(&self) -> f64 {
        if self.has_unit_lengths() { self.root() as f64 } else { self.length.iter().sum() }
    }

    pub(crate) fn has_unit_lengths(&self) -> bool {
        self.length.is_empty()
    }

    /// The length of the edge from a position to its parent, 0 for the root.
    pub(crate) fn edge(&self, at: usize) -> f64 {
        self.length.get(at).copied().unwrap_or(f64::from(u8::from(at != self.root())))
    }

    pub(crate) fn length_of(&self, path: &[u32]) -> f64 {
        let lower =
            |ends: &[u32]| self.position[ends[0] as usize].min(self.position[ends[1] as usize]);
        path.windows(2).fold(0.0, |sum, ends| sum + self.edge(lower(ends) as usize))
    }

    /// The weight of the vertex at a position.
    pub(crate) fn weight(&self, at: usize) -> f64 {
        self.weights.get(self.vertex[at] as usize).copied().unwrap_or(1.0)
    }

    /// Passes `values`, which are by position, along every edge: all upward, then all downward. So
    /// what each position holds reaches every other. `relax` gets the edge's length between them.
    #[inline]
    pub(crate) fn spread<T: Copy>(&self, values: &mut [T], relax: impl Fn(T, f64, &mut T)) {
        let edges = self.parent[..self.root()].iter().enumerate();
        for (at, &parent) in edges.clone() {
            prefetch_ahead(values, &self.parent, at);
            relax(values[at], self.edge(at), &mut values[parent as usize]);
        }
        for (at, &parent) in edges.rev() {
            prefetch(values, self.parent[at.saturating_sub(AHEAD)] as usize);
            relax(values[parent as usize], self.edge(at), &mut values[at]);
        }
    }

    /// By position, the distance to the nearest of some vertices. With none it is infinite.
    pub(crate) fn distances(&self, vertices: impl IntoIterator<Item = u32>) -> Vec<f64> {
        let mut distances = vec![f64::INFINITY; self.vertex_count()];
        for vertex in vertices {
            distances[self.position[vertex as usize] as usize] = 0.0;
        }
        self.spread(&mut distances, |from, length, to| {
            *to = if from + length < *to { from + length } else { *to };
        });
        distances
    }
}
