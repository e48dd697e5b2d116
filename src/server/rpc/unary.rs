//! `SolveCore` and `Plan`.

use std::time::Instant;

use tonic::Status;

use super::call::{Call, Permit};
use super::request::{Fault, Requests};
use super::wait::Wait;
use crate::pool::{Grant, Upload};
use crate::server::job::{Job, Run};
use crate::server::refusal::Refusal;
use crate::server::sizing::{PAGE, SMALL_MESSAGE};
use crate::server::transport::Responder;
use crate::server::wire::{self, Outline, Service};

/// No response starts until the job is solved: gRPC's clients retry only a call that sent none.
pub(super) async fn serve(
    call: &Call,
    service: Service,
    permit: &mut Permit,
    requests: &mut Requests<'_>,
    responder: &mut Responder,
) -> Result<(), Status> {
    let solving = async {
        let mut upload = Upload::new(&call.memory);
        let job = receive(call, service, permit, requests, &mut upload).await?;
        Ok::<_, Fault>(solve(call, job, upload).await?)
    };
    let (mut run, mut grant) = tokio::select! {
        biased;
        gone = responder.gone() => return Err(gone.into()),
        solved = solving => solved.map_err(|fault| fault.report(&call.worker))?,
    };
    if let Some(refusal) = run.reply.refusal() {
        return Err(refusal.clone().into());
    }
    if run.reply_size > PAGE {
        widen(permit, call)?;
    }
    grant.shrink_to(run.reply.bytes());

    let mut page = Vec::from(wire::header(run.reply_size));
    while !run.reply.is_empty() {
        run.reply.write_page(&mut page);
        call.send(responder, std::mem::take(&mut page), run.reply.is_empty()).await?;
    }
    Ok(())
}

async fn receive(
    call: &Call,
    service: Service,
    permit: &mut Permit,
    requests: &mut Requests<'_>,
    upload: &mut Upload<'_>,
) -> Result<Job, Fault> {
    let header = requests.header(Some(upload)).await?;
    let header = header.ok_or_else(|| Refusal::malformed("the call has no message"))?;
    if header.size > SMALL_MESSAGE {
        widen(permit, call)?;
    }
    let mut message = requests.message(header, upload, false).await?;
    if requests.header(Some(upload)).await?.is_some() {
        return Err(Refusal::malformed("the call has a second message").into());
    }
    if header.is_compressed {
        message = Box::pin(requests.inflate(message, upload, false)).await?;
    }
    let outline = Outline::of(&message, service, false)?;
    let mut job = Job::new(String::new(), call.terms(service, false));
    job.add(message, &outline, &call.worker);
    Ok(job)
}

/// Runs the job to its end, whether that is a solution or a refusal. It fails only for want of room.
async fn solve(call: &Call, job: Job, upload: Upload<'_>) -> Result<(Box<Run>, Grant), Refusal> {
    let worker = &call.worker;
    let (wait, is_express) = (Wait::AtMost(worker.timeouts.queue), job.is_express());
    let place = || wait.for_room("thread", worker.large_jobs.acquire());
    let mut has_place = if job.is_large(worker) { Some(place().await?) } else { None };
    let grant = match is_express.then(|| call.memory.try_express(job.need())).flatten() {
        Some(grant) => grant,
        None => wait.for_room("memory", call.memory.work(job.need())).await?,
    };
    drop(upload);

    let mut run = Box::new(Run::new(worker, job, &call.trace, Instant::now()));
    let queue = worker.pool_for(is_express).queue();
    let first_turn = queue.run(move |turn| {
        let _busy = run.busy();
        run.work(Instant::now(), |_, now| turn.is_spent(now));
        (run, grant)
    });
    let (mut run, mut grant) = wait.for_task(&queue, first_turn).await?;
    let queue = worker.pool.queue();
    while !run.is_done() {
        if run.is_long() && has_place.is_none() {
            match place().await {
                Ok(place) => has_place = Some(place),
                Err(refusal) => run.refuse(refusal),
            }
        } else {
            (run, grant) = run.next_turn(&queue, grant).await?;
        }
    }
    Ok((run, grant))
}

/// Makes the permit a stream's, for a large request or reply.
fn widen(permit: &mut Permit, call: &Call) -> Result<(), Refusal> {
    if !matches!(permit, Permit::Stream(_)) {
        *permit = Permit::Stream(call.worker.stream_permit()?);
    }
    Ok(())
}
