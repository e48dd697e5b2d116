//! The file of results. It only ever grows by whole lines, so that a kill can tear the last at
//! worst.

use std::fs::{File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use indicatif::ProgressBar;
use tokio::sync::{OwnedSemaphorePermit, mpsc};

use super::resume::{Done, resume};
use crate::cli::say;

/// Failures past this many are in the output alone.
const MOST_SHOWN: usize = 20;

/// What to do with an output that has something in it.
#[derive(PartialEq)]
pub(super) enum Existing {
    Refuse,
    Resume,
    Overwrite,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub solved: usize,
    pub failed: usize,
}

pub(super) struct Finished {
    pub line: Vec<u8>,
    /// The message, if the job failed.
    pub failure: Option<String>,
    /// The job's place in the window, which it holds until it is written.
    pub _place: OwnedSemaphorePermit,
}

pub(super) struct Output {
    /// `None` is standard output.
    file: Option<File>,
}

impl Output {
    pub(super) fn open(path: &Path, existing: Existing) -> Result<(Self, Done)> {
        if crate::input::is_standard_input(path) {
            ensure!(existing != Existing::Resume, "--resume needs a file");
            return Ok((Self { file: None }, Done::new()));
        }
        let mut file = File::options()
            .read(existing == Existing::Resume)
            .append(true)
            .create(true)
            .open(path)?;
        let mut done = Done::new();
        if file.metadata()?.is_file() {
            // Where the file system has no locks, it is left to the user.
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                bail!("another batch is writing to it");
            }
            match existing {
                Existing::Refuse => ensure!(
                    file.metadata()?.len() == 0,
                    "exists already; --resume carries on with it, and --overwrite replaces it"
                ),
                Existing::Overwrite => file.set_len(0)?,
                Existing::Resume => (file, done) = resume(file, path)?,
            }
        }
        Ok((Self { file: Some(file) }, done))
    }

    /// Writes results until there are no more, or until one says that the batch must stop.
    pub(super) fn write_all(
        self,
        mut results: mpsc::UnboundedReceiver<Result<Finished>>,
        progress: &ProgressBar,
    ) -> (Tally, Result<()>) {
        let mut tally = Tally::default();
        let sink: Box<dyn Write> = match &self.file {
            Some(file) => Box::new(file),
            None => Box::new(io::stdout().lock()),
        };
        let mut out = BufWriter::with_capacity(1 << 16, sink);
        let mut write = || -> Result<()> {
            while let Some(finished) = results.blocking_recv() {
                let Finished { line, failure, _place } = finished?;
                out.write_all(&line).context("cannot write the output")?;
                *(if failure.is_none() { &mut tally.solved } else { &mut tally.failed }) += 1;
                if let Some(message) = failure.filter(|_| tally.failed <= MOST_SHOWN) {
                    progress.suspend(|| say("failed", &message));
                }
                if results.is_empty() || (tally.solved + tally.failed).is_multiple_of(256) {
                    out.flush().context("cannot write the output")?;
                    progress
                        .set_message(format!("{} solved, {} failed", tally.solved, tally.failed));
                }
            }
            Ok(())
        };
        let result = write();
        let on_disk =
            self.file.as_ref().filter(|file| file.metadata().is_ok_and(|file| file.is_file()));
        let saved = out.flush().and_then(|()| on_disk.map_or(Ok(()), File::sync_all));
        (tally, result.and(saved.context("cannot write the output")))
    }
}
