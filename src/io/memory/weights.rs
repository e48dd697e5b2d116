//! Weights in memory, beside the labels of their vertices.

use super::Values;
use super::edges::BATCH;
use crate::io::Reader;
use crate::io::columns::numbers;
use crate::io::vertices::demand::Demand;
use crate::model::{Context, LabelledNetwork, Result, counted, ensure, quoted};

impl Reader {
    /// As [`weights`](Self::weights), for a weight beside each label. NaN stands for no weight, and
    /// `name` is for messages.
    ///
    /// # Errors
    ///
    /// If a label is that of no vertex, or a weight is missing, negative or infinite.
    pub fn listed_weights(
        &mut self,
        name: &str,
        (labels, weights): (&Values, &[f64]),
        network: &mut LabelledNetwork,
    ) -> Result<()> {
        self.about(name, |options, notes| {
            let count = labels.count();
            ensure!(count == weights.len(), "has {count} labels, but {} weights", weights.len());
            ensure!(count > 0, "has no weights");
            let (if_missing, mut vertices) = (options.weight_if_missing(), Vec::new());
            let mut spares = vec![String::new(); BATCH.min(count)];
            for start in (0..count).step_by(BATCH) {
                let rows = (start..count).zip(&mut spares);
                let some: Vec<_> = rows.map(|(row, spare)| labels.text(row, spare)).collect();
                network.labels.fetch(some.iter().map(|label| network.labels.keys().of(label)));
                for label in some {
                    vertices.push(network.vertex_of(label)?);
                }
            }

            let (mut demand, mut unweighed) = (Demand::new(network), 0);
            for (row, (vertex, &weight)) in vertices.into_iter().zip(weights).enumerate() {
                unweighed += usize::from(weight.is_nan());
                let weight = Some(weight).filter(|weight| !weight.is_nan()).or(if_missing);
                let weight = weight.context("the weight is missing");
                let weight = weight.and_then(|weight| numbers::check("weight", weight));
                demand.add_at(
                    vertex,
                    weight.with_context(|| quoted(labels.text(row, &mut spares[0])))?,
                );
            }
            if let Some(weight) = if_missing.filter(|_| unweighed > 0) {
                let vertices = counted(unweighed, "vertex");
                notes.push(format!("the weight is {weight} for {vertices} with none"));
            }
            demand.finish(notes);
            Ok(())
        })
    }
}
