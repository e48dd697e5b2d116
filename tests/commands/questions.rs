//! `lcore solve` with loops, other objectives, existing lines, two paths and branches.

use serde_json::json;

use crate::folder::{Folder, Run};

/// Four arms from Hub, of which the longest has two edges.
const STAR: &str = "Hub,Mill,3\nHub,Dock,2\nHub,Park,1\nHub,Inn,2\nInn,Zoo,2\n";
const RING: &str = "a,b,1\nb,c,1\nc,d,1\nd,e,1\ne,a,1\n";

fn solve(flags: &str) -> Run {
    let folder = Folder::new().with("star.csv", STAR).with("ring.csv", RING);
    folder.with("w.csv", "Mill,660\nDock,1000\nHub,240\n").run(&format!("solve {flags}"))
}

#[track_caller]
fn shows(flags: &str, words: &[&str]) {
    let table = solve(flags).succeeds().out;
    assert!(words.iter().all(|word| table.contains(word)), "{table}");
}

#[test]
fn the_table_speaks_each_questions_language() {
    shows(
        "star.csv --max-length 0",
        &["mean distance is 2; the greatest is 4, from Zoo", "proven best"],
    );
    shows(
        "star.csv --objective farthest --max-length 2",
        &["the farthest is Mill, at 3", "farthest  saving"],
    );
    shows(
        "star.csv --weights w.csv --radius 2 --max-length 0",
        &["1,240 of 1,900 (65%) are within 2"],
    );
    shows("star.csv --paths 2", &["Path 1  ", "Path 2  "]);
    shows("star.csv --leaves 3", &["Branch  Hub → Dock"]);
    shows("star.csv --existing Zoo", &["against what exists (1 vertex)"]);
    shows("ring.csv --loops --max-length 2", &["Cost    2\n", "proven best"]);
    shows("star.csv --budgets 1,1.5,2,2.5,3", &["(3 of 5 steps"]);
}

#[test]
fn json_and_csv_have_every_path_and_the_proof() {
    let plain = solve("star.csv --format json").json();
    assert_eq!(
        (plain.get("paths"), plain.get("changes"), &plain["steps"][0]["optimal"]),
        (None, None, &json!(true))
    );
    let answer = solve("star.csv --leaves 4 --step-paths --format json").json();
    assert_eq!(
        (answer["paths"].as_array().unwrap().len(), &answer["paths"][0]),
        (3, &answer["path"])
    );
    assert_eq!(
        (&answer["steps"][9]["paths"], &answer["solution"]["cost"]),
        (&answer["paths"], &json!(0.0))
    );

    let csv = solve("star.csv --leaves 4 --format csv").succeeds().out;
    let last = csv::Reader::from_reader(csv.as_bytes()).records().last().unwrap().unwrap();
    assert!(csv.starts_with("budget,length,cost,saving,start,end,path,optimal,paths\n"));
    assert_eq!((&last[7], &last[8]), ("true", &answer["paths"].to_string()[..]));
}

#[test]
fn a_tree_of_shortest_paths_gives_its_true_cost() {
    let run = solve("ring.csv --tree-from a --through c --max-length 0 --format json");
    let answer = run.says("true cost is 6; --loops").json();
    assert_eq!(
        (&answer["solution"]["cost"], &answer["changes"][0]["kind"]),
        (&json!(10.0), &json!("loops_cut"))
    );
    solve("ring.csv").fails(1, "not a tree; --loops plans on the whole network, and --tree-from V");
}

#[test]
fn existing_vertices_come_from_a_list_a_table_or_an_answer() {
    let first = solve("star.csv --max-length 4 --through Zoo --format json").succeeds().out;
    let baseline = |text: &str| {
        let folder = Folder::new().with("e.csv", STAR).with("old", text);
        folder.run("solve e.csv --existing-from old --plot p.svg --format json")
    };
    for text in [
        &first[..],
        "Zoo\nInn\nHub\n",
        "stop\n\"Zoo\"\n\nInn\nHub",
        "line;node\n1;Zoo\n1;Inn\n1;Hub\n",
    ] {
        assert_eq!(baseline(text).json()["solution"]["baseline_cost"], 6.0, "{text}");
    }
    baseline("Zoo\ninn\n").fails(1, "old: line 2: the tree has no vertex \"inn\"");
    baseline("vertex\n").fails(1, "lists no vertices");
}

#[test]
fn a_wrong_combination_is_named() {
    for (flags, words) in [
        ("--objective coverage", "coverage objective needs a --radius"),
        ("--objective farthest --radius 1", "--radius is for the coverage objective"),
        ("--radius -1", "--radius"),
        ("--paths 3", "--paths is 3; it must be 1 or 2"),
        ("--leaves 1", "--leaves is 1; it must be 2 or more"),
        ("--paths 2 --leaves 3", "--paths 2 cannot be combined with --leaves"),
        ("--paths 2 --through Hub", "--paths 2 cannot be combined with --through"),
        ("--leaves 3 --existing Hub", "--leaves cannot be combined with --existing"),
        ("--loops --tree-from Hub", "--loops cannot be combined with --tree-from"),
        (
            "--exact --max-length 1 --objective farthest",
            "--exact cannot be combined with --objective",
        ),
    ] {
        solve(&format!("star.csv {flags}")).fails(2, words);
    }
    solve("ring.csv --loops --paths 2")
        .fails(1, "--paths 2 needs a tree, but the network has loops");
    solve("ring.csv --loops --existing z").fails(1, "--existing: the network has no vertex \"z\"");
}

#[test]
fn the_plot_has_every_path_and_what_exists() {
    let folder = Folder::new().with("star.csv", STAR).with("ring.csv", RING);
    for (flags, class, count) in [
        ("star.csv --paths 2", "core second", 1),
        ("star.csv --leaves 4", "core", 3),
        ("ring.csv --loops --max-length 1 --existing a", "existing", 1),
    ] {
        folder.run(&format!("solve {flags} --plot p.svg")).succeeds();
        assert_eq!(
            folder.read("p.svg").matches(&format!("class=\"{class}\"")).count(),
            count,
            "{flags}"
        );
    }
}

#[test]
fn a_small_cost_shows_beside_a_huge_baseline() {
    let folder = Folder::new().with("e.csv", "a,b,0.4\nb,c,1\n").with("w.csv", "a,1\nc,1e9\n");
    let run = folder.run("solve e.csv --weights w.csv --existing b --max-length 0").succeeds();
    assert!(run.out.contains("Cost    0.4\n"), "{}", run.out);
}

#[test]
fn the_fork_of_an_earlier_answer_counts_once() {
    let earlier = solve("star.csv --leaves 3 --format json").succeeds().out;
    let folder = Folder::new().with("star.csv", STAR).with("old.json", earlier);
    folder.run("solve star.csv --existing-from old.json").succeeds().says("lists 5 vertices");
}
