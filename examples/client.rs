//! Solves a batch on a worker: `cargo run --example client -- http://localhost:50051`.
//!
//! [`Client`] streams jobs, sends large trees in parts, and retries. For plain gRPC calls, there is
//! `lcore::proto::core_service_client::CoreServiceClient`.

use lcore::client::{Client, Options};
use lcore::proto::{Query, SolveCoreRequest, Tree};
use tokio::task::JoinSet;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let client = Client::connect(Options::new(std::env::args().skip(1))).await?;

    let mut jobs = JoinSet::new();
    for vertices in [7, 1_000, 1_000_000] {
        // A binary tree: the parent of v is (v - 1) / 2.
        let (sources, targets) = (1..vertices).map(|v| ((v - 1) / 2, v)).unzip();
        let request = SolveCoreRequest {
            tree: Some(Tree { sources, targets, ..Tree::default() }),
            query: Some(Query { max_length: Some(4.0), ..Query::default() }),
        };
        let client = client.clone();
        jobs.spawn(async move { (vertices, client.solve(request).await) });
    }

    while let Some(job) = jobs.join_next().await {
        let (vertices, reply) = job?;
        let reply = reply?;
        let cost = reply.solution.unwrap_or_default().cost;
        println!("{vertices} vertices: {:?} costs {cost}", reply.path);
    }
    Ok(())
}
