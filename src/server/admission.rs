//! The worker's limits, for a job that the command line runs itself.

use super::job::{Footprint, check_query};
use super::refusal::Refusal;
use super::settings::{Limits, Settings};
use super::sizing::Sizing;
use super::wire::{Lists, QuerySummary, Service, Summary};
use crate::pool::Memory;
use crate::{NetworkColumns, Question};

impl Limits {
    /// What can be refused before the network is read.
    pub(crate) fn check_question<V>(&self, question: &Question<V>) -> Result<(), String> {
        check_query(&summary_of(question), self, false).map_err(|refusal| refusal.message)
    }
}

impl Settings {
    /// Refuses what a worker with these settings would, for its counts or for its memory.
    pub(crate) fn admit(
        &self,
        columns: &NetworkColumns,
        question: &Question<u32>,
    ) -> Result<(), String> {
        let summary = Summary::of(columns, summary_of(question));
        let footprint = Footprint { service: Service::Plan, summary };
        footprint.check(&self.limits, false).map_err(|refusal| refusal.message)?;
        let sizing = Sizing::new(self).map_err(|error| error.to_string())?;
        let (need, most) =
            (footprint.planning_bytes(1), Memory::new(sizing.for_jobs).largest_job());
        if need > most {
            return Err(Refusal::too_large("solving this job", need, most, sizing.memory).message);
        }
        Ok(())
    }
}

fn summary_of<V>(question: &Question<V>) -> QuerySummary {
    let lists = Lists {
        budgets: question.budgets.len(),
        existing: question.existing.len(),
        start_from: question.start_from.iter().map(Vec::len).sum(),
        start_lines: question.start_from.len(),
    };
    QuerySummary::of(question, lists)
}
