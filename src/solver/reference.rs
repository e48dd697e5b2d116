//! The method of Aboutahoun, Mahdi, El-Alem and ALrashidi (Mathematics 11(16), 3585, 2023).
//!
//! It takes O(nℓ) time and O(n) memory, for unit lengths only. It is the solver's cross-check and
//! the baseline of its benchmarks; [`solve`](crate::solve) gives the same costs far sooner.
//!
//! The names are the article's. Cutting the edge (fa, sn) leaves a lower side, which holds the son
//! sn, and an upper side, which holds the father fa. Sizes are total weights here.
//!
//! ```
//! use lcore::{Tree, reference::Tables};
//!
//! let line = Tree::new(&[0, 1, 2], &[1, 2, 3], &[], &[])?;
//! let mut tables = Tables::new(&line, 0)?;
//! assert_eq!([tables.advance(), tables.advance(), tables.advance()], [2.0, 1.0, 0.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::iter::successors;

use crate::{Query, SolveError, Tree};

/// The value of a path that does not exist.
const NONE: f64 = f64::NEG_INFINITY;

/// One column, ρ, of each of the article's tables. It starts at ρ = 0.
#[derive(Clone, Debug)]
pub struct Tables {
    // Indexed by the son. The root comes first, and a father before his sons.
    vertex: Vec<u32>,
    father: Vec<u32>,
    size: Vec<f64>,
    d_sn: Vec<f64>,
    d_fa: Vec<f64>,
    now: Savings,
    before: Savings,
    /// The best of `msdsn` and of `msdfa` over the columns up to ρ − 1.
    kept: Vec<[f64; 2]>,
}

#[derive(Clone, Debug)]
struct Savings {
    /// `msdsn` and `msdsn2`.
    sn: Vec<[f64; 2]>,
    /// `msdfa`.
    fa: Vec<f64>,
}

/// One edge's entries in the current column, ρ. `None` means that there is no such path.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The end nearer the root.
    pub fa: u32,
    /// The other end.
    pub sn: u32,
    /// The size of the lower side (formula 6).
    pub size: f64,
    /// The most that ρ edges down from sn save (11).
    pub msdsn: Option<f64>,
    /// The same, through another son (12).
    pub msdsn2: Option<f64>,
    /// The most that ρ edges from fa save on the upper side (15, 16).
    pub msdfa: Option<f64>,
    /// The lower side's distance sum to its best path of ρ edges (7, 20).
    pub d_sn: Option<f64>,
    /// The upper side's distance sum to its best path of ρ edges (8, 23).
    pub d_fa: Option<f64>,
    /// The least `d_sn` up to ρ (24).
    pub kd_sn: f64,
    /// The least `d_fa` up to ρ (25).
    pub kd_fa: f64,
    /// The cost of the best path of at most ρ edges that starts down this edge (26).
    pub psi: Option<f64>,
    /// The cost of the best path of at most ρ edges that starts up this edge (27).
    pub mu: Option<f64>,
}

impl Tables {
    /// Roots the tree at `root`, and finds the sizes and distance sums.
    ///
    /// # Errors
    ///
    /// If the tree has lengths, or `root` is not in it.
    pub fn new(tree: &Tree, root: u32) -> Result<Self, SolveError> {
        Query::new().baseline_vertex(root).check(tree)?;
        if !tree.has_unit_lengths() {
            let why = "the article's method counts edges, so it needs a tree without lengths";
            return Err(SolveError::InvalidQuery(why.into()));
        }
        let (vertex, father, size) = reroot(tree, tree.position[root as usize] as usize);
        let count = vertex.len();

        let mut d_sn = vec![0.0; count];
        for sn in (1..count).rev() {
            d_sn[father[sn] as usize] += d_sn[sn] + size[sn];
        }
        let mut d_fa = vec![0.0; count];
        for sn in 1..count {
            let fa = father[sn] as usize;
            d_fa[sn] = d_fa[fa] + (size[0] - size[fa]) + d_sn[fa] - (d_sn[sn] + size[sn]);
        }
        let now = Savings { sn: vec![[0.0, NONE]; count], fa: vec![0.0; count] };
        let kept = vec![[NONE; 2]; count];
        Ok(Self { vertex, father, size, d_sn, d_fa, before: now.clone(), now, kept })
    }

    /// d(r), the cost of the root alone. The article's δ is this less α.
    pub fn root_cost(&self) -> f64 {
        self.d_sn[0]
    }

    /// Moves on to the next ρ, and returns α(ρ), the least cost of at most ρ edges (28).
    pub fn advance(&mut self) -> f64 {
        std::mem::swap(&mut self.now, &mut self.before);
        let Self { father, size, d_sn, d_fa, now, before, kept, .. } = self;
        // These never meet a NaN, so they can be plainer and faster than `f64::max` and `f64::min`.
        let max = |a: f64, b: f64| if a > b { a } else { b };
        let min = |a: f64, b: f64| if a < b { a } else { b };

        now.sn.fill([NONE; 2]);
        for sn in 1..father.len() {
            let through_sn = size[sn] + before.sn[sn][0];
            let [best, second] = &mut now.sn[father[sn] as usize];
            (*best, *second) = (max(*best, through_sn), max(*second, min(*best, through_sn)));
        }

        let mut alpha = d_sn[0];
        before.fa[0] = NONE;
        for sn in 1..father.len() {
            let fa = father[sn] as usize;
            let [best, second] = now.sn[fa];
            let sideways = if size[sn] + before.sn[sn][0] == best { second } else { best };
            now.fa[sn] = max(sideways, size[0] - size[fa] + before.fa[fa]);

            let [down, up] = &mut kept[sn];
            (*down, *up) = (max(*down, before.sn[sn][0]), max(*up, before.fa[sn]));
            alpha = min(alpha, d_sn[sn] + d_fa[sn] - max(*down, *up));
        }
        alpha
    }

    /// The current column for each edge. A father's edge comes before his sons'.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        let some = |value: f64| value.is_finite().then_some(value);
        (1..self.vertex.len()).map(move |sn| {
            let ([msdsn, msdsn2], msdfa) = (self.now.sn[sn], self.now.fa[sn]);
            let (d_sn, d_fa, [down, up]) = (self.d_sn[sn], self.d_fa[sn], self.kept[sn]);
            Row {
                fa: self.vertex[self.father[sn] as usize],
                sn: self.vertex[sn],
                size: self.size[sn],
                msdsn: some(msdsn),
                msdsn2: some(msdsn2),
                msdfa: some(msdfa),
                d_sn: some(d_sn - msdsn),
                d_fa: some(d_fa - msdfa),
                kd_sn: d_sn - down.max(msdsn),
                kd_fa: d_fa - up.max(msdfa),
                psi: some(d_sn - down + d_fa),
                mu: some(d_fa - up + d_sn),
            }
        })
    }
}

/// The vertices, fathers and sizes with the position `root` for a root. They are in breadth-first
/// order, so that each column reads its fathers in sequence.
fn reroot(tree: &Tree, root: usize) -> (Vec<u32>, Vec<u32>, Vec<f64>) {
    // The way from there to the median turns round (the article's Algorithm 1).
    let (mut parent, mut below) = (tree.parent.clone(), tree.below.clone());
    below[root] = tree.total_weight();
    let mut at = root;
    while at != tree.root() {
        let next = tree.parent[at] as usize;
        (parent[next], below[next]) = (at as u32, tree.total_weight() - tree.below[at]);
        at = next;
    }

    let count = tree.vertex_count();
    let (mut first_son, mut brother) = (vec![None; count], vec![None; count]);
    for sn in (0..count).filter(|&sn| sn != root) {
        brother[sn] = first_son[parent[sn] as usize].replace(sn as u32);
    }
    let (mut order, mut father) = (vec![root as u32], vec![0]);
    for fa in 0..count {
        order.extend(successors(first_son[order[fa] as usize], |&sn| brother[sn as usize]));
        father.resize(order.len(), fa as u32);
    }
    let (vertex, size) =
        order.iter().map(|&at| (tree.vertex[at as usize], below[at as usize])).unzip();
    (vertex, father, size)
}
