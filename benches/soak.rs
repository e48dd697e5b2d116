//! Two minutes of 32 clients, good and bad, against one worker with a budget of 512 MiB.
//!
//! It fails unless every job of a well-behaved client is answered once and correctly, the worker's
//! resident memory stays within the budget plus 128 MiB, and no memory is left reserved. It needs
//! Linux. The worker takes further settings from the environment, such as
//! `LCORE__SERVER__WORKERS=16`.

#[path = "../tests/support/process.rs"]
mod process;
#[path = "../tests/support/rpc.rs"]
mod rpc;
mod support;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use fastrand::Rng;
use lcore::proto::{Query, SolveCoreRequest, SolveCoreResponse};
use rpc::{Stub, batch, job, line, parts, read_all, unary};
use support::shapes;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_stream::StreamExt;
use tonic::Code;
use tonic::codec::CompressionEncoding;

const BUDGET: usize = 512 << 20;
const DURATION: Duration = Duration::from_secs(120);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Client {
    SmallCalls,
    SmallBatches,
    HugeUploads,
    HugeCalls,
    BadJobs,
    Cancels,
    NeverReads,
    AbandonsUploads,
}

/// A job, with the cost and the number of steps that the library finds.
struct Known(SolveCoreRequest, f64, usize);

impl Known {
    fn new(tree: lcore::proto::Tree) -> Self {
        let answer = lcore::solve(&shapes::build(&tree), &lcore::Query::new()).unwrap();
        Self(unary(tree, Query::default()), answer.solution().cost, answer.steps().len())
    }

    fn check(&self, reply: &SolveCoreResponse) {
        assert_eq!((reply.solution.unwrap().cost, reply.steps.len()), (self.1, self.2));
    }
}

struct Jobs {
    small: Vec<Known>,
    huge: Vec<Known>,
    endless: SolveCoreRequest,
}

#[tokio::main]
async fn main() {
    let rng = &mut Rng::with_seed(1);
    let small = shapes::all()
        .flat_map(|shape| [shape.unit(100, rng), shape.real(2000, rng)])
        .map(Known::new)
        .collect();
    let huge = [
        shapes::named("uniform").unit(2_400_000, rng),
        shapes::named("caterpillar").real(1_400_000, rng),
        shapes::named("comb").unit(1_000_000, rng),
    ];
    let jobs = Arc::new(Jobs { small, huge: huge.map(Known::new).into(), endless: rpc::endless() });
    let worker = process::Process::serve(&[
        ("LIMITS__MEMORY_BYTES", &BUDGET.to_string()),
        ("TIMEOUTS__STALL_SECONDS", "10"),
    ]);

    use Client::*;
    let kinds = [
        SmallCalls,
        SmallBatches,
        HugeUploads,
        HugeCalls,
        BadJobs,
        Cancels,
        NeverReads,
        AbandonsUploads,
    ];
    let clients = (0..)
        .zip(kinds.repeat(4))
        .map(|(seed, kind)| run(kind, seed, worker.address, Arc::clone(&jobs)));
    let clients = timeout(3 * DURATION, clients.collect::<JoinSet<_>>().join_all());
    let mut totals = BTreeMap::<_, usize>::new();
    for (kind, count) in clients.await.expect("a client hangs") {
        *totals.entry(kind).or_default() += count;
    }
    rpc::eventually("no memory is reserved", async || {
        rpc::metric(worker.admin, "memory_reserved_bytes") == 0.0
    })
    .await;

    println!("Jobs checked, or misdeeds done: {totals:?}");
    println!(
        "Unary calls told OVERLOADED: {}",
        rpc::metric(worker.admin, r#"jobs_total{outcome="overloaded"}"#)
    );
    println!(
        "Peak resident memory: {} MiB, on a budget of {}; none left reserved",
        worker.peak_memory() >> 20,
        BUDGET >> 20
    );
    assert!(worker.peak_memory() <= BUDGET + (128 << 20));
}

async fn run(kind: Client, seed: u64, address: SocketAddr, jobs: Arc<Jobs>) -> (Client, usize) {
    let (mut rng, start, mut count) = (Rng::with_seed(seed), Instant::now(), 0);
    let mut stub = Stub::new(rpc::connect(address).await).max_decoding_message_size(usize::MAX);
    if seed % 3 == 0 {
        stub = stub.send_compressed(CompressionEncoding::Zstd);
    }
    while start.elapsed() < DURATION {
        count += act(kind, &mut stub, &jobs, &mut rng).await;
        sleep(Duration::from_millis(rng.u64(..20))).await;
    }
    (kind, count)
}

async fn act(kind: Client, stub: &mut Stub, jobs: &Jobs, rng: &mut Rng) -> usize {
    let (small, huge) = (rng.choice(&jobs.small).unwrap(), rng.choice(&jobs.huge).unwrap());
    match kind {
        Client::SmallCalls | Client::HugeCalls => {
            let known = if kind == Client::SmallCalls { small } else { huge };
            // A well-behaved caller tries again when it is told to.
            loop {
                match stub.solve_core(known.0.clone()).await {
                    Ok(reply) => break known.check(reply.get_ref()),
                    Err(status) => assert_eq!(status.code(), Code::Unavailable, "{status}"),
                }
                sleep(Duration::from_millis(rng.u64(100..2000))).await;
            }
        }
        Client::SmallBatches => {
            let known = || jobs.small.iter().cycle().take(500).enumerate();
            let outcomes =
                batch(stub, known().map(|(id, known)| job(id, known.0.clone())).collect()).await;
            known()
                .for_each(|(id, known)| known.check(outcomes[&id.to_string()].as_ref().unwrap()));
            return outcomes.len();
        }
        Client::HugeUploads => {
            huge.check(batch(stub, parts("huge", &huge.0, 50_000)).await["huge"].as_ref().unwrap())
        }
        Client::BadJobs => {
            let mut ring = line(rng.u32(3..300_000));
            *ring.targets.last_mut().unwrap() = 0;
            let too_large = parts("too large", &unary(line(4_000_000), Query::default()), 100_000);
            let others =
                vec![job("ring", unary(ring, Query::default())), job("good", small.0.clone())];
            let outcomes = batch(stub, [too_large, others].concat()).await;
            let reasons =
                ["too large", "ring"].map(|id| &outcomes[id].as_ref().unwrap_err().reason);
            assert_eq!(reasons, ["LIMIT_EXCEEDED", "CYCLE"]);
            small.check(outcomes["good"].as_ref().unwrap());
        }
        Client::Cancels => {
            let requests = vec![job("endless", jobs.endless.clone()), job("huge", huge.0.clone())];
            assert!(
                timeout(Duration::from_millis(rng.u64(10..1500)), batch(stub, requests))
                    .await
                    .is_err()
            );
            sleep(Duration::from_secs(1)).await;
        }
        Client::NeverReads => {
            let requests =
                std::iter::repeat_n(job("unread", unary(line(300_000), Query::default())), 20);
            let _unread = stub.solve_batch(tokio_stream::iter(requests)).await.unwrap();
            sleep(Duration::from_secs(rng.u64(5..20))).await;
        }
        Client::AbandonsUploads => {
            let mut requests = parts("abandoned", &huge.0, 50_000);
            requests.truncate(rng.usize(1..requests.len()));
            let responses =
                stub.solve_batch(tokio_stream::iter(requests).chain(tokio_stream::pending())).await;
            assert_eq!(
                read_all(responses.unwrap().into_inner()).await.1.unwrap_err().code(),
                Code::ResourceExhausted
            );
        }
    }
    1
}
