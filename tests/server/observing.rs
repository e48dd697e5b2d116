//! Health, reflection and metrics.

use crate::harness::{Worker, is_serving};
use crate::rpc::{self, small};

#[tokio::test]
async fn health_and_metrics_tell_the_workers_state() {
    let worker = Worker::start(&[("SERVER__WORKERS", "3")]);
    assert!(is_serving(rpc::connect(worker.address).await, "lcore.v1.CoreService").await);
    assert!(rpc::get(worker.admin, "/readyz").contains(" 200 "));
    assert!(rpc::get(worker.admin, "/").contains(" 404 "));
    worker.stub().await.solve_core(small()).await.unwrap();
    let names =
        [rpc::SOLVED, "queue_seconds_count", "solve_seconds_count", "tree_vertices_sum", "workers"];
    assert_eq!(names.map(|name| worker.metric(name)), [1.0, 1.0, 1.0, 5.0, 3.0]);
}

#[test]
fn the_manual_lists_every_metric() {
    let worker = Worker::start(&[]);
    let metrics = rpc::get(worker.admin, "/metrics");
    for name in metrics.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next()) {
        assert!(include_str!("../../docs/operations.md").contains(&format!("`{name}")), "{name}");
    }
}

macro_rules! reflection_test {
    ($name:ident, $version:ident) => {
        #[tokio::test]
        async fn $name() {
            use tonic_reflection::pb::$version::{
                self as pb, server_reflection_request::MessageRequest,
            };
            let worker = Worker::start(&[]);
            let mut client = pb::server_reflection_client::ServerReflectionClient::new(
                rpc::connect(worker.address).await,
            );
            let message_request =
                Some(MessageRequest::FileContainingSymbol("lcore.v1.CoreService".into()));
            let requests = tokio_stream::once(pb::ServerReflectionRequest {
                host: String::new(),
                message_request,
            });
            let reply =
                client.server_reflection_info(requests).await.unwrap().into_inner().message().await;
            let bytes = prost::Message::encode_to_vec(&reply.unwrap().unwrap());
            assert!(String::from_utf8_lossy(&bytes).contains("SolveBatchRequest"));
        }
    };
}

reflection_test!(reflection_v1_describes_the_service, v1);
reflection_test!(reflection_v1alpha_describes_the_service, v1alpha);
