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

/// The results on standard output, by id.
fn by_id(out: &str) -> Value {
    let results = out.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    results.map(|result| (result["id"].as_str().unwrap_or("none").to_owned(), result)).collect()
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

const LINES: &str = r#"{"type": "FeatureCollection", "features": [
{"type": "Feature", "properties": {"kind": "road"}, "geometry": {"type": "LineString", "coordinates": [[0, 0], [300, 0]]}},
{"type": "Feature", "properties": {"kind": "road"}, "geometry": {"type": "LineString", "coordinates": [[301, 0], [300, 400]]}},
{"type": "Feature", "properties": {"kind": "road"}, "geometry": {"type": "LineString", "coordinates": [[900, 0], [950, 0]]}},
{"type": "Feature", "properties": {"kind": "ferry"}, "geometry": {"type": "LineString", "coordinates": [[0, 0], [300, 400]]}}]}"#;
const POINTS: &str = r#"{"type": "FeatureCollection", "features": [
{"type": "Feature", "properties": {"weight": 7}, "geometry": {"type": "Point", "coordinates": [1001, 2]}},
{"type": "Feature", "properties": {"weight": 2}, "geometry": {"type": "Point", "coordinates": [5000, 1]}}]}"#;
const GRAPHML: &str = r#"<graphml><key id="d" for="edge" attr.name="length" attr.type="double"/>
<graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>
<edge source="a" target="b"><data key="d">2</data></edge>
<edge source="b" target="c"><data key="d">3</data></edge></graph></graphml>"#;
const EPANET: &str = "[JUNCTIONS]\nJ1 0 5\nJ2 0 1\n[RESERVOIRS]\nR 9\n\
                      [PIPES]\nP1 R J1 100 12 100\nP2 J1 J2 40 12 100\n[END]\n";

fn planners_files() -> Folder {
    Folder::new()
        .with("tree.csv", "from,to,length\na,b,1\nb,c,2\nb,d,3\nd,e,1\nd,f,2\nf,g,4\n")
        .with("ring.csv", "from,to,length\na,b,1\nb,c,2\nc,d,1\nd,a,3\nd,e,2\n")
        .with("xy.csv", "id,x,y\na,1000,0\nb,2000,0\nc,3000,0\nd,4000,0\ne,5000,0\n")
        .with("river.csv", "id,parent\n1,99\n2,1\n3,1\n4,3\n")
        .with("grid.csv", "from,to,in_service\na,b,true\nb,c,true\nc,a,false\n")
        .with("stops.txt", "g\n")
        .with("more.txt", "c\n")
        .with("lines.geojson", LINES)
        .with("points.geojson", POINTS)
        .with("graph.graphml", GRAPHML)
        .with("mains.inp", EPANET)
}

#[test]
fn a_job_gets_the_answer_that_solve_gives() {
    let cases = [
        ("ring.csv --loops --effort 2", json!({"loops": true, "effort": 2})),
        ("ring.csv --loops --through e", json!({"loops": true, "through_vertex": "e"})),
        ("ring.csv --tree-from a --baseline e", json!({"tree_from": "a", "baseline_vertex": "e"})),
        ("tree.csv --objective farthest", json!({"objective": "farthest"})),
        ("tree.csv --radius 2 --budgets 1,2", json!({"radius": 2, "budgets": [1, 2]})),
        ("tree.csv --existing g --existing a", json!({"existing": ["g", "a"]})),
        ("tree.csv --existing-from stops.txt", json!({"existing_from": "stops.txt"})),
        (
            "tree.csv --existing-from stops.txt --existing-from more.txt",
            json!({"existing_from": ["stops.txt", "more.txt"]}),
        ),
        ("tree.csv --paths 2 --step-paths", json!({"paths": 2, "include_step_paths": true})),
        ("tree.csv --leaves 3 --skip-steps", json!({"leaves": 3, "skip_steps": true})),
        (
            "ring.csv --loops --coordinates xy.csv --weights points.geojson",
            json!({"loops": true, "coordinates": "xy.csv", "weights": "points.geojson"}),
        ),
        (
            "lines.geojson --snap 2 --where kind=road --largest-part",
            json!({"format": {"snap": 2, "where": {"kind": "road"}, "largest_part": true}}),
        ),
        ("river.csv --root-marker 99", json!({"format": {"root_marker": 99}})),
        ("grid.csv", json!({})),
        ("graph.graphml", json!({})),
        ("mains.inp", json!({})),
    ];
    let job = |(flags, keys): &(&str, Value)| {
        let mut job = keys.clone();
        (job["id"], job["edges"]) = (json!(flags), json!(flags.split(' ').next()));
        job["max_length"] = json!(4);
        format!("{job}\n")
    };
    let folder = planners_files().with("jobs", cases.iter().map(job).collect::<String>());
    let mut results = by_id(&folder.run("batch jobs --output -").succeeds().out);
    for (flags, _) in cases {
        let result = results[flags].as_object_mut().unwrap();
        result.retain(|key, _| key != "id" && key != "fingerprint");
        let answer = folder.run(&format!("solve {flags} --max-length 4 --format json")).json();
        assert_eq!(results[flags], answer, "{flags}");
    }
}

#[test]
fn a_line_records_what_changed_the_network() {
    let jobs = r#"{"id": "inline", "edges": [[1, 2], [2, 1], [2, 3], [8, 9]], "weights": {"8": 4}, "format": {"largest_part": true}}
{"id": "cut", "edges": "ring.csv", "tree_from": "a"}
{"id": "whole", "edges": "tree.csv"}"#;
    let results = by_id(&planners_files().pipe(jobs, "batch - --output -").succeeds().out);
    let changes = &results["inline"]["changes"];
    assert_eq!([&changes[0]["kind"], &changes[1]["kind"]], ["repeats_merged", "islands_dropped"]);
    assert_eq!((&changes[1]["count"], &changes[1]["weight"]), (&json!(2), &json!(4.0)));
    assert_eq!(results["cut"]["changes"][0]["kind"], "loops_cut");
    assert!(results["whole"]["changes"].is_null());
}

#[test]
fn a_label_is_the_same_as_a_number_and_as_a_string() {
    let mut rng = fastrand::Rng::with_seed(1);
    for scale in [1, 3, 1000, 1 << 31, -1] {
        let mut labels: Vec<i64> = (0..40).map(|label| label * scale).collect();
        rng.shuffle(&mut labels);
        let edges: Vec<_> = (1..40).map(|v| [labels[v], labels[rng.usize(..v)]]).collect();
        let job = |id: &str, texts_from: usize| {
            let edge = |(index, ends): (usize, &[i64; 2])| {
                if index < texts_from {
                    json!(ends)
                } else {
                    json!(ends.map(|end| end.to_string()))
                }
            };
            let edges: Vec<_> = edges.iter().enumerate().map(edge).collect();
            format!("{}\n", json!({"id": id, "edges": edges, "through_vertex": labels[9]}))
        };
        let jobs = job("texts", 0) + &job("mixed", 20) + &job("numbers", 40);
        let results = by_id(&Folder::new().pipe(&jobs, "batch - --output -").succeeds().out);
        for (id, key) in [("mixed", "steps"), ("numbers", "steps"), ("numbers", "path")] {
            assert_eq!(results[id][key], results["texts"][key]);
        }
    }
}

#[test]
fn an_error_names_its_key() {
    let cases = [
        (json!({"max_length": "3 leagues"}), "max_length: "),
        (json!({"max_length": -1}), "max_length"),
        (json!({"budgets": [1, null]}), "budgets: "),
        (json!({"edges": [["a", "b"], ["b", true]]}), "edges: edge 2: "),
        (json!({"edges": [["a"]]}), "edges: edge 1: "),
        (json!({"edges": [["a", "b", 1, 2]]}), "edges: edge 1: has more than"),
        (json!({"edges": [["a", "b", -1]]}), "edges: edge 1: the length"),
        (json!({"edges": [[1e30, 1]]}), "edges: edge 1: an id or a label this large"),
        (json!({"edges": [["a", "b"], ["b", ""]]}), "edges: edge 2: a vertex's label is missing"),
        (json!({"edges": "nowhere.csv"}), "edges: ./nowhere.csv"),
        (json!({"weights": {"a": "heavy"}}), r#"weights: "a": invalid type"#),
        (json!({"weights": {"z": 1}}), r#"weights: the tree has no vertex "z""#),
        (json!({"coordinates": "nowhere.csv"}), "coordinates: ./nowhere.csv"),
        (json!({"through_vertex": "z"}), "through_vertex: "),
        (json!({"existing": ["z"]}), "existing: "),
        (json!({"tree_from": "z"}), "tree_from: "),
        (json!({"existing_from": "nowhere.txt"}), "existing_from: ./nowhere.txt"),
        (json!({"existing_from": 1}), "existing_from: "),
        (json!({"objective": "nearest"}), "objective: "),
        (json!({"objective": "coverage"}), "needs a radius"),
        (json!({"paths": 2, "leaves": 3}), "paths = 2 cannot be combined with leaves"),
        (json!({"format": {"snap": "far"}}), "format: snap: "),
        (json!({"largest_part": true}), "largest_part belongs in format"),
    ];
    let job = |(keys, words): &(Value, &str)| {
        let mut job = json!({"id": words, "edges": [["a", "b"]]});
        job.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
        format!("{job}\n")
    };
    let jobs: String = cases.iter().map(job).collect();
    let results = by_id(&Folder::new().pipe(&jobs, "batch - --output -").out);
    for (_, words) in cases {
        let message = results[words]["error"]["message"].as_str().unwrap();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn jobs_may_be_an_array_or_spread_over_lines() {
    let mut all: Vec<Value> = jobs(0..3).lines().map(|job| job.parse().unwrap()).collect();
    all.push(json!({"id": "marks", "edges": [["],\\", "\"}{"]]}));
    let expected = all.iter().map(|job| format!("{job}\n")).collect::<String>();
    let expected = Folder::new().pipe(&expected, "batch - --output -").succeeds().out;
    let spread = all.iter().map(|job| format!("{job:#}\n")).collect();
    for text in [json!(all).to_string(), format!("{:#}", json!(all)).replace('\n', "\r\n"), spread]
    {
        let folder = Folder::new().with("jobs", &text);
        assert_eq!(sorted(&folder.run("batch jobs --output -").succeeds().out), sorted(&expected));
    }

    let folder = Folder::new();
    let good = r#"{"id": 1, "edges": [[1, 2]]}"#;
    let run = folder.pipe(&format!("[{good}, 7,\n{{}}]"), "batch - --output faulty");
    run.fails(1, "1 solved, 2 failed").says("line 1, job 2: is not").says("line 2, job 3: missing");
    folder
        .pipe(&format!("[{good},"), "batch - --output cut")
        .fails(1, "cut short")
        .says("1 solved");
    let run = folder.pipe(&format!("// Jobs\n[\n{good}\n]"), "batch - --output titled");
    run.fails(1, "1 solved, 1 failed");
    folder.pipe("[ ]", "batch - --output empty").succeeds().says("0 solved, 0 failed");
    let run = folder.pipe(&format!("{{\n{good}\n"), "batch - --output torn");
    run.fails(1, "1 solved, 1 failed");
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

#[test]
fn resuming_does_the_jobs_that_changed_and_no_others() {
    let all = |limit: u32| {
        let files = r#"{"id": "files", "edges": "tree.csv", "weights": "w.csv"}"#;
        let edited = json!({"id": "edited", "edges": [[1, 2], [2, 3]], "max_length": limit});
        format!("{}{files}\n{edited}\n{{oops\n{}", jobs(0..2), jobs(2..4))
    };
    let mut folder = Folder::new()
        .with("jobs", all(1))
        .with("tree.csv", "a,b\nb,c\n")
        .with("w.csv", "a,1\nc,5\n");
    folder.run("batch jobs --output out").fails(1, "6 solved, 1 failed");
    let changes = [
        ("jobs", all(1).replace(",", " , ").replace('\n', "\r\n\n"), "0 solved, 1 failed, 6 kept"),
        ("tree.csv", "a,b\nb,c\n".into(), "0 solved, 1 failed, 6 kept"),
        ("jobs", all(2), "1 solved, 1 failed, 5 kept"),
        ("w.csv", "a,1\nb,5\n".into(), "1 solved, 1 failed, 5 kept"),
        ("tree.csv", "a,c\nb,c\n".into(), "did 1 job again"),
        ("w.csv", "nowhere,1\n".into(), "0 solved, 2 failed, 5 kept"),
    ];
    for (name, text, words) in changes {
        folder = folder.with(name, text);
        let afresh = folder.run("batch jobs --output -").out;
        folder.run("batch jobs --output out --resume").fails(1, words);
        assert_eq!(sorted(&folder.read("out")), sorted(&afresh));
    }
}

#[test]
fn every_file_of_a_job_is_in_its_fingerprint() {
    let job = json!({
        "id": "a", "edges": "ring.csv", "loops": true, "coordinates": "xy.csv",
        "weights": "points.geojson", "existing_from": ["more.txt", "first.txt"],
    });
    let mut folder = planners_files().with("first.txt", "a\n").with("jobs", job.to_string());
    folder.run("batch jobs --output out").succeeds();
    for name in ["ring.csv", "xy.csv", "points.geojson", "more.txt", "first.txt"] {
        folder.run("batch jobs --output out --resume").succeeds().says("0 solved");
        let longer = folder.read(name) + "\n";
        folder = folder.with(name, longer);
        folder.run("batch jobs --output out --resume").succeeds().says("did 1 job again");
    }
    assert_eq!(folder.read("out").lines().count(), 1);
}

#[test]
fn a_resume_that_was_killed_leaves_one_line_for_each_job_after_the_next() {
    let folder = Folder::new().with("old", jobs(0..3).replace(":4", ":2")).with("new", jobs(0..3));
    let [old, new] = ["old", "new"].map(|jobs| folder.run(&format!("batch {jobs} --output -")).out);
    let folder =
        folder.with("out", format!("{old}{}\n", sorted(&new)[1])).with("out.resuming", "{");
    let run = folder.pipe(&jobs(0..3), "batch - --output out --resume");
    run.succeeds().says("2 solved, 0 failed, 1 kept");
    assert_eq!(sorted(&folder.read("out")), sorted(&new));
    assert!(!folder.path("out.resuming").exists());
}

#[test]
fn lines_with_no_fingerprint_are_kept_with_a_note() {
    let line = r#"{"id":"j0","solution":{},"path":[],"steps":[]}"#;
    let folder = Folder::new().with("jobs", jobs(0..2)).with("out", format!("{line}\n"));
    let run = folder.run("batch jobs --output out --resume").succeeds();
    run.says("1 solved, 0 failed, 1 kept").says("kept 1 result unchecked").says("fingerprint");
    assert!(folder.read("out").starts_with(line));
}

#[cfg(unix)]
#[test]
fn a_resume_that_cannot_write_its_copy_leaves_nothing_behind() {
    let folder = Folder::new().with("jobs", jobs(0..50) + "{oops\n");
    folder.run("batch jobs --output out").fails(1, "1 job failed");
    let before = folder.read("out");
    let on_a_full_disk = r#"trap '' XFSZ; ulimit -f 4; exec "$0" batch jobs --output out --resume"#;
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", on_a_full_disk, env!("CARGO_BIN_EXE_lcore")]).current_dir(folder.path(""));
    let run = shell.output().unwrap();
    assert_eq!(run.status.code(), Some(1));
    assert!(String::from_utf8(run.stderr).unwrap().contains("cannot write a copy"));
    assert!(folder.read("out") == before && !folder.path("out.resuming").exists());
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
