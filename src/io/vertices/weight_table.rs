//! A table of vertices and their weights.

use std::borrow::Cow;

use crate::io::Options;
use crate::io::columns::names::{
    Names, VERTEX, VERTEX_PERHAPS, WEIGHT, describe, is_named, listed,
};
use crate::io::columns::numbers::{Numbers, is_missing, is_number};
use crate::io::columns::selection::Selection;
use crate::io::columns::units::{POWERS, Units};
use crate::io::table::{IsHeader, Kind, Record, Table, Wanted};
use crate::io::vertices::demand::Demand;
use crate::model::labels::Key;
use crate::model::{Context, LabelledNetwork, Labels, Notes, Result, bail, counted, ensure};

pub(crate) fn read(
    mut text: String,
    network: &mut LabelledNetwork,
    options: &Options,
    notes: &mut Notes,
) -> Result<()> {
    let chosen = [options.vertex_column.as_deref(), options.weight_column.as_deref()];
    let has = |cells: &[String], names: &Names, chosen: Option<&str>| {
        chosen.is_some_and(|chosen| is_named(cells, chosen)) || names.all(cells).next().is_some()
    };
    let is_header: IsHeader = &|cells, _| {
        (has(cells, &VERTEX, chosen[0]) || has(cells, &VERTEX_PERHAPS, None))
            && has(cells, &WEIGHT, chosen[1])
    };
    let kind = Kind { is_header, plain_width: 2 };
    let mut table = Table::new(&mut text, &kind, notes)?.context("has no weights")?;
    // A first row with no number and no vertex in it is a header, whatever its names. So is the one
    // that pandas gives a series.
    let is_data = |cell: &String| is_number(cell) || network.knows(cell);
    table.has_header |= !table.top.cells.iter().any(is_data) || table.top.cells == ["", "0"];
    let columns = find_columns(&table, &network.labels, chosen);
    let columns = columns.at("line", table.top.line)?;
    let [vertex, weight] = columns.map(|column| describe(table.header(), column));
    notes.push(format!("vertices are in {vertex}, and weights in {weight}"));
    read_rows(&mut table, columns, network, options, notes)?;
    table.check_skipped(&network.labels, notes)
}

fn read_rows<'a>(
    table: &mut Table<'a>,
    [vertex, weight]: [usize; 2],
    network: &mut LabelledNetwork,
    options: &Options,
    notes: &mut Notes,
) -> Result<()> {
    let names = table.names();
    let mut selection = Selection::new(&names, options, &mut network.used)?;
    let mut units = Units::new(&names, Some(weight), POWERS);
    let mut numbers = Numbers::new("weight", options.decimal, table.delimiter);
    let (keys, mut rows) = (network.labels.keys().clone(), Vec::new());
    let (if_missing, mut unweighed) = (options.weight_if_missing(), 0);
    let parse = |record: &mut Record<'a>| {
        if !selection.keeps(|column| record.cell(column))? {
            return Ok(None);
        }
        units.note(|column| record.cell(column), record.line);
        let number = match if_missing.filter(|_| is_missing(record.cell(weight))) {
            Some(number) => {
                unweighed += 1;
                number
            }
            None => numbers.parse(record.cell(weight), record.line)?,
        };
        let label = std::mem::take(&mut record.cells[vertex]);
        Ok(Some((keys.of(&label), label, number, record.line)))
    };
    let take = |some: &[(Key, Cow<str>, f64, u32)]| {
        network.labels.fetch(some.iter().map(|row| row.0));
        some.iter().try_for_each(|(_, label, number, line)| {
            rows.push((network.vertex_of(label).at("line", *line)?, *number));
            Ok(())
        })
    };
    table.pipe_rows(&Wanted { labels: &[vertex], last: vertex.max(weight) }, parse, take)?;
    if let Some(number) = if_missing.filter(|_| unweighed > 0) {
        notes.push(format!("the weight is {number} for {} with none", counted(unweighed, "row")));
    }
    numbers.finish()?;
    selection.finish("weight", network, notes);
    ensure!(!rows.is_empty(), "has no weights");
    if let Some(change) = units.convert(rows.iter_mut().map(|row| &mut row.1), "line", notes)? {
        network.record(change, notes);
    }
    let mut demand = Demand::new(network);
    rows.into_iter().for_each(|(vertex, weight)| demand.add_at(vertex, weight));
    demand.finish(notes);
    Ok(())
}

fn find_columns(table: &Table, labels: &Labels, chosen: [Option<&str>; 2]) -> Result<[usize; 2]> {
    let cells = &table.top.cells[..];
    let find = |names: &Names, chosen: Option<&str>| {
        if table.has_header || chosen.is_some() { names.find(cells, chosen) } else { Ok(None) }
    };
    // A column of `load` may number the loads, beside one of `kW`.
    let is_in_doubt = table.has_header && chosen[1].is_none() && WEIGHT.rivals(cells) > 1;
    let weight = find(&WEIGHT, chosen[1])?.filter(|_| !is_in_doubt);
    // And one of `id` may number the rows, so it counts only if no other column holds labels.
    let holds_labels = |column: usize| {
        table.sample.iter().all(|row| row.cells.get(column).is_some_and(|cell| labels.has(cell)))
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

    // Of two columns, each is what the other is not. pandas's index does not count beside them,
    // unless it holds labels and they do not.
    let is_indexed = table.has_header && cells[0].is_empty();
    let is_index_the_vertex = is_indexed && holds_labels(0) && has_no_rival(&0);
    let pair = match cells {
        [_, _] => Some([0, 1]),
        [index, _, _] if index.is_empty() => Some([1, 2]),
        _ => None,
    };
    let other = |pair: [usize; 2], column| if column == pair[0] { pair[1] } else { pair[0] };
    match (vertex, weight, pair) {
        (Some(vertex), Some(weight), _) if vertex != weight => Ok([vertex, weight]),
        (Some(vertex), None, Some(pair)) => Ok([vertex, other(pair, vertex)]),
        (None, Some(weight @ 1..), _) if is_index_the_vertex && !labels.has("0") => Ok([0, weight]),
        (None, Some(weight), Some(pair)) => Ok([other(pair, weight), weight]),
        (None, None, Some(pair)) => Ok(pair),
        _ => bail!(
            "cannot tell the vertex and its weight among {}; name them with --vertex-column and --weight-column",
            listed(cells.iter())
        ),
    }
}
