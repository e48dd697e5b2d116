//! Writes a stream's results. They take turns by the page, so a short answer passes a long one.

use std::collections::VecDeque;

use tokio::sync::{mpsc, oneshot};
use tonic::Status;

use crate::pool::Grant;
use crate::server::job::Reply;
use crate::server::rpc::call::Call;
use crate::server::rpc::load::Entry;
use crate::server::transport::Responder;

/// Pieces to be written in order, and what is given up once they are.
pub(super) struct Results {
    pub pieces: VecDeque<Piece>,
    pub _held: Held,
}

#[expect(dead_code, reason = "what each holds is only kept")]
pub(super) enum Held {
    /// The memory of jobs that are done.
    Memory(Grant, Entry),
    /// Dropping this tells a running job that it may send more.
    Receipt(oneshot::Sender<()>),
}

pub(super) enum Piece {
    /// Whole responses, of any number of jobs, for one write.
    Encoded(Vec<u8>),
    /// Responses still to be encoded, with their job's id.
    Reply(String, Box<Reply>),
}

impl Piece {
    pub(super) fn bytes(&self) -> usize {
        let own = match self {
            Self::Encoded(bytes) => bytes.capacity(),
            Self::Reply(id, reply) => id.len() + reply.bytes(),
        };
        own + 512
    }
}

impl Results {
    fn next_page(&mut self) -> Option<Vec<u8>> {
        Some(match self.pieces.pop_front()? {
            Piece::Encoded(bytes) => bytes,
            Piece::Reply(id, mut reply) => {
                let mut bytes = Vec::new();
                reply.write_response(&id, &mut bytes);
                if !reply.is_empty() {
                    self.pieces.push_front(Piece::Reply(id, reply));
                }
                bytes
            }
        })
    }
}

/// Sends until it is given `None`, and has nothing left.
pub(super) async fn send_all(
    call: &Call,
    mut found: mpsc::UnboundedReceiver<Option<Results>>,
    responder: &mut Responder,
) -> Result<(), Status> {
    let (mut begun, mut is_all) = (VecDeque::<Results>::new(), false);
    loop {
        // New results and those already begun alternate, so that neither starves the other.
        let new = tokio::select! {
            biased;
            new = found.recv(), if !is_all => new.flatten().or_else(|| {
                is_all = true;
                None
            }),
            () = std::future::ready(()), if is_all || !begun.is_empty() => None,
            gone = responder.gone() => return Err(gone.into()),
        };
        if is_all && begun.is_empty() {
            return Ok(());
        }
        for mut results in new.into_iter().chain(begun.pop_front()) {
            if let Some(page) = results.next_page() {
                call.send(responder, page, true).await?;
            }
            if !results.pieces.is_empty() {
                begun.push_back(results);
            }
            // Making a page takes long enough that the rest of the call must not wait for many.
            tokio::task::coop::consume_budget().await;
        }
    }
}
