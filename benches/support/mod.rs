//! What the benchmarks share: the floor, the clock, and a printed table.

#![allow(dead_code, reason = "each benchmark uses its own share")]

pub(crate) mod cases;
#[path = "../../tests/support/networks.rs"]
pub(crate) mod networks;
pub(crate) mod published;
#[path = "../../tests/support/questions.rs"]
pub(crate) mod questions;
#[path = "../../tests/support/shapes.rs"]
pub(crate) mod shapes;

use std::hint::black_box;
use std::time::Instant;

use lcore::{Query, proto};

/// The price of reading a tree: one pass of leaf peeling, which yields the size of each subtree.
/// Every ratio depends on this, so it stays as it is.
pub(crate) fn floor(tree: &proto::Tree) -> Vec<[u32; 3]> {
    const DEGREE: usize = 0;
    const NEIGHBOURS: usize = 1;
    const SIZE: usize = 2;
    let mut nodes = vec![[0, 0, 1]; tree.sources.len() + 1];
    for (&a, &b) in tree.sources.iter().zip(&tree.targets) {
        for (end, other) in [(a, b), (b, a)] {
            nodes[end as usize][DEGREE] += 1;
            nodes[end as usize][NEIGHBOURS] ^= other;
        }
    }
    let mut queue = vec![0; nodes.len() + 1];
    let mut tail = 0;
    for (vertex, node) in nodes.iter().enumerate() {
        queue[tail] = vertex as u32;
        tail += usize::from(node[DEGREE] == 1);
    }
    for head in 0..nodes.len() - 1 {
        let leaf = nodes[queue[head] as usize];
        let parent = &mut nodes[leaf[NEIGHBOURS] as usize];
        parent[DEGREE] -= 1;
        parent[NEIGHBOURS] ^= queue[head];
        parent[SIZE] += leaf[SIZE];
        queue[tail] = leaf[NEIGHBOURS];
        tail += usize::from(parent[DEGREE] == 1);
    }
    nodes
}

/// All that a caller of the library does: checks the tree, solves it, and reads the steps and path.
pub(crate) fn solve(columns: &proto::Tree, query: &Query) -> lcore::Solution {
    let tree = shapes::build(columns);
    let answer = lcore::solve(&tree, query).expect("a valid query");
    answer.steps().for_each(|step| _ = black_box(step));
    let core = answer.solution();
    black_box(tree.path(core.start, core.end));
    core
}

pub(crate) fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64()
}

/// The median of each figure over some rounds. Within a round the rivals run in turn, so that a
/// noisy moment hits them alike.
pub(crate) fn medians<const N: usize>(
    rounds: usize,
    mut round: impl FnMut() -> [f64; N],
) -> [f64; N] {
    let rounds: Vec<_> = (0..rounds).map(|_| round()).collect();
    std::array::from_fn(|index| quantile(rounds.iter().map(|round| round[index]).collect(), 0.5))
}

pub(crate) fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}

/// Whether the command line leaves this section or shape in. With none of `all` named, all are.
pub(crate) fn is_chosen<'a>(name: &str, mut all: impl Iterator<Item = &'a str>) -> bool {
    let is_named = |name: &str| std::env::args().any(|argument| argument == name);
    is_named(name) || !all.any(is_named)
}

/// Runs the sections that the command line leaves in.
pub(crate) fn run_chosen(sections: &[(&str, fn())]) {
    for (name, run) in sections {
        if is_chosen(name, sections.iter().map(|section| section.0)) {
            run();
        }
    }
}

pub(crate) fn chosen_shapes() -> impl Iterator<Item = shapes::Shape> {
    shapes::all().filter(|shape| is_chosen(shape.name, shapes::all().map(|shape| shape.name)))
}

/// Starts a Markdown table.
pub(crate) fn print_header(title: &str, columns: &[&str]) {
    println!("\n{title}\n\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

/// Prints a Markdown table with a row for each shape, and each column's geometric mean and maximum.
/// A cell that does not apply is NaN.
pub(crate) fn table<const N: usize>(
    title: &str,
    columns: [&str; N],
    mut row: impl FnMut(shapes::Shape) -> [f64; N],
) {
    let print = |name: &str, cells: [f64; N]| {
        let cell = |value: f64| if value.is_nan() { String::new() } else { format!("{value:.1}") };
        println!("| {name} | {} |", cells.map(cell).join(" | "));
    };
    print_header(title, &[&["shape"], &columns[..]].concat());
    let mut rows = Vec::new();
    for shape in chosen_shapes() {
        rows.push(row(shape));
        print(shape.name, rows[rows.len() - 1]);
    }
    let column =
        |index: usize| rows.iter().map(move |row| row[index]).filter(|cell| !cell.is_nan());
    let mean =
        |index| (column(index).map(f64::ln).sum::<f64>() / column(index).count() as f64).exp();
    print("**geometric mean**", std::array::from_fn(mean));
    print("**largest**", std::array::from_fn(|index| column(index).fold(f64::NAN, f64::max)));
}
