//! The gap that the lower bound leaves, on one thread. `docs/bound.md` has the commands and figures.
//!
//! Arguments choose sections, families and questions, and set `effort`, `seed` and `vertices`:
//! `cargo bench --bench bound -- questions grid ring vertices=400`. An argument that is a folder is
//! measured instead. `support/{cases,published}.rs` have the layouts.

mod support;

use std::path::Path;

use fastrand::Rng;
use lcore::{Network, Objective, PlanQuery, Planner, Query};
use support::networks::FAMILIES;
use support::{cases, is_chosen, print_header, published, run_chosen, seconds};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

const QUESTIONS: [&str; 6] = ["total", "coverage", "farthest", "detour", "ring", "three"];

fn main() {
    let Some(folder) = std::env::args().skip(1).find(|argument| Path::new(argument).is_dir())
    else {
        return run_chosen(&[("spans", spans), ("questions", questions)]);
    };
    let folder = Path::new(&folder);
    header(&folder.display().to_string());
    if folder.join("optima.csv").exists() {
        for it in published::optima(folder) {
            measure(&it.row[1], &it.network, it.query, it.weight);
        }
    } else if folder.join("best.csv").exists() {
        for it in published::city(folder, true) {
            let name = Vec::from_iter(it.row.iter().take(5)).join(",");
            measure(&name, &it.network, it.query, it.weight);
        }
    } else {
        for (name, map, known) in cases::read(folder) {
            for budget in known.iter().map(|known| known.budget) {
                measure(&format!("{name} {budget}"), &map.build(), within(budget), 0.0);
            }
        }
    }
}

/// The number of an argument `name=number`.
fn option(name: &str) -> Option<f64> {
    std::env::args().find_map(|it| it.strip_prefix(name)?.strip_prefix('=')?.parse().ok())
}

fn within(budget: f64) -> PlanQuery {
    Query::new().max_length(budget).skip_steps(true).into()
}

fn header(title: &str) {
    print_header(
        title,
        &[
            "case",
            "vertices",
            "gap, %",
            "search, s",
            "with the bound, s",
            "peak, MB",
            "longest slice, ms",
        ],
    );
}

/// `weight` is the network's. An argument `only=text` leaves out the cases whose names lack the text.
fn measure(name: &str, network: &Network, query: PlanQuery, weight: f64) {
    if std::env::args().any(|it| it.strip_prefix("only=").is_some_and(|text| !name.contains(text)))
    {
        return;
    }
    let (query, mut answer) = (query.effort(option("effort")), None);
    let alone = seconds(|| lcore::plan(network, &query));
    let (query, before) = (query.bound(true), HEAP.current_usage());
    HEAP.reset_peak_usage();
    let mut planner = Planner::new(network.clone(), query.clone()).expect("a valid query");
    let (mut both, mut longest) = (0.0, 0.0f64);
    while answer.is_none() {
        let slice = seconds(|| answer = planner.next().expect("a slice").expect("a plan").plan);
        (both, longest) = (both + slice, longest.max(1000.0 * slice));
    }
    let (plan, peak) = (answer.expect("a plan"), (HEAP.peak_usage() - before) >> 20);
    let whole = if query.radius.is_some() { weight - plan.cost } else { plan.cost };
    let gap = 100.0 * (plan.cost - plan.lower_bound.expect("a bound")) / whole;
    let gap = if plan.optimal { "proven".into() } else { format!("{gap:.1}") };
    println!(
        "| {name} | {} | {gap} | {alone:.2} | {both:.2} | {peak} | {longest:.0} |",
        network.vertex_count()
    );
}

/// Measures a question on each family, at a share of its span.
fn on_families(question: &str, share: f64) {
    let vertices = option("vertices").unwrap_or(1000.0) as usize;
    for (family, make) in
        FAMILIES.into_iter().filter(|it| is_chosen(it.0, FAMILIES.iter().map(|it| it.0)))
    {
        let map = make(vertices, &mut Rng::with_seed(option("seed").unwrap_or(1.0) as u64));
        let (span, weight) = (map.span(), map.weights.iter().sum());
        let query = within(share * span);
        let query = match question {
            "coverage" => query.objective(Objective::Coverage).radius(span / 20.0),
            "farthest" => query.objective(Objective::Farthest),
            "detour" => query.max_detour(1.25),
            "ring" => query.ring(true),
            "three" => query.lines(3),
            _ => query,
        };
        measure(&format!("{family} {question} {share}"), &map.build(), query, weight);
    }
}

fn spans() {
    header("The total, at a quarter, a half and all of the span");
    [0.25, 0.5, 1.0].into_iter().for_each(|share| on_families("total", share));
}

fn questions() {
    header("Each question, at half the span");
    for question in QUESTIONS.into_iter().filter(|it| is_chosen(it, QUESTIONS.into_iter())) {
        on_families(question, 0.5);
    }
}
