//! The search's peak heap, against what a worker grants it. The allocator counts the whole process, so
//! there is one test.

#![cfg(feature = "server")]

#[path = "../src/plan/search/memory.rs"]
#[allow(dead_code, reason = "the search uses the rest")]
mod memory;
#[path = "support/networks.rs"]
mod networks;
#[path = "support/questions.rs"]
mod questions;

use fastrand::Rng;
use lcore::{PlanQuery, Planner, Query};
use networks::{FAMILIES, HARD_FAMILIES, Map};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

/// The share of its grant that a search takes.
fn share(map: &Map, query: PlanQuery, threads: usize) -> f64 {
    let (size, lines) = ([map.weights.len(), map.sources.len()], query.lines as usize);
    let granted = memory::peak_bytes(size, lines, query.from_vertex.is_some(), threads);
    HEAP.reset_peak_usage();
    let before = HEAP.current_usage();
    let mut planner = Planner::new(map.build(), query).unwrap();
    planner.set_threads(threads);
    assert!(planner.last().unwrap().unwrap().plan.is_some());
    (HEAP.peak_usage() - before) as f64 / granted as f64
}

#[test]
fn a_search_stays_within_its_grant_and_may_need_much_of_it() {
    let ([grid, roads, mains], dense) = (FAMILIES, HARD_FAMILIES[0]);
    let mut shares = Vec::new();
    // In turn: a proof, labels, the largest table of distances, many edges, and no table.
    for ((_, make), vertices, question, effort, threads) in [
        (grid, 300, "total", 0.2, 1),
        (roads, 1000, "coverage", 0.1, 8),
        (mains, 4000, "farthest", 0.04, 1),
        (dense, 1000, "total", 0.01, 2),
        (mains, 20_000, "existing", 0.01, 4),
    ] {
        let map = make(vertices, &mut Rng::with_seed(1));
        let base = Query::new().max_length(map.span() / 2.0).skip_steps(true);
        let query = questions::ask(question, base, map.span(), map.weights.len());
        shares.push(share(&map, query.effort(effort), threads));
    }
    // Each of many lines passes nearly every vertex.
    let mut chain = Map { weights: vec![1.0; 1000], ..Map::default() };
    (1..1000).for_each(|at| chain.add(at - 1, at, 1.0));
    (1..100).for_each(|at| chain.add(10 * at - 2, 10 * at, 1.5));
    let query = PlanQuery::from(Query::new().max_length(960.0).skip_steps(true));
    shares.push(share(&chain, query.from_vertex(0).to_vertex(999).lines(50).effort(0.02), 1));
    let most = shares.iter().copied().fold(0.0, f64::max);
    assert!((0.4..=1.0).contains(&most), "{shares:?}");
}
