//! Server reflection. tonic finds each answer; the reading and writing are as in any other call.

use std::convert::Infallible;

use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use tonic::body::Body;
use tonic::{Code, Status};
use tonic_reflection::server::{Builder, Error};
use tower::ServiceExt;
use tower::util::BoxCloneSyncService;

use super::call::Call;
use super::request::Requests;
use crate::server::refusal::Reason;
use crate::server::transport::Responder;
use crate::server::wire;

const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

type Version = BoxCloneSyncService<http::Request<Full<Bytes>>, http::Response<Body>, Infallible>;

/// In the order of [`Self::PATHS`].
pub(in crate::server) struct Reflection([Version; 2]);

impl Reflection {
    pub(in crate::server) const PATHS: [&str; 2] = [
        "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
    ];

    pub(in crate::server) fn new() -> Result<Self, Error> {
        let builder = || {
            Builder::configure()
                .register_encoded_file_descriptor_set(DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
                // No service names `ErrorInfo`, but a caller without protos needs it to read a refusal.
                .register_encoded_file_descriptor_set(tonic_types::pb::FILE_DESCRIPTOR_SET)
        };
        Ok(Self([Version::new(builder().build_v1()?), Version::new(builder().build_v1alpha()?)]))
    }

    pub(super) async fn serve(
        &self,
        call: &Call,
        path: &str,
        requests: &mut Requests<'_>,
        responder: &mut Responder,
    ) -> Result<(), Status> {
        responder.start()?;
        loop {
            let request = tokio::select! {
                request = requests.name(false) => request?,
                () = call.retiring.cancelled() => {
                    return Err(Reason::Overloaded.because("this connection is closing").into());
                }
            };
            let Some(request) = request else { return Ok(()) };
            call.send(responder, self.answer(path, &request).await?, true).await?;
        }
    }

    /// The response to one request, with its header.
    async fn answer(&self, path: &str, request: &[u8]) -> Result<Vec<u8>, Status> {
        let body = Bytes::from([&wire::header(request.len()), request].concat());
        let request = http::Request::post(path).body(Full::new(body)).expect("the path is valid");
        let version = &self.0[usize::from(path == Self::PATHS[1])];
        let Ok(response) = version.clone().oneshot(request).await;
        let (head, body) = response.into_parts();
        let body = body.collect().await?;
        match Status::from_header_map(body.trailers().unwrap_or(&head.headers)) {
            Some(status) if status.code() != Code::Ok => Err(status),
            _ => Ok(body.to_bytes().into()),
        }
    }
}
