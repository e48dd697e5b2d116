//! `lcore serve`: its flags, signals, logs and spans.

use std::convert::Infallible;

use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::server::conn::http2;
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo};
use serde_json::Value;
use tokio::net::TcpListener;
use tonic::{Request, Status};

use crate::folder::Folder;
use crate::process::Process;
use crate::rpc::{self, Stub, job, small};

const TRACE: u128 = 0x0af7_6519_16cd_43dd_8448_eb21_1c80_319c;
const CALLER: u64 = 0xb7ad_6b71_6920_3331;

async fn solve_one(worker: &Process) {
    let mut request = Request::new(tokio_stream::once(job("line\nbreak\u{1b}", small())));
    let headers = request.metadata_mut();
    headers.insert("traceparent", format!("00-{TRACE:032x}-{CALLER:016x}-01").parse().unwrap());
    headers.insert("authorization", "Bearer secret".parse().unwrap());
    let responses =
        Stub::new(rpc::connect(worker.address).await).solve_batch(request).await.unwrap();
    assert_eq!(rpc::read_all(responses.into_inner()).await.0.len(), 1);
}

async fn log_of_one_job(settings: &[(&str, &str)], signal: &str) -> Vec<Value> {
    let worker = Process::serve(settings);
    solve_one(&worker).await;
    worker.signal(signal);
    let log = tokio::task::spawn_blocking(|| worker.wait()).await.unwrap();
    log.iter().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[tokio::test]
async fn either_signal_drains_and_a_job_logs_no_line() {
    for signal in ["TERM", "INT"] {
        let log = log_of_one_job(&[], signal).await;
        assert!(
            log.iter().map(|line| &line["message"]).eq(["draining", "stopped"].iter()),
            "{log:?}"
        );
    }
}

#[tokio::test]
async fn a_jobs_span_has_the_callers_trace_and_no_token_is_logged() {
    let folder = Folder::new().with("tokens", "secret\n");
    let tokens = folder.path("tokens").display().to_string();
    let log =
        log_of_one_job(&[("LOG__LEVEL", "trace"), ("AUTH__TOKEN_FILE", &tokens)], "TERM").await;
    let span = &log.iter().find(|line| line["message"] == "job done").unwrap()["span"];
    assert_eq!(span["trace_id"], format!("{TRACE:032x}"));
    assert_eq!(span["job_id"], r#""line\nbreak\u{1b}""#);
    assert!(log.iter().all(|line| !line.to_string().contains("secret")));
}

#[tokio::test]
async fn spans_are_exported_under_the_callers() {
    let collector = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let endpoint = format!("http://{}", collector.local_addr().unwrap());
    let (sender, mut exports) = tokio::sync::mpsc::channel(8);
    tokio::spawn(async move {
        let collect = service_fn(|request: http::Request<Incoming>| {
            let sender = sender.clone();
            async move {
                _ = sender.send(request.into_body().collect().await.unwrap().to_bytes()).await;
                Ok::<http::Response<String>, Infallible>(Status::ok("").into_http())
            }
        });
        let socket = TokioIo::new(collector.accept().await.unwrap().0);
        _ = http2::Builder::new(TokioExecutor::new()).serve_connection(socket, collect).await;
    });
    let worker = Process::serve(&[("OTLP__ENDPOINT", &endpoint)]);
    solve_one(&worker).await;
    let export = tokio::time::timeout(std::time::Duration::from_secs(60), exports.recv())
        .await
        .unwrap()
        .unwrap();
    for part in [&TRACE.to_be_bytes()[..], &CALLER.to_be_bytes(), b"job_id"] {
        assert!(export.windows(part.len()).any(|window| window == part));
    }
}

#[test]
fn flags_come_last_and_a_bad_setting_stops_the_start() {
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    let folder = Folder::new().with("good.toml", "[server]\nadmin_listen = '127.0.0.1:0'");
    folder
        .run(&format!("serve --config good.toml --admin-listen {address}"))
        .fails(1, &format!("listen on {address}"));
    for (text, name) in [
        ("[log]\nlevel = 'loud'", "log.level"),
        ("[log]\nformat = 'xml'", "log.format"),
        ("[otlp]\nendpoint = 'x'", "otlp.endpoint"),
    ] {
        Folder::new().with("bad.toml", text).run("serve --config bad.toml").fails(1, name);
    }
    folder.run("serve --config missing.toml").fails(1, "missing.toml");
}
