//! Reads jobs and starts them, as fast as the window allows.

use std::collections::HashSet;
use std::sync::Arc;

use anyhow::Result;
use indicatif::ProgressBar;
use lcore::client::Client;
use tokio::runtime::Handle;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};

use super::Shard;
use super::line::{self, Failure};
use super::output::Finished;
use super::resume::Done;
use crate::cli::say;
use crate::input::Notes;
use crate::input::jobs::{Id, Lines};

/// What a job counts for in the window, besides its vertices.
const JOB_OVERHEAD: usize = 2000;
const MOST_NOTES: usize = 20;

pub(super) struct Feed {
    client: Client,
    results: mpsc::UnboundedSender<Result<Finished>>,
    done: Done,
    shard: Shard,
    window: (Arc<Semaphore>, u32),
    progress: ProgressBar,
    /// Many jobs may read one file, but each note about it is shown once.
    noted: HashSet<String>,
}

impl Feed {
    pub(super) fn new(
        client: Client,
        results: mpsc::UnboundedSender<Result<Finished>>,
        done: Done,
        shard: Shard,
        window: u32,
        progress: ProgressBar,
    ) -> Self {
        let window = (Arc::new(Semaphore::new(window as usize)), window);
        Self { client, results, done, shard, window, progress, noted: HashSet::new() }
    }

    /// Returns the number of jobs that were solved already.
    pub(super) fn run(mut self, mut lines: Lines) -> Result<usize> {
        let (mut seen, mut kept) = (HashSet::<Box<str>>::new(), 0);
        while !self.results.is_closed() && lines.advance()? {
            self.progress.set_position(lines.bytes_read);
            let (id, number) = (lines.id(), lines.number);
            let name = id.as_ref().map_or_else(|_| number.to_string(), |id| id.clone().into_text());
            if !self.shard.holds(&name) {
                continue;
            }
            match id {
                Err(error) => self.fail(None, Failure::bad_line(&error, number)),
                Ok(id) if !seen.insert(name.as_str().into()) => {
                    self.fail(Some(&id), Failure::repeated_id(number))
                }
                Ok(_) if self.done.remove(name.as_str()) => kept += 1,
                Ok(id) => self.start(id, &lines),
            }
        }
        Ok(kept)
    }

    fn start(&mut self, id: Id, lines: &Lines) {
        let (mut notes, number) = (Notes::new(), lines.number);
        let job = lines.job(&mut notes);
        self.show(notes);
        let (request, labels) = match job {
            Ok(job) => job,
            Err(error) => return self.fail(Some(&id), Failure::bad_line(&error, number)),
        };
        let (client, results, place) =
            (self.client.clone(), self.results.clone(), self.place(labels.len()));
        tokio::spawn(async move {
            let finished = match client.solve(request).await {
                Ok(reply) => Ok(Finished {
                    line: line::solved(&id, &reply, &labels),
                    failure: None,
                    _place: place,
                }),
                Err(error) => Failure::of_job(error, &labels, number)
                    .map(|failure| failed(Some(&id), failure, place)),
            };
            _ = results.send(finished.map_err(Into::into));
        });
    }

    fn fail(&self, id: Option<&Id>, failure: Failure) {
        _ = self.results.send(Ok(failed(id, failure, self.place(0))));
    }

    /// Waits for room in the window. However large jobs are, one can go up while another is solved.
    fn place(&self, vertices: usize) -> OwnedSemaphorePermit {
        let (window, size) = &self.window;
        let share = (vertices + JOB_OVERHEAD).min(*size as usize / 2) as u32;
        let place = Handle::current().block_on(Arc::clone(window).acquire_many_owned(share));
        place.expect("the semaphore is never closed")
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

fn failed(id: Option<&Id>, failure: Failure, place: OwnedSemaphorePermit) -> Finished {
    Finished { line: line::failed(id, &failure), failure: Some(failure.message), _place: place }
}
