//! A plan as GeoJSON, along the input's own lines.

use std::io::Write;

use serde::Serialize;
use serde_json::{Value, json};

use super::json;
use crate::model::{Change, Geography, LabelledAnswer, Notes, Point, Result, Tracer, ensure};

/// Fails if there is nothing to draw with, and notes what a GIS would get wrong.
pub(crate) fn check_drawable(geography: &Geography, notes: &mut Notes) -> Result<()> {
    ensure!(
        geography.is_known(),
        "--format geojson needs the vertices' points; give them with --coordinates"
    );
    if geography.crs.is_none() && !geography.is_in_degrees {
        notes.push(
            "the files name no coordinate system, so a GIS will take the plan's points for \
             longitude and latitude until you assign one"
                .into(),
        );
    }
    Ok(())
}

#[derive(Serialize)]
#[serde(tag = "type")]
struct FeatureCollection<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    crs: Option<Value>,
    features: Vec<Feature<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    changes: &'a [Change],
}

#[derive(Serialize)]
#[serde(tag = "type")]
struct Feature<'a> {
    properties: Properties<'a>,
    geometry: Geometry,
}

#[derive(Serialize)]
#[serde(tag = "type", content = "coordinates")]
enum Geometry {
    Point(Point),
    LineString(Vec<Point>),
    MultiLineString(Vec<Vec<Point>>),
}

/// `cost`, `saving`, `baseline_cost`, `optimal` and `lower_bound` are the plan's, and the rest is
/// the path's own.
#[derive(Serialize)]
struct Properties<'a> {
    solution: bool,
    budget: Option<f64>,
    path: usize,
    length: f64,
    cost: f64,
    saving: f64,
    baseline_cost: f64,
    optimal: bool,
    start: &'a str,
    end: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    build_cost: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lower_bound: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    weight_served: Option<f64>,
    #[serde(skip_serializing_if = "String::is_empty")]
    streets: String,
}

/// Writes a feature for each path of the solution, and then of each step that has its paths.
///
/// # Errors
///
/// If a vertex of the plan has no coordinates, or `out` fails.
pub fn write_geojson(mut out: impl Write, answer: &LabelledAnswer) -> Result<()> {
    let (network, query, last) = (answer.network(), answer.query(), answer.last_step());
    check_drawable(&network.geography, &mut Notes::new())?;
    let steps = answer.steps().iter().map(|step| (false, Some(step.budget), step));
    let plans = [(true, query.limit(), &last)].into_iter().chain(steps);
    let tracer = Tracer::new(network, query.ring, plans.clone().flat_map(|(.., plan)| &plan.paths));
    let served = if query.lines > 1 { answer.weight_served()? } else { Vec::new() };
    let mut features = Vec::new();
    for (solution, budget, plan) in plans {
        for (index, path) in plan.paths.iter().enumerate() {
            let (points, (length, build_cost)) = (tracer.points(path)?, tracer.measure(path)?);
            let properties = Properties {
                solution,
                budget,
                path: index + 1,
                length: if index == 0 { plan.length } else { length },
                cost: plan.cost,
                saving: plan.saving,
                baseline_cost: answer.plan().baseline_cost,
                optimal: plan.optimal,
                start: network.label(path[0]),
                end: network.label(path[path.len() - 1]),
                build_cost,
                lower_bound: answer.plan().lower_bound.filter(|_| solution),
                weight_served: served.get(index).copied().filter(|_| solution),
                streets: answer.streets(&tracer, path)?.join(", "),
            };
            features.push(Feature {
                properties,
                geometry: geometry(points, network.geography.is_in_degrees),
            });
        }
    }
    // RFC 7946 has no such member, but GDAL needs it for any system but its own.
    let name = network.geography.crs.as_ref().and_then(|crs| crs.name_in_geojson());
    let crs = name.map(|name| json!({"type": "name", "properties": {"name": name}}));
    json::write(&mut out, &FeatureCollection { crs, features, changes: answer.changes() })?;
    Ok(writeln!(out)?)
}

/// RFC 7946 cuts a line where it crosses the 180th meridian.
fn geometry(points: Vec<Point>, is_in_degrees: bool) -> Geometry {
    if let [point] = points[..] {
        return Geometry::Point(point);
    }
    let (mut parts, mut part) = (Vec::new(), Vec::<Point>::new());
    for to in points {
        if let Some(&from) =
            part.last().filter(|from| is_in_degrees && (from[0] - to[0]).abs() > 180.0)
        {
            let edge = 180f64.copysign(from[0] - to[0]);
            let (before, after) = ((edge - from[0]).abs(), (edge + to[0]).abs());
            let share = if before > 0.0 { before / (before + after) } else { 0.0 };
            let latitude = from[1] + share * (to[1] - from[1]);
            part.push([edge, latitude]);
            parts.push(std::mem::replace(&mut part, vec![[-edge, latitude]]));
        }
        part.push(to);
    }
    parts.push(part);
    parts.iter_mut().for_each(Vec::dedup);
    let start = parts[0][0];
    parts.retain(|part| part.len() > 1);
    match parts.len() {
        0 => Geometry::Point(start),
        1 => Geometry::LineString(parts.remove(0)),
        _ => Geometry::MultiLineString(parts),
    }
}
