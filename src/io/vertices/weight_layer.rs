//! Points and areas as weights.

use super::demand::Demand;
use super::points::Points;
use crate::Spelling;
use crate::io::Options;
use crate::io::columns::names::{self, WEIGHT, listed};
use crate::io::columns::numbers::{Numbers, is_missing};
use crate::io::columns::selection::Selection;
use crate::io::layer::{Geometry, Layer};
use crate::model::{
    Change, Context, LabelledNetwork, Notes, Result, bail, counted, ensure, quoted,
};

/// `network_notes` gets what is about the file of edges.
pub(crate) fn read(
    layer: &Layer,
    network: &mut LabelledNetwork,
    options: &Options,
    spelling: Spelling,
    network_notes: &mut Notes,
    notes: &mut Notes,
) -> Result<()> {
    let Layer { geometries, attributes, .. } = layer;
    let (names, chosen) = (&attributes.names[..], options.weight_column.as_deref());
    ensure!(
        chosen.is_some() || WEIGHT.rivals(names) < 2,
        Ambiguous: "the weight may be any of {}; choose with --weight-column",
        listed(WEIGHT.all(names))
    );
    let weight = WEIGHT.find(names, chosen)?;
    let vertex = options.vertex_column.as_deref().filter(|name| names::is_named(names, name));
    let vertex = vertex.map(|name| names::choose(names, name)).transpose()?;
    let mut selection = Selection::new(names, options, &mut network.used)?;
    let mut numbers =
        layer.table.as_ref().map(|table| Numbers::new("weight", options.decimal, table.0));
    let if_missing = options.weight_if_missing().filter(|_| weight.is_some());

    let (mut points, mut weights, mut named) = (Vec::new(), Vec::new(), Vec::new());
    let (mut unweighed, mut nowhere) = (0, 0);
    for (row, geometry) in geometries.iter().enumerate() {
        let mut add = || {
            if !selection.keeps(|column| attributes.cell(row, column))? {
                return Ok(());
            }
            let given = match (
                weight.map(|column| (column, attributes.cell(row, column).trim())),
                &mut numbers,
            ) {
                (Some((_, cell)), Some(numbers)) if !is_missing(cell) || if_missing.is_none() => {
                    Some(numbers.parse(cell, layer.place(row))?)
                }
                (Some((column, cell)), None) if !is_missing(cell) => {
                    attributes.number(row, column, "weight")?
                }
                _ => None,
            };
            unweighed += usize::from(given.is_none());
            let given = given.or(if_missing);
            let own = match (vertex, geometry) {
                (Some(column), _) => {
                    named.push((
                        network.vertex_of(attributes.cell(row, column))?,
                        given.unwrap_or(1.0),
                    ));
                    return Ok(());
                }
                (_, Geometry::Points(own)) => &own[..],
                (_, Geometry::Area(point)) => std::slice::from_ref(point),
                (_, Geometry::Lines(_)) => {
                    bail!("is no point or area; a GIS can turn lines into their centroids")
                }
                (_, Geometry::None) => {
                    nowhere += 1;
                    &[]
                }
            };
            let each = given.map_or(1.0, |weight| weight / own.len() as f64);
            // A point where nobody lives needs no walk.
            if each > 0.0 || !options.has_walks() {
                points.extend(own);
                weights.resize(points.len(), each);
            }
            Ok(())
        };
        add().at(layer.noun(), layer.place(row))?;
    }
    numbers.as_ref().map_or(Ok(()), Numbers::finish)?;
    notes.push(report(names, weight, unweighed, if_missing));
    selection.finish("point", network, notes);
    let message = format!("left out {} with no geometry", counted(nowhere, layer.noun()));
    network.record(Change::new("not_points", nowhere, message), notes);
    ensure!(points.len() + named.len() > 0, "has no weights above 0");

    if !points.is_empty() {
        let points =
            Points::new(points, layer.crs.as_ref(), !layer.may_be_planar, network, options)?;
        network.columns.weights = vec![0.0; network.vertex_count()];
        if options.has_walks() || options.plan {
            network.keep_one_part(options, spelling, network_notes)?;
        }
        let vertices = points.place(Some(&weights), network, options, notes)?;
        named = vertices.into_iter().zip(weights).filter(|one| one.0.is_some()).collect();
    }
    let mut demand = Demand::new(network);
    named.into_iter().for_each(|(vertex, weight)| demand.add_at(vertex, weight));
    demand.finish(&mut Notes::new());
    Ok(())
}

fn report(
    names: &[String],
    weight: Option<usize>,
    unweighed: usize,
    if_missing: Option<f64>,
) -> String {
    match weight.map(|column| quoted(&names[column])) {
        Some(column) if unweighed == 0 => format!("weights are in {column}"),
        Some(column) => format!(
            "weights are in {column}, and {} for {} with none{}",
            if_missing.unwrap_or(1.0),
            counted(unweighed, "point"),
            if if_missing.is_none() { ", where lcore plan would take 0" } else { "" }
        ),
        None if names.is_empty() => "every point weighs 1".into(),
        None => format!(
            "every point weighs 1; if its weight is one of {}, pass --weight-column",
            listed(names.iter())
        ),
    }
}
