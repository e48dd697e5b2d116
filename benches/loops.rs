//! The search on networks with loops, on one thread. A *pass* is one run of Dijkstra's method.
//!
//! Arguments choose sections, families, questions and sizes: `cargo bench --bench loops -- time grid
//! total 1000`. An argument that is a folder is measured instead; `support/cases.rs` has its layout.

mod support;

use std::path::Path;

use fastrand::Rng;
use lcore::{Network, Plan, PlanQuery, Query};
use support::networks::{FAMILIES, Map};
use support::questions::ask;
use support::{cases, is_chosen, print_header, quantile, run_chosen, seconds};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const QUESTIONS: [&str; 4] = ["total", "farthest", "coverage", "existing"];
const SIZES: [&str; 3] = ["1000", "10000", "100000"];

fn main() {
    if let Some(folder) = std::env::args().skip(1).find(|argument| Path::new(argument).is_dir()) {
        return against_the_best_known(Path::new(&folder));
    }
    run_chosen(&[
        ("time", time),
        ("efforts", efforts),
        ("twentyfold", against_twenty_times_the_effort),
    ]);
}

/// A generated network, and one question about it.
struct Case {
    name: String,
    question: &'static str,
    network: Network,
    span: f64,
}

impl Case {
    fn new(family: &str, map: &Map, question: &'static str) -> Self {
        let name = format!("{family} | {} | {question}", map.weights.len());
        Self { name, question, network: map.build(), span: map.span() }
    }

    fn plan(&self, spans: f64, effort: f64, skip_steps: bool) -> Plan {
        let base = Query::new().max_length(spans * self.span).skip_steps(skip_steps);
        let query = ask(self.question, base, self.span, self.network.vertex_count()).effort(effort);
        lcore::plan(&self.network, &query).expect("a valid query").plan
    }
}

fn chosen_cases(sizes: &[&str]) -> Vec<Case> {
    let mut cases = Vec::new();
    for size in sizes.iter().filter(|size| is_chosen(size, SIZES.into_iter())) {
        for (family, make) in FAMILIES {
            if is_chosen(family, FAMILIES.iter().map(|family| family.0)) {
                let map = make(size.parse().expect("a number"), &mut Rng::with_seed(1));
                let chosen = QUESTIONS.into_iter().filter(|q| is_chosen(q, QUESTIONS.into_iter()));
                cases.extend(chosen.map(|question| Case::new(family, &map, question)));
            }
        }
    }
    cases
}

/// The seconds of a pass, from origins that vary so that no branch is learnt.
fn pass(network: &Network) -> f64 {
    let (mut rng, count) = (Rng::with_seed(3), network.vertex_count() as u32);
    quantile((0..21).map(|_| seconds(|| network.nearest(&[rng.u32(..count)]))).collect(), 0.5)
}

fn percent_above(cost: f64, best: f64) -> f64 {
    if cost == best { 0.0 } else { 100.0 * (cost / best - 1.0) }
}

fn against_the_best_known(folder: &Path) {
    let columns = ["network", "vertices", "budget", "known as", "cost", "% above", "proven"];
    print_header("At the default effort", &[&columns[..], &["ms", "passes"]].concat());
    for (name, map, known) in cases::read(folder) {
        let network = map.build();
        for cases::Known { budget, cost, status } in known {
            let query = PlanQuery::from(Query::new().max_length(budget).skip_steps(true));
            let mut answer = None;
            let time = seconds(|| answer = lcore::plan(&network, &query).ok());
            let plan = answer.expect("a valid query").plan;
            println!(
                "| {name} | {} | {budget} | {status} | {} | {:.3} | {} | {:.1} | {:.0} |",
                network.vertex_count(),
                plan.cost,
                percent_above(plan.cost, cost),
                plan.optimal,
                time * 1e3,
                time / pass(&network),
            );
        }
    }
}

fn time() {
    let columns = ["family", "vertices", "question", "s", "passes", "with ten steps ÷ without"];
    print_header("A budget of one span, at the default effort", &columns);
    for case in chosen_cases(&SIZES) {
        let alone = seconds(|| case.plan(1.0, 1.0, true));
        let passes = alone / pass(&case.network);
        let with_steps = seconds(|| case.plan(1.0, 1.0, false)) / alone;
        println!("| {} | {alone:.2} | {passes:.0} | {with_steps:.1} |", case.name);
    }
}

fn efforts() {
    const EFFORTS: [f64; 5] = [0.01, 0.1, 0.3, 1.0, 5.0];
    let mut gaps = EFFORTS.map(|_| Vec::new());
    for case in chosen_cases(&SIZES[..1]) {
        for spans in [0.5, 1.0, 2.0] {
            let costs = EFFORTS.map(|effort| case.plan(spans, effort, true).cost);
            let best = costs.into_iter().fold(f64::INFINITY, f64::min);
            gaps.iter_mut()
                .zip(costs)
                .for_each(|(gaps, cost)| gaps.push(percent_above(cost, best)));
        }
    }
    let title = "% above the best that any effort found, at a half, one and two spans";
    print_header(title, &["effort", "mean", "largest"]);
    for (effort, gaps) in EFFORTS.into_iter().zip(gaps).filter(|(_, gaps)| !gaps.is_empty()) {
        let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
        println!("| {effort} | {mean:.2} | {:.2} |", quantile(gaps, 1.0));
    }
}

fn against_twenty_times_the_effort() {
    let columns = ["family", "vertices", "question", "% above"];
    print_header("A budget of one span, against twenty times the effort", &columns);
    for case in chosen_cases(&SIZES) {
        let [usual, long] = [1.0, 20.0].map(|effort| case.plan(1.0, effort, true).cost);
        println!("| {} | {:.2} |", case.name, percent_above(usual, long));
    }
}
