//! What is read of the nodes' attributes, in the formats that list nodes.

use crate::io::Options;
use crate::io::columns::attributes::Attributes;
use crate::io::columns::names::{WEIGHT, find_axes, is_named, listed};
use crate::io::columns::numbers::is_number;
use crate::io::coordinates::{parse_point, point};
use crate::model::{Context, LabelledNetwork, Notes, Result, quoted};

/// Reads the points, and the weights if their attribute is chosen. Row `v` is the vertex `v`.
pub(crate) fn read(
    nodes: &Attributes,
    network: &mut LabelledNetwork,
    options: &Options,
    notes: &mut Notes,
) -> Result<()> {
    let axes = find_axes(&nodes.names);
    if let Some((axes, are_degrees)) = axes {
        let point = |row| match axes.map(|column| nodes.given_number(row, column)) {
            [Some(x), Some(y)] => point(x, y).ok(),
            _ => parse_point(axes.map(|column| nodes.cell(row, column))).ok(),
        };
        network.geography.points = (0..nodes.len()).map(point).collect();
        network.judge_points(are_degrees, options, notes)?;
    }
    // The flag may be meant for a file of weights.
    let chosen = options.weight_column.as_deref().filter(|name| is_named(&nodes.names, name));
    if let Some(column) = chosen.map_or(Ok(None), |_| WEIGHT.find(&nodes.names, chosen))? {
        let weight = |row| {
            let weight = nodes.number(row, column, "weight").at("node", row + 1)?;
            Ok(weight.unwrap_or(0.0))
        };
        network.columns.weights = (0..nodes.len()).map(weight).collect::<Result<_>>()?;
        notes.push(format!("weights are in the attribute {}", quoted(&nodes.names[column])));
        network.used.keys.push("weight_column");
        return Ok(());
    }
    network.used.offered_weights.clone_from(&nodes.names);
    let is_other = |&column: &usize| {
        let has_one =
            |row| nodes.given_number(row, column).is_some() || is_number(nodes.cell(row, column));
        axes.is_none_or(|axes| !axes.0.contains(&column)) && (0..nodes.len().min(200)).any(has_one)
    };
    let others = listed((0..nodes.names.len()).filter(is_other).map(|column| &nodes.names[column]));
    if !others.is_empty() {
        notes.push(format!("no weights are taken from the nodes; if they are in one of {others}, pass --weight-column"));
    }
    Ok(())
}
