//! Decides who answers a call, and whether it may be made at all.

use std::convert::Infallible;
use std::sync::Arc;

use http::{Request, Response};
use hyper::body::Incoming;
use tokio::sync::Semaphore;
use tonic::Status;
use tonic::body::Body;
use tonic::service::Routes;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;
use tower::ServiceExt;

use super::StartError;
use super::refusal::Refusal;
use super::rpc::{self, Call, Seat};
use super::security::Tokens;
use super::usage::Hold;
use super::worker::Worker;
use crate::proto::core_service_server::SERVICE_NAME;

const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
/// Requests for health and reflection hold a name, and no more.
const NAME_BYTES: usize = 4096;

pub(super) struct Router {
    pub worker: Arc<Worker>,
    tokens: Option<Arc<Tokens>>,
    /// Health and reflection.
    standard: Routes,
    health: HealthReporter,
    /// Health calls need no token and no seat, so they have a bound of their own.
    probes: Arc<Semaphore>,
}

impl Router {
    pub(super) async fn new(
        worker: Worker,
        tokens: Option<Arc<Tokens>>,
    ) -> Result<Self, StartError> {
        let (health, health_service) = tonic_health::server::health_reporter();
        health.set_service_status(SERVICE_NAME, ServingStatus::Serving).await;
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let failed = |error| StartError::new("reflection", error);
        let standard = Routes::new(health_service.max_decoding_message_size(NAME_BYTES))
            .add_service(
                reflection().build_v1().map_err(failed)?.max_decoding_message_size(NAME_BYTES),
            )
            .add_service(
                reflection().build_v1alpha().map_err(failed)?.max_decoding_message_size(NAME_BYTES),
            )
            .prepare();
        let probes = Arc::new(Semaphore::new(2 * worker.sizing.connections + 64));
        Ok(Self { worker: Arc::new(worker), tokens, standard, health, probes })
    }

    pub(super) async fn report_draining(&self) {
        for service in ["", SERVICE_NAME] {
            self.health.set_service_status(service, ServingStatus::NotServing).await;
        }
    }

    /// `connection` is the call's hold on its connection, or why that takes health calls only.
    pub(super) async fn answer(
        &self,
        request: Request<Incoming>,
        connection: Result<Hold, Refusal>,
    ) -> Result<Response<Body>, Status> {
        if request.uri().path().starts_with("/grpc.health.v1.Health/") {
            let permit = Arc::clone(&self.probes).try_acquire_owned();
            let permit =
                permit.map_err(|_| Status::resource_exhausted("too many health calls are open"))?;
            return self.answer_standard(request, Arc::new(permit)).await;
        }
        if self.tokens.as_ref().is_some_and(|tokens| !tokens.admit(request.headers())) {
            return Err(Status::unauthenticated(
                "the call needs `authorization: Bearer` and a valid token",
            ));
        }
        let connection = connection?;
        let call = |connection| Call::new(&self.worker, connection, request.headers());
        match request.uri().path() {
            "/lcore.v1.CoreService/SolveCore" => rpc::solve_core(call(connection), request).await,
            "/lcore.v1.CoreService/SolveBatch" => rpc::solve_batch(call(connection), request),
            _ => self.answer_standard(request, Arc::new(rpc::stream_permit(&self.worker)?)).await,
        }
    }

    async fn answer_standard(
        &self,
        request: Request<Incoming>,
        seat: Seat,
    ) -> Result<Response<Body>, Status> {
        let response = tokio::time::timeout(
            self.worker.timeouts.stall,
            self.standard.clone().oneshot(request),
        );
        let response: Result<_, Infallible> = response
            .await
            .map_err(|_| self.worker.stalled("the client has paused in the middle of a request"))?;
        let Ok(response) = response;
        // An error is all in the headers, and must end the stream with them.
        if response.headers().contains_key(Status::GRPC_STATUS) {
            return Ok(response.map(|_| Body::empty()));
        }
        Ok(response.map(|body| rpc::hold(body, seat)))
    }
}
