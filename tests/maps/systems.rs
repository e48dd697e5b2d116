//! Coordinate systems, against the points that PROJ gives.

use lcore::io::{Error, ErrorKind, Input};
use serde_json::{Value, json};

use crate::support::{assert_fails, assert_near, read, reader};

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
