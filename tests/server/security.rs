//! TLS, mutual TLS and tokens.

use std::fs;
use std::path::Path;
use std::time::Duration;

use lcore::client::{Client, Options};
use tonic::{Code, Request};

use crate::certificates::issue;
use crate::harness::{Worker, is_serving};
use crate::rpc::{self, eventually, small};

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

async fn gets_in(worker: &Worker, ca: &Path, identity: Option<(&Path, &Path)>) -> bool {
    let mut options = Options::new([format!("localhost:{}", worker.address.port())]);
    options.connect_timeout = Duration::from_millis(500);
    options.ca_file = Some(ca.into());
    (options.cert_file, options.key_file) =
        identity.map(|(cert, key)| (cert.into(), key.into())).unzip();
    Client::connect(options).await.unwrap().solve(small()).await.is_ok()
}

#[tokio::test]
async fn tls_shuts_out_plaintext_and_follows_a_rotation() {
    let (folder, spare) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let ([ca, cert, key], [new_ca, new_cert, new_key]) =
        (issue(folder.path()), issue(spare.path()));
    let worker = Worker::start(&[("TLS__CERT_FILE", text(&cert)), ("TLS__KEY_FILE", text(&key))]);
    assert!(worker.stub().await.solve_core(small()).await.is_err());
    assert!(!gets_in(&worker, &new_ca, None).await);

    // Half of a rotation leaves the old pair in force.
    fs::rename(new_cert, cert).unwrap();
    tokio::time::sleep(Duration::from_millis(1200)).await;
    assert!(gets_in(&worker, &ca, None).await);
    fs::rename(new_key, key).unwrap();
    eventually("the new certificate is served", async || gets_in(&worker, &new_ca, None).await)
        .await;
}

#[tokio::test]
async fn mutual_tls_needs_a_certificate_from_the_authority() {
    let (folder, other) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let ([ca, cert, key], [_, other_cert, other_key]) = (issue(folder.path()), issue(other.path()));
    let files = [
        ("TLS__CERT_FILE", text(&cert)),
        ("TLS__KEY_FILE", text(&key)),
        ("TLS__CLIENT_CA_FILE", text(&ca)),
    ];
    let worker = Worker::start(&files);
    assert!(gets_in(&worker, &ca, Some((&cert, &key))).await);
    assert!(!gets_in(&worker, &ca, None).await);
    assert!(!gets_in(&worker, &ca, Some((&other_cert, &other_key))).await);
}

#[tokio::test]
async fn tokens_guard_all_but_health_and_follow_a_rotation() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "\u{feff}# two callers\r\nfirst\r\n\r\n second \r\n").unwrap();
    let worker = Worker::start(&[("AUTH__TOKEN_FILE", text(file.path()))]);
    let code = async |authorization: &str| {
        let mut request = Request::new(small());
        request.metadata_mut().insert("authorization", authorization.parse().unwrap());
        worker
            .stub()
            .await
            .solve_core(request)
            .await
            .map_or_else(|status| status.code(), |_| Code::Ok)
    };
    assert_eq!([code("Bearer first").await, code("bearer second").await], [Code::Ok; 2]);
    for wrong in [
        "",
        "Bearer ",
        "Bearer firs",
        "Bearer firstx",
        "Basic first",
        "first",
        "Bearer # two callers",
    ] {
        assert_eq!(code(wrong).await, Code::Unauthenticated, "{wrong}");
    }
    let stream = worker.stub().await.solve_batch(tokio_stream::empty()).await;
    assert_eq!(stream.unwrap_err().code(), Code::Unauthenticated);
    assert!(is_serving(rpc::connect(worker.address).await, "").await);

    fs::write(&file, "third\n").unwrap();
    eventually("the new token is taken", async || code("Bearer third").await == Code::Ok).await;
    assert_eq!(code("Bearer first").await, Code::Unauthenticated);
}

#[test]
fn a_faulty_security_setting_stops_the_start() {
    let (folder, other) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let (files, [_, _, other_key]) = (issue(folder.path()), issue(other.path()));
    let ([ca, cert, key], empty) =
        (files.each_ref().map(|path| text(path)), folder.path().join("empty"));
    fs::write(&empty, "\n").unwrap();
    let (cert, key) = (("TLS__CERT_FILE", cert), ("TLS__KEY_FILE", key));
    let cases: [(&[_], _); 9] = [
        (&[cert], "tls.key_file"),
        (&[key], "tls.cert_file"),
        (&[("TLS__CLIENT_CA_FILE", ca)], "tls.cert_file"),
        (&[cert, ("TLS__KEY_FILE", text(&other_key))], "tls.key_file"),
        (&[key, ("TLS__CERT_FILE", text(&empty))], "tls.cert_file"),
        (&[cert, key, ("TLS__CLIENT_CA_FILE", text(&empty))], "tls.client_ca_file"),
        (&[("AUTH__TOKEN_FILE", text(&empty))], "auth.token_file"),
        (&[("AUTH__TOKEN_FILE", "")], "auth.token_file"),
        (&[("AUTH__TOKEN_FILE", "no such file")], "auth.token_file"),
    ];
    for (settings, name) in cases {
        let error = Worker::try_start(settings).err().unwrap().to_string();
        assert!(error.starts_with(name), "{error}");
    }
}
