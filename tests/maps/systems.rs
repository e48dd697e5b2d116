//! Coordinate systems, against the points that PROJ gives.

use lcore::io::{Error, ErrorKind, Input};
use serde_json::{Value, json};

use crate::support::{assert_fails, assert_near, path, read, reader};

fn layer(system: &str, kind: &str, coordinates: Value) -> Input {
    let (crs, geometry) =
        (json!({"name": system}), json!({"type": kind, "coordinates": coordinates}));
    let feature = json!({"type": "Feature", "crs": {"properties": crs}, "geometry": geometry});
    Input::bytes("layer", feature.to_string())
}

/// The metres between two points, each in its own system. The first starts a very short street.
fn gap((system, [x, y]): (&str, [f64; 2]), (other, point): (&str, [f64; 2])) -> Result<f64, Error> {
    let mut reader = reader(json!({"junctions": false}));
    let mut network =
        reader.network(layer(system, "LineString", json!([[x, y], [x + 1e-7, y]])))?;
    reader.weights(layer(other, "Point", json!(point)), &mut network)?;
    Ok(network.columns().lengths[1..].iter().sum())
}

/// `LCORE_TEST_SYSTEMS` may name a table of all systems, which `make.py` writes too. Those of it that
/// differ are only listed.
#[test]
fn points_agree_with_proj_both_ways() {
    let all = std::env::var_os("LCORE_TEST_SYSTEMS");
    let table =
        std::fs::read_to_string(all.as_ref().map_or(path("systems.tsv"), Into::into)).unwrap();
    let (mut agreed, mut near, mut refused, mut wrong) = ([0; 2], [0; 2], [0; 2], Vec::new());
    for row in table.lines().skip(1) {
        let cells: Vec<_> = row.split('\t').collect();
        let number = |at: usize| cells[at].parse::<f64>().unwrap();
        let point = |at: usize| [number(at), number(at + 1)];
        let (base, accuracy) = (format!("EPSG:{}", cells[6]), number(5));
        for (form, name) in [cells[0], cells[9]].into_iter().enumerate() {
            let both_ways = |other| {
                let own = (name, point(3));
                Ok::<_, Error>(gap(own, other)?.max(gap(other, own)?))
            };
            let gaps = || Ok([both_ways((&base, point(7)))?, both_ways(("EPSG:4326", point(1)))?]);
            // A datum within 3 m of WGS 84 is taken for it. Where PROJ has several shifts, lcore may
            // take another, and where it has none for the place, lcore takes the nearest.
            let allowed = if accuracy < 0.0 { 1000.0 } else { 3.0 + accuracy };
            match (!name.is_empty()).then(gaps) {
                None => {}
                Some(Ok([projection, datum])) if projection < 0.1 && datum < allowed => {
                    agreed[form] += 1;
                    near[form] += usize::from(datum < 3.0);
                }
                Some(Err::<_, Error>(error)) if error.kind() == ErrorKind::Unsupported => {
                    refused[form] += 1;
                }
                Some(other) => wrong.push(format!("{} as {name:.12}: {other:?}", cells[0])),
            }
        }
    }
    println!("By code and by .prj: {agreed:?} agree, {near:?} within 3 m; {refused:?} are refused");
    println!("{} differ:\n{}", wrong.len(), wrong.join("\n"));
    assert!(wrong.is_empty() || all.is_some());
    assert!(near[0] > 280 && near[1] > 45 && refused[0] < agreed[0] / 40);
}

#[test]
fn a_system_has_many_spellings() {
    let gdal = r#"PROJCS["WGS_84_Pseudo_Mercator",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",
        SPHEROID["WGS_1984",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["Degree",0.017453292519943295]],
        PROJECTION["Mercator"],PARAMETER["central_meridian",0],UNIT["Meter",1]]"#;
    for name in [
        "epsg:3857",
        "urn:ogc:def:crs:EPSG::3857",
        "urn:ogc:def:crs:EPSG:6.18.3:3857",
        "http://www.opengis.net/def/crs/EPSG/0/3857",
        "+init=epsg:3857 +no_defs",
        "{'init': 'epsg:3857'}",
        "EPSG:3857+5773",
        "EPSG:900913",
        "EPSG:102100",
        "+proj=merc +a=6378137 +b=6378137 +nadgrids=@null +wktext",
        r#"PROJCS["any",PROJECTION["Mercator_1SP"],AUTHORITY["EPSG","3857"]]"#,
        gdal,
    ] {
        let oslo = ("urn:ogc:def:crs:OGC:1.3:CRS84", [10.0, 60.0]);
        assert!(gap(oslo, (name, [1_113_194.91, 8_399_737.89])).unwrap() < 0.1, "{name}");
    }
}

#[test]
fn a_line_keeps_to_one_shift() {
    // From Spain to France in ED50, across the borders of several shifts' areas.
    let points: Vec<_> =
        (0..=4000).map(|step| [500_000.0, 4.6e6 + 100.0 * f64::from(step)]).collect();
    let length = |points: Value| {
        read(layer("EPSG:23031", "LineString", points)).unwrap().columns().lengths[0]
    };
    assert_near(&[length(json!(points))], &[length(json!([points[0], points[4000]]))]);
}

#[test]
fn what_cannot_be_done_is_refused_by_name() {
    let deep = format!("PROJCS[\"Deep\",{}", "A[".repeat(20_000));
    for (system, words) in [
        ("EPSG:1", "\"EPSG:1\" is not known"),
        ("EPSG:27200", "\"EPSG:27200\" has a projection that lcore cannot compute"),
        ("+proj=geocent +datum=WGS84", "is no map"),
        ("+proj=utm +zone=18 +ellps=clrk66 +nadgrids=conus", "needs a grid"),
        ("+proj=merc +R=3396190", "not one of the Earth"),
        ("+proj=utm +zone=18 +to_meter=0", "no possible size"),
        (r#"LOCAL_CS["Site grid",UNIT["foot",0.3048]]"#, "\"Site grid\" is not a map projection"),
        (&deep, "\"Deep\""),
    ] {
        let street = || layer(system, "LineString", json!([[0, 0], [300, 400]]));
        assert_fails(read(street()), ErrorKind::Unsupported, words);
        let network = reader(json!({"true_lengths": false})).network(street()).unwrap();
        assert_eq!(network.columns().lengths, [500.0]);
    }
}
