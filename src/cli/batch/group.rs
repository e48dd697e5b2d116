//! Solves some jobs in one task, and hands their lines over as they are ready.

use std::sync::Arc;

use crate::client::{self, Client};
use crate::proto::PlanRequest;
use anyhow::Result;
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use tokio::sync::mpsc;

use super::fingerprint::Fingerprint;
use super::line::Failure;
use super::output::{Finished, Ticket};
use crate::io::jobs::{Id, Place};
use crate::model::{Instance, LabelledAnswer};

pub(super) struct Started {
    pub id: Id,
    pub place: Place,
    pub fingerprint: Fingerprint,
    pub request: Arc<PlanRequest>,
    pub instance: Instance,
    pub ticket: Ticket,
}

/// Each job is boxed, as it moves several times on its way through its future.
pub(super) type Group = Vec<Box<Started>>;

pub(super) async fn solve(
    jobs: Group,
    client: Client,
    results: mpsc::UnboundedSender<Result<Finished>>,
) {
    let solve = async |job: Box<Started>| (client.plan(Arc::clone(&job.request)).await, job);
    let count = jobs.len();
    let mut answers =
        jobs.into_iter().map(solve).collect::<FuturesUnordered<_>>().ready_chunks(count);
    while let Some(ready) = answers.next().await {
        let (mut finished, mut fatal) = (Finished::default(), None);
        finished.text.reserve(2048 * ready.len());
        for (reply, job) in ready {
            let Started { id, place, fingerprint, instance, ticket, .. } = *job;
            let found = reply.and_then(|reply| {
                reply
                    .try_into()
                    .map_err(|_| client::Error::Unanswered("the reply has no solution".into()))
            });
            match found.map_err(|error| Failure::of_job(error, &instance, place)) {
                Ok(found) => {
                    finished.add_solved(
                        &id,
                        &LabelledAnswer::new(instance, found),
                        fingerprint,
                        ticket,
                    );
                }
                Err(Ok(failure)) => finished.add_failed(Some(&id), failure, ticket),
                Err(Err(error)) => fatal = Some(error),
            }
        }
        _ = results.send(Ok(finished));
        if let Some(error) = fatal {
            _ = results.send(Err(error.into()));
        }
    }
}
