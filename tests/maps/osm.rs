use std::collections::BTreeSet;
use std::fmt::Write;

use lcore::io::{ErrorKind, Input, Options, Reader};
use serde_json::json;

use crate::support::{assert_fails, assert_near, bytes, ends, file, gzip, read, reader, walks};

const FORMS: [&str; 4] = ["town.osm", "dense.osm.pbf", "plain.osm.pbf", "located.osm.pbf"];
const EAST: f64 = 111.319;
const NORTH: f64 = 110.574;

fn xml(body: &str) -> Input {
    Input::bytes("map", format!("<osm>\n{body}</osm>"))
}

#[test]
fn every_form_gives_the_streets_that_people_walk() {
    let text = String::from_utf8(bytes("town.osm")).unwrap();
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let others = [gzip(text.as_bytes()), utf16].map(|bytes| Input::bytes("town", bytes));
    for input in FORMS.map(file).into_iter().chain(others) {
        let mut reader = reader(json!({"one_way": true}));
        let network = reader.network(input).unwrap();
        let expected = [["3", "1"], ["4", "3"], ["3", "5"], ["5", "4"], ["3", "9000000000"]];
        assert_eq!(ends(&network), expected);
        let columns = network.columns();
        assert_near(&columns.lengths, &[2.0 * EAST, EAST, NORTH, EAST + NORTH, NORTH]);
        assert_eq!(columns.barred, [false, false, true, false, true]);
        assert_eq!(columns.one_way, [true, true, false, true, false]);
        assert!(reader.take_notes().concat().contains("cut 1 way short"));
    }
}

#[test]
fn tags_are_columns() {
    let barred = |keys| reader(keys).network(file(FORMS[1])).unwrap().columns().barred.clone();
    assert_eq!(barred(json!({"line_where": "lanes=2"})), [true, true, true, false, true]);
    assert_eq!(barred(json!({"line_where": "name=Quay & Mill"})), [false, false, true, true, true]);
    assert!(barred(json!({"main_roads": false})).is_empty());
    for (condition, edge) in [("highway=primary", ["1", "4"]), ("waterway=canal", ["1", "8"])] {
        let mut reader = reader(json!({"where": condition, "main_roads": false}));
        assert_eq!(ends(&reader.network(file(FORMS[1])).unwrap()), [edge]);
    }
    let mut solve = Reader::new(Options::default());
    assert!(solve.network(file(FORMS[1])).unwrap().columns().barred.is_empty());
    assert!(solve.take_notes().concat().contains("lcore plan would keep to main roads"));
}

#[test]
fn nodes_and_areas_are_weights() {
    for form in FORMS {
        let mut reader = reader(json!({"where": "amenity=school", "weight_column": "pupils"}));
        let mut network = reader.network(file(form)).unwrap();
        reader.weights(file(form), &mut network).unwrap();
        assert_eq!(walks(&network), [(300.0, 55.0), (50.0, 78.0)]);
    }
}

#[test]
fn overpass_and_josm_have_their_own_ways() {
    let way = |more: &str, kind: &str| {
        format!(
            r#"<way id="-1" {more}><nd ref="-1" lon="0" lat="0"/><nd ref="-2" lon="0.001" lat="0"/>
            <tag k="highway" v="{kind}"/></way>"#
        )
    };
    let network = read(xml(&(way("", "trunk") + &way("action='delete'", "trunk")))).unwrap();
    assert_eq!(ends(&network), [["-1", "-2"]]);
    let late = way("", "trunk") + "<remark>runtime error: Query timed out</remark>";
    assert_fails(read(xml(&late)), ErrorKind::Malformed, "is incomplete");
    assert_fails(read(xml(&way("", "path"))), ErrorKind::InvalidQuestion, "--no-main-roads");
    assert_fails(read(xml(&way("", "raceway"))), ErrorKind::Malformed, "has no streets");
    let stray = way("", "trunk") + "\n<node id='-1' lon='0' lat='91'/>";
    assert_fails(read(xml(&stray)), ErrorKind::Malformed, "line 4: node -1: the point");
}

/// Floyd and Warshall's method.
fn distances(count: usize, edges: impl Iterator<Item = ([usize; 2], f64)>) -> Vec<Vec<f64>> {
    let mut table = vec![vec![1e9; count]; count];
    (0..count).for_each(|node| table[node][node] = 0.0);
    for ([a, b], length) in edges {
        table[a][b] = length.min(table[a][b]);
        table[b][a] = table[a][b];
    }
    for [via, a, b] in (0..count.pow(3)).map(|n| [n / count / count, n / count % count, n % count])
    {
        table[a][b] = table[a][b].min(table[a][via] + table[via][b]);
    }
    table
}

#[test]
fn random_ways_keep_the_distances_of_their_segments() {
    const NODES: usize = 14;
    for seed in 0..300 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut point = |id| (id < 2 || random.u8(..8) > 0).then(|| [random.f64(), random.f64()]);
        let points: Vec<_> = (0..NODES).map(&mut point).collect();
        let mut way = |_| (0..random.usize(..7)).map(|_| random.usize(..NODES)).collect::<Vec<_>>();
        let ways: Vec<_> = (0..4).map(&mut way).chain([vec![0, 1]]).collect();
        let mut elements = Vec::new();
        for (id, [x, y]) in points.iter().enumerate().filter_map(|(id, at)| Some((id, (*at)?))) {
            elements.push(format!("<node id='{id}' lon='{x}' lat='{y}'/>"));
        }
        for nodes in &ways {
            let mut text = String::from("<way id='1'><tag k='highway' v='trunk'/>");
            nodes.iter().for_each(|id| write!(text, "<nd ref='{id}'/>").unwrap());
            elements.push(text + "</way>");
        }
        random.shuffle(&mut elements);
        let network = reader(json!({"planar": true})).network(xml(&elements.concat())).unwrap();

        let segment = |pair: &[usize]| {
            let [a, b] = [points[pair[0]]?, points[pair[1]]?];
            Some(([pair[0], pair[1]], (a[0] - b[0]).hypot(a[1] - b[1])))
        };
        let segments = || ways.iter().flat_map(|way| way.windows(2)).filter_map(segment);
        let ids: Vec<[usize; 2]> =
            ends(&network).iter().map(|ends| ends.map(|id| id.parse().unwrap())).collect();
        let lengths = &network.columns().lengths;
        assert_near(&[lengths.iter().sum()], &[segments().map(|one| one.1).sum()]);
        let found = distances(NODES, ids.iter().copied().zip(lengths.iter().copied()));
        let (expected, vertices) =
            (distances(NODES, segments()), BTreeSet::from_iter(ids.concat()));
        for (&a, &b) in vertices.iter().flat_map(|a| vertices.iter().map(move |b| (a, b))) {
            assert!((found[a][b] - expected[a][b]).abs() < 1e-9, "seed {seed}: {a} to {b}");
        }
    }
}
