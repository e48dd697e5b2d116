//! What each format's own description allows, and what shows that a file is not whole.

use serde_json::{Value, json};

use crate::folder::{Folder, Run};

fn solve(name: &str, text: impl AsRef<[u8]>, flags: &str) -> Run {
    Folder::new().with(name, text).run(&format!("solve {name} --loops --format json {flags}"))
}

/// That of the best single vertex, or of the one that `--through` names.
#[track_caller]
fn cost(name: &str, text: impl AsRef<[u8]>, flags: &str) -> f64 {
    solve(name, text, &format!("--max-length 0 {flags}")).figure("cost")
}

/// A triangle. From R, A is 10 away and B is 1, or 20 by way of A.
const MAINS: &str = "[JUNCTIONS]\nA 0 1\nB 0 1\n[RESERVOIRS]\nR 9\n\
                     [PIPES]\n1 R A 10 9 99\n2 R B 1 9 99\n3 A B 10 9 99\n";

#[test]
fn epanets_statuses_override_a_pipes_own() {
    let open =
        |more: &str| cost("n.inp", format!("{MAINS}{more}"), "--through R --where status=OPEN");
    assert_eq!(open(""), 11.0);
    assert_eq!(open("[STATUS]\n2 Closed\n"), 30.0);
    assert_eq!(open("[status]\n2 closed\n2 open\n"), 11.0);
    assert_eq!(open("[STATUS]\n2 2 CLOSED\n"), 30.0);
    assert_eq!(open("4 R A 2 9 99 0 Closed\n"), 11.0);
    assert_eq!(open("4 R A 2 9 99 0 Closed\n[STATUS]\n4 Open\n"), 3.0);
    assert_eq!(open("[PUMPS]\n5 R A POWER 1\n[STATUS]\n5 0\n"), 11.0);
    assert_eq!(open("[PUMPS]\n5 R A POWER 1\n[STATUS]\n5 1.2\n"), 1.0);
}

#[test]
fn what_epanet_takes_is_read() {
    let with = |more: &str| format!("{MAINS}{more}");
    assert_eq!(cost("n.inp", with("[TAGS]\n[DEMANDS] litres\nA 5\n"), "--through R"), 51.0);
    assert_eq!(cost("n.inp", with("[COORDINATES]\nA 1\nElse 2 3\n"), "--through R"), 11.0);
    let bare = "[JUNCTIONS]\nA 0 2\nB\n[PIPES]\np A B\n";
    assert_eq!(solve("n.inp", bare, "").says("default length").figure("length"), 0.0);
    assert_eq!(cost("n.inp", bare, "--through B"), 660.0);
    solve("n.inp", with("[OPTIONS]\nDemand Multiplier 1.5\n"), "").says("multiplier \"1.5\"");
    solve("n.inp", with("[DEMANDS]\nMULTIPLY 2\n"), "").says("multiplier \"2\"");
    solve("n.inp", MAINS, "--length-column diameter").succeeds().says("--length-column");
}

fn tntp(metadata: &str, links: &str) -> String {
    format!("{metadata}\n<END OF METADATA>\n~\tinit_node\tterm_node\tlength\t;\n{links}")
}

#[test]
fn tntp_has_comments_and_centroids() {
    let row = "\t1\t2\t5\t;\n\t2\t3\t7\t;\n";
    for comment in ["~\t1\t3\t1\t;\n", "~ the bridge is shut\n", "\t3\t2\t7\t; ~ and back\n"] {
        assert_eq!(cost("n.tntp", tntp("", &format!("{row}{comment}")), ""), 12.0);
    }
    let zoned = tntp("<FIRST THRU NODE> 2", "\t2\t3\t9\t;\n\t1\t2\t1\t;\n\t1\t3\t1\t;\n");
    let answer = solve("n.tntp", zoned, "--from 2 --to 3").json();
    assert_eq!(answer["path"], json!(["2", "3"]));
    assert_eq!(answer["changes"][0]["kind"], "connectors_barred");
}

#[test]
fn a_file_that_is_cut_off_is_refused() {
    let links = "\t1\t2\t5\t;\n\t2\t3\t7";
    solve("n.tntp", tntp("<NUMBER OF LINKS> 3", &format!("{links}\t;\n")), "").fails(1, "cut off");
    solve("n.tntp", tntp("<NUMBER OF LINKS> 2", links), "").fails(1, "cut off");
    solve("n.gr", "p sp 4 4\na 1 2 5\na 2 3 7\n", "").fails(1, "cut off");
    solve("n.col", "p edge 3 3\ne 1 2\ne 2 3\n", "").fails(1, "cut off");
    let graph = r#"<graphml><graph><edge source="a" target="b"/>"#;
    assert_eq!(solve("n.graphml", graph, "").code, 1);
}

#[test]
fn directions_are_read_however_they_are_declared() {
    let graphml = |default: &str, own: &str| {
        format!(
            r#"<g:graphml xmlns:g="http://graphml.graphdrawing.org/xmlns"><g:graph edgedefault="{default}">
            <g:node id="a"/><g:node id="b"/><g:edge source="a" target="b" {own}/></g:graph></g:graphml>"#
        )
    };
    let node_link = |is_directed: bool| {
        let links = json!([{"source": "a", "target": "b"}]);
        json!({"directed": is_directed, "nodes": [{"id": "a"}, {"id": "b"}], "links": links})
            .to_string()
    };
    for text in [graphml("undirected", r#"directed="1""#), graphml("directed", ""), node_link(true)]
    {
        solve("n", &text, "").says("took 1 one-way edge to run both ways");
        assert_eq!(solve("n", &text, "--one-way").json()["path"], json!(["a", "b"]));
        solve("n", &text, "--one-way --from b --to a").fails(1, "\"b\"");
    }
    for text in [graphml("directed", r#"directed="0""#), node_link(false)] {
        assert!(solve("n", &text, "").json().get("changes").is_none());
        solve("n", &text, "--one-way").fails(1, "--one-way does not apply");
    }
}

#[test]
fn a_flag_that_does_nothing_says_so() {
    let graph = r#"<graphml><key id="pop" for="node"/><graph><node id="a"><data key="pop">9</data></node>
        <node id="b"/><edge source="a" target="b"/></graph></graphml>"#;
    solve("n.graphml", graph, "--weight-column popp").fails(1, "\"popp\" among \"pop\"");
    for flag in ["--weight-column pop", "--snap 1", "--planar"] {
        solve("n.csv", "a,b\n", flag).succeeds().says("does nothing");
    }
    solve("n.csv", "source,target\na,b\n", "--where kind=road").fails(1, "no column \"kind\"");
}

fn features(features: &[(&str, Value)]) -> String {
    let feature = |(id, (kind, at)): (usize, &(&str, Value))| {
        let geometry = json!({"type": kind, "coordinates": at});
        json!({"type": "Feature", "id": id, "properties": {"width": "?"}, "geometry": geometry})
    };
    let features: Vec<_> = features.iter().enumerate().map(feature).collect();
    json!({"type": "FeatureCollection", "features": features}).to_string()
}

#[test]
fn one_odd_value_changes_nothing_else() {
    let east = ("LineString", json!([[8, 47], [8.01, 47]]));
    let plain = features(std::slice::from_ref(&east));
    let texts = [
        (plain.replace(r#""?""#, "NaN"), ""),
        (plain.replace(r#""?""#, "-Infinity"), ""),
        (plain.replace("47]", "47,null]"), ""),
        (features(&[east.clone(), ("Point", json!([-9999, -9999]))]), ""),
        (features(&[east, ("LineString", json!([[0, 0], [9999, 0]]))]), "--where id=0"),
    ];
    for (text, flags) in texts {
        assert!((cost("n.geojson", &text, flags) - 760.56).abs() < 0.01, "{text}");
    }
}

fn drawn(text: &str) -> Value {
    let run = Folder::new().pipe(text, "solve - --format geojson");
    run.json()["features"][0]["geometry"].take()
}

#[test]
fn the_parts_of_a_line_are_drawn_in_order() {
    let parts = json!([[[8.02, 47], [8.03, 47]], [[8, 47], [8.01, 47]], [[8.02, 47], [8.01, 47]]]);
    let text = features(&[("MultiLineString", parts)]);
    let line = drawn(&text.replace(r#""width":"?""#, r#""source":"a","target":"b""#));
    let mut across: Vec<_> =
        line["coordinates"].as_array().unwrap().iter().map(|at| at[0].as_f64().unwrap()).collect();
    if across[0] > 8.0 {
        across.reverse();
    }
    assert_eq!(across, [8.0, 8.01, 8.02, 8.03]);
}

#[test]
fn the_antimeridian_cuts_only_the_drawing() {
    let cut = json!([[[179.99, -17], [180, -17]], [[-180, -17], [-179.99, -17]]]);
    let whole = json!([[179.99, -17], [-179.99, -17]]);
    for text in [features(&[("MultiLineString", cut)]), features(&[("LineString", whole)])] {
        assert!((solve("n.geojson", &text, "").figure("length") - 2129.7).abs() < 0.1);
        let line = drawn(&text);
        assert_eq!(line["type"], "MultiLineString");
        for part in line["coordinates"].as_array().unwrap() {
            let [from, to] = [0, 1].map(|end| part[end][0].as_f64().unwrap());
            assert!((from - to).abs() < 0.011, "{line}");
        }
    }
}

#[test]
fn guarded_labels_read_back() {
    let folder = Folder::new().with("e.csv", "source,target\n-1.5,=b\n=b,@c\n@c,'d\n");
    let first = folder.run("solve e.csv --max-length 1 --format json --vertices v.csv").json();
    assert!(folder.read("v.csv").contains("'=b,"));
    let again = folder.run("solve e.csv --max-length 1 --format json --weights v.csv").json();
    assert_eq!(again["solution"], first["solution"]);
}

#[test]
fn a_huge_token_is_not_echoed() {
    let token = "x".repeat(300_000);
    let texts = [
        features(&[("LineString", json!([[token, 1], [2, 3]]))]),
        features(&[(&token, json!([[0, 1], [2, 3]]))]),
        format!("source,target,length\na,b,1\nb,c,{token}\n"),
        format!("{MAINS}9 A B {token}\n"),
        format!("{MAINS}9 A {token} 1\n"),
        format!("p sp 2 1\na 1 2 {token}\n"),
        format!("<graphml><graph></{token}></graphml>"),
        format!(r#"{{"nodes": [], "links": "{token}"}}"#),
    ];
    for text in texts {
        let run = solve("n", &text, "");
        assert!(run.code == 1 && run.err.len() < 1000, "{:.80}: {:.300}", text, run.err);
    }
}

#[test]
fn too_much_effort_is_refused_before_any_file_is_read() {
    Folder::new().run("solve absent.csv --loops --effort 1e9").fails(1, "effort");
}
