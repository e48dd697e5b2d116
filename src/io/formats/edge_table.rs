//! A table with a row for each edge.

use std::borrow::Cow;
use std::mem;

use super::format::Format;
use crate::io::Options;
use crate::io::columns::ends::{self, Ends};
use crate::io::columns::line_columns::LineColumns;
use crate::io::columns::names::{self, describe, is_named, listed, plain};
use crate::io::columns::numbers::{Numbers, is_number};
use crate::io::columns::roots::{Roots, warn_of_markers};
use crate::io::columns::selection::Selection;
use crate::io::columns::units::Units;
use crate::io::layer::{self, wkt_column, wkt_line};
use crate::io::table::{Kind, Record, Table, Wanted};
use crate::model::labels::Key;
use crate::model::{Context, LabelledNetwork, Notes, Result, Unit, bail, ensure};

pub(super) const FORMAT: Format = Format {
    name: "a table",
    is_only_for_edges: true,
    idle_options: &[],
    recognises: |_, _| Ok(true),
    read: |source, _, options, notes| read(source.take_text()?, options, notes).map(Into::into),
};

const NAME_THEM: &str =
    "name the columns with --source-column, --target-column and --length-column";

pub(super) fn read(
    mut text: String,
    options: &Options,
    notes: &mut Notes,
) -> Result<LabelledNetwork> {
    let kind =
        Kind { is_header: &|cells, is_label| is_header(cells, is_label, options), plain_width: 3 };
    let mut table = Table::new(&mut text, &kind, notes)?.context("has no edges")?;
    let has_lines = |row: &[String]| row.iter().any(|cell| !wkt_line(cell).is_empty());
    let names_no_ends = !table.has_header && options.source_column.is_none();
    if names_no_ends && table.sample.first().is_some_and(|row| has_lines(&row.cells)) {
        table.has_header = !has_lines(&table.top.cells);
        return layer::into_network(layer::from_table(&mut table, options, notes)?, options, notes);
    }
    let columns = find_columns(&table.top.cells, table.has_header, options);
    let (ends, length) = columns.at("line", table.top.line)?;
    table.has_header |= options.source_column.is_some() && has_unknown_header(&table);
    notes.push(report(table.header(), ends.columns, length, options));

    let network = match read_rows(&mut table, ends, length, options, notes)? {
        Some(network) => network,
        None => read_rows(&mut table, Ends::plain(ends.columns), length, options, notes)?
            .context("has no edges")?,
    };
    table.check_skipped(&network.labels, notes)?;
    if !ends.is_sure && options.root_marker.is_none() {
        warn_of_markers(&network, notes);
    }
    let may_be_an_edge = table.header().is_some_and(|header| {
        !is_header(header, &|cell| network.labels.has(cell), options)
            && is_header(header, &|_| false, options)
    });
    ensure!(
        !may_be_an_edge,
        Ambiguous:
    "line {}: may be a header or an edge; put `source,target` above the edges",
        table.top.line
    );
    Ok(network)
}

/// A row, ready for its labels to be looked up.
struct Row<'a> {
    ends: [Cow<'a, str>; 2],
    keys: [Key; 2],
    length: f64,
    line: u32,
    role: Role,
}

#[derive(Clone, Copy)]
enum Role {
    Edge,
    /// With the end that is the root.
    Root(u8),
    LeftOut,
}

/// Returns `None` if what was taken for the markers of roots turns out to be vertices.
fn read_rows<'a>(
    table: &mut Table<'a>,
    ends: Ends,
    length: Option<usize>,
    options: &Options,
    notes: &mut Notes,
) -> Result<Option<LabelledNetwork>> {
    let (names, mut network) = (table.names(), LabelledNetwork::new("line", table.most_rows()));
    let mut selection = Selection::new(&names, options, &mut network.used)?;
    let (mut roots, mut units) = (Roots::new(ends, options), Units::new(&names, length, Unit::ALL));
    let mut numbers = Numbers::new("length", options.decimal, table.delimiter);
    let mut for_lines = LineColumns::new(&names, options, table.delimiter)?;
    let shape = wkt_column(&names);
    let (keys, mut shapes) = (network.labels.keys().clone(), Vec::new());

    let [source, target] = ends.columns;
    let parse = |record: &mut Record<'a>| {
        let (line, labels) = (record.line, [record.cell(source), record.cell(target)]);
        let mut number = 0.0;
        let role = if !selection.keeps(|column| record.cell(column))? {
            Role::LeftOut
        } else if let Some(root) = roots.root_of(labels, line) {
            Role::Root(root as u8)
        } else {
            if let Some(column) = length {
                number = numbers.parse(record.cell(column), line)?;
            }
            for_lines.read(|column| record.cell(column), line, 1.0)?;
            units.note(|column| record.cell(column), line);
            if let Some(column) = shape {
                shapes.push(wkt_line(record.cell(column)));
            }
            Role::Edge
        };
        let keys = [keys.of(labels[0]), keys.of(labels[1])];
        let ends = [mem::take(&mut record.cells[source]), mem::take(&mut record.cells[target])];
        Ok(Some(Row { ends, keys, length: number, line, role }))
    };
    let take = |rows: &[Row]| {
        network.labels.fetch(rows.iter().flat_map(|row| row.keys));
        rows.iter()
            .try_for_each(|row| add(row, length.is_some(), &mut network).at("line", row.line))
    };
    let last = ends.columns.into_iter().chain(length).fold(0, usize::max);
    table.pipe_rows(&Wanted { labels: &ends.columns, last }, parse, take)?;
    if roots.are_vertices(&network) {
        return Ok(None);
    }

    numbers.finish()?;
    roots.finish("line", &mut network, notes)?;
    selection.finish("edge", &mut network, notes);
    network.used.length_column = length.map(|column| names[column].clone());
    network.used.keys.push("decimal");
    units.convert_lengths(&mut network, notes)?;
    if shapes.iter().any(|shape| !shape.is_empty()) {
        network.geography.shapes = shapes;
        network.fit_shapes();
        network.judge_points(false, options, notes)?;
    }
    for_lines.finish(&mut network, notes)?;
    Ok(Some(network))
}

#[inline]
fn add(row: &Row, has_length: bool, network: &mut LabelledNetwork) -> Result<()> {
    let mut vertex = |end: usize| network.labels.add_keyed(&row.ends[end], row.keys[end]);
    match row.role {
        Role::Edge => {
            let ends = [vertex(0)?, vertex(1)?];
            network.join(ends, has_length.then_some(row.length), row.line)?;
        }
        Role::Root(end) => _ = vertex(end.into())?,
        Role::LeftOut => network.leave_out([&row.ends[0], &row.ends[1]]),
    }
    Ok(())
}

fn is_header(cells: &[String], is_label: &dyn Fn(&str) -> bool, options: &Options) -> bool {
    let chosen = [&options.source_column, &options.target_column, &options.length_column];
    let mut names =
        chosen.into_iter().flatten().filter(|name| names::number(name).is_none()).peekable();
    if names.peek().is_some() && names.all(|name| is_named(cells, name)) {
        return true;
    }
    // Vertices may be called u and v, or bus1 and bus2. Then a number beside them gives the row
    // away, or else their coming again. A vertex called `source` is too common for that.
    let names: Vec<String> = cells.iter().map(|cell| plain(cell)).collect();
    let is_edge = |pair: [&str; 2]| {
        let (is_surest, has_number) = (ends::is_surest(pair), cells.iter().any(|c| is_number(c)));
        let may_be_data =
            has_number || cells.len() == 2 || (!is_surest && options.source_column.is_some());
        let mut own = cells.iter().zip(&names).filter(|(_, name)| pair.contains(&&name[..]));
        (has_number && (!is_surest || matches!(cells, [_, _, last] if is_number(last))))
            || (may_be_data && pair != ["source", "target"] && own.any(|end| is_label(end.0)))
    };
    ends::pairs(&names).into_iter().any(|pair| !is_edge(pair))
}

/// Whether the top row is words that come nowhere else, above rows with numbers.
fn has_unknown_header(table: &Table) -> bool {
    let is_word =
        |cell: &String| cell.starts_with(char::is_alphabetic) && cell.parse::<f64>().is_err();
    let is_unlike = |cells: &[String]| {
        cells.iter().any(|cell| is_number(cell))
            && !cells.iter().any(|cell| table.top.cells.contains(cell))
    };
    table.top.cells.iter().all(is_word)
        && !table.sample.is_empty()
        && table.sample.iter().all(|row| is_unlike(&row.cells))
}

/// The columns of the ends, and of the length if there is one.
fn find_columns(
    cells: &[String],
    is_named: bool,
    options: &Options,
) -> Result<(Ends, Option<usize>)> {
    let ends = if is_named || options.source_column.is_some() || options.target_column.is_some() {
        Ends::find(cells, options)?.with_context(|| {
            format!(
                "none of {} is a known name for an edge's ends; {NAME_THEM}",
                listed(cells.iter())
            )
        })?
    } else {
        ensure!(
            cells.len() > 1,
            "has one column, but an edge needs two, parted by a comma, semicolon, tab or space"
        );
        ensure!(
            cells.len() == 2 || (cells.len() == 3 && is_number(&cells[2])),
            "{} is neither a known header nor `source, target, length`; {NAME_THEM}",
            listed(cells.iter())
        );
        Ends::plain([0, 1])
    };
    let [source, target] = ends.columns;
    let length = match options.length_column.as_deref() {
        _ if options.ignore_lengths => None,
        chosen if is_named || chosen.is_some() => names::find_length(cells, chosen)?,
        _ if cells.len() == 2 => None,
        _ if cells.len() == 3 && !ends.columns.contains(&2) && is_number(&cells[2]) => Some(2),
        _ => bail!("say which column is the length with --length-column, or pass --ignore-lengths"),
    };
    ensure!(
        source != target && length.is_none_or(|length| !ends.columns.contains(&length)),
        "one column is chosen twice"
    );
    Ok((ends, length))
}

fn report(
    header: Option<&[String]>,
    ends: [usize; 2],
    length: Option<usize>,
    options: &Options,
) -> String {
    let [source, target] = ends.map(|column| describe(header, column));
    let names = header.unwrap_or_default().iter().enumerate();
    let others: Vec<_> =
        names.filter(|(column, name)| !ends.contains(column) && !name.is_empty()).collect();
    let lengths = match length {
        Some(column) => format!("lengths are in {}", describe(header, column)),
        None if others.is_empty() || options.ignore_lengths => "every edge has length 1".into(),
        None => names::no_length_among(listed(others.iter().map(|other| other.1))),
    };
    format!("edges run from {source} to {target}, and {lengths}")
}
