//! `SolveBatch`. One half of a call feeds jobs to the pool, and the other sends what comes back.

mod feed;
mod results;

use http::{Request, Response};
use hyper::body::Incoming;
use tokio::sync::{mpsc, watch};
use tonic::Status;
use tonic::body::Body;

use super::patience::Patience;
use super::request::Requests;
use super::response::{self, Responder};
use super::{Call, Load, stream_permit};
use crate::server::refusal::Refusal;
use feed::Feed;

pub(in crate::server) fn solve_batch(
    call: Call,
    request: Request<Incoming>,
) -> Result<Response<Body>, Status> {
    let load = watch::Sender::new(Load::default());
    let mut requests =
        Requests::new(&call.worker, request, Patience::Endless, Some(load.subscribe()))?;
    let seat = call.seat(stream_permit(&call.worker)?);
    let (response, responder) = response::open(&call.worker, seat);
    tokio::spawn(async move {
        let work = call.in_time(run(&call, &mut requests, &responder, load));
        let result = responder.while_wanted(work).await;
        if let Err(status) = &result {
            tracing::debug!(code = ?status.code(), why = status.message(), "stream ended early");
        }
        drop(call);
        tokio::select! {
            () = responder.finish(result) => {}
            () = requests.discard() => {}
        }
    });
    Ok(response)
}

/// Whatever ends the feeding, the jobs that were accepted are still solved and sent. If the sending
/// fails, they are cancelled.
async fn run(
    call: &Call,
    requests: &mut Requests,
    responder: &Responder,
    load: watch::Sender<Load>,
) -> Result<(), Status> {
    let worker = &call.worker;
    let queue = worker.pool.queue();
    // `Load` bounds what is in this channel.
    let (finished, to_send) = mpsc::unbounded_channel();
    let mut sending = std::pin::pin!(results::send_all(to_send, &load, responder));

    let feeding = Feed::new(call, &queue, &load, finished).run(requests);
    let fed = tokio::select! {
        biased;
        sent = &mut sending => return sent,
        () = worker.draining.cancelled() => Err(Refusal::draining().into()),
        fed = feeding => fed.map_err(|fault| fault.report(worker)),
    };
    tokio::select! {
        sent = &mut sending => sent?,
        () = requests.discard() => sending.await?,
    }
    fed
}
