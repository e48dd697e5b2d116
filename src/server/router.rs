//! Decides who answers a call, and whether it may be made at all.

use std::sync::Arc;

use http::header::CONTENT_TYPE;
use http::request::Parts;
use http::{HeaderValue, Method, StatusCode};
use tokio::sync::Semaphore;
use tonic::Status;

use super::error::StartError;
use super::refusal::{Reason, Refusal};
use super::rpc::{self, Call, Permit, Reflection, Rpc};
use super::security::Tokens;
use super::transport::{Connection, Handler, Inbox, Responder};
use super::wire::Service;
use super::worker::Worker;

pub(super) struct Router {
    pub worker: Arc<Worker>,
    tokens: Option<Arc<Tokens>>,
    reflection: Arc<Reflection>,
    /// Health calls need no token and no stream permit, so they have a bound of their own.
    probes: Arc<Semaphore>,
}

impl Router {
    pub(super) fn new(worker: Worker, tokens: Option<Arc<Tokens>>) -> Result<Self, StartError> {
        let reflection = Reflection::new().map_err(|error| StartError::new("reflection", error))?;
        let probes = Arc::new(Semaphore::new(2 * worker.sizing.connections + 64));
        Ok(Self { worker: Arc::new(worker), tokens, reflection: Arc::new(reflection), probes })
    }

    fn admit(&self, connection: &Connection, request: &Parts) -> Result<Rpc, Status> {
        let path = request.uri.path();
        if !path.starts_with("/grpc.health.v1.Health/") {
            if self.tokens.as_ref().is_some_and(|tokens| !tokens.admit(&request.headers)) {
                let why = "the call needs `authorization: Bearer` and a valid token";
                return Err(Status::unauthenticated(why));
            }
            if let Some(refusal) = &connection.refused {
                return Err(refusal.clone().into());
            }
            connection.used.cancel();
        }
        Ok(match path {
            "/lcore.v1.CoreService/SolveCore" => Rpc::Unary(Service::Core),
            "/lcore.v1.CoreService/SolveBatch" => Rpc::Batch(Service::Core),
            "/lcore.v1.PlanService/Plan" => Rpc::Unary(Service::Plan),
            "/lcore.v1.PlanService/PlanBatch" => Rpc::Batch(Service::Plan),
            "/grpc.health.v1.Health/Check" => Rpc::HealthCheck,
            "/grpc.health.v1.Health/Watch" => Rpc::HealthWatch,
            _ if Reflection::PATHS.contains(&path) => {
                Rpc::Reflection(Arc::clone(&self.reflection), path.into())
            }
            _ => return Err(Status::unimplemented("this worker has no such method")),
        })
    }

    fn permit(&self, rpc: &Rpc, call: &Call) -> Result<Permit, Refusal> {
        match rpc {
            Rpc::Unary(_) => call.unary_permit(),
            Rpc::Batch(_) | Rpc::Reflection(..) => self.worker.stream_permit().map(Permit::Stream),
            Rpc::HealthCheck | Rpc::HealthWatch => {
                let permit = Arc::clone(&self.probes).try_acquire_owned().map(Permit::Probe);
                permit.map_err(|_| Reason::Overloaded.because("too many health calls are open"))
            }
        }
    }
}

impl Handler for Router {
    fn worker(&self) -> &Worker {
        &self.worker
    }

    fn answer(
        &self,
        connection: &Connection,
        request: &Parts,
        inbox: Inbox,
        mut responder: Responder,
    ) {
        if request.method != Method::POST {
            responder.set_header("allow", HeaderValue::from_static("POST"));
            let why = "this port serves gRPC, whose method is POST";
            return responder.reject(StatusCode::METHOD_NOT_ALLOWED, why);
        }
        if !request.headers.get(CONTENT_TYPE).is_some_and(is_grpc) {
            let why = "this port serves gRPC, whose content-type is application/grpc";
            return responder.reject(StatusCode::UNSUPPORTED_MEDIA_TYPE, why);
        }
        responder.set_header("grpc-accept-encoding", HeaderValue::from_static(rpc::ENCODINGS));
        let admitted = self.admit(connection, request).and_then(|rpc| {
            let call = Call::new(&self.worker, connection, &request.headers)?;
            Ok((self.permit(&rpc, &call)?, rpc, call))
        });
        match admitted {
            Ok((permit, rpc, call)) => {
                connection.calls.spawn(call.serve(rpc, permit, inbox, responder));
            }
            Err(status) => responder.end(&status),
        }
    }
}

fn is_grpc(content_type: &HeaderValue) -> bool {
    let kind = content_type.as_bytes().split(|&byte| byte == b';').next().unwrap_or_default();
    let known: [&[u8]; 2] = [b"application/grpc", b"application/grpc+proto"];
    known.iter().any(|known| kind.trim_ascii().eq_ignore_ascii_case(known))
}
