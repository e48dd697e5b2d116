//! `SolveBatch` and `PlanBatch`. Three parts of a call run side by side:
//!
//! 1. [`feed`] joins requests into jobs, and gathers the small ones into groups.
//! 2. [`schedule`] gets each its memory and its turns on the pool.
//! 3. [`send`] writes what they find, at the client's pace.
//!
//! [`load`](super::load) counts what the stream has at each stage, so that an earlier one waits when a later one
//! is full. That also bounds the channels between them.

mod feed;
mod group;
mod schedule;
mod send;

use tokio::sync::mpsc;
use tonic::Status;

use super::call::Call;
use super::request::Requests;
use crate::server::refusal::Refusal;
use crate::server::transport::Responder;
use crate::server::wire::Service;
use feed::Feed;
use schedule::Scheduler;

/// Whatever ends the feeding, the jobs that were accepted are still solved and sent. If the sending
/// fails, they are cancelled.
pub(super) async fn serve(
    call: &Call,
    service: Service,
    requests: &mut Requests<'_>,
    responder: &mut Responder,
) -> Result<(), Status> {
    responder.start()?;
    let ((accept, accepted), (found, to_send)) =
        (mpsc::unbounded_channel(), mpsc::unbounded_channel());
    let scheduler = Scheduler::new(call, found);
    requests.load = Some(scheduler.load.subscribe());

    let mut answering = std::pin::pin!(async {
        let sending = send::send_all(call, to_send, responder);
        tokio::try_join!(biased; sending, scheduler.run(accepted)).map(drop)
    });
    let feed = Feed::new(call, call.terms(service, true), &scheduler, accept);
    let fed = tokio::select! {
        biased;
        answered = &mut answering => return answered,
        () = call.worker.draining.cancelled() => Err(Refusal::draining().into()),
        fed = feed.run(requests) => fed.map_err(|fault| fault.report(&call.worker)),
    };
    requests.inbox().discard_during(answering).await.and(fed)
}
