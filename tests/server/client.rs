//! The retrying client.

use std::time::Duration;

use lcore::client::{Client, Error, Options};
use lcore::proto::core_service_server::{CoreService, CoreServiceServer};
use lcore::proto::solve_batch_response::Outcome;
use lcore::proto::*;
use tokio::task::JoinSet;
use tokio_stream::StreamExt;
use tonic::codegen::BoxStream;
use tonic::transport::server::{Server, TcpIncoming};
use tonic::{Request, Response, Status, Streaming};

use crate::harness::{ONE_THREAD, Worker};
use crate::rpc::{self, endless, line, small, unary};

async fn client_of(addresses: &[std::net::SocketAddr]) -> Client {
    Client::connect(Options::new(addresses.iter().map(ToString::to_string))).await.unwrap()
}

/// A worker whose stream breaks on a tree of 13 vertices.
struct Fragile;

#[tonic::async_trait]
impl CoreService for Fragile {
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
        let answer = |request: Result<SolveBatchRequest, Status>| match request? {
            SolveBatchRequest { tree: Some(tree), .. } if tree.sources.len() == 12 => {
                Err(Status::unavailable("crash"))
            }
            SolveBatchRequest { job_id, .. } => Ok(SolveBatchResponse {
                job_id,
                outcome: Some(Outcome::Solution(Solution::default())),
                ..Default::default()
            }),
        };
        Ok(Response::new(Box::pin(call.into_inner().map(answer))))
    }
}

#[tokio::test]
async fn jobs_that_break_streams_fail_alone() {
    let incoming =
        TcpIncoming::bind("127.0.0.1:0".parse().unwrap()).unwrap().with_nodelay(Some(true));
    let address = incoming.local_addr().unwrap();
    tokio::spawn(Server::builder().serve_with_incoming(CoreServiceServer::new(Fragile), incoming));
    let client = client_of(&[address]).await;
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
