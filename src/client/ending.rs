//! What the end of a stream means for its worker, and for the jobs that it leaves unanswered.

use std::time::Duration;

use h2::Reason;
use http::{StatusCode, header};
use tonic::{Code, Status};
use tonic_types::StatusExt;

use super::connection::Down;
use super::request::Service;
use super::route::Route;
use crate::proto::{JobError, Network, PlanQuery};

const TIME_FOR_PROXY: Duration = Duration::from_secs(2);
/// No proxy is set to cut a stream that has been quiet for less.
const LEAST_QUIET: Duration = Duration::from_millis(900);

/// Why a stream did not solve a job.
#[derive(Clone)]
pub(super) enum Failure {
    Refused(JobError),
    /// The job is not to blame: the worker had no room or shut down, or a proxy had a limit.
    Returned(String),
    /// The stream broke with the job on it: why, and the worker's refusal if that ended it.
    Broken(String, Option<JobError>),
    /// The worker has no `PlanService`, or lacks a field that the job has.
    Outdated(String),
    /// The worker ran the job for the whole of its timeout.
    TimedOut,
    /// A worker that cannot time its jobs sent nothing for the timeout, with so many in hand.
    Silent(usize),
    /// A worker sent nothing for the timeout, with so many jobs in hand, and answered no ping.
    Frozen(usize),
}

impl Failure {
    pub(super) fn of_refusal(error: JobError) -> Self {
        match unknown_field(&error) {
            Some(field) => Self::Outdated(format!("it does not know `{field}`")),
            None => Self::Refused(error),
        }
    }

    /// What this means for a job that was still to be sent on the stream.
    pub(super) fn for_unsent(&self) -> Self {
        match self {
            Self::Outdated(_) | Self::Returned(_) => self.clone(),
            Self::Broken(why, _) => Self::Returned(why.clone()),
            _ => Self::Returned("the stream ended before it was sent".into()),
        }
    }
}

/// The name of the field that an older worker has refused by its number.
fn unknown_field(error: &JobError) -> Option<&'static str> {
    let rest = error.message.strip_prefix("this worker does not know field ")?;
    let (number, message) = rest.split_once(';')?.0.split_once(" of ")?;
    let fields = if message == "Network" { Network::FIELDS } else { PlanQuery::FIELDS };
    fields.get(number.parse::<usize>().ok()?.checked_sub(1)?).copied()
}

pub(super) enum End {
    Grpc(Status),
    /// A response that is not gRPC, which only a proxy or some other server gives.
    Http(StatusCode),
    Transport(h2::Error),
    Silent,
    Frozen,
}

/// A stream, as it was when it ended.
pub(super) struct Record {
    pub service: Service,
    /// What the `server` header said. A worker sends none.
    pub proxy_name: Option<String>,
    pub jobs_sent: u64,
    pub jobs_left: usize,
    pub bytes_sent: usize,
    /// How long nothing had passed, in the direction that was quiet for longer.
    pub quiet: Duration,
    pub heartbeat_is_unanswered: bool,
}

impl Record {
    /// Retires the connection too, unless the end concerns this stream alone.
    pub(super) async fn judge(&self, end: End, route: &Route) -> Failure {
        let (down, failure) = match end {
            End::Grpc(status) => self.of_status(&status),
            End::Http(status) => self.of_http(status, route),
            End::Transport(error) => self.of_transport(&error, route).await,
            End::Silent => (None, Failure::Silent(self.jobs_left)),
            End::Frozen => (Some("is frozen".to_owned().into()), Failure::Frozen(self.jobs_left)),
        };
        if let Some(down) = down {
            route.connection.retire(down);
        }
        failure
    }

    fn of_status(&self, status: &Status) -> (Option<Down>, Failure) {
        let (code, message) = (status.code(), status.message().to_owned());
        let why = format!("{code:?}: {message}");
        match (code, status.get_details_error_info()) {
            (Code::Unimplemented, _) if self.service == Service::Plan => {
                (None, Failure::Outdated("it has no PlanService (UNIMPLEMENTED)".into()))
            }
            (Code::Unauthenticated | Code::PermissionDenied | Code::Unimplemented, _) => {
                denied(why)
            }
            (Code::Unavailable, Some(_)) => returned(why),
            (_, info) => {
                let (code, vertices) = (code.into(), Vec::new());
                broken(
                    why,
                    info.map(|info| JobError { code, reason: info.reason, message, vertices }),
                )
            }
        }
    }

    fn of_http(&self, status: StatusCode, route: &Route) -> (Option<Down>, Failure) {
        let why = format!("{} answered HTTP {status}", self.proxy());
        match status.as_u16() {
            404 if self.service == Service::Plan => {
                (None, Failure::Outdated(format!("{why}; or it has no route for PlanService")))
            }
            401 | 403 | 404 => denied(why),
            408 | 504 if self.quiet >= LEAST_QUIET => self.cut_when_quiet(&why, route),
            413 if self.jobs_sent > 0 => self.too_large(route),
            429 | 502..=504 => {
                returned(format!("{why}, so it may have no worker to pass calls to"))
            }
            _ => broken(why, None),
        }
    }

    async fn of_transport(&self, error: &h2::Error, route: &Route) -> (Option<Down>, Failure) {
        let reason = error.reason();
        // A worker resets a stream thus when it shuts down, or when results have lain unread.
        let is_orderly = matches!(reason, Some(Reason::REFUSED_STREAM | Reason::ENHANCE_YOUR_CALM))
            || (error.is_go_away() && reason == Some(Reason::NO_ERROR));
        if is_orderly {
            return returned(error.to_string());
        }
        if !(error.is_reset() && error.is_remote()) {
            return broken(error.to_string(), None);
        }
        // Once a proxy has passed on the worker's 200, a bare reset is all that it can send.
        if self.jobs_sent > 0 && self.is_past_body_limit(route).await {
            return self.too_large(route);
        }
        let why = format!("{} reset the stream", self.proxy());
        if self.quiet >= LEAST_QUIET {
            return self.cut_when_quiet(&format!("{why}, in place of HTTP 504 or 408"), route);
        }
        broken(format!("{why}, in place of HTTP 502, so the worker behind it may have died"), None)
    }

    /// Announces a body of the size that was sent, which draws the status that the reset hid.
    async fn is_past_body_limit(&self, route: &Route) -> bool {
        let length = (header::CONTENT_LENGTH, self.bytes_sent as u64);
        let Ok((response, _body)) = route.connection.call(self.service.batch_path(), Some(length))
        else {
            return false;
        };
        let response = tokio::time::timeout(TIME_FOR_PROXY, response).await;
        matches!(response, Ok(Ok(response)) if response.status() == StatusCode::PAYLOAD_TOO_LARGE)
    }

    fn too_large(&self, route: &Route) -> (Option<Down>, Failure) {
        route.proxy.refused(self.bytes_sent);
        let message = format!(
            "{} takes no request of {} bytes or more (HTTP 413); in nginx, set client_max_body_size 0",
            self.proxy(),
            self.bytes_sent,
        );
        if self.jobs_sent > 1 {
            return (None, Failure::Returned(message));
        }
        let (code, reason) = (Code::ResourceExhausted.into(), "LIMIT_EXCEEDED".into());
        (None, Failure::Refused(JobError { code, reason, message, vertices: Vec::new() }))
    }

    fn cut_when_quiet(&self, what: &str, route: &Route) -> (Option<Down>, Failure) {
        route.proxy.cut_after(self.quiet);
        let why = format!(
            "{what}, when it had been quiet for {:.0} s; raise grpc_read_timeout, grpc_send_timeout \
             and client_body_timeout in nginx, or stream_idle_timeout in Envoy",
            self.quiet.as_secs_f64()
        );
        if self.heartbeat_is_unanswered { broken(why, None) } else { returned(why) }
    }

    fn proxy(&self) -> String {
        self.proxy_name.as_ref().map_or("a proxy".into(), |name| format!("the proxy ({name})"))
    }
}

fn denied(why: String) -> (Option<Down>, Failure) {
    (Some(Down { why: why.clone(), is_denied: true }), Failure::Returned(why))
}

fn returned(why: String) -> (Option<Down>, Failure) {
    (Some(why.clone().into()), Failure::Returned(why))
}

fn broken(why: String, refusal: Option<JobError>) -> (Option<Down>, Failure) {
    (Some(why.clone().into()), Failure::Broken(why, refusal))
}
