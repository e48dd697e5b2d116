//! `lcore batch`.

use std::io::Write;

use serde_json::{Value, json};

use crate::folder::Folder;
use crate::process::Process;
use crate::rpc::{SOLVED, eventually, metric};

fn jobs(ids: std::ops::Range<u64>) -> String {
    let job = |id| {
        let mut rng = fastrand::Rng::with_seed(id);
        let edges: Vec<_> = (1..30).map(|v| json!([v, rng.u8(..v)])).collect();
        json!({"id": format!("j{id}"), "edges": edges, "max_length": 4}).to_string() + "\n"
    };
    ids.map(job).collect()
}

fn sorted(text: &str) -> Vec<&str> {
    let mut lines: Vec<_> = text.lines().collect();
    lines.sort_unstable();
    lines
}

const MIXED: &str = r#"{"id": "inline", "edges": [["a", "b", 2], ["b", 7, 1]], "weights": {"a": 1, "7": 2, "7": 1}, "max_length": 1}
{"id": 2, "edges": "tree.csv", "weights": "w.csv", "tree_from": "a", "through_vertex": "a", "budgets": [1]}

not json
{"id": "inline", "edges": [["a", "b"]]}
{"id": "typo", "edges": [["a", "b"]], "max_lenght": 1}
{"id": "ring", "edges": [["a", "b"], ["b", "c"], ["c", "a"]]}
{"id": "long", "edges": [["a", "b"]], "max_length": 2, "length_rule": "LENGTH_RULE_EXACT"}
{"edges": [["a", "b"]]}
{"id": "mixed", "edges": [["a", "b", 1], ["b", "c"]]}
"#;

fn mixed() -> Folder {
    Folder::new()
        .with("in/jobs.jsonl", MIXED)
        .with("in/tree.csv", "a,b\nb,c\nc,a\n")
        .with("in/w.csv", "c,5\n")
}

#[test]
fn each_line_gets_one_result_and_bad_ones_fail_alone() {
    let folder = mixed();
    folder
        .run("batch in/jobs.jsonl --output out")
        .fails(1, "2 solved, 7 failed")
        .says("line 4: is not a JSON object");
    let results: Vec<Value> =
        folder.read("out").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let solved = |id: Value| {
        results.iter().find(|result| result["id"] == id && result["error"].is_null()).unwrap()
    };
    assert_eq!(solved(json!("inline"))["solution"]["cost"], 2.0);
    assert_eq!(solved(json!(2))["solution"]["saving"], 5.0);

    let failures = [
        (4, json!(null), "INVALID_JOB", "JSON"),
        (5, json!("inline"), "DUPLICATE_ID", "repeats"),
        (6, json!("typo"), "INVALID_JOB", "max_lenght"),
        (7, json!("ring"), "INVALID_JOB", "tree_from"),
        (8, json!("long"), "NO_SUCH_PATH", "longest has 1"),
        (9, json!(null), "INVALID_JOB", "`id`"),
        (10, json!("mixed"), "INVALID_JOB", "edge 2: has no length"),
    ];
    assert_eq!(results.len(), 2 + failures.len());
    for (line, id, reason, words) in failures {
        let result = results.iter().find(|result| result["error"]["line"] == line).unwrap();
        assert_eq!((&result["id"], &result["error"]["reason"]), (&id, &json!(reason)));
        assert!(result["error"]["message"].as_str().unwrap().contains(words), "{result}");
    }
}

#[test]
fn resuming_after_any_cut_gives_the_same_lines() {
    let mut folder = mixed();
    folder.run("batch in/jobs.jsonl --output whole");
    let whole = folder.read("whole");
    let line_ends = whole.match_indices('\n').flat_map(|(end, _)| [end - 9, end, end + 1]);
    for cut in line_ends.chain([0, 3]) {
        folder = folder.with("out", &whole.as_bytes()[..cut]);
        folder.run("batch in/jobs.jsonl --output out --resume").fails(1, "7 jobs failed");
        assert_eq!(sorted(&folder.read("out")), sorted(&whole));
    }
}

#[test]
fn resuming_tries_failed_jobs_again() {
    let folder = Folder::new().with("jobs", jobs(0..1) + "{oops\n");
    folder.run("batch jobs --output out").fails(1, "1 job failed");
    let folder = folder.with("jobs", jobs(0..2));
    folder.run("batch jobs --output out --resume").succeeds().says("1 solved, 0 failed, 1 kept");
    assert_eq!(sorted(&folder.read("out")), sorted(&folder.run("batch jobs --output -").out));
}

#[cfg(unix)]
#[tokio::test]
async fn a_timeout_moves_jobs_off_a_frozen_worker() {
    let (folder, [frozen, healthy]) = (Folder::new(), [(); 2].map(|()| Process::serve(&[])));
    let flags = format!("--server {} --server {} --timeout 3", frozen.url(), healthy.url());
    let mut batch = folder.command(&format!("batch - --output out {flags}")).spawn().unwrap();
    eventually("it has a stream", async || metric(frozen.admin, "open_streams") == 1.0).await;
    frozen.signal("STOP");
    batch.stdin.take().unwrap().write_all(jobs(0..500).as_bytes()).unwrap();
    assert!(batch.wait().unwrap().success());
    assert_eq!(folder.read("out").lines().count(), 500);
}

#[test]
fn nothing_is_overwritten_unasked() {
    let folder = Folder::new()
        .with("jobs", jobs(0..2))
        .with("copy", jobs(0..1).trim())
        .with("notes", "my notes");
    folder.run("batch jobs --output notes").fails(1, "--overwrite");
    folder.run("batch jobs --output notes --resume").fails(1, "line 1 is not a result");
    folder.run("batch jobs --output copy --resume").fails(1, "line 1 is not a result");
    folder.run("batch jobs --output ./jobs --overwrite").fails(1, "overwrite the jobs");
    folder.run("batch missing --output notes --overwrite").fails(1, "missing");
    assert_eq!((folder.read("notes"), folder.read("jobs")), ("my notes".into(), jobs(0..2)));
    folder.run("batch jobs --output notes --overwrite").succeeds();
    assert_eq!(folder.read("notes").lines().count(), 2);
}

#[test]
fn shards_share_out_every_line() {
    let text = format!("\u{feff}{}{MIXED}", jobs(0..90)).replace('\n', "\r\n");
    let folder = Folder::new()
        .with("jobs", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let shards =
        [0, 1, 2].map(|shard| folder.run(&format!("batch jobs --output - --shard {shard}/3")).out);
    assert!(shards.iter().all(|shard| shard.lines().count() > 20));
    // The CRC-32 of "j0" is 1 modulo 3.
    assert!(shards[1].contains(r#""j0""#));
    assert_eq!(sorted(&shards.concat()), sorted(&folder.pipe(&text, "batch - --output -").out));
    folder.run("batch jobs --output - --shard 3/3").fails(2, "I/N");
}

#[test]
fn with_no_worker_the_batch_stops_and_can_be_resumed() {
    let (folder, url) = (Folder::new().with("jobs", jobs(0..5)), Process::serve(&[]).url());
    let run = folder.run(&format!("batch jobs --output out --server {url} --connect-timeout 0.2"));
    run.fails(1, "cannot reach a worker").says("--resume");
    folder.run("batch jobs --output out --resume").succeeds().says("5 solved");
}

#[cfg(unix)]
#[tokio::test]
async fn a_killed_and_a_drained_worker_lose_and_double_nothing() {
    let (folder, [killed, drained, survivor]) =
        (Folder::new(), [(); 3].map(|()| Process::serve(&[])));
    let servers =
        [&killed, &drained, &survivor].map(|worker| format!("--server {}", worker.url())).join(" ");
    let mut batch = folder.command(&format!("batch - --output out {servers}")).spawn().unwrap();
    let mut input = batch.stdin.take().unwrap();
    let mut send = |ids| input.write_all(jobs(ids).as_bytes()).unwrap();

    send(0..2000);
    for worker in [&killed, &drained, &survivor] {
        eventually("each worker has had jobs", async || metric(worker.admin, SOLVED) > 0.0).await;
    }
    folder.run("batch - --output out --resume").fails(1, "another batch");
    // A stopped worker is sure to hold unanswered jobs when it is killed.
    killed.signal("STOP");
    send(2000..2300);
    killed.signal("KILL");
    send(2300..4000);
    drained.signal("TERM");
    send(4000..6000);
    drained.wait();
    drop(input);
    assert!(batch.wait().unwrap().success());

    let folder = folder.with("jobs", jobs(0..6000));
    let quiet = folder.run("batch jobs --output -").succeeds().out;
    assert!(sorted(&folder.read("out")) == sorted(&quiet) && quiet.lines().count() == 6000);
}
