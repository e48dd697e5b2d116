//! Generated networks, each against many times the effort.

use fastrand::Rng;
use lcore::{Network, Objective, PlanQuery, Planner, Query};

use crate::held_out::HELD_OUT;
use crate::support::networks::{self, FAMILIES, HARD_FAMILIES, Map};
use crate::support::questions::ask;
use crate::support::{is_chosen, print_header, quantile, seconds};
use crate::{effort, option, pass, percent_above, timed};

const QUESTIONS: [&str; 4] = ["total", "farthest", "coverage", "existing"];

fn questions() -> impl Iterator<Item = &'static str> {
    QUESTIONS.into_iter().filter(|question| is_chosen(question, QUESTIONS.into_iter()))
}

fn query(map: &Map, question: &str, spans: f64) -> PlanQuery {
    let span = map.span();
    ask(question, Query::new().max_length(spans * span).skip_steps(true), span, map.weights.len())
}

/// Every family with every question. Sizes and budgets take turns, and `seed=N` shifts them.
pub(crate) fn families() {
    const SIZES: [usize; 5] = [50, 200, 600, 1500, 3500];
    let (seed, against) =
        (option("seed").unwrap_or(1.0) as usize, option("against").unwrap_or(20.0));
    let columns =
        ["family", "vertices", "question", "spans", "cost", "s", "% above", "% of the saving"];
    print_header(&format!("Against {against} times the effort"), &columns);
    let (all, mut gaps) = ([&FAMILIES[..], &HARD_FAMILIES, &HELD_OUT].concat(), Vec::new());
    for (row, (family, make)) in all.iter().enumerate() {
        for (column, question) in QUESTIONS.into_iter().enumerate() {
            if !is_chosen(family, all.iter().map(|it| it.0))
                || !questions().any(|it| it == question)
            {
                continue;
            }
            let turn = seed + 2 * row + column;
            let size = option("vertices").map_or(SIZES[turn % 5], |size| size as usize);
            let map = make(size, &mut Rng::with_seed((100 * seed + turn) as u64));
            let spans = option("spans").unwrap_or([0.5, 1.0, 2.0][(seed + row + 2 * column) % 3]);
            let (network, query) = (map.build(), query(&map, question, spans));
            let (plan, time) = timed(&network, &query.clone().effort(effort()));
            let best = if against > 1.0 && !plan.optimal {
                timed(&network, &query.effort(against)).0.cost
            } else {
                plan.cost
            };
            let (gap, of_saving) = (
                percent_above(plan.cost, best),
                100.0 * (plan.cost - best) / (plan.baseline_cost - best),
            );
            let size = map.weights.len();
            println!(
                "| {family} | {size} | {question} | {spans} | {} | {time:.2} | {gap:.2} | {of_saving:.2} |",
                plan.cost
            );
            gaps.push(gap);
        }
    }
    let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
    println!("\n% above: {mean:.2} in the mean, and {:.2} at most", quantile(gaps, 1.0));
}

pub(crate) fn threads() {
    print_header(
        "On roads, at one span",
        &["vertices", "question", "s on one thread", "two threads, times as fast"],
    );
    for size in [1000, 10_000] {
        let map = FAMILIES[1].1(size, &mut Rng::with_seed(1));
        for question in questions() {
            let [one, two] = [1, 2].map(|threads| {
                let mut planner =
                    Planner::new(map.build(), query(&map, question, 1.0)).expect("a query");
                planner.set_threads(threads);
                seconds(|| planner.last())
            });
            println!("| {size} | {question} | {one:.2} | {:.2} |", one / two);
        }
    }
}

/// A town's streets, where a line keeps to the main roads and is direct. The target is for a million
/// vertices; `vertices=12000` is the size of a city's centre.
pub(crate) fn streets() {
    let (size, against) =
        (option("vertices").unwrap_or(1e6) as usize, option("against").unwrap_or(20.0));
    let (mut columns, span) =
        networks::streets(size, &mut Rng::with_seed(option("seed").unwrap_or(1.0) as u64));
    let (one_way, people) = (std::mem::take(&mut columns.one_way), columns.weights.iter().sum());
    let title = format!(
        "{size} vertices, half a span, a detour of 1.25, against {against} times the effort"
    );
    print_header(&title, &["question", "cost, or people covered", "s", "passes", "% worse"]);
    let base =
        PlanQuery::from(Query::new().max_length(span / 2.0).skip_steps(true)).max_detour(1.25);
    let covering = base.clone().objective(Objective::Coverage).radius(400.0);
    let cases = [
        ("total", base, 0.0),
        ("coverage", covering.clone(), people),
        ("one-way", covering, people),
    ];
    for (name, query, all) in &cases {
        if is_chosen(name, cases.iter().map(|case| case.0)) {
            columns.one_way = if *name == "one-way" { one_way.clone() } else { Vec::new() };
            let network = Network::try_from(&columns).expect("a network");
            let (plan, time) = timed(&network, &query.clone().effort(effort()));
            let best = if against > 1.0 {
                timed(&network, &query.clone().effort(against)).0.cost
            } else {
                plan.cost
            };
            let worse = 100.0 * (plan.cost - best) / (all - best).abs();
            println!(
                "| {name} | {:.0} | {time:.1} | {:.0} | {worse:.2} |",
                (all - plan.cost).abs(),
                time / pass(&network)
            );
        }
    }
}
