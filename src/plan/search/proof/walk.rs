//! A path, with what each client costs after each step along it.

pub(super) struct Walk<'a> {
    /// A row for each vertex: what the clients cost, if it alone is built.
    terms: &'a [f64],
    width: usize,
    rows: Vec<f64>,
    pub vertices: Vec<u32>,
    pub is_taken: Vec<bool>,
    /// The sum after each step.
    pub costs: Vec<f64>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(terms: &'a [f64], width: usize) -> Self {
        let (rows, is_taken) =
            (vec![f64::INFINITY; terms.len() + width], vec![false; terms.len() / width]);
        Self { terms, width, rows, vertices: Vec::new(), is_taken, costs: Vec::new() }
    }

    /// Adds a vertex, and returns the cost.
    pub(super) fn push(&mut self, vertex: u32) -> f64 {
        let (width, depth) = (self.width, self.vertices.len());
        let (before, row) = self.rows[depth * width..][..2 * width].split_at_mut(width);
        let terms = &self.terms[vertex as usize * width..][..width];
        self.costs.push(merge(before, terms, row));
        self.is_taken[vertex as usize] = true;
        self.vertices.push(vertex);
        self.costs[depth]
    }

    pub(super) fn truncate(&mut self, size: usize) {
        self.vertices.drain(size..).for_each(|vertex| self.is_taken[vertex as usize] = false);
        self.costs.truncate(size);
    }

    /// What each client costs now.
    pub(super) fn row(&self) -> &[f64] {
        &self.rows[self.vertices.len() * self.width..][..self.width]
    }

    /// The work of one push.
    pub(super) fn work(&self) -> usize {
        4 + self.width / 16
    }
}

/// Takes the lesser term for each client, and returns their sum.
#[inline]
pub(super) fn merge(one: &[f64], other: &[f64], least: &mut [f64]) -> f64 {
    let mut sums = [0.0; 4];
    let pairs = one.as_chunks::<4>().0.iter().zip(other.as_chunks::<4>().0);
    for (least, (one, other)) in least.as_chunks_mut::<4>().0.iter_mut().zip(pairs) {
        for lane in 0..4 {
            least[lane] = if other[lane] < one[lane] { other[lane] } else { one[lane] };
            sums[lane] += least[lane];
        }
    }
    sums.iter().sum()
}
