//! The solver's peak heap, in bytes a vertex, beyond its input columns.

mod support;

use fastrand::Rng;
use lcore::{LengthRule, Query, proto};
use support::{shapes, table};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

const VERTICES: usize = 1_000_000;

/// The highest peak over the queries: less the answer, and with it.
fn peak(columns: &proto::Tree, queries: &[Query]) -> [f64; 2] {
    let peaks = queries.iter().map(|query| {
        HEAP.reset_peak_usage();
        let before = HEAP.current_usage();
        let answer = lcore::solve(&shapes::build(columns), query).expect("a valid query");
        let peaks = [HEAP.current_usage(), before].map(|base| HEAP.peak_usage() - base);
        drop(answer);
        peaks.map(|bytes| bytes as f64 / VERTICES as f64)
    });
    peaks.fold([0.0; 2], |a, b| [a[0].max(b[0]), a[1].max(b[1])])
}

fn main() {
    let columns = ["unit", "unit, with the answer", "real"];
    table("Peak bytes a vertex, over plain, exact and through queries", columns, |shape| {
        let unit = shape.unit(VERTICES, &mut Rng::with_seed(1));
        let core = support::solve(&unit, &Query::new());
        let queries = [
            Query::new(),
            Query::new().through_vertex(core.start),
            Query::new().length_rule(LengthRule::Exact).max_length(core.length),
        ];
        let [unit, with_answer] = peak(&unit, &queries);
        let [_, real] = peak(&shape.real(VERTICES, &mut Rng::with_seed(1)), &queries[..2]);
        [unit, with_answer, real]
    });
}
