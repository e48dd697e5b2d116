//! The released files, flags, settings, metrics and output.

use std::path::{Path, PathBuf};

use lcore::server::Settings;
use serde_json::Value;

use crate::folder::Folder;
use crate::process::Process;
use crate::rpc;

/// Each commit, and how many of its jobs are solved and how many fail.
const RELEASES: [(&str, usize, usize); 2] = [("dfd5bf2", 9, 4), ("315a93f", 9, 4)];

fn released(release: &str, name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release/files").join(release).join(name)
}

fn text(release: &str, name: &str) -> String {
    std::fs::read_to_string(released(release, name)).unwrap()
}

/// The lines of a file, in every release.
fn all_lines(name: &str) -> Vec<String> {
    let texts = RELEASES.map(|(release, ..)| text(release, name));
    texts.iter().flat_map(|text| text.lines().map(Into::into)).collect()
}

fn inputs(release: &str) -> Folder {
    std::fs::read_dir(released(release, "")).unwrap().fold(Folder::new(), |folder, file| {
        let name = file.unwrap().file_name().into_string().unwrap();
        folder.with(&name, text(release, &name))
    })
}

fn parse(json: &str) -> Value {
    serde_json::from_str(json).unwrap()
}

/// An object may gain keys, and a message for people may be reworded.
fn holds(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => then.iter().all(|(key, then)| {
            now.get(key).is_some_and(|now| key == "message" || holds(now, then))
        }),
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| holds(now, then))
        }
        _ => now == then,
    }
}

#[test]
fn jobs_give_the_results_that_they_gave() {
    for (release, solved, failed) in RELEASES {
        let (folder, then) = (inputs(release), text(release, "results.jsonl"));
        folder
            .run("batch jobs.jsonl --output out")
            .fails(1, &format!("{solved} solved, {failed} failed"));
        let now = folder.read("out");
        assert_eq!(now.lines().count(), then.lines().count());
        for line in then.lines() {
            assert!(
                now.lines().any(|now| holds(&parse(now), &parse(line))),
                "{line} is not in {now}"
            );
        }
    }
}

#[test]
fn results_are_resumed_whole() {
    for (release, solved, failed) in RELEASES {
        let then = text(release, "results.jsonl");
        let folder = inputs(release).with("out", &then);
        let summary = format!("0 solved, {failed} failed, {solved} kept");
        folder.run("batch jobs.jsonl --output out --resume").fails(1, &summary);
        let solved = |all: &str| -> Vec<String> {
            all.lines().filter(|line| parse(line)["error"].is_null()).map(Into::into).collect()
        };
        assert_eq!(solved(&folder.read("out")), solved(&then));
    }
}

#[test]
fn solve_prints_what_it_printed() {
    let command = "solve roads.csv --weights riders.csv --tree-from Depot";
    for (release, ..) in RELEASES {
        let run =
            |format| inputs(release).run(&format!("{command} --budgets 2,5 --format {format}"));
        let now = run("json").json();
        assert!(holds(&now, &parse(&text(release, "answer.json"))), "{now}");

        // A row may gain columns at its end.
        let (now, then) = (run("csv").succeeds().out, text(release, "answer.csv"));
        let is_kept =
            |(now, then): (&str, &str)| format!("{now},").starts_with(&format!("{then},"));
        assert_eq!(now.lines().count(), then.lines().count());
        assert!(now.lines().zip(then.lines()).all(is_kept), "{now}");
    }
    let map = format!("{command} --coordinates points.csv --max-length 4 --format geojson");
    let now = inputs("315a93f").run(&map).json();
    assert!(holds(&now, &parse(&text("315a93f", "answer.geojson"))), "{now}");
}

#[test]
fn every_flag_is_still_there() {
    for line in all_lines("flags.txt") {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = Folder::new().run(&format!("{command} --help")).succeeds().out;
        for flag in flags.split(' ') {
            assert!(help.split_whitespace().any(|word| word == flag), "{command} {flag}");
        }
    }
}

#[test]
fn every_metric_is_still_there() {
    let worker = Process::serve(&[]);
    let now = rpc::get(worker.admin, "/metrics");
    for series in all_lines("metrics.txt") {
        assert!(now.contains(&format!("\n{series} ")), "{series}");
    }
}

#[test]
fn every_setting_is_still_read() {
    let Settings { server, limits, timeouts, tls, auth, log, otlp, .. } =
        Settings::load(Some(&released("dfd5bf2", "lcore.toml")), []).unwrap().resolved().unwrap();
    let addresses = [server.listen, server.admin_listen].map(|address| address.to_string());
    assert_eq!(addresses, ["127.0.0.1:5001", "[::1]:5002"]);
    assert_eq!(
        [server.workers, limits.memory_bytes, limits.max_streams, limits.max_connections],
        [3, 256 << 20, 17, 33].map(Some)
    );
    assert_eq!(
        [
            limits.max_vertices,
            limits.max_message_bytes,
            limits.max_budgets,
            limits.max_job_id_bytes
        ],
        [1000, 1 << 20, 50, 64]
    );
    let times = [
        timeouts.queue,
        timeouts.stall,
        timeouts.drain,
        timeouts.keepalive,
        timeouts.connection_age,
    ];
    assert_eq!(times.map(|time| time.as_secs_f64()), [0.5, 11.0, 12.0, 13.0, 14.0]);
    assert_eq!(
        [tls.cert_file, tls.key_file, tls.client_ca_file, auth.token_file],
        ["cert.pem", "key.pem", "ca.pem", "tokens"].map(|name| Some(name.into()))
    );
    assert_eq!([log.level, log.format], ["debug", "json"]);
    assert_eq!(otlp.endpoint.as_deref(), Some("http://localhost:4317"));
}

#[test]
fn the_settings_of_plans_are_still_read() {
    let Settings { limits, timeouts, .. } =
        Settings::load(Some(&released("315a93f", "lcore.toml")), []).unwrap();
    assert_eq!((limits.max_edges, limits.max_existing, limits.max_effort), (2000, 60, 7.5));
    assert_eq!(timeouts.unread.map(|time| time.as_secs()), Some(15));
}
