//! What networkx's `node_link_data` gives, in JSON.

use serde::Deserialize;
use serde_json::{Map, Value};

use super::format::Format;
use super::json::{is_json, with_nulls};
use super::nodes;
use crate::io::Options;
use crate::io::columns::attributes::Attributes;
use crate::io::columns::edge_attributes::EdgeAttributes;
use crate::model::{Context, Crs, LabelledNetwork, Notes, Result, bail, ensure, quoted};

pub(super) const FORMAT: Format = Format {
    name: "node-link JSON",
    is_only_for_edges: true,
    idle_options: &["root_marker"],
    recognises: |source, _| Ok(is_json(source.text()?)),
    read: |source, _, options, notes| read(source.text()?, options, notes).map(Into::into),
};

#[derive(Deserialize)]
struct NodeLink {
    #[serde(default)]
    directed: Value,
    #[serde(default)]
    graph: Value,
    nodes: Vec<Map<String, Value>>,
    #[serde(alias = "links")]
    edges: Vec<Map<String, Value>>,
}

fn read(text: &str, options: &Options, notes: &mut Notes) -> Result<LabelledNetwork> {
    let NodeLink { directed, graph, nodes, edges } =
        serde_json::from_str(&with_nulls(text)).context("is not node-link JSON")?;
    let (mut network, mut rows) =
        (LabelledNetwork::new("edge", edges.len()), Attributes::default());
    ensure!(!nodes.is_empty(), "has no nodes");
    for (number, mut node) in (1u32..).zip(nodes) {
        let add = || {
            let label = take_label(&mut node, "id")?;
            ensure!(network.labels.add(&label)? + 1 == number, "repeats the id {}", quoted(&label));
            rows.add_object(node)
        };
        add().at("node", number)?;
    }
    network.geography.crs = graph["crs"].as_str().map(Crs::named);
    nodes::read(&rows, &mut network, options, notes)?;

    let source = options.source_column.as_deref().unwrap_or("source");
    let target = options.target_column.as_deref().unwrap_or("target");
    let (mut links, mut rows) = (Vec::new(), Attributes::default());
    for (number, mut edge) in (1..).zip(edges) {
        let add = || {
            let ends = [take_label(&mut edge, source)?, take_label(&mut edge, target)?];
            ends.iter().try_for_each(|end| network.labels.find(end).map(drop))?;
            links.push(ends);
            edge.remove("key");
            rows.add_object(edge)
        };
        add().at("edge", number)?;
    }
    let mut attributes = EdgeAttributes::new(&rows, options, &mut network)?;
    for (number, [a, b]) in (1..).zip(&links) {
        let added = attributes.add(number as usize - 1, [a, b], number, &mut network);
        added.at("edge", number)?;
    }
    notes.push(attributes.describe_lengths(options));
    attributes.finish("edge", &mut network, notes)?;
    network.merge_directions(&vec![directed == true; network.edges().len()], options, notes);
    network.drop_left_out_vertices(notes)?;
    Ok(network)
}

/// A string as it is, and a number or a tuple as JSON writes it.
fn take_label(object: &mut Map<String, Value>, key: &str) -> Result<String> {
    match object.remove(key) {
        None | Some(Value::Null) => bail!("has no {}", quoted(key)),
        Some(Value::String(label)) => Ok(label),
        Some(other) => Ok(other.to_string()),
    }
}
