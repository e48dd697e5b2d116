//! The weights of vertices, from a list that may have some more than once and others not at all.

use crate::model::{Change, LabelledNetwork, Notes, Result, counted};

/// Adds up weights by label, for a network.
pub(crate) struct Demand<'a> {
    network: &'a mut LabelledNetwork,
    /// NaN where none is listed.
    weights: Vec<f64>,
    repeats: usize,
    /// How many weights were for vertices that are left out, and their sum.
    left_out: (usize, f64),
}

impl<'a> Demand<'a> {
    pub(crate) fn new(network: &'a mut LabelledNetwork) -> Self {
        let weights = vec![f64::NAN; network.labels.len()];
        Self { network, weights, repeats: 0, left_out: (0, 0.0) }
    }

    pub(crate) fn add(&mut self, label: &str, weight: f64) -> Result<()> {
        self.network.vertex_of(label).map(|vertex| self.add_at(vertex, weight))
    }

    /// `None` is a vertex that was left out.
    pub(crate) fn add_at(&mut self, vertex: Option<u32>, weight: f64) {
        let Some(vertex) = vertex else {
            self.left_out = (self.left_out.0 + 1, self.left_out.1 + weight);
            return;
        };
        let total = &mut self.weights[vertex as usize];
        self.repeats += usize::from(!total.is_nan());
        *total = total.max(0.0) + weight;
    }

    /// Gives the network these weights, in place of any that it had.
    pub(crate) fn finish(mut self, notes: &mut Notes) {
        let unlisted = self.weights.iter().filter(|weight| weight.is_nan()).count();
        if unlisted > 0 {
            self.weights.iter_mut().for_each(|weight| *weight = weight.max(0.0));
            notes.push(format!("the weight is 0 for {} not listed", counted(unlisted, "vertex")));
        }
        if self.repeats > 0 {
            let repeats = counted(self.repeats, "repeat");
            notes.push(format!("added up the weights of repeated vertices ({repeats})"));
        }
        if let (count @ 1.., weight) = self.left_out {
            let message = format!(
                "left out {}, of {weight} in all, whose vertices have no edge that was kept",
                counted(count, "weight")
            );
            let change = Change::new("weights_left_out", count, message).losing(weight);
            self.network.record(change, notes);
        }
        self.network.columns.weights = self.weights;
    }
}
