//! What a job has found and not yet sent, encoded only when the client is ready for it.
//!
//! All four responses number their fields alike, and those that only `PlanService` has take no
//! bytes while they are unset. So one encoding serves them all. Protobuf merges messages that
//! follow one another, so a stream's pages, back to back, are also a unary reply.

use std::collections::VecDeque;

use prost::encoding::{message, string, uint32};

use crate::server::refusal::Refusal;
use crate::server::sizing::PAGE;
use crate::server::wire::{self, Service};
use crate::{Plan, PlanStep, PlanSteps, proto};

const STEPS: u32 = 1;
const PATH: u32 = 2;
const SOLUTION: u32 = 3;
const ERROR: u32 = 4;
const JOB_ID: u32 = 5;

/// The most that a step without paths, and a number of a path, take when encoded.
const STEP_BYTES: usize = 72;
const NUMBER_BYTES: usize = 5;
/// The vertices of the solution's path are sent in runs of this many.
const RUN: usize = 1024;

pub(in crate::server) struct Reply {
    service: Service,
    steps: VecDeque<PlanSteps>,
    /// A step that did not fit on the last page.
    held_over: Option<proto::PlanStep>,
    path: Vec<u32>,
    path_sent: usize,
    outcome: Option<Result<proto::PlanSolution, Refusal>>,
    bytes: usize,
}

impl Reply {
    pub(super) fn new(service: Service) -> Self {
        let (steps, held_over, path, path_sent, outcome, bytes) = Default::default();
        Self { service, steps, held_over, path, path_sent, outcome, bytes }
    }

    /// Takes all that is there, and leaves an empty reply.
    pub(in crate::server) fn take(&mut self) -> Self {
        std::mem::replace(self, Self::new(self.service))
    }

    pub(super) fn add_steps(&mut self, steps: PlanSteps) {
        if steps.len() > 0 {
            self.bytes += size_of::<PlanSteps>() + steps.heap_bytes();
            self.steps.push_back(steps);
        }
    }

    pub(super) fn add_plan(&mut self, plan: Plan) {
        let proto::PlanResponse { path, mut solution, .. } = plan.into();
        if let Some(solution) = solution.as_mut().filter(|_| self.service == Service::Core) {
            (solution.optimal, solution.path_sizes) = Default::default();
        }
        let sizes = solution.as_ref().map_or(0, |solution| solution.path_sizes.len());
        self.bytes += 4 * (path.capacity() + sizes);
        (self.path, self.outcome) = (path, solution.map(Ok));
    }

    /// The refusal takes the place of all else.
    pub(super) fn refuse(&mut self, refusal: Refusal) {
        *self = Self { outcome: Some(Err(refusal)), ..Self::new(self.service) };
    }

    pub(in crate::server) fn refusal(&self) -> Option<&Refusal> {
        self.outcome.as_ref()?.as_ref().err()
    }

    pub(in crate::server) fn is_empty(&self) -> bool {
        self.outcome.is_none() && self.held_over.is_none() && self.steps.is_empty()
    }

    /// The memory that it needs until it is empty.
    pub(in crate::server) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The bytes that `step` takes in a response.
    pub(super) fn step_size(&self, step: PlanStep) -> usize {
        message::encoded_len(STEPS, &self.convert(step))
    }

    pub(super) fn path_size(&self) -> usize {
        self.path.chunks(RUN).map(|run| uint32::encoded_len_packed(PATH, run)).sum()
    }

    pub(super) fn solution_size(&self) -> usize {
        self.outcome.iter().flatten().map(|solution| message::encoded_len(SOLUTION, solution)).sum()
    }

    /// Appends the next page as a stream's response, with its header.
    pub(in crate::server) fn write_response(&mut self, job_id: &String, bytes: &mut Vec<u8>) {
        wire::framed(bytes, |bytes| {
            self.write_page(bytes);
            if !job_id.is_empty() {
                string::encode(JOB_ID, job_id, bytes);
            }
        });
    }

    /// Appends the next fields: about a [`PAGE`] at most, unless a single one is larger.
    pub(in crate::server) fn write_page(&mut self, bytes: &mut Vec<u8>) {
        let start = bytes.len();
        let fits = |bytes: &[u8], size| bytes.len() == start || bytes.len() + size <= start + PAGE;
        let steps = self.steps.front().map_or(0, PlanSteps::len);
        bytes.reserve(PAGE.min(STEP_BYTES * steps + NUMBER_BYTES * self.path.len()) + 128);

        while let Some(step) = self.held_over.take().or_else(|| self.next_step()) {
            let numbers = step.path.len() + step.path_sizes.len();
            if !fits(bytes, STEP_BYTES + NUMBER_BYTES * numbers) {
                self.held_over = Some(step);
                return;
            }
            message::encode(STEPS, &step, bytes);
        }
        for run in self.path[self.path_sent..].chunks(RUN) {
            if !fits(bytes, NUMBER_BYTES * run.len()) {
                return;
            }
            uint32::encode_packed(PATH, run, bytes);
            self.path_sent += run.len();
        }
        match self.outcome.take() {
            Some(Ok(solution)) if fits(bytes, NUMBER_BYTES * solution.path_sizes.len()) => {
                message::encode(SOLUTION, &solution, bytes);
            }
            Some(Err(refusal)) => message::encode(ERROR, &proto::JobError::from(refusal), bytes),
            later => self.outcome = later,
        }
    }

    fn next_step(&mut self) -> Option<proto::PlanStep> {
        let step = self.steps.front_mut()?.next()?;
        self.steps.pop_front_if(|steps| steps.len() == 0);
        Some(self.convert(step))
    }

    #[inline]
    fn convert(&self, step: PlanStep) -> proto::PlanStep {
        let mut step = proto::PlanStep::from(step);
        if self.service == Service::Core {
            (step.optimal, step.path_sizes) = Default::default();
        }
        step
    }
}
