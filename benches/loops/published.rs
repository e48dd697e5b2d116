//! The search on problems with published optima, and on a city's questions.

use std::path::Path;

use crate::support::cases::number;
use crate::support::print_header;
use crate::support::published::{self, Problem};
use crate::{effort, is_named, pass, timed};

pub(crate) fn optima(folder: &Path) {
    print_header("Published optima", &["problem", "found", "% off", "s"]);
    let is_chosen = |it: &Problem| is_named(&it.row[0]) || is_named(&it.row[1]);
    for Problem { row, network, query, weight } in published::optima(folder).filter(is_chosen) {
        let (plan, time) = timed(&network, &query.effort(effort()));
        let (found, optimum) = ((weight - plan.cost).abs(), number(&row[3]));
        println!(
            "| {} | {found} | {:.2} | {time:.2} |",
            &row[1],
            100.0 * (found / optimum - 1.0).abs()
        );
    }
}

pub(crate) fn city(folder: &Path) {
    let titles =
        ["budget", "radius", "detour", "lines", "one-way", "cost", "% worse", "s", "passes"];
    print_header("A city, against the best known", &titles);
    let problems = published::city(folder, !std::env::args().any(|it| it == "steps"));
    for (index, Problem { row, network, query, weight }) in problems.enumerate() {
        if !is_named(&format!("row{}", index + 1)) {
            continue;
        }
        let ((plan, time), best) = (timed(&network, &query.effort(effort())), number(&row[5]));
        let worse =
            100.0 * (plan.cost - best) / if row[1].is_empty() { best } else { weight - best };
        let question = Vec::from_iter(row.iter().take(5)).join(" | ");
        println!(
            "| {question} | {:.0} | {worse:.2} | {time:.2} | {:.0} |",
            plan.cost,
            time / pass(&network)
        );
    }
}
