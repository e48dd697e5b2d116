//! `lcore plan` on maps: walks to the street, units, junctions and misplaced points.

use serde_json::{Value, json};

use crate::folder::{Folder, Run};

/// Longitude and latitude of the place x metres east and y north of 30° E on the equator.
fn at(x: f64, y: f64) -> [f64; 2] {
    [30.0 + x / 111_319.490_8, y / 110_574.275_8]
}

fn point(x: f64, y: f64) -> String {
    let [lon, lat] = at(x, y);
    format!("{lon},{lat}")
}

fn layer(features: impl IntoIterator<Item = (Value, &'static str, Value)>) -> String {
    let feature = |(properties, kind, at)| json!({"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": at}});
    let features: Vec<_> = features.into_iter().map(feature).collect();
    json!({"type": "FeatureCollection", "features": features}).to_string()
}

fn line(points: &[[f64; 2]]) -> Value {
    points.iter().map(|&[x, y]| json!(at(x, y))).collect()
}

fn streets(lines: &[&[[f64; 2]]]) -> String {
    layer(lines.iter().map(|points| (json!({}), "LineString", line(points))))
}

const HALVES: [&[[f64; 2]]; 2] = [&[[0.0, 0.0], [500.0, 0.0]], &[[500.0, 0.0], [1000.0, 0.0]]];

fn street_with(properties: [Value; 2]) -> String {
    layer(properties.into_iter().zip(HALVES).map(|(own, half)| (own, "LineString", line(half))))
}

/// 8 people live 40 m off the street at 100 m, and 5 live 20 m off it at 800 m.
fn town() -> Folder {
    let homes =
        format!("lon,lat,population\n{},8\n{},5\n", point(100.0, 40.0), point(800.0, -20.0));
    Folder::new().with("street.json", streets(&HALVES)).with("homes.csv", homes)
}

/// The cost of a line that stands at the larger home's door.
const STANDING: f64 = 8.0 * 40.0 + 5.0 * 720.0;

fn plan(folder: &Folder, flags: &str) -> Run {
    folder.run(&format!("plan street.json --format json {flags}"))
}

fn standing(folder: &Folder, flags: &str) -> Run {
    plan(folder, &format!("--weights homes.csv --max-length 0 {flags}"))
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 0.1 + 1e-4 * expected, "{found} is not {expected}");
}

fn change<'a>(answer: &'a Value, kind: &str) -> &'a Value {
    answer["changes"].as_array().unwrap().iter().find(|change| change["kind"] == kind).unwrap()
}

#[test]
fn the_walk_to_the_street_counts() {
    let town = town();
    assert_near(standing(&town, "").figure("cost"), STANDING);
    let whole = plan(&town, "--weights homes.csv --max-length 0.71km").json();
    assert_near(whole["solution"]["cost"].as_f64().unwrap(), 8.0 * 40.0 + 5.0 * 20.0);
    assert_near(whole["solution"]["length"].as_f64().unwrap(), 700.0);
    assert_eq!(plan(&town, "--weights homes.csv --radius 100ft").figure("cost"), 8.0);

    assert_near(standing(&town, "--no-walks").figure("cost"), 5000.0);
    let solved = town.run("solve street.json --weights homes.csv --max-length 0 --format json");
    assert_near(solved.says("--walks, counts them").figure("cost"), 5000.0);
}

#[test]
fn an_area_is_a_point_inside_it() {
    let square = |x: f64, y: f64| {
        let corners = [[-9.0, -9.0], [9.0, -9.0], [9.0, 9.0], [-9.0, 9.0], [-9.0, -9.0]];
        json!([line(&corners.map(|[dx, dy]| [x + dx, y + dy]))])
    };
    let zones = layer([
        (json!({"population": 8}), "Polygon", square(100.0, 40.0)),
        (json!({"population": 5}), "MultiPolygon", json!([square(800.0, -20.0)])),
    ]);
    assert_near(standing(&town().with("homes.csv", zones), "").figure("cost"), STANDING);
}

#[test]
fn an_id_does_not_beat_coordinates() {
    let numbered = street_with([json!({"u": 1, "v": 2}), json!({"u": 2, "v": 3})]);
    let homes =
        format!("id,x,y,population\n3,{},8\n1,{},5\n", point(100.0, 40.0), point(800.0, -20.0));
    let [lon, lat] = at(800.0, 10.0);
    let stops = format!("stop_id,stop_name,stop_lat,stop_lon\n1,Mill,{lat},{lon}\n2,Far,2,31\n");
    let town =
        town().with("street.json", numbered).with("homes.csv", &homes).with("stops.txt", stops);
    assert_near(standing(&town, "").figure("cost"), STANDING);
    let beside = standing(&town, "--existing-from stops.txt").says("left out 1 stop");
    assert_near(beside.figure("cost"), 8.0 * 40.0 + 5.0 * 30.0);

    let town = town.with("homes.csv", homes.replace("id,", "vertex,"));
    assert_near(standing(&town, "").figure("cost"), 5000.0);
}

#[test]
fn misplaced_points_are_left_out_or_refused() {
    let with = |edit: &dyn Fn(String) -> String| {
        let town = town();
        let homes = edit(town.read("homes.csv"));
        town.with("homes.csv", homes)
    };
    let stray = standing(&with(&|homes| homes + "0,0,2\n"), "").json();
    assert_near(stray["solution"]["cost"].as_f64().unwrap(), STANDING);
    assert_eq!(change(&stray, "points_left_out")["weight"], 2.0);
    standing(&with(&|homes| homes + "0,0,20\n"), "").fails(1, "a point at 0, 0");
    standing(&with(&|homes| homes.replace("lon,lat", "lat,lon")), "").fails(1, "swapped");
    standing(&town(), "--max-access 30m").fails(1, "most of the weight is over 30");

    let blank = with(&|homes| format!("{homes}{},\n", point(1000.0, 0.0)));
    assert_near(standing(&blank, "").says("weigh").figure("cost"), STANDING);
    assert_near(standing(&blank, "--missing-weight 1").figure("cost"), STANDING + 900.0);
}

#[test]
fn points_go_to_the_part_that_is_kept() {
    let island: &[_] = &[[90.0, 41.0], [110.0, 41.0]];
    let town = town().with("street.json", streets(&[HALVES[0], HALVES[1], island]));
    assert_near(
        standing(&town, "").says("street.json: dropped 2 vertices on islands").figure("cost"),
        STANDING,
    );
    standing(&town, "--no-largest-part").fails(1, "not connected");
}

#[test]
fn ends_join_in_the_middle_and_bridges_do_not() {
    let way = |text: String, flags: &str| {
        let ends =
            format!("--from {} --to {} --max-detour 1", point(1000.0, 0.0), point(300.0, 200.0));
        plan(&Folder::new().with("street.json", text), &format!("{ends} {flags}")).figure("length")
    };
    let around: &[_] = &[[0.0, 0.0], [0.0, 200.0], [300.0, 200.0]];
    let with_side = |from: f64| {
        streets(&[&[[0.0, 0.0], [1000.0, 0.0]], &[[300.0, from], [300.0, 200.0]], around])
    };
    assert_near(way(with_side(0.04), ""), 900.0);
    assert_near(way(with_side(0.04), "--no-junctions"), 1500.0);
    assert_near(way(with_side(0.5), ""), 1500.0);
    assert_near(way(with_side(-50.0), ""), 1500.0);

    let crossing = |height: f64| {
        let high = |x: f64, y: f64, z: f64| json!([at(x, y)[0], at(x, y)[1], z]);
        let below = json!([high(0.0, 0.0, 0.0), high(300.0, 0.0, 0.0), high(1000.0, 0.0, 0.0)]);
        let above =
            json!([high(300.0, -50.0, 0.0), high(300.0, 0.0, height), high(300.0, 200.0, 0.0)]);
        layer([below, above, line(around)].map(|line| (json!({}), "LineString", line)))
    };
    assert_near(way(crossing(1.5), ""), 900.0);
    assert_near(way(crossing(6.0), ""), 1500.0);
}

#[test]
fn a_column_that_disagrees_with_the_geometry_is_not_taken_in_silence() {
    for (column, value) in [("Shape_Length", 0.0045), ("length", 0.0045), ("weight", 7.5)] {
        let town = town().with("street.json", street_with([0, 1].map(|_| json!({column: value}))));
        assert_near(plan(&town, "").figure("length"), 1000.0);
        let solved = town.run("solve street.json --format json").says("--geometry-only");
        assert_eq!(solved.figure("length"), 2.0 * value);
        assert_eq!(plan(&town, &format!("--length-column {column}")).figure("length"), 2.0 * value);
    }
}

#[test]
fn lengths_are_true_metres_in_any_system() {
    let in_system = |code: u32, from: [f64; 2], to: [f64; 2]| {
        let name = json!({"type": "name", "properties": {"name": format!("EPSG:{code}")}});
        let text = json!({"type": "LineString", "crs": name, "coordinates": [from, to]});
        Folder::new().with("street.json", text.to_string())
    };
    let oslo = in_system(3857, [1_197_000.0, 8_380_000.0], [1_199_000.0, 8_380_000.0]);
    assert_near(plan(&oslo, "").figure("length"), 1005.2);
    assert_eq!(plan(&oslo, "--no-true-lengths").figure("length"), 2000.0);
    oslo.run("solve street.json").says("times their true length");
    let brooklyn = in_system(2263, [998_000.0, 194_000.0], [999_000.0, 194_000.0]);
    assert_near(plan(&brooklyn, "").figure("length"), 304.8);
    brooklyn.run("solve street.json").says("ft");
    let taipei = in_system(3824, [121.5, 25.0], [121.51, 25.0]);
    assert_near(plan(&taipei, "").figure("length"), 1009.5);
}

#[test]
fn a_line_drawn_on_a_map_is_scored() {
    let sketch = streets(&[&[[500.0, 6.0], [700.0, -5.0], [1000.0, 0.0]]]);
    let town = town().with("sketch.json", sketch);
    let answer =
        plan(&town, "--weights homes.csv --max-length 600 --start-from sketch.json").json();
    assert_near(answer["solution"]["start_cost"].as_f64().unwrap(), 8.0 * 440.0 + 5.0 * 20.0);
    assert!(answer["solution"]["cost"].as_f64() < answer["solution"]["start_cost"].as_f64());
}

#[test]
fn the_table_says_what_a_planner_would_quote() {
    let named = street_with([json!({"name": "Mill Road"}), json!({"name": "Quay\u{1b}[2J"})]);
    let town = town().with("street.json", named);
    let table = town.run("plan street.json --weights homes.csv --radius 50m --max-length 1km").out;
    for words in ["Mill Road", "Quay\\u{1b}", "13 of 13 (100%) are within 50 m", "Detour  1.00"] {
        assert!(table.contains(words), "{words} is not in {table}");
    }
}

#[test]
fn a_long_point_is_rounded_in_the_table_and_not_cut_off() {
    let edges = "a,POINT(-51.19109892235343 -30.03851810320123)\n";
    let table = Folder::new()
        .with("edges.csv", format!("source,target\n{edges}"))
        .run("solve edges.csv")
        .out;
    assert!(table.contains("POINT(-51.191099 -30.038518)"), "{table}");
}

#[test]
fn a_map_from_openstreetmap_has_its_credit() {
    let town = Folder::new().with("town.osm", include_str!("../maps/files/town.osm"));
    town.run("plan town.osm --plot map.svg").succeeds();
    assert!(town.read("map.svg").contains("© OpenStreetMap contributors"));
}

#[test]
fn a_doubtful_mark_in_coordinates_stays_decimal_under_solve() {
    let folder =
        Folder::new().with("edges.csv", "a,b\n").with("at.csv", "id;x;y\na;1.250;0\nb;2.500;0\n");
    let flags = "edges.csv --coordinates at.csv --format geojson";
    let layer = folder.run(&format!("solve {flags}")).says("it is read as decimal").json();
    assert!(layer["features"][0]["geometry"].to_string().contains("[1.25,0"), "{layer}");
    folder.run(&format!("plan {flags}")).fails(1, "--decimal");
}

#[test]
fn a_job_takes_the_same_defaults() {
    let job = |id: u32, more: &str| {
        format!(r#"{{"id": {id}, "edges": "street.json", "weights": "homes.csv", {more}}}"#)
    };
    let jobs = [
        job(0, r#""plan": true, "max_length": 0"#),
        job(1, r#""plan": true, "max_length": "0.71km""#),
        job(2, r#""max_length": 0"#),
        job(3, r#""plan": true, "max_length": 0, "format": {"walks": false}"#),
    ];
    let run = town().pipe(&jobs.join("\n"), "batch - --output -").succeeds();
    assert_eq!(run.out.lines().count(), 4);
    for line in run.out.lines() {
        let result: Value = serde_json::from_str(line).unwrap();
        let expected = [STANDING, 420.0, 5000.0, 5000.0][result["id"].as_u64().unwrap() as usize];
        assert_near(result["solution"]["cost"].as_f64().unwrap(), expected);
    }
}
