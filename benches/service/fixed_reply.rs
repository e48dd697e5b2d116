//! The baseline for small jobs: a plain tonic server, in a process of its own, that decodes each
//! request and returns a fixed reply of a true one's size.

use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::process::{Child, Command, Stdio};

use lcore::client::Client;
use lcore::proto::core_service_server::{CoreService, CoreServiceServer};
use lcore::proto::solve_batch_response::Outcome;
use lcore::proto::*;
use tokio_stream::StreamExt;
use tonic::codegen::BoxStream;
use tonic::transport::server::{Server, TcpIncoming};
use tonic::{Request, Response, Status, Streaming};

pub(crate) const ARGUMENT: &str = "serve-a-fixed-reply";

pub(crate) struct Baseline {
    child: Child,
    pub address: SocketAddr,
}

impl Baseline {
    pub(crate) fn start() -> Self {
        let mut child = Command::new(std::env::current_exe().unwrap())
            .arg(ARGUMENT)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let line = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { child, address: line.parse().unwrap() }
    }
}

impl Drop for Baseline {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

struct Fixed(SolveCoreResponse);

#[tonic::async_trait]
impl CoreService for Fixed {
    type SolveBatchStream = BoxStream<SolveBatchResponse>;

    async fn solve_core(
        &self,
        _: Request<SolveCoreRequest>,
    ) -> Result<Response<SolveCoreResponse>, Status> {
        Ok(Response::new(self.0.clone()))
    }

    async fn solve_batch(
        &self,
        call: Request<Streaming<SolveBatchRequest>>,
    ) -> Result<Response<Self::SolveBatchStream>, Status> {
        let SolveCoreResponse { steps, path, solution } = self.0.clone();
        let reply = SolveBatchResponse {
            steps,
            path,
            outcome: solution.map(Outcome::Solution),
            job_id: String::new(),
        };
        let answer = move |request: Result<SolveBatchRequest, Status>| {
            Ok(SolveBatchResponse { job_id: request?.job_id, ..reply.clone() })
        };
        Ok(Response::new(Box::pin(call.into_inner().map(answer))))
    }
}

#[tokio::main]
pub(crate) async fn serve() {
    let job = crate::jobs(1, 100)[0].clone();
    let client = Client::in_process(&Default::default()).await.unwrap();
    let reply = client.solve(SolveCoreRequest { tree: job.tree, query: job.query }).await.unwrap();
    drop(client);
    let incoming =
        TcpIncoming::bind("127.0.0.1:0".parse().unwrap()).unwrap().with_nodelay(Some(true));
    println!("{}", incoming.local_addr().unwrap());
    Server::builder()
        .serve_with_incoming(CoreServiceServer::new(Fixed(reply)), incoming)
        .await
        .unwrap();
}
