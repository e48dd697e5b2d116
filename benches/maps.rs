//! Times the reading of maps, for `benches/maps.py`. It needs Linux.
//!
//! `cargo bench --bench maps -- EDGES [WEIGHTS]` makes an instance of the files, as `lcore plan` does.
//! It prints the seconds of CPU time up to the end of each step, and the peak memory. With
//! `--unjoined` it reads every feature of a layer, and keeps none.

use std::fs::read_to_string;

use lcore::Question;
use lcore::io::{Error, Input, Options, Reader};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// These files are read on one thread.
fn cpu_seconds() -> f64 {
    // This makes the kernel bring its count up to date.
    std::thread::yield_now();
    first_number(&read_to_string("/proc/thread-self/schedstat").unwrap()) / 1e9
}

fn first_number(text: &str) -> f64 {
    text.split_whitespace().next().unwrap().parse().unwrap()
}

fn main() -> Result<(), Error> {
    let mut files =
        std::env::args().skip(1).filter(|word| !word.starts_with("--")).map(Input::file);
    let Some(edges) = files.next() else {
        println!("benches/maps.py runs this, on files that it makes");
        return Ok(());
    };
    let mut options = Options::for_plan();
    if std::env::args().any(|word| word == "--unjoined") {
        options.conditions.push("highway=none at all".parse()?);
        let error = Reader::new(options).network(edges).unwrap_err();
        assert!(error.to_string().contains("has no edges"), "{error}");
        println!("{}", serde_json::json!({"read": cpu_seconds()}));
        return Ok(());
    }
    let mut reader = Reader::new(options);
    let mut network = reader.network(edges)?;
    let (read, edges) = (cpu_seconds(), network.columns().sources.len());
    files.try_for_each(|weights| reader.weights(weights, &mut network))?;
    let placed = cpu_seconds();
    let instance = reader.instance(network, Question::default())?;
    let (finished, kept) = (cpu_seconds(), instance.network().columns().sources.len());
    let status = read_to_string("/proc/self/status")?;
    let memory = 1024.0 * first_number(status.split_once("VmHWM:").unwrap().1);
    let figures = serde_json::json!({
        "read": read, "placed": placed, "finished": finished, "edges": edges, "kept": kept, "memory": memory,
    });
    println!("{figures}");
    Ok(())
}
