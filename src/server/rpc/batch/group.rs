//! Small jobs that go to a thread together, as waking one costs more than solving a small tree.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::send::Piece;
use crate::pool::{Grant, Turn};
use crate::server::job::Run;
use crate::server::sizing::PAGE;

/// What a job gets of its group's time. If that is not enough, it goes on by itself.
const FIRST_TRY: Duration = Duration::from_millis(2);

pub(super) struct Group {
    /// The jobs that have yet to start.
    pub jobs: VecDeque<Run>,
    pub grant: Grant,
}

/// What one turn of a group comes to.
pub(super) struct Outcome {
    pub pieces: Vec<Piece>,
    /// What covers the pieces.
    pub grant: Grant,
    pub paused: Vec<(Box<Run>, Grant)>,
    pub rest: Option<Group>,
}

impl Group {
    pub(super) fn take_turn(mut self, turn: &Turn<'_>) -> Outcome {
        let _busy = self.jobs.front().map(Run::busy);
        let (mut pieces, mut paused) = (Vec::new(), Vec::new());
        while let Some(mut run) = self.jobs.pop_front() {
            let start = Instant::now();
            let now = run.work(start, |_, now| now - start >= FIRST_TRY);
            if run.is_done() {
                add_first_response(run, &mut pieces);
            } else {
                let grant = self.grant.split_off(run.need);
                paused.push((Box::new(run), grant));
            }
            if turn.is_spent(now) {
                break;
            }
        }
        let grant = self.grant.split_off(pieces.iter().map(Piece::bytes).sum());
        self.grant.shrink_to(self.jobs.iter().map(|run| run.need).sum());
        Outcome { pieces, grant, paused, rest: (!self.jobs.is_empty()).then_some(self) }
    }
}

/// Encodes it here, on the thread, beside those of the jobs before. Most jobs have no other.
fn add_first_response(mut run: Run, pieces: &mut Vec<Piece>) {
    let mut bytes = match pieces.pop() {
        Some(Piece::Encoded(bytes)) if bytes.len() < PAGE / 4 => bytes,
        other => {
            pieces.extend(other);
            Vec::new()
        }
    };
    run.reply.write_response(&run.id, &mut bytes);
    pieces.push(Piece::Encoded(bytes));
    if !run.reply.is_empty() {
        pieces.push(Piece::Reply(run.id, Box::new(run.reply)));
    }
}
