//! `lcore batch`. One thread reads jobs, tasks wait for their answers, and one thread writes.

mod feed;
mod fingerprint;
mod group;
mod line;
mod output;
mod resume;
mod shard;
mod syncing;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use tokio::sync::mpsc;
use tokio::task::spawn_blocking;

use super::connect::Workers;
use super::{is_same_file, say};
use crate::io::{Input, jobs};
use crate::model::counted;
use feed::{Feed, Kept};
use output::{Existing, Output, Tally};
use shard::Shard;

/// Solve a JSON Lines file of jobs, of any size, on one or more workers
#[derive(clap::Args)]
#[command(after_help = r#"A job is one line:
  {"id": "a", "edges": [["x", "y", 2.5], ["y", "z", 1]], "weights": {"z": 4}, "max_length": 3}

Example:
  lcore batch jobs.jsonl --output results.jsonl --server http://lcore-headless:50051 --resume"#)]
pub(super) struct Arguments {
    /// The jobs, one to a line or as one JSON array; - reads standard input
    #[arg(value_name = "JOBS.jsonl")]
    jobs: PathBuf,
    /// The results, one line for each job, in the order they finish; - is standard output
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    /// Keep the solved jobs that the output has, and do the others: failed and changed ones too
    #[arg(long)]
    resume: bool,
    /// Replace the output if it exists
    #[arg(long, conflicts_with = "resume")]
    overwrite: bool,
    /// Take only share I, from 0, of N; a job's share follows from its id
    #[arg(long, value_name = "I/N", default_value = "0/1")]
    shard: Shard,
    /// How many vertices to have under way at once; more keeps more workers busy, and takes more
    /// memory
    #[arg(long, value_name = "VERTICES", default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(2..))]
    window: u32,
    #[command(flatten)]
    workers: Workers,
}

pub(super) async fn run(arguments: Arguments) -> Result<()> {
    let Arguments { jobs, output, resume, overwrite, shard, window, workers } = arguments;
    let started = Instant::now();
    let source = if Input::is_standard_input(&jobs) { Path::new("/dev/stdin") } else { &jobs };
    ensure!(
        !(output.is_file() && is_same_file(source, &output)),
        "the output would overwrite the jobs"
    );
    let lines = jobs::Lines::open(&jobs).with_context(|| jobs.display().to_string())?;
    let client = workers.connect(Duration::from_secs(30)).await?;
    let existing = if resume {
        Existing::Resume
    } else if overwrite {
        Existing::Overwrite
    } else {
        Existing::Refuse
    };
    let (writer, earlier) =
        Output::open(&output, existing).with_context(|| output.display().to_string())?;

    let size =
        jobs.metadata().ok().filter(|file| file.is_file() && !Input::is_standard_input(&jobs));
    let progress = progress_bar(size.map(|file| file.len()));
    // The window bounds what is in this channel.
    let (results, to_write) = mpsc::unbounded_channel();
    let feed = Feed::new(client, results, earlier, shard, window, progress.clone());
    let reading = spawn_blocking(move || feed.run(lines));
    let bar = progress.clone();
    let (written, stopped) = spawn_blocking(move || writer.write_all(to_write, &bar)).await?;
    progress.finish_and_clear();

    // A reader that waits for standard input is not waited for, once the writer has given up.
    let kept = match stopped {
        Ok(()) => reading.await?.with_context(|| jobs.display().to_string()),
        Err(error) => Err(error),
    };
    summarize(written, kept.as_ref().ok().filter(|_| resume), started.elapsed());
    kept.context("the batch stopped early, and --resume carries it on")?;
    let failed = written.failed;
    let output = if Input::is_standard_input(&output) { Path::new("the output") } else { &output };
    ensure!(
        failed == 0,
        "{} failed; the lines with \"error\" in {} say why",
        counted(failed, "job"),
        output.display()
    );
    Ok(())
}

fn summarize(Tally { solved, failed, changed }: Tally, kept: Option<&Kept>, time: Duration) {
    if changed > 0 {
        say("note", &format!("did {} again, which had changed", counted(changed, "job")));
    }
    if let Some(&Kept { unchecked: unchecked @ 1.., .. }) = kept {
        let results = counted(unchecked, "result");
        let why = "an older lcore wrote no fingerprint, so a change to those jobs would go unseen";
        say("note", &format!("kept {results} unchecked: {why}; --overwrite does them again"));
    }
    let kept = kept.map_or(String::new(), |kept| format!(", {} kept from before", kept.all));
    say(
        "summary",
        &format!("{solved} solved, {failed} failed{kept}, in {:.1} s", time.as_secs_f64()),
    );
}

/// It shows only on a terminal.
fn progress_bar(bytes: Option<u64>) -> ProgressBar {
    let (bar, template) = match bytes {
        Some(bytes) => (ProgressBar::new(bytes), "{wide_bar} {percent:>3}%  {msg}  {eta} left"),
        None => (ProgressBar::no_length(), "{spinner} {msg}  {elapsed}"),
    };
    bar.with_style(ProgressStyle::with_template(template).expect("the template is valid"))
}
