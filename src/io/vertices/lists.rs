//! Lines and stops that exist already, or that a plan should beat: a list of vertices, a table, an
//! earlier answer, or a layer.

use serde::Deserialize;

use super::points::Points;
use crate::io::Options;
use crate::io::columns::names::{self, VERTEX, VERTEX_PERHAPS, is_named, listed, plain};
use crate::io::columns::selection::Selection;
use crate::io::formats::{self, Contents};
use crate::io::layer::{Geometry, Layer, chain};
use crate::io::steps::match_line;
use crate::io::table::{IsHeader, Kind, Table, Wanted};
use crate::model::{Context, LabelledNetwork, Notes, Point, Result, bail, counted, ensure};

/// What may stand above a bare list, besides the names of a column of vertices.
const HEADINGS: [&str; 7] =
    ["existing", "stop", "stops", "station", "stations", "vertices", "nodes"];

const MOST_DRAWN: usize = 1000;

/// What the points of a layer are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Meaning {
    /// People walk to them.
    Stops,
    /// One line passes them, in their order.
    Waypoints,
}

/// Returns the vertices of each line in the file. Stops, and a list, count as one line.
pub(crate) fn read(
    contents: Contents,
    meaning: Meaning,
    network: &mut LabelledNetwork,
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Vec<u32>>> {
    let mut lines = match contents {
        Contents::Layer(layer) => read_layer(&layer, meaning, network, options, notes)?,
        Contents::Text(text) if formats::is_json(&text) => read_answer(&text, network, options)?,
        Contents::Text(text) => vec![match read_list(&text, network) {
            Ok(vertices) => vertices,
            Err(error) => read_table(text, network, options, notes)?.ok_or(error)?,
        }],
        Contents::Network(_) => bail!("holds a network, and no stops or lines"),
    };
    lines.retain(|line| !line.is_empty());
    ensure!(!lines.is_empty(), "lists no vertices");
    Ok(lines)
}

fn read_layer(
    layer: &Layer,
    meaning: Meaning,
    network: &mut LabelledNetwork,
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Vec<u32>>> {
    let Layer { geometries, attributes, .. } = layer;
    let names = &attributes.names[..];
    let vertex = options.vertex_column.as_deref().filter(|name| is_named(names, name));
    let vertex = vertex.map(|name| names::choose(names, name)).transpose()?;
    let mut selection = Selection::new(names, options, &mut network.used)?;
    // An earlier answer has its steps beside its solution.
    let solution = attributes.named("solution").filter(|_| attributes.named("budget").is_some());
    let (mut named, mut points, mut drawn) = (Vec::new(), Vec::new(), Vec::new());
    for (row, geometry) in geometries.iter().enumerate() {
        let cell = |column| attributes.cell(row, column);
        let is_kept = selection.keeps(cell).at(layer.noun(), layer.place(row))?;
        match (vertex, geometry) {
            _ if !is_kept || solution.is_some_and(|column| cell(column) == "false") => {}
            (Some(column), _) => {
                named.push(network.labels.find(cell(column)).at(layer.noun(), layer.place(row))?);
            }
            (_, Geometry::Points(own)) if solution.is_some() => drawn.push(own.clone()),
            (_, Geometry::Points(own)) => points.extend(own),
            (_, Geometry::Area(point)) => points.push(*point),
            (_, Geometry::Lines(parts)) => drawn.push(chain(parts).into()),
            (_, Geometry::None) => {}
        }
    }
    selection.finish(layer.noun(), network, notes);

    let located = |given, network: &LabelledNetwork| {
        Points::new(given, layer.crs.as_ref(), !layer.may_be_planar, network, options)
    };
    let mut lines = vec![named];
    if !points.is_empty() {
        let points = located(points, network)?;
        lines.push(match meaning {
            Meaning::Stops => {
                points.place(None, network, options, notes)?.into_iter().flatten().collect()
            }
            Meaning::Waypoints => points.sites(network).context("a point")?,
        });
    }
    ensure!(drawn.len() <= MOST_DRAWN, TooLarge: "has over {MOST_DRAWN} lines, and each takes a search to match");
    let (count, mut farthest) = (drawn.len(), 0.0f64);
    for course in drawn {
        let ends = vec![course[0], course[course.len() - 1]];
        located(ends, network)?.sites(network).context("the end of a line")?;
        let course = located(course, network)?.transformed();
        let (line, strays) = match_line(network, &course).context("no edge has coordinates")?;
        farthest = farthest.max(strays);
        lines.push(line);
    }
    if count > 0 {
        let (count, farthest) = (counted(count, "line"), network.geography.describe(farthest));
        notes.push(format!(
            "matched {count} to the edges that a line may use, at most {farthest} away"
        ));
    }
    Ok(lines)
}

fn read_answer(
    text: &str,
    network: &mut LabelledNetwork,
    options: &Options,
) -> Result<Vec<Vec<u32>>> {
    #[derive(Deserialize)]
    struct Answer {
        path: Vec<String>,
        paths: Option<Vec<Vec<String>>>,
    }
    let Answer { path, paths } =
        serde_json::from_str(text).context("is not an answer of `solve --format json`")?;
    let paths = paths.unwrap_or(vec![path]);
    // Other points of demand would have cut the edges elsewhere.
    let strangers = || paths.iter().flatten().filter(|label| !network.labels.has(label));
    let points: Option<Vec<Point>> = strangers().map(|label| point_in(label)).collect();
    let mut sites = match points.filter(|points| !points.is_empty() && options.has_walks()) {
        Some(points) => {
            let is_known: Vec<_> =
                paths.iter().flatten().map(|v| network.labels.position(v)).collect();
            let mut sites =
                Points::new(points, None, false, network, options)?.sites(network)?.into_iter();
            is_known.into_iter().map(|vertex| vertex.or_else(|| sites.next())).collect()
        }
        None => Vec::new(),
    }
    .into_iter();
    let mut find =
        |label: &String| sites.next().flatten().map_or_else(|| network.labels.find(label), Ok);
    paths.iter().map(|path| path.iter().map(&mut find).collect()).collect()
}

/// The point that a vertex with no name goes by.
fn point_in(label: &str) -> Option<Point> {
    let (x, y) = label.strip_prefix("POINT(")?.split_once(')')?.0.split_once(' ')?;
    crate::io::coordinates::parse_point([x, y]).ok()
}

/// A label on each line, which may hold spaces and delimiters.
fn read_list(text: &str, network: &LabelledNetwork) -> Result<Vec<u32>> {
    let lines = (1..).zip(text.lines().map(str::trim));
    let lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with("# "));
    let mut vertices = Vec::new();
    for (index, (number, line)) in lines.enumerate() {
        let unquoted = line.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let label = unquoted.map_or(line.into(), |label| label.replace("\"\"", "\""));
        let is_heading = || {
            names_vertices(std::slice::from_ref(&label)) || HEADINGS.contains(&&plain(&label)[..])
        };
        if index > 0 || network.labels.has(&label) || !is_heading() {
            vertices.push(network.labels.find(&label).at("line", number)?);
        }
    }
    Ok(vertices)
}

fn names_vertices(cells: &[String]) -> bool {
    VERTEX.all(cells).chain(VERTEX_PERHAPS.all(cells)).next().is_some()
}

/// Returns `None` if the text has no header of several columns.
fn read_table(
    mut text: String,
    network: &LabelledNetwork,
    options: &Options,
    notes: &mut Notes,
) -> Result<Option<Vec<u32>>> {
    let chosen = options.vertex_column.as_deref();
    let is_header: IsHeader = &|cells, _| {
        cells.len() > 1
            && !cells.iter().any(|cell| network.labels.has(cell))
            && (names_vertices(cells) || chosen.is_some_and(|chosen| is_named(cells, chosen)))
    };
    let table = Table::new(&mut text, &Kind { is_header, plain_width: 1 }, notes)?;
    let Some(mut table) = table.filter(|table| table.has_header) else { return Ok(None) };
    let cells = &table.top.cells;
    // The flag may be meant for the file of weights.
    let column = match VERTEX.find(cells, chosen.filter(|chosen| is_named(cells, chosen)))? {
        None => VERTEX_PERHAPS.find(cells, None)?,
        sure => sure,
    };
    let column = column.with_context(|| format!("no vertices among {}", listed(cells.iter())))?;
    let mut vertices = Vec::new();
    table.for_each_row(&Wanted { labels: &[column], last: column }, |record| {
        vertices.push(network.labels.find(record.cell(column))?);
        Ok(())
    })?;
    table.check_skipped(&network.labels, notes)?;
    Ok(Some(vertices))
}
