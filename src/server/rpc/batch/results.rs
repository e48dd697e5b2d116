//! A shift's results: encoded on its thread as far as they are small, and sent by the call.

use prost::Message;
use tokio::sync::{mpsc, watch};
use tonic::Status;

use crate::pool::{Cancelled, Grant};
use crate::proto::SolveBatchResponse;
use crate::proto::solve_batch_response::Outcome;
use crate::server::job::{Reply, Shift, frame_header};
use crate::server::rpc::Load;
use crate::server::rpc::response::Responder;
use crate::server::sizing::PAGE;

pub(super) struct Results {
    pub pieces: Vec<Piece>,
    pub grant: Grant,
}

pub(super) enum Piece {
    /// Whole responses, of any number of jobs, for one write.
    Encoded(Vec<u8>),
    /// The rest of a long answer, with its job's id.
    Pages(String, Box<Reply>),
}

impl Piece {
    pub(super) fn bytes(&self) -> usize {
        let own = match self {
            Self::Encoded(bytes) => bytes.capacity(),
            Self::Pages(id, reply) => id.len() + reply.bytes(),
        };
        own + 512
    }
}

pub(super) fn solve(mut shift: Shift, cancelled: &Cancelled) -> Vec<Piece> {
    let mut pieces = Vec::new();
    while let Some((job_id, result)) = shift.solve_next(cancelled, Ok) {
        let (first, rest) = match result {
            Ok(mut reply) => {
                (reply.next().unwrap_or_default(), Some(reply).filter(|reply| !reply.is_done()))
            }
            Err(refusal) => {
                let outcome = Some(Outcome::Error(refusal.into()));
                (SolveBatchResponse { outcome, ..Default::default() }, None)
            }
        };
        let first = SolveBatchResponse { job_id, ..first };
        match pieces.last_mut() {
            Some(Piece::Encoded(bytes)) if bytes.len() < PAGE / 4 => append(&first, bytes),
            _ => pieces.push(Piece::Encoded(framed(&first))),
        }
        pieces.extend(rest.map(|reply| Piece::Pages(first.job_id, Box::new(reply))));
    }
    pieces
}

/// Sends until the feed and all its shifts are done.
pub(super) async fn send_all(
    mut finished: mpsc::UnboundedReceiver<Results>,
    load: &watch::Sender<Load>,
    responder: &Responder,
) -> Result<(), Status> {
    while let Some(Results { pieces, grant }) = finished.recv().await {
        for piece in pieces {
            match piece {
                Piece::Encoded(bytes) => responder.send(bytes).await?,
                Piece::Pages(id, reply) => {
                    for page in reply {
                        responder
                            .send(framed(&SolveBatchResponse { job_id: id.clone(), ..page }))
                            .await?;
                    }
                }
            }
        }
        load.send_modify(|load| load.unsent -= grant.bytes());
    }
    Ok(())
}

fn framed(response: &SolveBatchResponse) -> Vec<u8> {
    let mut bytes = Vec::new();
    append(response, &mut bytes);
    bytes
}

fn append(response: &SolveBatchResponse, bytes: &mut Vec<u8>) {
    let size = response.encoded_len();
    bytes.reserve(5 + size);
    bytes.extend(frame_header(size));
    response.encode_raw(bytes);
}
