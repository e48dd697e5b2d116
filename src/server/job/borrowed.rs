//! The further threads that a long job borrows, and the memory for them.

use super::footprint::Footprint;
use crate::Planner;
use crate::pool::{Grant, Loan, Turn};
use crate::server::worker::Worker;

/// What a job needs in order to borrow: its turn, and the grant that it was started with.
pub(super) type Lender<'a> = (&'a Turn<'a>, &'a Grant);

/// A grant for each further thread that the job has had at once. They are kept to the job's end, as
/// what a thread has begun may stay half done when it is taken back.
pub(super) struct Borrowed {
    footprint: Footprint,
    grants: Vec<Grant>,
}

impl Borrowed {
    pub(super) fn new(footprint: Footprint) -> Self {
        Self { footprint, grants: Vec::new() }
    }

    /// Sets the threads for the planner's next slice. Keep the loan until that ends.
    pub(super) fn lend<'a>(
        &mut self,
        planner: &mut Planner,
        (turn, grant): Lender<'a>,
        worker: &Worker,
    ) -> Option<Loan<'a>> {
        let wanted = planner.useful_threads().saturating_sub(1);
        let mut loan = (wanted > 0).then(|| turn.borrow(wanted, worker.express.busy()));
        if let Some(loan) = &mut loan {
            while self.grants.len() < loan.threads()
                && let Some(more) = self.grant_for_one_more(grant)
            {
                self.grants.push(more);
            }
            loan.shrink_to(self.grants.len());
        }
        planner.set_threads(1 + loan.as_ref().map_or(0, Loan::threads));
        loan
    }

    fn grant_for_one_more(&self, grant: &Grant) -> Option<Grant> {
        let [now, then] =
            [1, 2].map(|more| self.footprint.planning_bytes(self.grants.len() + more));
        grant.try_spare(then - now)
    }
}
