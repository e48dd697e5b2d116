//! The search. A *pass* is one run of Dijkstra's method, and a *span* the distance between two far
//! vertices. `docs/search-performance.md` has the commands and their figures.
//!
//! Arguments choose sections, families and questions, and set `effort`, `against`, `seed` and
//! `vertices`: `cargo bench --bench loops -- families grid total against=4`. An argument that is a
//! folder is measured instead. `../support/{cases,published}.rs` have the layouts.

mod generated;
mod held_out;
mod published;
#[path = "../support/mod.rs"]
mod support;

use std::path::Path;

use fastrand::Rng;
use lcore::{Network, Plan, PlanQuery, Query};
use support::{cases, print_header, quantile, run_chosen, seconds};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let Some(folder) = std::env::args().skip(1).find(|argument| Path::new(argument).is_dir())
    else {
        return run_chosen(&[
            ("families", generated::families),
            ("threads", generated::threads),
            ("streets", generated::streets),
        ]);
    };
    match Path::new(&folder) {
        folder if folder.join("optima.csv").exists() => published::optima(folder),
        folder if folder.join("best.csv").exists() => published::city(folder),
        folder => against_the_best_known(folder),
    }
}

/// The number of an argument `name=number`.
fn option(name: &str) -> Option<f64> {
    std::env::args()
        .find_map(|argument| argument.strip_prefix(name)?.strip_prefix('=')?.parse().ok())
}

fn effort() -> Option<f64> {
    option("effort")
}

/// Whether a row of a folder is measured: it is named by an argument `only=name`, or none is.
fn is_named(name: &str) -> bool {
    let named = Vec::from_iter(
        std::env::args().filter_map(|it| it.strip_prefix("only=").map(String::from)),
    );
    named.is_empty() || named.iter().any(|other| other == name)
}

/// With its seconds, on one thread.
fn timed(network: &Network, query: &PlanQuery) -> (Plan, f64) {
    let mut answer = None;
    let time = seconds(|| answer = Some(lcore::plan(network, query)));
    (answer.and_then(Result::ok).expect("a plan").plan, time)
}

/// The seconds of a pass, from origins that vary so that no branch is learnt.
fn pass(network: &Network) -> f64 {
    let (mut rng, count) = (Rng::with_seed(3), network.vertex_count() as u32);
    quantile((0..11).map(|_| seconds(|| network.nearest(&[rng.u32(..count)]))).collect(), 0.5)
}

fn percent_above(cost: f64, best: f64) -> f64 {
    if cost == best { 0.0 } else { 100.0 * (cost / best - 1.0) }
}

fn against_the_best_known(folder: &Path) {
    let columns =
        ["network", "vertices", "budget", "known as", "% above", "proven", "ms", "passes"];
    print_header("Against the best known", &columns);
    for (name, map, known) in cases::read(folder).into_iter().filter(|case| is_named(&case.0)) {
        let network = map.build();
        for cases::Known { budget, cost, status } in known {
            let query = PlanQuery::from(Query::new().max_length(budget).skip_steps(true));
            let (plan, time) = timed(&network, &query.effort(effort()));
            println!(
                "| {name} | {} | {budget} | {status} | {:.3} | {} | {:.1} | {:.0} |",
                network.vertex_count(),
                percent_above(plan.cost, cost),
                plan.optimal,
                time * 1e3,
                time / pass(&network),
            );
        }
    }
}
