//! The retrying client.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use lcore::client::{Client, Error, Options};
use lcore::proto::core_service_server::{CoreService, CoreServiceServer};
use lcore::proto::solve_batch_response::Outcome;
use lcore::proto::*;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Mutex;
use tokio::task::JoinSet;
use tokio_stream::StreamExt;
use tonic::codegen::BoxStream;
use tonic::service::Routes;
use tonic::transport::server::{Server, TcpIncoming};
use tonic::{Request, Response, Status, Streaming};

use crate::harness::{ONE_THREAD, Worker};
use crate::rpc::{self, endless, line, small, unary};

pub(crate) async fn client_of(addresses: &[SocketAddr]) -> Client {
    Client::connect(Options::new(addresses.iter().map(ToString::to_string))).await.unwrap()
}

/// A worker with `CoreService` alone, which keeps no time. It answers each request with what its
/// function gives.
struct Old<F>(F);

type Responses = Vec<Result<SolveBatchResponse, Status>>;

#[tonic::async_trait]
impl<F, Later> CoreService for Old<F>
where
    F: Fn(SolveBatchRequest) -> Later + Clone + Send + Sync + 'static,
    Later: Future<Output = Responses> + Send + 'static,
{
    type SolveBatchStream = BoxStream<SolveBatchResponse>;

    async fn solve_core(
        &self,
        _: Request<SolveCoreRequest>,
    ) -> Result<Response<SolveCoreResponse>, Status> {
        Err(Status::unimplemented("the client streams"))
    }

    async fn solve_batch(
        &self,
        call: Request<Streaming<SolveBatchRequest>>,
    ) -> Result<Response<Self::SolveBatchStream>, Status> {
        let answers = call.into_inner().map_while(Result::ok).then(self.0.clone());
        Ok(Response::new(Box::pin(futures_util::StreamExt::flat_map(answers, tokio_stream::iter))))
    }
}

fn serve(worker: impl CoreService) -> SocketAddr {
    serve_routes(Routes::new(CoreServiceServer::new(worker)))
}

/// `CoreService`, for a worker that is asked only for plans.
pub(crate) fn core_routes() -> Routes {
    Routes::new(CoreServiceServer::new(Old(async |request| solved(request))))
}

pub(crate) fn serve_routes(routes: Routes) -> SocketAddr {
    let incoming =
        TcpIncoming::bind("127.0.0.1:0".parse().unwrap()).unwrap().with_nodelay(Some(true));
    let address = incoming.local_addr().unwrap();
    tokio::spawn(Server::builder().add_routes(routes).serve_with_incoming(incoming));
    address
}

fn solved(request: SolveBatchRequest) -> Responses {
    let outcome = Some(Outcome::Solution(Solution::default()));
    vec![Ok(SolveBatchResponse { job_id: request.job_id, outcome, ..Default::default() })]
}

fn vertices(request: &SolveBatchRequest) -> usize {
    request.tree.as_ref().unwrap().sources.len() + 1
}

fn ring() -> PlanRequest {
    let tree = Tree { sources: vec![0, 1, 2], targets: vec![1, 2, 0], ..Tree::default() };
    unary(tree, Query::default()).into()
}

#[tokio::test]
async fn jobs_that_break_streams_fail_alone() {
    let fragile = Old(async |request| match vertices(&request) {
        13 => vec![Err(Status::unavailable("crash"))],
        _ => solved(request),
    });
    let client = client_of(&[serve(fragile)]).await;
    let solve = |vertices| {
        let client = client.clone();
        async move { (vertices, client.solve(unary(line(vertices), Query::default())).await) }
    };
    for (vertices, result) in
        (2..100).chain([13, 5]).map(solve).collect::<JoinSet<_>>().join_all().await
    {
        assert_eq!(matches!(result, Err(Error::Unanswered(_))), vertices == 13);
        assert_eq!(result.is_ok(), vertices != 13);
    }
}

#[tokio::test]
async fn a_limit_that_ends_the_stream_is_that_jobs_refusal() {
    let worker = Worker::start(&[("LIMITS__MAX_MESSAGE_BYTES", "1000")]);
    let client = client_of(&[worker.address]).await;
    let (large, small) =
        tokio::join!(client.solve(unary(line(1000), Query::default())), client.solve(small()));
    assert!(
        matches!(large, Err(Error::Refused(error)) if error.reason == "LIMIT_EXCEEDED")
            && small.is_ok()
    );
}

#[tokio::test]
async fn jobs_go_to_the_worker_with_room() {
    let workers = [Worker::start(&[ONE_THREAD]), Worker::start(&[ONE_THREAD])];
    let client = client_of(&workers.each_ref().map(|worker| worker.address)).await;
    let busy = client.clone();
    let _busy = JoinSet::from_iter([async move { busy.solve(endless()).await }]);
    let is_busy = async || workers.iter().any(|worker| worker.metric("busy_workers") == 1.0);
    rpc::eventually("one worker is busy", is_busy).await;
    for _ in 0..20 {
        client.solve(small()).await.unwrap();
    }
    assert!(workers.iter().any(|worker| worker.metric(rpc::SOLVED) == 20.0));
}

#[tokio::test]
async fn a_worker_that_comes_back_is_used_again() {
    let mut first = Worker::start(&[]);
    let (address, client) = (first.address, client_of(&[first.address]).await);
    client.solve(small()).await.unwrap();
    first.drain();
    first.stopped().await;
    let start_again = async { Worker::start(&[("SERVER__LISTEN", &address.to_string())]) };
    let (reply, _second) = tokio::join!(client.solve(small()), start_again);
    assert_eq!(reply.unwrap().path.len(), 5);
}

#[tokio::test]
async fn each_failure_has_its_own_error() {
    let mut worker = Worker::start(&[]);
    let client = client_of(&[worker.address]).await;
    let refused = client.solve(SolveCoreRequest::default()).await;
    assert!(matches!(refused, Err(Error::Refused(error)) if error.reason == "MISSING_TREE"));
    let late = client.with_timeout(Duration::from_millis(50)).solve(endless()).await;
    assert!(matches!(late, Err(Error::TimedOut(_))));
    worker.until_idle().await;

    let mut options = Options::new([worker.address.to_string()]);
    options.connect_timeout = Duration::from_millis(100);
    worker.drain();
    worker.stopped().await;
    assert!(matches!(
        Client::connect(options).await.unwrap().solve(small()).await,
        Err(Error::Unreachable(_))
    ));
    for server in ["ftp://127.0.0.1:1", "127.0.0.1:port", "http://127.0.0.1:1/path", ""] {
        assert!(
            matches!(Client::connect(Options::new([server])).await, Err(Error::Setup(_))),
            "{server}"
        );
    }
}

#[tokio::test]
async fn an_old_worker_fails_only_the_jobs_that_need_a_new_one() {
    let client = client_of(&[serve(Old(async |request| solved(request)))]).await;
    let mut branches = PlanRequest::from(small());
    branches.query.as_mut().unwrap().leaves = 3;
    let mut tree = PlanRequest::from(small());
    tree.query.as_mut().unwrap().effort = Some(2.0);
    for _ in 0..3 {
        let (ring, branches, tree, core) = tokio::join!(
            client.plan(ring()),
            client.plan(branches.clone()),
            client.plan(tree.clone()),
            client.solve(small()),
        );
        for error in [ring, branches].map(Result::unwrap_err) {
            assert!(matches!(error, Error::Outdated(_)) && error.to_string().contains("upgrade"));
        }
        assert!(tree.unwrap().solution.unwrap().optimal && core.is_ok());
    }
}

#[tokio::test]
async fn a_plan_on_a_tree_is_its_core() {
    let client = Client::in_process(&Default::default()).await.unwrap();
    let request = unary(line(9), Query { include_step_paths: true, ..Query::default() });
    let core = client.solve(request.clone()).await.unwrap();
    let plan = client.plan(PlanRequest::from(request)).await.unwrap();
    assert_eq!(plan.steps[2].path_sizes, [4]);
    assert_eq!(plan.solution.as_ref().unwrap().path_sizes, [9]);
    assert_eq!(plan, core.into());
}

#[tokio::test]
async fn steps_are_reported_as_they_come_and_once() {
    static HAS_BROKEN: AtomicBool = AtomicBool::new(false);
    let worker = Old(async |request: SolveBatchRequest| {
        let step = |budget| {
            let steps = vec![Step { budget, ..Step::default() }];
            Ok(SolveBatchResponse { job_id: request.job_id.clone(), steps, ..Default::default() })
        };
        match HAS_BROKEN.swap(true, Ordering::Relaxed) {
            false => vec![step(1.0), step(2.0), Err(Status::unavailable("crash"))],
            true => [vec![step(1.0), step(2.0), step(3.0)], solved(request.clone())].concat(),
        }
    });
    let (client, mut reports) = (client_of(&[serve(worker)]).await, Vec::new());
    let report = |steps: &[PlanStep]| reports.push(steps.to_vec());
    let reply = client.plan_with_progress(PlanRequest::from(small()), report).await.unwrap();
    assert_eq!(reports, reply.steps.chunks(1).collect::<Vec<_>>());
    assert_eq!(reply.steps.iter().map(|step| step.budget).collect::<Vec<_>>(), [1.0, 2.0, 3.0]);
}

#[tokio::test]
async fn waiting_behind_other_work_is_no_timeout() {
    let worker = Worker::start(&[ONE_THREAD]);
    let _other_callers_work = worker.occupy(&mut worker.stub().await).await;
    let client = client_of(&[worker.address]).await.with_timeout(Duration::from_millis(300));
    // The worker takes only a few of these at once, so the last job waits for several timeouts.
    let long = Arc::new(endless());
    let long = futures_util::future::join_all((0..6).map(|_| client.solve(Arc::clone(&long))));
    let (long, tiny) = tokio::join!(biased; long, client.solve(small()));
    assert!(long.iter().all(|job| matches!(job, Err(Error::TimedOut(_)))));
    assert_eq!(tiny.unwrap().path.len(), 5);
}

#[tokio::test]
async fn waiting_for_an_old_workers_thread_is_no_timeout() {
    let thread = Arc::new(Mutex::new(()));
    let taken = Arc::clone(&thread).lock_owned().await;
    let worker = Old(move |request| {
        let thread = Arc::clone(&thread);
        async move {
            let _running = thread.lock().await;
            if vertices(&request) == 13 { std::future::pending().await } else { solved(request) }
        }
    });
    let limit = Duration::from_millis(100);
    let client = client_of(&[serve(worker)]).await.with_timeout(limit);
    let waiting = client.solve(small());
    tokio::pin!(waiting);
    assert!(tokio::time::timeout(10 * limit, &mut waiting).await.is_err());
    drop(taken);
    waiting.await.unwrap();

    let (endless, small) =
        tokio::join!(client.solve(unary(line(13), Query::default())), client.solve(small()));
    assert!(matches!(endless, Err(Error::TimedOut(time)) if time == limit) && small.is_ok());
}

#[tokio::test]
async fn after_goaway_jobs_reach_a_new_replica_behind_one_address() {
    let replicas = [(); 2].map(|()| Worker::start(&[("TIMEOUTS__CONNECTION_AGE_SECONDS", "0.3")]));
    let front = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (address, behind) = (front.local_addr().unwrap(), replicas.each_ref().map(|r| r.address));
    tokio::spawn(async move {
        for replica in behind.into_iter().cycle() {
            let mut near = front.accept().await.unwrap().0;
            let mut far = TcpStream::connect(replica).await.unwrap();
            tokio::spawn(async move { tokio::io::copy_bidirectional(&mut near, &mut far).await });
        }
    });
    let client = client_of(&[address]).await;
    let busy = client.clone();
    let long = JoinSet::from_iter([async move { busy.solve(endless()).await }]);
    replicas[0].until("busy_workers", 1.0).await;
    let reaches_the_second = async || {
        client.solve(small()).await.unwrap();
        replicas[1].metric(rpc::SOLVED) > 0.0
    };
    rpc::eventually("the second replica gets a job", reaches_the_second).await;

    // The job that was under way stays where it is, and its connection ends with it.
    assert_eq!(replicas[0].metric(r#"jobs_total{outcome="cancelled"}"#), 0.0);
    drop((long, client));
    replicas[0].until("open_connections", 0.0).await;
}
