//! Ways to a network. They join where they share a node, so a bridge does not join the road below it.

use super::extract::{Extract, MAIN_ROAD, Way};
use crate::io::columns::edge_attributes::EdgeAttributes;
use crate::io::{Condition, Options};
use crate::model::{Change, Context, Crs, LabelledNetwork, Notes, Point, Result, counted, ensure};

const MAIN_ROADS: &str = "trunk, primary, secondary, tertiary or busway";

pub(super) fn into_network(
    extract: &Extract,
    options: &Options,
    notes: &mut Notes,
) -> Result<LabelledNetwork> {
    ensure!(!extract.ways.is_empty(), "has no streets: no way is a highway that people walk on");
    let options = &with_main_roads(extract, options, notes)?;
    let mut network = LabelledNetwork::new("way", 2 * extract.ways.len());
    network.geography.crs = Some(Crs::named("EPSG:4326"));
    network.geography.is_in_degrees = !options.planar;
    network.credit = Some("© OpenStreetMap contributors");
    network.geography.is_true = options.has_true_lengths();
    let mut attributes = EdgeAttributes::new(&extract.attributes, options, &mut network)?;
    attributes.length.take_if(|_| options.length_column.is_none());

    // How often streets pass each node, up to twice. The end of one counts for two.
    let (mut visits, mut kept, mut cut) = (vec![0u8; extract.ids.len()], Vec::new(), 0);
    for (row, way) in extract.ways.iter().enumerate() {
        let nodes = &extract.nodes[way.nodes.clone()];
        if !attributes.keeps(row).at("way", way.id)? {
            for &node in nodes {
                network.leave_out([itoa::Buffer::new().format(extract.ids[node as usize]); 2]);
            }
            continue;
        }
        kept.push(row);
        cut += usize::from(nodes.iter().any(|&node| extract.points[node as usize].is_none()));
        for run in runs(extract, way) {
            for same in run.chunk_by(u32::eq) {
                visits[same[0] as usize] = 2.min(visits[same[0] as usize] + 1);
            }
            [run[0], run[run.len() - 1]].into_iter().for_each(|end| visits[end as usize] = 2);
        }
    }
    ensure!(
        kept.is_empty() || extract.points.iter().any(Option::is_some),
        "has streets, but none of their nodes"
    );

    let (mut vertices, mut pieces) = (vec![None; visits.len()], Vec::new());
    for row in kept {
        let way = &extract.ways[row];
        runs(extract, way)
            .for_each(|run| cut_at_junctions(run, &visits, extract, &network, &mut pieces));
        let (whole, count) = (pieces.iter().map(|piece| piece.size).sum::<f64>(), pieces.len());
        let place = way.id.unsigned_abs().min(u64::from(u32::MAX - 1)) as u32;
        for Piece { ends, line, size } in pieces.drain(..) {
            let share = if whole > 0.0 { size / whole } else { 1.0 / count as f64 };
            let given = attributes.read(row, place, share).at("way", way.id)?;
            let length = match attributes.length {
                Some(_) => Some(given.context("the length is missing").at("way", way.id)?),
                None => (!options.ignore_lengths).then_some(size),
            };
            let mut vertex = |node: u32| -> Result<u32> {
                if let Some(vertex) = vertices[node as usize] {
                    return Ok(vertex);
                }
                let vertex =
                    network.labels.add(itoa::Buffer::new().format(extract.ids[node as usize]))?;
                network.geography.points.push(extract.points[node as usize]);
                Ok(*vertices[node as usize].insert(vertex))
            };
            let ends = [vertex(ends[0])?, vertex(ends[1])?];
            network.geography.shapes.push(line);
            network.join(ends, length, place)?;
        }
    }
    if attributes.length.is_none() && !options.ignore_lengths {
        network.unit = network.geography.unit();
        network.used.keys.push("geometry_only");
    }
    let message = format!("cut {} short, at nodes that the file lacks", counted(cut, "way"));
    network.record(Change::new("nodes_missing", cut, message), notes);
    attributes.finish("way", &mut network, notes)?;
    Ok(network)
}

/// Main roads are a condition for lines, like any that the user gives.
fn with_main_roads(extract: &Extract, options: &Options, notes: &mut Notes) -> Result<Options> {
    let mut options = options.clone();
    if extract.keeps_to_main_roads() {
        ensure!(
            extract.has_main_roads,
            InvalidQuestion: "has no main road ({MAIN_ROADS}) for a line to keep to; --no-main-roads lets \
                              it use any street, and --line-where chooses some"
        );
        let [column, value] = MAIN_ROAD.map(String::from);
        options.line_where.push(Condition { column, value });
        notes.push(format!(
            "a main road is {MAIN_ROADS}; --no-main-roads lets lines use any street"
        ));
    } else if options.main_roads.is_none() && options.line_where.is_empty() {
        notes.push("lines may use any street, where lcore plan would keep to main roads".into());
    }
    Ok(options)
}

/// The stretches of a way whose nodes the file has. An extract lacks those beyond its edge.
fn runs<'a>(extract: &'a Extract, way: &Way) -> impl Iterator<Item = &'a [u32]> {
    let runs =
        extract.nodes[way.nodes.clone()].split(|&node| extract.points[node as usize].is_none());
    runs.filter(|run| run.iter().any(|&node| node != run[0]))
}

struct Piece {
    ends: [u32; 2],
    line: Box<[Point]>,
    size: f64,
}

fn cut_at_junctions(
    run: &[u32],
    visits: &[u8],
    extract: &Extract,
    LabelledNetwork { geography, .. }: &LabelledNetwork,
    pieces: &mut Vec<Piece>,
) {
    let mut start = 0;
    for at in (1..run.len()).filter(|&at| visits[run[at] as usize] > 1) {
        if run[at] != run[at - 1] {
            let point = |&node: &u32| extract.points[node as usize].unwrap_or_default();
            let line: Box<[Point]> = run[start..=at].iter().map(point).collect();
            let metres = geography.is_in_degrees.then(|| geography.metres(&line)).flatten();
            let size = metres.unwrap_or_else(|| geography.measure(&line));
            pieces.push(Piece { ends: [run[start], run[at]], line, size });
        }
        start = at;
    }
}
