//! A tree that is valid by construction.

mod error;
mod peel;
mod witness;

pub use error::TreeError;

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
        columns.check_sizes()?;
        let total_weight = columns.check_numbers()?;
        peel::peel(&columns, total_weight).ok_or_else(|| witness::find(sources, targets))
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

    pub(crate) fn locate(&self, vertex: u32) -> Option<usize> {
        self.position.get(vertex as usize).map(|&at| at as usize)
    }

    pub(crate) fn root(&self) -> usize {
        self.vertex.len() - 1
    }

    pub(crate) fn total_weight(&self) -> f64 {
        self.below[self.root()]
    }

    pub(crate) fn has_unit_lengths(&self) -> bool {
        self.length.is_empty()
    }
}

/// A tree as the caller gave it.
struct Columns<'a> {
    sources: &'a [u32],
    targets: &'a [u32],
    lengths: &'a [f64],
    weights: &'a [f64],
}

impl Columns<'_> {
    fn check_sizes(&self) -> Result<(), TreeError> {
        let edges = self.sources.len();
        if edges > TreeError::MAX_EDGES {
            return Err(TreeError::TooLarge { edges });
        }
        let sizes = [
            ("targets", self.targets.len(), edges, false),
            ("lengths", self.lengths.len(), edges, true),
            ("weights", self.weights.len(), edges + 1, true),
        ];
        for (column, found, expected, optional) in sizes {
            if found != expected && !(optional && found == 0) {
                return Err(TreeError::SizeMismatch { column, found, expected, edges });
            }
        }
        Ok(())
    }

    /// Returns the total weight.
    fn check_numbers(&self) -> Result<f64, TreeError> {
        let edges = self.sources.len();
        let length = total(self.lengths, edges).map_err(|edge| TreeError::InvalidLength {
            edge,
            ends: [self.sources[edge], self.targets[edge]],
            length: self.lengths[edge],
        })?;
        let weight = total(self.weights, edges + 1).map_err(|vertex| TreeError::InvalidWeight {
            vertex: vertex as u32,
            weight: self.weights[vertex],
        })?;
        // No cost exceeds length × weight, and the solver adds at most a few such terms.
        if (4.0 * length.max(1.0) * weight.max(1.0)).is_finite() {
            Ok(weight)
        } else {
            Err(TreeError::Overflow)
        }
    }
}

/// The sum of a column that means `count` ones when empty, or the index of its first bad number.
fn total(column: &[f64], count: usize) -> Result<f64, usize> {
    if column.is_empty() {
        return Ok(count as f64);
    }
    column.iter().enumerate().try_fold(0.0, |sum, (index, &number)| {
        if (0.0..f64::INFINITY).contains(&number) { Ok(sum + number) } else { Err(index) }
    })
}
