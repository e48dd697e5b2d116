//! Checks the settings' ranges, and works out the sizes that follow from the machine.

use std::ops::RangeInclusive;
use std::time::Duration;

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::error::StartError;
use super::settings::Settings;

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// A message up to this size is small: it is read without asking for memory, and solved with
/// others.
pub(super) const SMALL_MESSAGE: usize = 32 * KIB;
/// A unary call up to this size has threads and memory that batches cannot take.
pub(super) const EXPRESS_MESSAGE: usize = 128 * KIB;
/// The size of one response of a long answer, and of the transport's send buffer.
pub(super) const PAGE: usize = 64 * KIB;
/// What a stream can hold besides its receive window: pages on their way out, and small messages.
const STREAM_BUFFERS: usize = 8 * PAGE;
const WINDOW: RangeInclusive<usize> = 128 * KIB..=2 * MIB;
/// TLS and HTTP/2 buffers, and a health call or two.
const CONNECTION_BUFFERS: usize = 2 * PAGE;
/// What the process needs besides its budget: code, stacks, and what the allocator keeps.
const HEADROOM: usize = 128 * MIB;
const LEAST_MEMORY: usize = 32 * MIB;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sizing {
    pub workers: usize,
    pub memory: usize,
    pub streams: usize,
    pub connections: usize,
    /// What a client may send on one stream ahead of the worker's reading.
    pub window: usize,
    /// The memory that is left when every stream and connection has its buffers full.
    pub for_jobs: usize,
}

impl Sizing {
    pub(super) fn new(settings: &Settings) -> Result<Self, StartError> {
        check_ranges(settings)?;
        let limits = &settings.limits;
        // This follows the cgroup's CPU quota.
        let cpus = || std::thread::available_parallelism().map_or(1, usize::from);
        let workers = settings.server.workers.unwrap_or_else(cpus);
        let memory = limits.memory_bytes.unwrap_or_else(|| budget_within(memory_limit()));

        let least_stream = STREAM_BUFFERS + WINDOW.start();
        let streams = limits.max_streams.unwrap_or((memory / 8 / least_stream).clamp(16, 256));
        let connections =
            limits.max_connections.unwrap_or((memory / 16 / CONNECTION_BUFFERS).clamp(32, 4096));
        let window = (memory / 8 / streams).saturating_sub(STREAM_BUFFERS);
        let window = window.clamp(*WINDOW.start(), *WINDOW.end());

        let buffers = streams * (STREAM_BUFFERS + window) + connections * CONNECTION_BUFFERS;
        if buffers > memory / 2 {
            let why = format!(
                "{memory} is too little for limits.max_streams = {streams} and \
                 limits.max_connections = {connections}, whose buffers need a budget of {}",
                2 * buffers
            );
            return Err(StartError::new("limits.memory_bytes", why));
        }
        Ok(Self { workers, memory, streams, connections, window, for_jobs: memory - buffers })
    }

    /// How many large jobs one stream may have half done: enough for every thread, and one that can
    /// pass the others.
    pub(super) fn jobs_at_once(&self) -> usize {
        self.workers + 1
    }
}

impl Settings {
    /// The same settings, with the defaults that follow from this machine filled in.
    ///
    /// # Errors
    ///
    /// If a value is out of range.
    pub fn resolved(mut self) -> Result<Self, StartError> {
        let Sizing { workers, memory, streams, connections, .. } = Sizing::new(&self)?;
        self.server.workers = Some(workers);
        self.limits.memory_bytes = Some(memory);
        self.limits.max_streams = Some(streams);
        self.limits.max_connections = Some(connections);
        Ok(self)
    }
}

fn check_ranges(Settings { server, limits, timeouts, .. }: &Settings) -> Result<(), StartError> {
    let counts = [
        ("server.workers", server.workers, 1..=4096),
        ("limits.memory_bytes", limits.memory_bytes, LEAST_MEMORY..=usize::MAX),
        ("limits.max_vertices", Some(limits.max_vertices), 1..=2_000_000_000),
        ("limits.max_edges", Some(limits.max_edges), 1..=2_000_000_000),
        ("limits.max_lines", Some(limits.max_lines), 1..=usize::MAX),
        ("limits.max_message_bytes", Some(limits.max_message_bytes), 1..=i32::MAX as usize),
        ("limits.max_job_id_bytes", Some(limits.max_job_id_bytes), 1..=16 * KIB),
        ("limits.max_streams", limits.max_streams, 1..=1_000_000),
        ("limits.max_connections", limits.max_connections, 1..=1_000_000),
    ];
    for (name, value, range) in counts {
        match value {
            Some(value) if value < *range.start() => {
                return Err(StartError::new(name, format!("{value} is below {}", range.start())));
            }
            Some(value) if value > *range.end() => {
                return Err(StartError::new(name, format!("{value} is above {}", range.end())));
            }
            _ => {}
        }
    }
    // A query without an effort has 1.
    if !(1.0..).contains(&limits.max_effort) {
        return Err(StartError::new("limits.max_effort", "must be at least 1"));
    }
    if !(0.0..).contains(&limits.max_time_limit) {
        return Err(StartError::new("limits.max_time_limit", "must not be negative"));
    }
    let times = [
        ("timeouts.queue_seconds", timeouts.queue),
        ("timeouts.stall_seconds", timeouts.stall),
        ("timeouts.unread_seconds", timeouts.unread_limit().1),
        ("timeouts.drain_seconds", timeouts.drain),
        ("timeouts.keepalive_seconds", timeouts.keepalive),
        ("timeouts.connection_age_seconds", timeouts.connection_age),
    ];
    let allowed = Duration::from_millis(1)..=Duration::from_secs(100_000_000);
    match times.iter().find(|(_, time)| !allowed.contains(time)) {
        Some((name, _)) => Err(StartError::new(name, "must be from 0.001 to 100000000")),
        None => Ok(()),
    }
}

fn budget_within(limit: usize) -> usize {
    (limit / 4 * 3).min(limit.saturating_sub(HEADROOM)).max(LEAST_MEMORY)
}

/// The memory of this process's cgroup, or else of the machine; 1 GiB where neither can be read.
fn memory_limit() -> usize {
    let read = || {
        let (mut system, pid) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
        system.refresh_memory();
        let this = ProcessesToUpdate::Some(&[pid]);
        system.refresh_processes_specifics(this, false, ProcessRefreshKind::nothing());
        let cgroup = system.process(pid).and_then(|process| process.cgroup_limits());
        let cgroup = cgroup.or_else(|| system.cgroup_limits());
        let limit = cgroup.map_or(system.total_memory(), |cgroup| cgroup.total_memory);
        usize::try_from(limit).ok().filter(|&limit| limit > 0)
    };
    read().unwrap_or(1024 * MIB)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_budget_leaves_headroom_under_any_limit() {
        let budgets = [64, 256, 1024].map(|limit| budget_within(limit * MIB) / MIB);
        assert_eq!(budgets, [32, 128, 768]);
    }

    #[test]
    fn the_default_counts_fit_any_budget() {
        for shift in 0..16 {
            let mut settings = Settings::default();
            settings.limits.memory_bytes = Some(LEAST_MEMORY << shift);
            let sizing = Sizing::new(&settings).unwrap();
            assert!(sizing.for_jobs >= sizing.memory / 2);
        }
    }
}
