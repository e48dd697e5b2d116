//! The Rust library's time on a tree whose vertices are numbered already, for `speed.py`.
//!
//! It takes a folder with the raw columns, the limit, and how often to solve. It prints the median
//! seconds, and the cost.

use std::error::Error;
use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use lcore::{Query, Tree};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn column<T, const N: usize>(file: &Path, item: fn([u8; N]) -> T) -> std::io::Result<Vec<T>> {
    Ok(std::fs::read(file)?.as_chunks().0.iter().copied().map(item).collect())
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, folder, limit, runs] = &arguments[..] else {
        return Err("expected FOLDER MAX_LENGTH RUNS".into());
    };
    let (folder, query) = (Path::new(folder), Query::new().max_length(limit.parse::<f64>()?));
    let sources = column(&folder.join("sources"), u32::from_ne_bytes)?;
    let targets = column(&folder.join("targets"), u32::from_ne_bytes)?;
    let lengths = column(&folder.join("lengths"), f64::from_ne_bytes)?;

    let (mut seconds, mut cost) = (Vec::new(), 0.0);
    for _ in 0..runs.parse::<usize>()?.max(1) {
        let began = Instant::now();
        let tree = Tree::new(&sources, &targets, &lengths, &[])?;
        let core = lcore::solve(&tree, &query)?.solution();
        black_box(tree.path(core.start, core.end));
        drop(tree);
        seconds.push(began.elapsed().as_secs_f64());
        cost = core.cost;
    }
    seconds.sort_by(f64::total_cmp);
    println!("{} {cost}", seconds[seconds.len() / 2]);
    Ok(())
}
