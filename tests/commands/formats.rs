//! The formats that are no plain table.

use serde_json::{Value, json};

use crate::folder::{Folder, Run};

fn solve(name: &str, text: impl AsRef<[u8]>, flags: &str) -> Run {
    Folder::new().with(name, text).run(&format!("solve {name} --format json {flags}"))
}

#[track_caller]
fn figure(run: Run, name: &str) -> f64 {
    run.figure(name)
}

pub(crate) fn collection(features: &[(Value, &str, Value)]) -> String {
    let feature = |(properties, kind, coordinates): &(Value, &str, Value)| json!({"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}});
    let crs = json!({"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32633"}});
    json!({"type": "FeatureCollection", "crs": crs, "features": Vec::from_iter(features.iter().map(feature))}).to_string()
}

fn lines(lines: &[(Value, Value)]) -> String {
    collection(&Vec::from_iter(
        lines.iter().map(|(p, line)| (p.clone(), "LineString", line.clone())),
    ))
}

#[test]
fn lines_join_at_ends_and_shared_points() {
    let (across, down) =
        (json!([[0, 0], [3, 0], [3, 0], [8, 0]]), json!([[3, 4], [3, 2], [3, 0, 9], [3, -1]]));
    let cross = lines(&[(json!({}), across.clone()), (json!(null), down.clone())]);
    let answer = solve("n.geojson", &cross, "").json();
    assert_eq!(
        (&answer["solution"]["baseline_cost"], &answer["path"][1]),
        (&json!(13.0), &json!("POINT(3 0)"))
    );
    let multi = collection(&[(json!({"length": 26}), "MultiLineString", json!([across, down]))]);
    assert_eq!(figure(solve("n.json", &multi, ""), "baseline_cost"), 26.0);
    assert_eq!(figure(solve("n.json", &multi, "--geometry-only"), "baseline_cost"), 13.0);
    assert_eq!(figure(solve("n.json", &multi, "--ignore-lengths"), "baseline_cost"), 4.0);

    let bridge = lines(&[
        (json!({"k": 1}), json!([[0, 0], [8, 0]])),
        (json!({"k": 2}), json!([[8.5, 0], [4, -6]])),
    ]);
    solve("n.json", &bridge, "").fails(1, "--snap");
    solve("n.json", &bridge, "--snap 0.4").fails(1, "2 islands");
    assert_eq!(figure(solve("n.json", &bridge, "--snap 0.5").says("moved 0.500"), "length"), 15.5);
    assert_eq!(figure(solve("n.json", &bridge, "--where k=2"), "length"), 7.5);
    solve("n.json", &bridge, "--snap 1e9").fails(1, "has no edges");
}

#[test]
fn degrees_give_geodesic_metres() {
    let equator = r#"{"type": "LineString", "coordinates": [[179.5, 0], [-179.5, 0]]}"#;
    assert!((figure(solve("n.json", equator, ""), "length") - 111_319.490_793).abs() < 1e-3);
    assert_eq!(figure(solve("n.json", equator, "--planar"), "length"), 359.0);
    let feature = |line| {
        format!(
            r#"{{"type": "Feature", "geometry": {{"type": "LineString", "coordinates": {line}}}}}"#
        )
    };
    let sequence =
        feature("[[0, 60], [0.001, 60]]") + "\n" + &feature("[[0.00101, 60], [0.002, 60]]");
    solve("n.json", &sequence, "--snap 0.55").fails(1, "2 islands");
    solve("n.json", &sequence, "--snap 0.56").succeeds();
    solve("n.json", format!("\u{1e}{}", sequence.replace('\n', "\n\u{1e}")), "--snap 1").succeeds();
}

#[test]
fn named_ends_win_over_geometry() {
    let named = lines(&[
        (json!({"u": 1, "v": 2, "length": "2"}), json!([[5, 0], [0, 0]])),
        (json!({"u": 2, "v": 3, "length": 7}), json!([[5, 0], [5, 1]])),
        (json!({"u": 3, "v": 4, "length": 1}), json!([[5.1, 1], [0, 0]])),
    ]);
    assert_eq!(figure(solve("n.json", &named, ""), "length"), 10.0);
    let map = Folder::new()
        .with("n.json", &named)
        .run("solve n.json --max-length 0 --through 1 --format geojson");
    assert_eq!(
        map.json()["features"][0]["geometry"],
        json!({"type": "Point", "coordinates": [0.0, 0.0]})
    );
    solve("n.json", named.replace(":7", ":null"), "").fails(1, "feature 2: the length is missing");
    solve("n.json", named.replace(":4", ":null"), "").fails(1, "feature 3: an end has no name");
    solve("n.json", named.replace("[5,1]", "[5]"), "").fails(1, "feature 2");
}

#[test]
fn points_weigh_on_their_nearest_vertex() {
    let street = lines(&[(json!({}), json!([[500, 0], [505, 0], [510, 0]]))]);
    let weigh = |points: &str| {
        let folder = Folder::new().with("n.json", &street).with("w.json", points);
        folder.run("solve n.json --weights w.json --max-length 0 --format json")
    };
    let points = collection(&[
        (json!({"population": 5}), "Point", json!([504, 3])),
        (json!({"population": null}), "Point", json!([506, 0])),
        (json!({"population": 2}), "MultiPoint", json!([[510, 1], [511, 0]])),
    ]);
    assert_eq!(figure(weigh(&points).says("the farthest moved 5.00"), "cost"), 30.0);
    assert_eq!(
        figure(weigh(&points.replace("population", "floors")).says("--weight-column"), "cost"),
        10.0
    );
    weigh(&points.replace("32633", "3857")).says("another coordinate system");
    weigh(r#"{"type": "Point", "coordinates": [15, 50]}"#).says("another coordinate system");
    weigh(&street).fails(1, "feature 1: is no point");
    solve("n.json", &points, "").fails(1, "has no lines");
}

const WATER: &str = "; a comment\n[TITLE]\nA [small] town\n[pipes]\n P1 J1 J2 100 12 100 0 Closed ;x\n\
    P2 J2 \"J 3\" 40 8 100\n[JUNCTIONS]\n;ID Elev Demand\nJ1 0 5\nJ2 0\n\"J 3\" 0 99\nJ4 0 -2\n\
    [RESERVOIRS]\nR 50\n[PUMPS]\nU R J1 HEAD 1\n[VALVES]\nV J4 J2 12 PRV 5\n\
    [DEMANDS]\n\"J 3\" 1 day\n\"J 3\" 2\nR 7\n[COORDINATES]\nJ1 0 0\nJ2 9 0\n\"J 3\" 9 9\n\
    [VERTICES]\nP1 4 1\n[OPTIONS]\nUnits LPS\n[END]\n[PIPES]\nP3 J1 J4 1\n";

#[test]
fn epanet_is_read_as_epanet_reads_it() {
    let run = solve("w.inp", WATER, "--baseline R")
        .says("in metres")
        .says("1 junction whose demand is negative");
    assert_eq!(figure(run, "baseline_cost"), 3.0 * 140.0);
    let run = solve("w.inp", WATER, "--where type=pipe --baseline J2").says("left out 2 vertices");
    assert_eq!(figure(run, "baseline_cost"), 620.0);
    let map = Folder::new()
        .with("w.inp", WATER)
        .run("solve w.inp --where id=P1 --exact --ignore-lengths --max-length 1 --format geojson");
    assert_eq!(map.json()["features"][0]["geometry"]["coordinates"][1], json!([4.0, 1.0]));
    solve("w.inp", WATER.replace("P1 J1", "P1 j1"), "")
        .fails(1, "line 5: the network has no vertex \"j1\"");
    solve("w.inp", WATER.replace("[PUMPS]", "[CONDUITS]"), "").fails(1, "SWMM");
}

const GRAPH: &str = r#"<?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="n" for="node" attr.name="name"/><key id="p" for="node" attr.name="people"/>
<key id="l" for="edge" attr.name="length"><default>4</default></key>
<graph edgedefault="directed"><edge source="n0" target="n1"><data key="l">3</data></edge>
<node id="n0"><data key="n">A &amp; &#66;</data><data key="p">2</data></node>
<node id="n1"><data key="n"><![CDATA[<hub>]]></data></node><node id="n2"><data key="n">C</data></node>
<edge source="n1" target="n0"><data key="l">2</data></edge><edge source="n1" target="n2"/>
</graph></graphml>"#;

#[test]
fn graphml_has_names_defaults_and_directions() {
    let run = solve("g.graphml", GRAPH, "")
        .says("differ in length, so kept the shorter")
        .says("1 one-way edge");
    let mut answer = run.json();
    answer["path"].as_array_mut().unwrap().sort_by_key(Value::to_string);
    assert_eq!(
        (&answer["path"], &answer["solution"]["length"]),
        (&json!(["<hub>", "A & B", "C"]), &json!(6.0))
    );
    assert_eq!(
        figure(solve("g.xml", GRAPH, "--weight-column people --baseline C"), "baseline_cost"),
        12.0
    );

    let declared = GRAPH.replace("?>", " encoding='windows-1251'?>").replace(">C<", ">\u{c4}<");
    let bytes: Vec<u8> = declared.chars().map(|letter| letter as u8).collect();
    solve("g.graphml", bytes, "--through \u{414}").succeeds();

    let entity = r#"<!DOCTYPE graphml [<!ENTITY a "b">]><graphml "#;
    for (from, to, message) in [
        ("<graphml ", entity, "entities are not expanded"),
        ("&amp;", "&a;", "line 5: uses the entity \"a\""),
        ("<edge source=\"n1\" target=\"n2\"/>", &"<a>".repeat(100), "nests more than 64"),
        (">4<", &format!(">{}<", "4".repeat(2000)), "a default is over 1024 bytes"),
        ("people", &"p".repeat(2000), "name is over 1024 bytes"),
        ("target=\"n2\"", "target=\"n3\"", "edge 3: there is no node \"n3\""),
        ("<data key=\"n\">C</data>", "<graph/>", "nested graph"),
        ("</graph></graphml>", "", "ends before"),
        ("graphml", "kml", "ogr2ogr"),
    ] {
        solve("g.graphml", GRAPH.replace(from, to), "").fails(1, message);
    }
}

#[test]
fn dimacs_tntp_and_swc_are_read_or_named() {
    let roads = "c roads\np sp 4 6\na 1 3 2\na 3 1 2\na 2 3 3\na 3 2 3\na 4 3 1\na 3 4 1\n";
    assert_eq!(figure(solve("r.gr", roads, ""), "baseline_cost"), 6.0);
    solve("r.gr", roads.replace("4 6", "4 7"), "").fails(1, "DIMACS `p` line says 7");
    solve("r.gr", roads.replace("sp", "max"), "").fails(1, "DIMACS flow problem");

    let tntp = "<NUMBER OF ZONES> 1\n<FIRST THRU NODE> 2\n<END OF METADATA>\n\n\
                ~\tinit_node\tterm_node\tcapacity\tlength\t;\n\t1\t3\t9\t2\t;\n\t3\t1\t9\t2\t;\n\t2\t3\t9\t4\t;\n";
    for text in [tntp.into(), tntp.replace('\t', " ")] {
        assert_eq!(figure(solve("n.tntp", &text, ""), "baseline_cost"), 6.0);
    }

    let neuron = "# a cell\n1 1 0 0 0 2.5 -1\n2 3 3 4 0 1 1\n3 3 3 4 12 1 2\n";
    assert_eq!(figure(solve("n.swc", neuron, ""), "length"), 17.0);
    assert_eq!(
        figure(
            solve("n.swc", neuron, "--source-column 1 --target-column 7 --ignore-lengths"),
            "length"
        ),
        2.0
    );
}

#[test]
fn other_formats_are_named_with_a_way_out() {
    let cases: [(&[u8], &str, &str); 7] = [
        (b"fgb\x03fgb\0", "FlatGeobuf", "ogr2ogr"),
        (b"((a:2,b:3):1,\nc:1)h;\n", "Newick", "write.csv"),
        (b"% a case\nfunction mpc = small\nmpc.bus = [\n1 3 0;\n];\n", "MATPOWER", "writematrix"),
        (b"PAR1\x15\x04", "Parquet", "to_csv"),
        (br#"{"type": "Topology", "arcs": []}"#, "TopoJSON", "ogr2ogr"),
        (br#"{"_module": "pandapower.auxiliary"}"#, "pandapower", "to_csv"),
        (b"graph [\n node [ id 0 ]\n]", "GML", "write_graphml"),
    ];
    for (bytes, name, way) in cases {
        solve("file", bytes, "").fails(1, name).says(way);
    }
    solve(
        "file",
        format!("{{\"type\": \"Feature\", \"properties\": {{\"a\": {}", "[".repeat(100_000)),
        "",
    )
    .fails(1, "JSON");
}
