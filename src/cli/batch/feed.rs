//! Reads jobs and starts them, as fast as the window allows.

use std::collections::HashSet;
use std::sync::Arc;

use anyhow::Result;
use indicatif::ProgressBar;
use tokio::runtime::Handle;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};

use super::fingerprint::Fingerprinter;
use super::group::{self, Group, Started};
use super::line::Failure;
use super::output::{Finished, Ticket};
use super::resume::Earlier;
use super::shard::Shard;
use crate::cli::request::request;
use crate::cli::say;
use crate::client::Client;
use crate::io::jobs::{self, Cities, Id, Job, Lines};
use crate::model::Notes;

/// What a job counts for in the window, besides its vertices.
const JOB_OVERHEAD: usize = 2000;
/// Waking another thread costs more than a small job does, so jobs that are at hand start together,
/// until they have this much of the window.
const GROUP_SHARE: usize = 128_000;
const MOST_NOTES: usize = 20;

/// The jobs that were solved already.
#[derive(Default)]
pub(super) struct Kept {
    pub all: usize,
    /// Those whose lines have no fingerprint.
    pub unchecked: usize,
}

pub(super) struct Feed {
    client: Client,
    results: mpsc::UnboundedSender<Result<Finished>>,
    earlier: Earlier,
    shard: Shard,
    window: (Arc<Semaphore>, u32),
    progress: ProgressBar,
    /// The jobs to start together, and their share of the window.
    group: (Group, usize),
    /// Many jobs may read one file, but each note about it is shown once.
    noted: HashSet<String>,
    /// The ids so far.
    seen: foldhash::HashSet<Box<str>>,
    kept: Kept,
    cities: Cities,
}

impl Feed {
    pub(super) fn new(
        client: Client,
        results: mpsc::UnboundedSender<Result<Finished>>,
        earlier: Earlier,
        shard: Shard,
        window: u32,
        progress: ProgressBar,
    ) -> Self {
        let window = (Arc::new(Semaphore::new(window as usize)), window);
        let (group, noted, seen, kept, cities) = Default::default();
        Self { client, results, earlier, shard, window, progress, group, noted, seen, kept, cities }
    }

    pub(super) fn run(mut self, mut lines: Lines) -> Result<Kept> {
        let mut fingerprinter = Fingerprinter::new(&lines.folder);
        loop {
            if lines.may_wait() {
                self.start_group();
            }
            let has_more = lines.advance();
            if self.results.is_closed() || !matches!(has_more, Ok(true)) {
                self.start_group();
                return Ok(has_more.map(|_| self.kept)?);
            }
            self.take(&lines, &mut fingerprinter);
            self.progress.set_position(lines.bytes_read);
        }
    }

    /// Decides what becomes of the job that `lines` is at.
    fn take(&mut self, lines: &Lines, fingerprinter: &mut Fingerprinter) {
        let (job, place) = (Job::parse(&lines.text), lines.place);
        let id = job.as_ref().map_or_else(|_| jobs::id(&lines.text), |job| Ok(job.id().clone()));
        let name = id.as_ref().map_or_else(|_| place.line.to_string(), |id| id.clone().into_text());
        if !self.shard.holds(&name) {
            return;
        }
        let id = match id {
            Ok(id) => id,
            Err(error) => return self.fail(None, Failure::bad_line(&error, place), None),
        };
        let earlier = self.earlier.remove(name.as_str());
        if !self.seen.insert(name.into()) {
            return self.fail(Some(&id), Failure::repeated_id(place), None);
        }
        let (replaces, then) = earlier.map(|line| (line.place, line.fingerprint)).unzip();
        if then == Some(None) {
            self.kept = Kept { all: self.kept.all + 1, unchecked: self.kept.unchecked + 1 };
            return;
        }
        let job = match job {
            Ok(job) => job,
            Err(error) => return self.fail(Some(&id), Failure::bad_line(&error, place), replaces),
        };
        // Files may take a while to read.
        if job.files().next().is_some() {
            self.start_group();
        }
        let now = fingerprinter.of(&job);
        if then == Some(Some(now)) {
            self.kept.all += 1;
            return;
        }

        let mut notes = Notes::new();
        let job = job.read(&lines.folder, &mut self.cities, &mut notes);
        self.show(notes);
        match job {
            Ok(mut instance) => {
                let ticket = self.ticket(instance.network().edges().len() + 1, replaces);
                let request = Arc::new(request(instance.take_columns(), &instance));
                self.add(Started { id, place, fingerprint: now, request, instance, ticket });
            }
            Err(error) => self.fail(Some(&id), Failure::bad_line(&error, place), replaces),
        }
    }

    fn add(&mut self, job: Started) {
        self.group.1 += job.ticket.room.num_permits();
        self.group.0.push(Box::new(job));
        if self.group.1 >= GROUP_SHARE.min(self.window.1 as usize / 4) {
            self.start_group();
        }
    }

    fn start_group(&mut self) {
        let (jobs, _) = std::mem::take(&mut self.group);
        if !jobs.is_empty() {
            tokio::spawn(group::solve(jobs, self.client.clone(), self.results.clone()));
        }
    }

    fn fail(&mut self, id: Option<&Id>, failure: Failure, replaces: Option<usize>) {
        let mut finished = Finished::default();
        finished.add_failed(id, failure, self.ticket(0, replaces));
        _ = self.results.send(Ok(finished));
    }

    /// Waits for room in the window. However large jobs are, one can go up while another is solved.
    fn ticket(&mut self, vertices: usize, replaces: Option<usize>) -> Ticket {
        let (window, size) = &self.window;
        let (window, share) =
            (Arc::clone(window), (vertices + JOB_OVERHEAD).min(*size as usize / 2));
        let wait = |_| -> OwnedSemaphorePermit {
            self.start_group();
            let room = Arc::clone(&self.window.0).acquire_many_owned(share as u32);
            Handle::current().block_on(room).expect("the semaphore is never closed")
        };
        Ticket { room: window.try_acquire_many_owned(share as u32).unwrap_or_else(wait), replaces }
    }

    fn show(&mut self, notes: Notes) {
        for note in notes {
            if self.noted.len() < MOST_NOTES && self.noted.insert(note.clone()) {
                let last = if self.noted.len() == MOST_NOTES {
                    " (further notes are not shown)"
                } else {
                    ""
                };
                self.progress.suspend(|| say("note", &(note + last)));
            }
        }
    }
}
