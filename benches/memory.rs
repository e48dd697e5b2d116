//! The peak heap beyond the input columns, which `plan::peak_bytes` must cover.
//!
//! Arguments choose sections and shapes: `cargo bench --bench memory -- core line star`.

mod support;

use fastrand::Rng;
use lcore::{LengthRule, Network, PlanQuery, Query, proto};
use support::networks::FAMILIES;
use support::questions::ask;
use support::{print_header, run_chosen, shapes, table};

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

/// From building the network to the answer.
fn plan_bytes(build: impl Fn() -> Network, query: &PlanQuery) -> f64 {
    HEAP.reset_peak_usage();
    let before = HEAP.current_usage();
    lcore::plan(&build(), query).expect("a valid query");
    (HEAP.peak_usage() - before) as f64
}

fn main() {
    run_chosen(&[("core", core), ("questions", questions), ("loops", loops)]);
}

fn questions() {
    const VERTICES: usize = 100_000;
    let questions = ["farthest", "coverage", "existing", "two paths", "four leaves"];
    table("Peak bytes a vertex, at 100000 vertices", questions, |shape| {
        let tree = shape.real(VERTICES, &mut Rng::with_seed(1));
        let length = support::solve(&tree, &Query::new()).length;
        let base = Query::new().max_length(length / 2.0).budgets([length / 4.0]);
        questions.map(|question| {
            let query = ask(question, base.clone(), length, VERTICES).effort(0.05);
            plan_bytes(|| shapes::build(&tree).into(), &query) / VERTICES as f64
        })
    });
}

fn loops() {
    let questions = ["total", "farthest", "coverage", "existing"];
    let title = "Peak bytes for each vertex and edge, at 100000 vertices";
    print_header(title, &[&["family"], &questions[..]].concat());
    for (family, make) in FAMILIES {
        let map = make(100_000, &mut Rng::with_seed(1));
        let (span, count) = (map.span(), map.weights.len());
        let cells = questions.map(|question| {
            let query = ask(question, Query::new().max_length(span).skip_steps(true), span, count);
            let bytes = plan_bytes(|| map.build(), &query.effort(0.02));
            format!("{:.0}", bytes / (count + map.sources.len()) as f64)
        });
        println!("| {family} | {} |", cells.join(" | "));
    }
}

fn core() {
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
