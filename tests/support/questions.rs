//! The questions that the benchmarks and the WebAssembly check put to a network.

use fastrand::Rng;
use lcore::{Objective, PlanQuery, Query};

/// A question by its name. The radius is a tenth of `span`, and five random vertices exist already.
pub(crate) fn ask(question: &str, base: Query, span: f64, vertices: usize) -> PlanQuery {
    let (query, mut rng) = (PlanQuery::from(base), Rng::with_seed(2));
    match question {
        "total" => query,
        "farthest" => query.objective(Objective::Farthest),
        "coverage" => query.objective(Objective::Coverage).radius(span / 10.0),
        "existing" => query.existing((0..5).map(|_| rng.u32(..vertices as u32))),
        "two paths" => query.paths(2),
        _ => query.leaves(4),
    }
}
