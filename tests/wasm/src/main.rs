//! Every method gives the same answers on two targets.
//!
//! Built plainly, this prints a digest of each case's answer. Built with those lines in
//! `LCORE_DIGESTS`, it exits with the number of the first one that it cannot match, or with 0:
//! bare WebAssembly can neither read nor print.

#[path = "../../support/networks.rs"]
mod networks;
#[path = "../../support/questions.rs"]
mod questions;

use std::hash::{DefaultHasher, Hasher};
use std::process::ExitCode;

use fastrand::Rng;
use lcore::Query;
use networks::{FAMILIES, Map};
use questions::ask;

type Length = fn(&mut Rng) -> f64;

/// Each vertex hangs from one of the `reach` before it. No `usize` is drawn, as that differs by target.
fn tree(n: u32, reach: u32, length: Length, rng: &mut Rng) -> Map {
    let mut map = Map { weights: vec![1.0; n as usize], ..Map::default() };
    for vertex in 1..n {
        let parent = vertex - 1 - rng.u32(..vertex.min(reach));
        map.add(parent as usize, vertex as usize, length(rng));
    }
    map
}

fn maps() -> Vec<(String, Map)> {
    let mut rng = Rng::with_seed(1);
    let lengths: [(_, Length); 3] =
        [("unit", |_| 1.0), ("whole", |rng| rng.u8(1..4).into()), ("real", Rng::f64)];
    let mut maps = Vec::new();
    for (name, length) in lengths {
        // The larger is past 2^16, so that a product of two counts does not fit in 32 bits.
        for (n, reach) in [(300, 20), (70_000, 200)] {
            maps.push((format!("tree of {n}, {name} lengths"), tree(n, reach, length, &mut rng)));
        }
    }
    for (name, make) in FAMILIES {
        maps.extend([16, 900].map(|n| (format!("{name} of {n}"), make(n, &mut rng))));
    }
    maps
}

fn digests() -> Vec<String> {
    let mut lines = Vec::new();
    for (place, map) in maps() {
        let (network, span) = (map.build(), map.span());
        let base = Query::new().max_length(span / 2.0).budgets([span / 8.0, span / 4.0]);
        let mut names = vec!["total", "farthest", "coverage", "existing"];
        if network.is_tree() {
            names.extend(["two paths", "four leaves"]);
        }
        for name in names {
            let query = ask(name, base.clone(), span, map.weights.len()).effort(0.02);
            let answer = lcore::plan(&network, &query).expect("a valid question");
            let mut hasher = DefaultHasher::new();
            hasher.write(format!("{answer:?}").as_bytes());
            lines.push(format!("{place}, {name}: {:016x}", hasher.finish()));
        }
    }
    lines
}

fn main() -> ExitCode {
    let digests = digests();
    let Some(expected) = option_env!("LCORE_DIGESTS") else {
        println!("{}", digests.join("\n"));
        return ExitCode::SUCCESS;
    };
    let mut expected = expected.lines();
    match digests.iter().position(|digest| expected.next() != Some(digest)) {
        Some(index) => u8::try_from(index + 1).unwrap_or(u8::MAX).into(),
        None => ExitCode::SUCCESS,
    }
}
