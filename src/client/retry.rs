//! Sends a job until it is answered, or until it is clear that it never will be.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{RwLock, mpsc};
use tokio::time::{sleep, timeout};

use super::ending::Failure;
use super::error::Error;
use super::fleet::{Fleet, backoff};
use super::link::Link;
use super::request::{Request, Service};
use super::stream::Kind;
use crate::proto::{JobError, PlanResponse, PlanStep};

/// A job is sent on its own once this many streams have broken under it.
const BREAKS_UNTIL_SUSPECT: u32 = 2;
const MOST_BREAKS: u32 = 4;
/// This bounds the sends that end through no fault of the job, too.
const MOST_SENDS: u32 = 20;
/// A worker with a free thread answers a trivial job well within this.
const TIME_IF_IDLE: Duration = Duration::from_millis(300);

type OnSteps<'a> = &'a mut (dyn FnMut(&[PlanStep]) + Send);

pub(super) struct Dispatcher {
    fleet: Fleet,
    connect_timeout: Duration,
    /// Jobs share this. A suspect has it alone, so that it takes no other job down with it.
    company: RwLock<()>,
}

impl Dispatcher {
    pub(super) fn new(fleet: Fleet, connect_timeout: Duration) -> Self {
        Self { fleet, connect_timeout, company: RwLock::new(()) }
    }

    pub(super) async fn run(
        &self,
        request: Request,
        limit: Option<Duration>,
        on_steps: Option<OnSteps<'_>>,
    ) -> Result<PlanResponse, Error> {
        let timed_out = || Error::TimedOut(limit.unwrap_or_default());
        let mut observer = on_steps.map(|report| StepObserver { report, reported: 0 });
        let (mut service, mut allowance) = (request.service(), limit);
        let (mut sends, mut breaks, mut seemed_to_run) = (0, 0, false);
        let (mut outdated, mut why) = (Vec::new(), String::new());
        loop {
            let is_suspect = breaks >= BREAKS_UNTIL_SUSPECT;
            let turn = match is_suspect {
                false => (Some(self.company.read().await), None),
                true => (None, Some(self.company.write().await)),
            };
            let link = if outdated.is_empty() {
                self.fleet.least_busy(self.connect_timeout).await.map_err(Error::Unreachable)?
            } else {
                self.fleet.least_busy_but(&outdated).await.ok_or(Error::Outdated(why))?
            };
            let kind = (service, allowance);
            let result = match &mut observer {
                Some(observer) => Box::pin(observer.follow(&link, kind, request.clone())).await,
                None => link.send(kind, request.clone(), None).await,
            };
            why = match result {
                Ok(reply) => return Ok(reply),
                // The edges are not connected, and `PlanService` can say where.
                Err(Failure::Refused(error))
                    if service == Service::Core
                        && matches!(request, Request::Plan(_))
                        && is_about_a_loop(&error) =>
                {
                    (service, why) = (Service::Plan, error.message);
                    continue;
                }
                Err(Failure::Outdated(cause)) => {
                    outdated.push(link.address);
                    why = cause;
                    continue;
                }
                Err(Failure::Refused(error)) => return Err(Error::Refused(error)),
                Err(Failure::TimedOut) => return Err(timed_out()),
                Err(Failure::Returned(why)) => why,
                Err(Failure::Frozen(1)) if !self.fleet.has_links() => return Err(timed_out()),
                Err(Failure::Frozen(_)) => timed_out().to_string(),
                // The job has been cancelled. If that freed a thread, it was the job that ran. Other
                // work may have ended just then, so that counts only when it happens again.
                Err(Failure::Silent(jobs)) => {
                    let seems_to_run = jobs == 1 && Box::pin(is_idle(&link)).await;
                    if std::mem::replace(&mut seemed_to_run, seems_to_run) && seems_to_run {
                        return Err(timed_out());
                    }
                    if jobs == 1 && !seems_to_run {
                        allowance = allowance.map(|time| time.saturating_mul(2));
                    }
                    breaks = breaks.max(BREAKS_UNTIL_SUSPECT);
                    timed_out().to_string()
                }
                // Alone on its stream, the job itself is what the worker refused.
                Err(Failure::Broken(_, Some(error))) if is_suspect => {
                    return Err(Error::Refused(error));
                }
                Err(Failure::Broken(why, _)) => {
                    breaks += 1;
                    why
                }
            };
            drop((turn, link));
            outdated.clear();
            sends += 1;
            if breaks == MOST_BREAKS || sends == MOST_SENDS {
                return Err(Error::Unanswered(why));
            }
            sleep(backoff(sends)).await;
        }
    }
}

fn is_about_a_loop(error: &JobError) -> bool {
    ["SELF_LOOP", "DUPLICATE_EDGE", "CYCLE"].contains(&error.reason.as_str())
}

async fn is_idle(link: &Arc<Link>) -> bool {
    let answer = link.send((Service::Core, None), Request::trivial(), None);
    matches!(timeout(TIME_IF_IDLE, answer).await, Ok(Ok(_)))
}

/// Reports each step once, however often the job is sent.
struct StepObserver<'a> {
    report: OnSteps<'a>,
    reported: usize,
}

impl StepObserver<'_> {
    async fn follow(
        &mut self,
        link: &Link,
        kind: Kind,
        request: Request,
    ) -> Result<PlanResponse, Failure> {
        let (sender, mut arriving) = mpsc::unbounded_channel::<Vec<PlanStep>>();
        let gather = async {
            let mut steps = Vec::new();
            while let Some(more) = arriving.recv().await {
                steps.extend(more);
                if steps.len() > self.reported {
                    (self.report)(&steps[self.reported..]);
                    self.reported = steps.len();
                }
            }
            steps
        };
        let (reply, steps) = tokio::join!(link.send(kind, request, Some(sender)), gather);
        Ok(PlanResponse { steps, ..reply? })
    }
}
