//! The file of results. It grows by whole lines, so that a kill can tear the last at worst.

use std::collections::HashSet;
use std::fs::{File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use indicatif::ProgressBar;
use tokio::sync::{OwnedSemaphorePermit, mpsc};

use super::fingerprint::Fingerprint;
use super::line::{self, Failure};
use super::resume::{Earlier, drop_lines, resume};
use super::syncing::{Syncing, sync};
use crate::cli::say;
use crate::io::jobs::Id;
use crate::model::LabelledAnswer;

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
    /// Those of both that had changed since an earlier run.
    pub changed: usize,
}

/// What a job holds until its line is written.
pub(super) struct Ticket {
    /// Its share of the window.
    pub room: OwnedSemaphorePermit,
    /// The place of the line that answered it before it changed.
    pub replaces: Option<usize>,
}

/// The lines of some jobs.
#[derive(Default)]
pub(super) struct Finished {
    pub text: Vec<u8>,
    solved: usize,
    /// Their messages.
    failures: Vec<String>,
    replaced: Vec<usize>,
    room: Option<OwnedSemaphorePermit>,
}

impl Finished {
    pub(super) fn add_solved(
        &mut self,
        id: &Id,
        answer: &LabelledAnswer,
        fingerprint: Fingerprint,
        ticket: Ticket,
    ) {
        line::solved(&mut self.text, id, answer, fingerprint);
        self.solved += 1;
        self.keep(ticket);
    }

    pub(super) fn add_failed(&mut self, id: Option<&Id>, failure: Failure, ticket: Ticket) {
        line::failed(&mut self.text, id, &failure);
        self.failures.push(failure.message);
        self.keep(ticket);
    }

    fn keep(&mut self, Ticket { room, replaces }: Ticket) {
        self.replaced.extend(replaces);
        match &mut self.room {
            Some(all) => all.merge(room),
            None => self.room = Some(room),
        }
    }
}

pub(super) struct Output {
    /// `None` is standard output.
    file: Option<(File, PathBuf)>,
    syncing: Syncing,
}

impl Output {
    pub(super) fn open(path: &Path, existing: Existing) -> Result<(Self, Earlier)> {
        if crate::io::Input::is_standard_input(path) {
            ensure!(existing != Existing::Resume, "--resume needs a file");
            return Ok((Self { file: None, syncing: Syncing::default() }, Earlier::new()));
        }
        let mut file = File::options()
            .read(existing == Existing::Resume)
            .append(true)
            .create(true)
            .open(path)?;
        let mut earlier = Earlier::new();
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
                Existing::Resume => earlier = resume(&mut file, path)?,
            }
        }
        Ok((Self { file: Some((file, path.into())), syncing: Syncing::default() }, earlier))
    }

    /// Writes results until there are no more, or until one says that the batch must stop.
    pub(super) fn write_all(
        mut self,
        mut results: mpsc::UnboundedReceiver<Result<Finished>>,
        progress: &ProgressBar,
    ) -> (Tally, Result<()>) {
        let (mut tally, mut replaced) = (Tally::default(), HashSet::new());
        let mut write = || -> Result<()> {
            while let Some(finished) = results.blocking_recv() {
                let finished = finished?;
                self.write(&finished.text).context("cannot write the output")?;
                replaced.extend(&finished.replaced);
                for message in
                    finished.failures.iter().take(MOST_SHOWN.saturating_sub(tally.failed))
                {
                    progress.suspend(|| say("failed", message));
                }
                tally.solved += finished.solved;
                tally.failed += finished.failures.len();
                progress.set_message(format!("{} solved, {} failed", tally.solved, tally.failed));
            }
            Ok(())
        };
        let result = write();
        tally.changed = replaced.len();
        (tally, result.and(self.close(&replaced)))
    }

    fn write(&mut self, text: &[u8]) -> io::Result<()> {
        match &mut self.file {
            Some((file, _)) => {
                file.write_all(text).and_then(|()| self.syncing.wrote(text.len(), file))
            }
            // Standard output is flushed at the end of each line.
            None => io::stdout().write_all(text),
        }
    }

    /// Jobs may come from a pipe, so which lines are out of date is known only at the end.
    fn close(mut self, replaced: &HashSet<usize>) -> Result<()> {
        self.syncing.wait().context("cannot write the output")?;
        match self.file {
            Some((mut file, path)) if !replaced.is_empty() => {
                drop_lines(&mut file, &path, replaced)
                    .context("the output still has the old lines of the jobs that changed")
            }
            Some((file, _)) => sync(&file).context("cannot write the output"),
            None => Ok(()),
        }
    }
}
