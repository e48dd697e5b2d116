//! What the worker counts, in Prometheus's terms.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

use super::refusal::Reason;
use super::sizing::Sizing;

pub(super) struct Metrics {
    registry: Registry,
    pub solved: Counter,
    pub cancelled: Counter,
    refused: [Counter; Reason::NAMES.len()],
    pub queue_depth: Gauge,
    pub half_done_jobs: Gauge,
    busy_workers: Gauge,
    pub queue_seconds: Histogram,
    pub solve_seconds: Histogram,
    pub tree_vertices: Histogram,
    /// These are read off the worker when it is scraped.
    sampled: [Gauge; 4],
}

impl Metrics {
    pub(super) fn new(sizing: &Sizing) -> Self {
        fn add<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
            registry.register(name, help, metric.clone());
            metric
        }
        let mut registry = Registry::with_prefix("lcore");
        let jobs = Family::<[(&str, String); 1], Counter>::default();
        let jobs = add(&mut registry, "jobs", "Jobs, by how they ended", jobs);
        // Every outcome is there from the start, so that its first occurrence shows in a rate.
        let outcome = |name: &str| jobs.get_or_create_owned(&[("outcome", name.to_lowercase())]);

        let mut histogram = |name, help, least, factor, count| {
            add(
                &mut registry,
                name,
                help,
                Histogram::new(exponential_buckets(least, factor, count)),
            )
        };
        let queue_seconds = histogram("queue_seconds", "A job's wait for a thread", 1e-5, 4.0, 12);
        let solve_seconds = histogram("solve_seconds", "A job's time on a thread", 1e-5, 4.0, 12);
        let tree_vertices =
            histogram("tree_vertices", "The size of a job's tree or network", 10.0, 10.0, 8);

        let mut gauge = |name, help| add(&mut registry, name, help, Gauge::default());
        gauge("workers", "Solver threads").set(sizing.workers as i64);
        gauge("memory_limit_bytes", "The memory budget").set(sizing.memory as i64);
        Self {
            solved: outcome("ok"),
            cancelled: outcome("cancelled"),
            refused: Reason::NAMES.map(outcome),
            queue_depth: gauge("queue_depth", "Jobs that wait for their first turn"),
            half_done_jobs: gauge("half_done_jobs", "Jobs that have paused and not yet ended"),
            busy_workers: gauge("busy_workers", "Threads that are solving a job"),
            sampled: [
                gauge("memory_reserved_bytes", "Memory granted to uploads, jobs and results"),
                gauge("open_streams", "Open streams and large unary calls"),
                gauge("open_connections", "Open connections"),
                gauge("lent_threads", "Idle threads that long jobs have borrowed"),
            ],
            queue_seconds,
            solve_seconds,
            tree_vertices,
            registry,
        }
    }

    /// Counts a thread as busy until the guard is dropped.
    pub(super) fn busy(&self) -> impl Drop + use<> {
        struct Busy(Gauge);
        impl Drop for Busy {
            fn drop(&mut self) {
                self.0.dec();
            }
        }
        self.busy_workers.inc();
        Busy(self.busy_workers.clone())
    }

    pub(super) fn refused(&self, reason: Reason) -> &Counter {
        &self.refused[reason as usize]
    }

    /// Takes the reserved bytes, and the numbers of streams, connections and lent threads.
    pub(super) fn render(&self, samples: [usize; 4]) -> String {
        for (gauge, value) in self.sampled.iter().zip(samples) {
            gauge.set(value as i64);
        }
        let mut text = String::new();
        // Writing to a string cannot fail.
        _ = prometheus_client::encoding::text::encode(&mut text, &self.registry);
        text
    }
}
