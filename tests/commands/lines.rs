//! The rules of a line, several lines and the search's controls, from flags and from jobs.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::folder::{Folder, Run};
use crate::process::Process;

/// ```text
/// a ─ b ─ c     b─e is a footpath, and c─f runs only downwards.
/// │   │   │     The top costs 1 an edge to build, and all else 5.
/// d ─ e ─ f     Each edge is 10 long.
/// ```
fn blocks() -> Folder {
    let edges = "u,v,length,highway,oneway,price\n\
                 a,b,10,primary,no,1\nb,c,10,\"['primary', 'service']\",,1\nd,e,10,primary,no,5\n\
                 e,f,10,primary,no,5\na,d,10,primary,no,5\nb,e,10,footway,no,5\nf,c,10,primary,-1,5\n";
    Folder::new().with("e.csv", edges).with("w.csv", "a,1\nb,9\nc,2\nd,1\ne,8\nf,1\n")
}

fn solve(flags: &str) -> Run {
    blocks().run(&format!("solve e.csv --weights w.csv --loops {flags}"))
}

#[track_caller]
fn path(flags: &str) -> String {
    let answer = solve(&format!("--format json {flags}")).json();
    answer["path"].as_array().unwrap().iter().map(|label| label.as_str().unwrap()).collect()
}

const MAIN: &str = "--line-where highway=primary";

#[test]
fn people_walk_where_a_line_may_not_run() {
    assert_eq!(path("--from b --max-length 10"), "be");
    let run = solve(&format!("--from b --max-length 10 {MAIN} --format json"));
    assert_eq!(run.says("lines may use 6 of 7 edges").figure("cost"), 120.0);
    solve("--line-where highway=canal").fails(1, "bars every edge");
    solve("--line-where kind=road").fails(1, "\"kind\"");
}

#[test]
fn one_way_streets_and_detours() {
    assert_eq!(path("--from f --to c --max-detour 1"), "fc");
    assert_eq!(path("--from f --to c --max-detour 1 --one-way"), "febc");
    assert_eq!(path(&format!("--from f --to c --max-detour 1 --one-way {MAIN}")), "fedabc");
    assert_eq!(path("--from f --to c --max-detour 3"), "febc");
    assert!(solve("--from f --to c --max-detour 3").out.contains("Detour  3.00"));
}

#[test]
fn build_costs_take_the_place_of_lengths() {
    let answer =
        solve("--build-cost-column price --max-build-cost 2 --from a --format json").json();
    assert_eq!(answer["path"], json!(["a", "b", "c"]));
    assert_eq!([&answer["solution"]["length"], &answer["solution"]["build_cost"]], [20.0, 2.0]);
    assert!(
        solve("--build-cost-column price --max-build-cost 2 --from a")
            .out
            .contains("Build   costs 2")
    );
    solve("--build-cost-column price --max-length 2").fails(1, "--max-build-cost");
    solve("--max-build-cost 2").fails(1, "--build-cost-column");
    solve("--build-cost-column highway").fails(1, "line 2");
}

#[test]
fn a_question_that_nothing_meets_says_what_would_fit() {
    let run = solve("--from a --to f --max-length 25");
    run.fails(1, "30").says("\"a\"").says("\"f\"");
    solve("--ring --to a").fails(2, "--ring");
    solve("--paths 2").fails(1, "--lines 2");
}

#[test]
fn a_ring_closes() {
    let answer = solve("--ring --max-length 45 --format json").json();
    assert_eq!([&answer["solution"]["length"], &answer["solution"]["cost"]], [40.0, 20.0]);
    assert_eq!(answer["path"].as_array().unwrap().len(), 4);

    let points = "vertex,x,y\na,0,10\nb,10,10\nc,20,10\nd,0,0\ne,10,0\nf,20,0\n";
    let flags = "--ring --max-length 45 --coordinates xy.csv --format geojson";
    let map = blocks().with("xy.csv", points).run(&format!("solve e.csv --loops {flags}")).json();
    let ring = map["features"][0]["geometry"]["coordinates"].as_array().unwrap();
    assert!(ring.len() == 5 && ring[0] == ring[4]);
}

#[test]
fn each_line_has_its_feature_its_colour_and_its_weight() {
    let points = "vertex,x,y\na,0,10\nb,10,10\nc,20,10\nd,0,0\ne,10,0\nf,20,0\n";
    let folder = blocks().with("xy.csv", points);
    let ask = format!("solve e.csv --weights w.csv --loops --coordinates xy.csv --lines 2 {MAIN}");
    let map = folder.run(&format!("{ask} --max-length 20 --format geojson --plot map.svg")).json();
    let features = map["features"].as_array().unwrap();
    let served = features.iter().map(|line| line["properties"]["weight_served"].as_f64().unwrap());
    assert_eq!((features.len(), served.sum::<f64>()), (2, 22.0));
    assert_eq!(features[0]["properties"]["cost"], 0.0);
    assert!(folder.read("map.svg").contains("Line 2"));

    let medians = folder.run(&format!("{ask} --max-length 0 --format json")).json();
    let mut sites: Vec<_> =
        medians["paths"].as_array().unwrap().iter().map(Value::to_string).collect();
    sites.sort();
    assert_eq!(sites, [r#"["b"]"#, r#"["e"]"#]);
}

#[test]
fn a_plan_to_beat_is_scored() {
    let folder = blocks().with("own.txt", "d\na\n");
    let ask = |flags: &str| {
        folder.run(&format!("solve e.csv --weights w.csv --loops --format json {flags}"))
    };
    let first = ask("--max-length 10 --start-from own.txt").json();
    assert_eq!([&first["solution"]["start_cost"], &first["solution"]["cost"]], [230.0, 50.0]);
    let run = ask("--max-length 5 --start-from own.txt").says("does not meet the question");
    assert_eq!(run.figure("start_cost"), 230.0);

    let folder = folder.with("first.json", first.to_string());
    let run = folder.run("solve e.csv --weights w.csv --loops --start-from first.json");
    assert!(run.out.contains("the plan to beat costs 50"), "{}", run.out);
}

/// Too large to be proven.
fn grid() -> Folder {
    let (mut edges, mut random) = (String::new(), fastrand::Rng::with_seed(1));
    for vertex in 0..1600 {
        let neighbours = [(vertex % 40 < 39, vertex + 1), (vertex < 1560, vertex + 40)];
        for (_, next) in neighbours.into_iter().filter(|neighbour| neighbour.0) {
            writeln!(edges, "{vertex},{next},{}", random.u32(50..150)).unwrap();
        }
    }
    Folder::new().with("e.csv", edges)
}

const SEARCH: &str = "e.csv --max-length 6000 --skip-steps --format json";

#[test]
fn the_answer_is_the_same_on_any_threads_and_on_a_worker() {
    let (grid, worker) = (grid(), Process::serve(&[]));
    let plan =
        |flags: &str| grid.run(&format!("plan {SEARCH} --lines 2 --effort 0.02 {flags}")).json();
    let answer = plan("--threads 1");
    assert_eq!(plan("--threads 3"), answer);
    assert_eq!(plan(&format!("--server {}", worker.url())), answer);
    let [bound, cost] =
        ["lower_bound", "cost"].map(|key| answer["solution"][key].as_f64().unwrap());
    assert!(0.0 < bound && bound < cost);
    assert!(plan("--no-bound")["solution"].get("lower_bound").is_none());
}

#[test]
fn a_time_limit_keeps_the_best_plan() {
    let answer =
        grid().run(&format!("solve {SEARCH} --loops --effort 100 --time-limit 0.3")).json();
    // On a slow machine, that may still be the single vertex.
    assert!(!answer["path"].as_array().unwrap().is_empty());
    assert!(answer["solution"]["saving"].as_f64().unwrap() >= 0.0);
    assert_eq!(answer["solution"]["optimal"], false);
}

#[cfg(unix)]
#[test]
fn ctrl_c_prints_the_best_plan() {
    use std::io::{BufRead, BufReader};

    let grid = grid();
    let mut child =
        grid.command(&format!("solve {SEARCH} --loops --time-limit 600")).spawn().unwrap();
    // The notes on the file come just before the search.
    let mut notes = BufReader::new(child.stderr.take().unwrap());
    notes.read_line(&mut String::new()).unwrap();
    std::thread::sleep(std::time::Duration::from_secs(2));
    crate::process::signal(child.id(), "INT");
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(answer["solution"]["cost"].as_f64().unwrap() > 0.0);
}

#[test]
fn jobs_have_the_same_rules() {
    let triangle = json!([["a", "b", 1], ["b", "c", 1], ["a", "c", 5]]);
    let ends = json!({"from_vertex": "a", "to_vertex": "c"});
    let cases = [
        (json!({"max_detour": 1}), json!(["a", "b", "c"])),
        (json!({"barred": [true, false, false]}), json!(["a", "c"])),
        (json!({"build_costs": [2, 2, 3], "max_build_cost": 3}), json!(["a", "c"])),
        (json!({"start_from": [["a", "c"]], "bound": true}), json!(["a", "b", "c"])),
        (json!({"max_length": 1}), json!("NO_SUCH_PATH")),
        (
            json!({"one_way": [true, true, true], "from_vertex": "b", "to_vertex": "a"}),
            json!("NO_SUCH_PATH"),
        ),
        (json!({"barred": [true]}), json!("INVALID_JOB")),
    ];
    let mut jobs = String::new();
    for (id, (own, _)) in cases.iter().enumerate() {
        let mut job = json!({"id": id, "edges": triangle, "loops": true});
        for more in [&ends, own] {
            job.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        }
        writeln!(jobs, "{job}").unwrap();
    }
    let run = Folder::new().pipe(&jobs, "batch - --output -");
    assert_eq!(run.out.lines().count(), cases.len());
    for line in run.out.lines() {
        let result: Value = serde_json::from_str(line).unwrap();
        let found = result.get("path").unwrap_or(&result["error"]["reason"]);
        assert_eq!(found, &cases[result["id"].as_u64().unwrap() as usize].1, "{line}");
    }
}
