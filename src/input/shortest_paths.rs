//! Cuts a network with loops and islands down to a tree.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use anyhow::Result;
use petgraph::algo::dijkstra;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::network::retain;
use super::{Labels, Network, Notes, counted, first_few};

/// Keeps the tree of shortest paths from `root`. Of two equally short ways, the earlier edge stays.
pub(super) fn keep(network: &mut Network, root: u32, notes: &mut Notes) -> Result<()> {
    let graph = network.graph(network.edges().len());
    let distance = dijkstra(&graph, root.into(), None, |edge| network.length(edge.id().index()));

    // Growing the tree from the root, rather than have each vertex pick a parent, keeps edges of
    // length 0 from closing a loop. Distances are not negative, so their bits sort as they do.
    let (mut reached, mut kept) =
        (vec![false; graph.node_count()], vec![false; graph.edge_count()]);
    let mut frontier = BinaryHeap::from([Reverse((0, None, NodeIndex::from(root)))]);
    while let Some(Reverse((_, edge, vertex))) = frontier.pop() {
        if std::mem::replace(&mut reached[vertex.index()], true) {
            continue;
        }
        if let Some(edge) = edge {
            kept[edge] = true;
        }
        for onward in graph.edges(vertex) {
            let (edge, far) = (onward.id().index(), distance[&onward.target()]);
            if distance[&vertex] + network.length(edge) == far {
                frontier.push(Reverse((far.to_bits(), Some(edge), onward.target())));
            }
        }
    }

    report(network, &reached, &kept, notes);
    network.keep_edges(&kept);
    retain(&mut network.tree.weights, &reached);
    let old = std::mem::take(&mut network.labels);
    renumber(network, &old, &reached)
}

fn renumber(network: &mut Network, old: &Labels, reached: &[bool]) -> Result<()> {
    let number =
        |(vertex, &reached)| if reached { network.labels.add(old.get(vertex)) } else { Ok(0) };
    let numbers = (0..).zip(reached).map(number).collect::<Result<Vec<u32>>>()?;
    for end in network.tree.sources.iter_mut().chain(&mut network.tree.targets) {
        *end = numbers[*end as usize];
    }
    Ok(())
}

fn report(network: &Network, reached: &[bool], kept: &[bool], notes: &mut Notes) {
    let cut =
        network.edges().filter(|&edge| !kept[edge] && reached[network.ends(edge)[0] as usize]);
    let describe = |edge| {
        let [a, b] = network.ends(edge).map(|end| network.labels.quoted(end));
        format!("{a} to {b} ({})", network.place(edge))
    };
    if let count @ 1.. = cut.clone().count() {
        notes.push(format!(
            "dropped {} on no shortest path: {}",
            counted(count, "edge"),
            first_few(cut.map(describe), 5)
        ));
    }
    let lost = (0..reached.len()).filter(|&vertex| !reached[vertex]);
    if let count @ 1.. = lost.clone().count() {
        let weight: f64 =
            lost.clone().map(|vertex| network.tree.weights.get(vertex).unwrap_or(&1.0)).sum();
        let labels = first_few(lost.map(|vertex| network.labels.quoted(vertex as u32)), 5);
        notes.push(format!(
            "dropped {} on islands, of weight {weight} in all: {labels}",
            counted(count, "vertex")
        ));
    }
    notes.push(
        "the answer is exact for this tree of shortest paths, not for the whole network".into(),
    );
}
