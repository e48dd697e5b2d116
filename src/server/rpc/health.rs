//! `grpc.health.v1.Health`.

use prost::Message;
use tonic::Status;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse};

use super::call::Call;
use super::request::Requests;
use crate::proto::{core_service_server, plan_service_server};
use crate::server::refusal::{Reason, Refusal};
use crate::server::transport::Responder;

const SERVICES: [&str; 3] =
    ["", core_service_server::SERVICE_NAME, plan_service_server::SERVICE_NAME];

pub(super) async fn check(
    call: &Call,
    requests: &mut Requests<'_>,
    responder: &mut Responder,
) -> Result<(), Status> {
    if !is_known(requests).await? {
        return Err(Status::not_found("this worker has no such service"));
    }
    call.send_message(responder, &report(call, true)).await
}

/// Reports now, and again at the drain. It ends when its connection is to close, which it would
/// otherwise keep open.
pub(super) async fn watch(
    call: &Call,
    requests: &mut Requests<'_>,
    responder: &mut Responder,
) -> Result<(), Status> {
    let is_known = is_known(requests).await?;
    let watching = async {
        let first = report(call, is_known);
        call.send_message(responder, &first).await?;
        tokio::select! {
            gone = responder.gone() => return Err(gone.into()),
            () = call.retiring.cancelled() => {}
        }
        let last = report(call, is_known);
        if last != first {
            call.send_message(responder, &last).await?;
        }
        Err(Reason::Overloaded.because("this connection is closing; watch on a new one").into())
    };
    requests.inbox().discard_during(watching).await
}

async fn is_known(requests: &mut Requests<'_>) -> Result<bool, Status> {
    let message = requests.name(true).await?;
    let message = message.ok_or_else(|| Refusal::malformed("the call has no message"))?;
    let request = HealthCheckRequest::decode(&message[..]).map_err(Refusal::malformed)?;
    Ok(SERVICES.contains(&&request.service[..]))
}

fn report(call: &Call, is_known: bool) -> HealthCheckResponse {
    let status = match (is_known, call.worker.draining.is_cancelled()) {
        (false, _) => ServingStatus::ServiceUnknown,
        (true, false) => ServingStatus::Serving,
        (true, true) => ServingStatus::NotServing,
    };
    HealthCheckResponse { status: status.into() }
}
