//! `lcore solve` on a large CSV file, against a bare pass of the csv crate over it.
//!
//! Asking for a vertex that the tree lacks ends the command just after it has read the file. That
//! label is the first one in upper case, so the search for a hint ends at once.
//! `file_to_answer.py` measures the whole command.

#[path = "../tests/support/process.rs"]
mod process;
mod support;

use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use support::{medians, seconds, shapes};

fn main() {
    println!(
        "\n| edges | file, MB | csv crate, s | lcore, s | lcore ÷ csv | peak memory ÷ file |\n|{}",
        " --- |".repeat(6)
    );
    for edges in [1_000_000, 10_000_000] {
        let tree = shapes::named("uniform").real(edges + 1, &mut fastrand::Rng::with_seed(1));
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut out = BufWriter::new(&file);
        writeln!(out, "source,target,length").unwrap();
        for ((a, b), length) in tree.sources.iter().zip(&tree.targets).zip(&tree.lengths) {
            writeln!(out, "n{a},n{b},{:.3}", 100.0 * length).unwrap();
        }
        out.flush().unwrap();

        let absent = format!("N{}", tree.sources[0]);
        let size = file.path().metadata().unwrap().len() as f64;
        let [bare, lcore, memory] = medians(3, || {
            let mut memory = 0;
            let bare = seconds(|| assert_eq!(bare_pass(file.path()), edges));
            [bare, seconds(|| memory = read(file.path(), &absent)), memory as f64]
        });
        println!(
            "| {edges} | {:.0} | {bare:.2} | {lcore:.2} | {:.1} | {:.1} |",
            size / 1e6,
            lcore / bare,
            memory / size
        );
    }
}

fn bare_pass(path: &Path) -> usize {
    let (mut reader, mut record) = (csv::Reader::from_path(path).unwrap(), csv::ByteRecord::new());
    std::iter::from_fn(|| reader.read_byte_record(&mut record).unwrap().then_some(())).count()
}

/// Returns the command's peak memory, as last seen before it ended.
fn read(path: &Path, absent: &str) -> usize {
    let mut child = process::lcore()
        .arg("solve")
        .arg(path)
        .args(["--through", absent])
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut peak = 0;
    while child.try_wait().unwrap().is_none() {
        peak = process::peak_memory(child.id()).unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(5));
    }
    assert!(
        String::from_utf8_lossy(&child.wait_with_output().unwrap().stderr).contains("--through")
    );
    peak
}
