//! Problems with published optima, and a city's questions with their best known costs.
//!
//! A folder of problems has `optima.csv`, with kind, name, limit and optimum. Each `NAME.csv` has a
//! p-median's source, target and length, or an orienteering problem's vertex, x, y and score.
//!
//! A city has `edges.csv`, with source, target, length, road and oneway; `weights.csv`; and
//! `best.csv`, with budget, radius, max_detour, lines, one_way and cost. Lines keep to `main` roads.

use std::path::Path;

use lcore::{Network, NetworkColumns, Objective, PlanQuery, Query};

use super::cases::{Labels, number, rows};

/// One row of a folder's table.
pub(crate) struct Problem {
    pub row: csv::StringRecord,
    pub network: Network,
    pub query: PlanQuery,
    /// The sum of the weights that the folder lists.
    pub weight: f64,
}

pub(crate) fn optima(folder: &Path) -> impl Iterator<Item = Problem> {
    rows(&folder.join("optima.csv")).map(|row| {
        let limit = number(&row[2]);
        let table = Vec::from_iter(rows(&folder.join(format!("{}.csv", &row[1]))));
        let (mut columns, mut labels) = (NetworkColumns::default(), Labels::default());
        let mut add = |a: &str, b: &str, length: f64| {
            columns.sources.push(labels.vertex(a));
            columns.targets.push(labels.vertex(b));
            columns.lengths.push(length);
        };
        let base = |limit| PlanQuery::from(Query::new().max_length(limit).skip_steps(true));
        let query = if &row[0] == "p-median" {
            table.iter().for_each(|edge| add(&edge[0], &edge[1], number(&edge[2])));
            base(0.0).lines(limit as u32)
        } else {
            for (index, a) in table.iter().enumerate() {
                for b in &table[index + 1..] {
                    let [x, y] = [1, 2].map(|axis| number(&a[axis]) - number(&b[axis]));
                    add(&a[0], &b[0], x.hypot(y).round());
                }
            }
            columns.weights = table.iter().map(|place| number(&place[3])).collect();
            base(limit).objective(Objective::Coverage).radius(0.0).from_vertex(0).ring(true)
        };
        let network = Network::try_from(&columns).expect("a network");
        Problem { row, network, query, weight: columns.weights.iter().sum() }
    })
}

pub(crate) fn city(folder: &Path, skip_steps: bool) -> impl Iterator<Item = Problem> {
    let (mut columns, mut labels, mut one_way) =
        (NetworkColumns::default(), Labels::default(), Vec::new());
    for row in rows(&folder.join("edges.csv")) {
        columns.sources.push(labels.vertex(&row[0]));
        columns.targets.push(labels.vertex(&row[1]));
        columns.lengths.push(number(&row[2]));
        columns.barred.push(&row[3] != "main");
        one_way.push(&row[4] == "yes");
    }
    columns.weights = labels.weights(&folder.join("weights.csv"));
    rows(&folder.join("best.csv")).map(move |row| {
        let [budget, radius, detour, lines] =
            [0, 1, 2, 3].map(|cell| row[cell].parse::<f64>().ok());
        columns.one_way = if row[4].is_empty() { Vec::new() } else { one_way.clone() };
        let network = Network::try_from(&columns).expect("a network");
        let query = PlanQuery::from(Query::new().max_length(budget).skip_steps(skip_steps))
            .objective(if radius.is_some() { Objective::Coverage } else { Objective::Total })
            .radius(radius)
            .max_detour(detour)
            .lines(lines.unwrap_or(1.0) as u32);
        Problem { row, network, query, weight: columns.weights.iter().sum() }
    })
}
