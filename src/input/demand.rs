//! The weights of vertices, from a table that may list some more than once and others not at all.

use anyhow::{Context, Result, bail, ensure};

use super::columns::{Names, VERTEX, VERTEX_PERHAPS, WEIGHT, describe, is_named, listed};
use super::numbers::{Numbers, is_number};
use super::table::{Kind, Table};
use super::{Format, Labels, Network, Notes, counted};

/// Adds up weights by label.
pub(super) struct Demand<'a> {
    labels: &'a Labels,
    weights: Vec<Option<f64>>,
    repeats: usize,
}

impl<'a> Demand<'a> {
    pub(super) fn new(labels: &'a Labels) -> Self {
        Self { labels, weights: vec![None; labels.len()], repeats: 0 }
    }

    pub(super) fn add(&mut self, label: &str, weight: f64) -> Result<()> {
        let total = &mut self.weights[self.labels.find(label)? as usize];
        self.repeats += usize::from(total.is_some());
        *total = Some(total.unwrap_or(0.0) + weight);
        Ok(())
    }

    pub(super) fn finish(self, notes: &mut Notes) -> Vec<f64> {
        let unlisted = self.weights.iter().filter(|weight| weight.is_none()).count();
        if unlisted > 0 {
            notes.push(format!("the weight is 0 for {} not listed", counted(unlisted, "vertex")));
        }
        if self.repeats > 0 {
            notes.push(format!(
                "added up the weights of repeated vertices ({})",
                counted(self.repeats, "repeat")
            ));
        }
        self.weights.into_iter().map(|weight| weight.unwrap_or(0.0)).collect()
    }
}

pub(super) fn read(
    text: String,
    network: &mut Network,
    format: &Format,
    notes: &mut Notes,
) -> Result<()> {
    let chosen = [format.vertex_column.as_deref(), format.weight_column.as_deref()];
    let has = |cells: &[String], names: &Names, chosen: Option<&str>| {
        chosen.is_some_and(|chosen| is_named(cells, chosen)) || names.all(cells).next().is_some()
    };
    let is_header: super::table::IsHeader = &|cells, _| {
        (has(cells, &VERTEX, chosen[0]) || has(cells, &VERTEX_PERHAPS, None))
            && has(cells, &WEIGHT, chosen[1])
    };
    let mut table =
        Table::new(text, &Kind { is_header, plain_width: 2 })?.context("has no weights")?;
    // A first row with no number and no vertex in it is a header, whatever its names. So is the one
    // that pandas gives a series.
    let is_data = |cell: &String| is_number(cell) || network.labels.find(cell).is_ok();
    table.has_header |= !table.top.cells.iter().any(is_data) || table.top.cells == ["", "0"];
    let columns = find_columns(&table, &network.labels, chosen);
    let columns = columns.with_context(|| format!("line {}", table.top.line))?;
    let [vertex, weight] = columns.map(|column| describe(table.header(), column));
    notes.push(format!("vertices are in {vertex}, and weights in {weight}"));

    let mut demand = Demand::new(&network.labels);
    let mut numbers = Numbers::new("weight", format.decimal, table.delimiter);
    table.for_each_row(columns, |[label, weight], line| {
        demand.add(label, numbers.parse(weight, line)?)
    })?;
    numbers.finish()?;
    table.check_skipped(&network.labels, notes)?;
    ensure!(demand.weights.iter().any(Option::is_some), "has no weights");
    network.tree.weights = demand.finish(notes);
    Ok(())
}

fn find_columns(table: &Table, labels: &Labels, chosen: [Option<&str>; 2]) -> Result<[usize; 2]> {
    let cells = &table.top.cells[..];
    let find = |names: &Names, chosen: Option<&str>| {
        if table.has_header || chosen.is_some() { names.find(cells, chosen) } else { Ok(None) }
    };
    // A column of `load` may number the loads, beside one of `kW`.
    let is_in_doubt = table.has_header && chosen[1].is_none() && WEIGHT.all(cells).count() > 1;
    let weight = find(&WEIGHT, chosen[1])?.filter(|_| !is_in_doubt);
    // And one of `id` may number the rows, so it counts only if no other column holds labels.
    let holds_labels = |column: usize| {
        table
            .sample
            .iter()
            .all(|row| row.cells.get(column).is_some_and(|cell| labels.find(cell).is_ok()))
    };
    let has_no_rival = |&own: &usize| {
        !(0..cells.len()).any(|other| {
            other != own && Some(other) != weight && !cells[other].is_empty() && holds_labels(other)
        })
    };
    let vertex = match find(&VERTEX, chosen[0])? {
        None => find(&VERTEX_PERHAPS, None)?.filter(has_no_rival),
        sure => sure,
    };

    // Of two columns, each is what the other is not. pandas's index does not count beside them.
    let pair = match cells {
        [_, _] => Some([0, 1]),
        [index, _, _] if index.is_empty() => Some([1, 2]),
        _ => None,
    };
    let other = |pair: [usize; 2], column| if column == pair[0] { pair[1] } else { pair[0] };
    match (vertex, weight, pair) {
        (Some(vertex), Some(weight), _) if vertex != weight => Ok([vertex, weight]),
        (Some(vertex), None, Some(pair)) => Ok([vertex, other(pair, vertex)]),
        (None, Some(weight), Some(pair)) => Ok([other(pair, weight), weight]),
        (None, None, Some(pair)) => Ok(pair),
        _ => bail!(
            "cannot tell the vertex and its weight among {}; name them with --vertex-column and --weight-column",
            listed(cells.iter())
        ),
    }
}
