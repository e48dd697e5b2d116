//! An answer in the library's labels, from which `lcore/_answer.py` takes what it is asked for.

use lcore::io;
use lcore::model::LabelledAnswer;
use pyo3::prelude::*;

use crate::failure::Failure;

type Figures = (f64, f64, bool, f64, f64, Option<f64>, Option<f64>, Option<f64>);
type Step<'a> = (f64, f64, f64, f64, &'a str, &'a str, bool, Option<f64>, Vec<Vec<&'a str>>);
type Change<'a> = (&'a str, usize, Option<f64>, &'a str);
type Vertices<'a> = (Vec<&'a str>, Vec<f64>, Vec<f64>, Vec<u32>);

/// A plan, with its network.
#[pyclass(frozen, module = "lcore._lcore")]
pub(crate) struct Found {
    pub answer: LabelledAnswer,
    pub notes: Vec<String>,
}

#[pymethods]
impl Found {
    /// The plan's figures, the changes, the notes, and why the plan to beat did not count.
    fn summary(&self) -> (Figures, Vec<Change<'_>>, &[String], Option<&str>) {
        let plan = self.answer.plan();
        let figures = (
            plan.cost,
            plan.length,
            plan.optimal,
            plan.saving,
            plan.baseline_cost,
            plan.lower_bound,
            plan.build_cost,
            plan.start_cost,
        );
        let changes = self.answer.changes().iter();
        let changes = changes.map(|one| (one.kind, one.count, one.weight, &one.message[..]));
        (figures, changes.collect(), &self.notes, plan.start_fault.as_deref())
    }

    fn paths(&self) -> Vec<Vec<&str>> {
        self.answer.paths()
    }

    fn steps(&self) -> Vec<Step<'_>> {
        let label = |vertex| self.answer.network().label(vertex);
        let labels = |path: &Vec<u32>| path.iter().copied().map(label).collect();
        let steps = self.answer.steps().iter().map(|step| {
            let &lcore::PlanStep { budget, length, cost, saving, optimal, build_cost, .. } = step;
            let ([start, end], paths) = ([step.start, step.end].map(label), step.paths.iter());
            (
                budget,
                length,
                cost,
                saving,
                start,
                end,
                optimal,
                build_cost,
                paths.map(labels).collect(),
            )
        });
        steps.collect()
    }

    /// Each vertex's label, weight and distance, and the number of its nearest served vertex.
    fn vertices(&self, py: Python) -> PyResult<Vertices<'_>> {
        let nearest = py.detach(|| self.answer.nearest());
        let nearest = nearest.map_err(|error| Failure::from(error).into_error(py))?;
        let (network, count) = (self.answer.network(), nearest.len());
        let mut weights = network.columns().weights.clone();
        weights.resize(count, 1.0);
        let (distances, nearest) = nearest.iter().map(|near| (near.distance, near.vertex)).unzip();
        Ok(((0..count as u32).map(|v| network.label(v)).collect(), weights, distances, nearest))
    }

    fn vertex_count(&self) -> usize {
        self.answer.network().vertex_count()
    }

    fn is_in_degrees(&self) -> bool {
        self.answer.network().is_in_degrees()
    }

    fn geojson(&self, py: Python) -> PyResult<String> {
        self.written(py, |out, answer| io::write_geojson(out, answer))
    }

    fn svg(&self, py: Python) -> PyResult<String> {
        self.written(py, |out, answer| io::write_svg(out, answer))
    }

    fn table(&self, py: Python) -> PyResult<String> {
        self.written(py, |out, answer| io::write_table(out, answer))
    }
}

impl Found {
    fn written(
        &self,
        py: Python,
        write: fn(&mut Vec<u8>, &LabelledAnswer) -> Result<(), io::Error>,
    ) -> PyResult<String> {
        let mut out = Vec::new();
        let result = py.detach(|| write(&mut out, &self.answer));
        result.map_err(|error| Failure::from(error).into_error(py))?;
        Ok(String::from_utf8_lossy(&out).into_owned())
    }
}
