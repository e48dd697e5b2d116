//! The checks on sizes and numbers, which trees and networks share.

use super::TreeError;

/// Edges and numbers as the caller gave them.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a> {
    pub sources: &'a [u32],
    pub targets: &'a [u32],
    pub lengths: &'a [f64],
    pub weights: &'a [f64],
}

impl Columns<'_> {
    /// Checks the sizes and numbers for so many vertices, and returns the total weight.
    pub(crate) fn check(&self, vertices: usize) -> Result<f64, TreeError> {
        self.check_sizes(vertices)?;
        self.check_numbers(vertices)
    }

    pub(crate) fn length(&self, edge: usize) -> f64 {
        // Adding zero turns -0.0 into 0.0.
        self.lengths.get(edge).map_or(1.0, |length| length + 0.0)
    }

    fn check_sizes(&self, vertices: usize) -> Result<(), TreeError> {
        let edges = self.sources.len();
        if edges > TreeError::MAX_EDGES {
            return Err(TreeError::TooLarge { edges });
        }
        let sizes = [
            ("targets", self.targets.len(), edges, false),
            ("lengths", self.lengths.len(), edges, true),
            ("weights", self.weights.len(), vertices, true),
        ];
        for (column, found, expected, optional) in sizes {
            if found != expected && !(optional && found == 0) {
                return Err(TreeError::SizeMismatch { column, found, expected, edges });
            }
        }
        Ok(())
    }

    fn check_numbers(&self, vertices: usize) -> Result<f64, TreeError> {
        let edges = self.sources.len();
        let length = total(self.lengths, edges).map_err(|edge| TreeError::InvalidLength {
            edge,
            ends: [self.sources[edge], self.targets[edge]],
            length: self.lengths[edge],
        })?;
        let weight = total(self.weights, vertices).map_err(|vertex| TreeError::InvalidWeight {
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
    let is_valid = |number: &f64| (0.0..f64::INFINITY).contains(number);
    let add = |(sum, least): (f64, f64), &number: &f64| {
        (sum + number, if number < least { number } else { least })
    };
    // Any bad number shows in one of these two, so the pass needs no branch.
    let (sum, least) = column.iter().fold((0.0, 0.0), add);
    if is_valid(&sum) && is_valid(&least) {
        return Ok(sum);
    }
    column.iter().position(|number| !is_valid(number)).map_or(Ok(sum), Err)
}
