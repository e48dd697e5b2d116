//! What the Python package shares with the commands.

use std::ffi::OsString;
use std::process::ExitCode;

pub use super::request::{in_labels, request};
use super::{allocator, solve::work};
use crate::io::{Options, Reader};
use crate::model::Instance;
use crate::server::Settings;
use crate::{Plan, PlanAnswer, PlanStep};

/// Runs the `lcore` command inside another program. `launcher` is the program and the first arguments
/// that would start it afresh.
pub fn main(launcher: Vec<OsString>, arguments: Vec<OsString>) -> ExitCode {
    _ = allocator::COMMAND.set([launcher, arguments.clone()].concat());
    super::run(["lcore".into()].into_iter().chain(arguments))
}

/// A reader that leaves it to a worker to build the network.
pub fn reader_for_a_worker(options: Options) -> Reader {
    let mut reader = Reader::new(options);
    reader.is_for_a_worker = true;
    reader
}

/// What a planner's slices add up to.
pub fn answer(steps: Vec<PlanStep>, plan: Plan) -> PlanAnswer {
    PlanAnswer { steps, plan }
}

/// The limits on a job in this process. They are worked out once, as asking the system for its memory
/// takes longer than a small job does.
pub struct Limits {
    /// With no limit on memory, unless one is stated.
    for_cores: Settings,
    for_others: Settings,
}

impl Limits {
    /// Those that the environment sets, as for the commands.
    pub fn from_environment() -> Result<Self, String> {
        let stated = super::settings(None).map_err(|error| error.to_string())?;
        let for_others = stated.clone().resolved().map_err(|error| error.to_string())?;
        let mut for_cores = stated;
        for_cores.server.workers = for_others.server.workers;
        Ok(Self { for_cores, for_others })
    }

    /// Refuses what `lcore solve` would. Returns the number of threads that it would use.
    pub fn admit(&self, instance: &Instance) -> Result<usize, String> {
        let settings = if work::is_core(instance) { &self.for_cores } else { &self.for_others };
        work::admit(instance, settings.clone()).map_err(|error| error.to_string())
    }
}
