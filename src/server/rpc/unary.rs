//! `SolveCore`.

use http::{Request, Response};
use hyper::body::Incoming;
use prost::Message;
use tonic::Status;
use tonic::body::Body;

use super::patience::Patience;
use super::request::{Fault, Requests};
use super::{Call, Seat, response, stream_permit};
use crate::pool::Grant;
use crate::server::job::{Job, Reply, Shift, frame_header};
use crate::server::refusal::{Reason, Refusal};
use crate::server::sizing::{PAGE, SMALL_MESSAGE};

/// A small request, a page of reply, and the call's own state.
const SMALL_CALL: usize = SMALL_MESSAGE + PAGE + (16 << 10);

/// No response starts until the job is solved: gRPC's clients retry only a call that sent none.
pub(in crate::server) async fn solve_core(
    call: Call,
    request: Request<Incoming>,
) -> Result<Response<Body>, Status> {
    let patience = Patience::Brief(call.worker.timeouts.queue);
    let requests = Requests::new(&call.worker, request, patience, None)?;
    let mut unary = Unary { call: &call, patience, seat: None, is_large: false };
    let Solved { first, rest, grant } = call.in_time(unary.solve(requests)).await?;

    let seat = unary.seat.unwrap_or_else(|| call.seat(()));
    let (response, responder) = response::open(&call.worker, seat);
    if rest.is_done() {
        // There is always room for the first chunk.
        let sent = responder.send(first).await;
        drop(responder.finish(sent));
        return Ok(response);
    }
    tokio::spawn(async move {
        let pages = async {
            responder.send(first).await?;
            for page in rest {
                responder.send(page.encode_to_vec()).await?;
            }
            Ok(())
        };
        let sent = call.in_time(pages).await;
        drop((grant, responder.finish(sent)));
    });
    Ok(response)
}

struct Unary<'a> {
    call: &'a Call,
    patience: Patience,
    seat: Option<Seat>,
    /// Whether the seat is a stream's, with room for a window of request and several pages of
    /// reply.
    is_large: bool,
}

struct Solved {
    /// The start of the reply, encoded.
    first: Vec<u8>,
    rest: Reply,
    grant: Grant,
}

impl Unary<'_> {
    async fn solve(&mut self, requests: Requests) -> Result<Solved, Status> {
        let worker = &self.call.worker;
        let (job, mut grant) = self.admit(requests).await.map_err(|fault| fault.report(worker))?;

        let (queue, limit) =
            (worker.pool_for(job.is_express()).queue(), worker.limits.max_message_bytes);
        let mut shift = Shift::new(worker, vec![job], &self.call.trace);
        let result = queue.run(move |cancelled| {
            let (_, solved) = shift.solve_next(cancelled, |reply| {
                let (first, rest) = start(reply, limit)?;
                grant.shrink_to(first.capacity() + rest.bytes());
                Ok(Solved { first, rest, grant })
            })?;
            Some(solved)
        });
        let solved = self.patience.for_task(&queue, result).await;
        let solved = solved.map_err(|refusal| Fault::from(refusal).report(worker))?;
        let solved = solved.ok_or_else(|| Status::cancelled("the client has gone"))??;
        if !solved.rest.is_done() {
            self.take_large_seat()?;
        }
        Ok(solved)
    }

    /// Reads the job, and gets the memory to solve it in.
    async fn admit(&mut self, mut requests: Requests) -> Result<(Job, Grant), Fault> {
        let worker = &self.call.worker;
        match worker.memory.try_express(SMALL_CALL) {
            Some(grant) => self.seat = Some(self.call.seat(grant)),
            None => self.take_large_seat()?,
        }
        let header = requests.header(true).await?;
        let header = header.ok_or_else(|| Refusal::malformed("the call has no message"))?;
        if !header.is_small() {
            self.take_large_seat()?;
        }
        let mut intake = worker.memory.intake();
        let (message, outline) = requests.message(header, &mut intake, false).await?;
        if requests.header(true).await?.is_some() {
            return Err(Refusal::malformed("the call has a second message").into());
        }

        let mut job = Job::new(String::new());
        job.add(message, &outline, worker);
        let express = job.is_express().then(|| worker.memory.try_express(job.need())).flatten();
        let grant = match express {
            Some(grant) => grant,
            None => self.patience.for_memory(worker.memory.work(job.need())).await?,
        };
        Ok((job, grant))
    }

    /// There is no waiting for one: a call that waits has its buffers full, and that is what it is
    /// for.
    fn take_large_seat(&mut self) -> Result<(), Refusal> {
        let worker = &self.call.worker;
        if !self.is_large {
            let permit = stream_permit(worker).map_err(|_| {
                let limit = worker.sizing.streams;
                Reason::Overloaded
                    .because(format!("all of limits.max_streams = {limit} are in use; try again"))
            })?;
            (self.seat, self.is_large) = (Some(self.call.seat(permit)), true);
        }
        Ok(())
    }
}

/// Encodes the reply's header and first page. A reply too large to send is refused unbuilt.
fn start(mut reply: Reply, limit: usize) -> Result<(Vec<u8>, Reply), Refusal> {
    let page = reply.next().unwrap_or_default();
    let page_size = page.encoded_len();
    let Some(rest) = limit.checked_sub(page_size).and_then(|room| reply.size_within(room)) else {
        let what = "the reply is too large; use SolveBatch, or ask for fewer steps";
        return Err(Refusal::past(what, "limits.max_message_bytes", limit));
    };
    let mut first = Vec::with_capacity(5 + page_size);
    first.extend(frame_header(page_size + rest));
    page.encode(&mut first).expect("a Vec grows");
    Ok((first, reply))
}
