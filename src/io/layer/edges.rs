//! A layer's lines as a network: joined by the names of their ends, or else where they meet.

use super::features::Layer;
use super::geometry::{Geometry, Position, chain, flat};
use super::joints::{Joints, Places};
use super::junctions;
use crate::io::Options;
use crate::io::columns::attributes::Attributes;
use crate::io::columns::edge_attributes::EdgeAttributes;
use crate::io::columns::ends::Ends;
use crate::io::columns::roots::Roots;
use crate::io::coordinates::{judge, may_be_degrees};
use crate::model::geography::label_of;
use crate::model::{
    Change, Context, LabelledNetwork, Length, Notes, Point, Result, bail, counted, ensure, quoted,
};

/// Under `lcore plan`, ends this near are one, and heights this far apart are not.
const SNAP: Length = Length::metres(0.1);
const CLEARANCE: Length = Length::metres(2.0);

/// A feature that is kept: its row, and its parts.
type Line = (usize, Vec<Vec<Position>>);

pub(crate) fn into_network(
    mut layer: Layer,
    options: &Options,
    notes: &mut Notes,
) -> Result<LabelledNetwork> {
    let mut network = LabelledNetwork::new(layer.noun(), layer.len());
    let ends = if options.geometry_only { None } else { find_ends(&layer, options)? };
    let geometries = std::mem::take(&mut layer.geometries);
    let mut attributes = EdgeAttributes::new(&layer.attributes, options, &mut network)?;
    let (mut lines, count, mut others) = (Vec::<Line>::new(), geometries.len(), 0);
    for (row, geometry) in geometries.into_iter().enumerate() {
        let names = ends.map(|ends| ends.columns.map(|column| layer.attributes.cell(row, column)));
        let parts = match geometry {
            Geometry::Lines(parts) => parts,
            // Its attributes say all that an edge needs.
            Geometry::None if names.is_some_and(|names| names != ["", ""]) => Vec::new(),
            _ => {
                others += 1;
                continue;
            }
        };
        if attributes.keeps(row).at(layer.noun(), layer.place(row))? {
            lines.push((row, parts));
        } else if let Some(names) = names {
            network.leave_out(names);
        }
    }
    ensure!(others < count, "has no lines; points are for --weights");

    network.geography.crs.clone_from(&layer.crs);
    let points = lines.iter().flat_map(|line| line.1.iter().flatten().copied().map(flat));
    if judge(&mut network.geography, points, !layer.may_be_planar, options)? {
        refuse_strays(&lines, &layer)?;
    }
    let is_measurable = network.geography.is_true && lines.iter().all(|line| !line.1.is_empty());
    let passed_over =
        attributes.length.take_if(|_| is_measurable && options.length_column.is_none());
    notes.push(report(
        &layer.attributes,
        ends,
        [attributes.length, passed_over],
        &network,
        options,
    ));
    let message = format!("left out {} with no line", counted(others, "feature"));
    network.record(Change::new("not_lines", others, message), notes);

    let mut edges = Edges { layer: &layer, attributes, network, options };
    match ends {
        Some(ends) => edges.join_by_name(&lines, ends, notes)?,
        None => edges.join_by_geometry(lines, notes)?,
    }
    let Edges { attributes, mut network, .. } = edges;
    if attributes.length.is_none() && !options.ignore_lengths {
        network.unit = network.geography.unit();
        network.used.keys.push("geometry_only");
    }
    attributes.finish("feature", &mut network, notes)?;
    Ok(network)
}

/// Attributes that no line fills name no ends.
fn find_ends(layer: &Layer, options: &Options) -> Result<Option<Ends>> {
    let Layer { geometries, attributes, .. } = layer;
    let is_filled = |ends: &Ends| {
        let mut lines =
            (0..layer.len()).filter(|&row| !matches!(geometries[row], Geometry::Points(_)));
        lines.any(|row| ends.columns.iter().any(|&column| !attributes.cell(row, column).is_empty()))
    };
    let ends = Ends::find(&attributes.names, options)?;
    Ok(ends.filter(|ends| options.source_column.is_some() || is_filled(ends)))
}

fn refuse_strays(lines: &[Line], layer: &Layer) -> Result<()> {
    lines.iter().try_for_each(|(row, parts)| {
        let check = |point: Point| {
            ensure!(
                may_be_degrees(point),
                "the point {point:?} is no longitude and latitude, as the others are; --planar takes \
                 them all for points of a plane"
            );
            Ok(())
        };
        parts.iter().flatten().copied().map(flat).try_for_each(check).at(layer.noun(), layer.place(*row))
    })
}

struct Edges<'a> {
    layer: &'a Layer,
    attributes: EdgeAttributes<'a>,
    network: LabelledNetwork,
    options: &'a Options,
}

impl Edges<'_> {
    fn measure(&self, line: &[Position]) -> f64 {
        self.network.geography.measure(&line.iter().copied().map(flat).collect::<Vec<_>>())
    }

    /// Reads the row for one more edge, which `measures` so much and is a `share` of the feature.
    /// Returns its length.
    fn read_row(&mut self, row: usize, measured: f64, share: f64) -> Result<Option<f64>> {
        let length = self.attributes.read(row, self.layer.place(row), share)?;
        match (self.attributes.length, length) {
            (None, _) if self.options.ignore_lengths => Ok(None),
            (None, _) if measured.is_finite() => Ok(Some(measured)),
            (None, _) => bail!("lies outside the file's coordinate system"),
            (_, None) => bail!("the length is missing; --geometry-only measures every line"),
            (_, length) => Ok(length),
        }
    }

    fn join_by_name(&mut self, lines: &[Line], ends: Ends, notes: &mut Notes) -> Result<()> {
        // Unlike a row of a table, a line has two ends, so only known names have markers.
        let has_markers = ends.is_sure || self.options.root_marker.is_some();
        let marked = if has_markers { ends } else { Ends::plain(ends.columns) };
        let (mut roots, layer) = (Roots::new(marked, self.options), self.layer);
        for (row, parts) in lines {
            let names = ends.columns.map(|column| layer.attributes.cell(*row, column));
            let place = layer.place(*row);
            let mut add = || {
                if let Some(root) = roots.root_of(names, place) {
                    return self.network.labels.add(names[root]).map(drop);
                }
                ensure!(
                    !names.contains(&""),
                    "an end has no name; --geometry-only joins lines where they meet"
                );
                let is_measured = self.attributes.length.is_none() && !self.options.ignore_lengths;
                ensure!(!is_measured || !parts.is_empty(), "has no line to measure");
                let measured = parts.iter().filter(|_| is_measured).map(|part| self.measure(part));
                let length = self.read_row(*row, measured.sum(), 1.0)?;
                self.network.geography.shapes.push(chain(parts));
                self.network.add_edge(names, length, place)
            };
            add().at(layer.noun(), place)?;
        }
        self.network.fit_shapes();
        roots.finish(layer.noun(), &mut self.network, notes)
    }

    fn join_by_geometry(&mut self, lines: Vec<Line>, notes: &mut Notes) -> Result<()> {
        let counts: Vec<_> = lines.iter().map(|line| (line.0, line.1.len())).collect();
        let mut parts: Vec<_> = lines.into_iter().flat_map(|line| line.1).collect();
        let joints = self.find_joints(&mut parts, notes)?;
        self.network.geography.names_vertices = true;
        let (mut numbers, mut vertices) = (0..parts.len(), vec![None; joints.found.len()]);
        let (mut pieces, mut collapsed) = (Vec::new(), 0);
        for (row, count) in counts {
            for part in numbers.by_ref().take(count) {
                pieces.extend(joints.cut(part).map(|(positions, tips)| {
                    let piece: Box<[Point]> =
                        parts[part][positions].iter().copied().map(flat).collect();
                    (self.network.geography.measure(&piece), piece, tips)
                }));
            }
            let (whole, count) = (pieces.iter().map(|piece| piece.0).sum::<f64>(), pieces.len());
            let place = self.layer.place(row);
            collapsed += usize::from(pieces.is_empty());
            for (size, piece, tips) in pieces.drain(..) {
                let joined = tips.map(|tip| joints.found[tip as usize].vertex as usize);
                if joined[0] == joined[1] && tips[0] != tips[1] {
                    collapsed += 1;
                    continue;
                }
                let share = if whole > 0.0 { size / whole } else { 1.0 / count as f64 };
                let length = self.read_row(row, size, share).at(self.layer.noun(), place)?;
                let mut ends = [0; 2];
                for (end, joint) in ends.iter_mut().zip(joined) {
                    *end = match vertices[joint] {
                        Some(vertex) => vertex,
                        None => {
                            *vertices[joint].insert(self.add_vertex(joints.found[joint].position)?)
                        }
                    };
                }
                self.network.geography.shapes.push(piece);
                self.network.join(ends, length, place)?;
            }
        }
        let message = format!("left out {} that shrank to a point", counted(collapsed, "line"));
        self.network.record(Change::new("lines_collapsed", collapsed, message), notes);
        Ok(())
    }

    /// Under `lcore plan`, a line gains a point wherever another ends on it.
    fn find_joints(&mut self, lines: &mut [Vec<Position>], notes: &mut Notes) -> Result<Joints> {
        let (geography, is_on) = (&self.network.geography, self.options.finds_junctions());
        let plane = geography.plane(lines.iter().map(|line| flat(line[0])));
        let given = self.options.snap.map(|snap| snap.in_unit(geography.unit()));
        let given = given.transpose().context("--snap")?;
        // In units that are not known, only an end that lies on a line but for rounding is on it.
        let tolerance = given.or(SNAP.in_unit(geography.unit()).ok()).unwrap_or(1e-9);
        let height_unit = geography.crs.as_ref().and_then(|crs| crs.unit()).unwrap_or(1.0);
        let clearance = CLEARANCE.in_unit(Some(crate::model::Unit::of_size(height_unit)))?;
        let find = |lines: &[Vec<Position>], clearance| {
            Joints::new(lines, Places::new(lines, geography.is_in_degrees, clearance))
        };
        let mut joints = find(lines, if is_on { clearance } else { f64::INFINITY });
        let found =
            junctions::find(lines, &joints, |end| is_on || end.is_dead_end, tolerance, &plane);
        let (count, ends) = (found.len(), counted(found.len(), "end"));
        let mut changes = Vec::new();
        if is_on && count > 0 {
            junctions::insert(lines, found);
            joints = find(lines, clearance);
            let message = format!("joined {ends} to the middle of another line");
            changes.push(Change::new("junctions_added", count, message));
        } else if self.options.junctions.is_none() && !is_on {
            if count > 0 {
                notes.push(format!(
                    "did not join {ends} on the middle of another line, as lcore plan would"
                ));
            }
            if let count @ 1.. = Places::new(lines, geography.is_in_degrees, clearance).crossings()
            {
                let points = counted(count, "point");
                notes.push(format!(
                    "joined lines of different heights at {points}, as lcore plan would not"
                ));
            }
        }
        if is_on || given.is_some() {
            changes.push(joints.snap(tolerance, geography, &plane));
        }
        changes.into_iter().for_each(|change| self.network.record(change, notes));
        Ok(joints)
    }

    /// A vertex above another has its height in its label.
    fn add_vertex(&mut self, position: Position) -> Result<u32> {
        let (labels, label) = (&mut self.network.labels, label_of(flat(position)));
        let (count, mut vertex) = (labels.len(), labels.add(&label)?);
        if vertex as usize != count {
            let height = format!(" {})", position[2]);
            vertex = labels.add(&label.replace('(', " Z (").replace(')', &height))?;
        }
        self.network.geography.points.resize(self.network.labels.len(), Some(flat(position)));
        Ok(vertex)
    }
}

/// `lengths` are the column that is read, and one that is passed over.
fn report(
    attributes: &Attributes,
    ends: Option<Ends>,
    lengths: [Option<usize>; 2],
    LabelledNetwork { geography, .. }: &LabelledNetwork,
    options: &Options,
) -> String {
    let name = |column: usize| quoted(&attributes.names[column]);
    let ends = match ends.map(|ends| ends.columns.map(name)) {
        Some([source, target]) => format!("edges run from {source} to {target}"),
        None => "lines join where they share a point".into(),
    };
    let lengths = match (lengths, geography.unit()) {
        ([Some(column), _], _) => format!("lengths are in {}", name(column)),
        _ if options.ignore_lengths => "every edge has length 1".into(),
        ([_, Some(column)], _) => format!(
            "lengths are true metres, measured along them; --length-column takes {} instead",
            name(column)
        ),
        _ if geography.is_in_degrees => {
            "lengths are metres, measured from longitude and latitude (--planar says otherwise)"
                .into()
        }
        _ if geography.is_true => "lengths are true metres, measured along them".into(),
        (_, Some(unit)) => {
            format!("lengths are measured in the coordinates' own units, {}", unit.symbol)
        }
        _ => "lengths are measured in the coordinates' own units".into(),
    };
    format!("{ends}, and {lengths}")
}
