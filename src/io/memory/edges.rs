//! A table of edges in memory, alone or with a table of nodes, as a network.

use super::{MemoryTable, Values};
use crate::io::Options;
use crate::io::columns::attributes::Attributes;
use crate::io::columns::edge_attributes::EdgeAttributes;
use crate::io::columns::ends::Ends;
use crate::io::columns::names::{find_length, listed, no_length_among};
use crate::io::columns::roots::Roots;
use crate::io::formats::nodes;
use crate::io::layer::{Geometry, chain, wkt_column, wkt_line};
use crate::model::{Context, LabelledNetwork, Labels, Notes, Point, Result, bail, ensure, quoted};

/// So many labels are fetched into the cache together.
pub(super) const BATCH: usize = 256;

/// Returns `None` if no columns name the ends, and one holds the lines.
pub(super) fn of_table(
    table: &MemoryTable,
    options: &Options,
    notes: &mut Notes,
) -> Result<Option<LabelledNetwork>> {
    let (names, rows) = (&table.names, table.attributes(0)?);
    let Some(ends) = Ends::find(names, options)? else {
        ensure!(
            wkt_column(names).is_some(),
            "none of {} is a known name for an edge's ends; name the columns with --source-column \
             and --target-column",
            listed(names.iter())
        );
        return Ok(None);
    };
    ensure!(ends.columns[0] != ends.columns[1], "one column is chosen twice");
    let [source, target] = ends.columns.map(|column| quoted(&names[column]));
    notes.push(format!("edges run from {source} to {target}"));

    let labels = ends.columns.map(|column| table.columns[column].values());
    let (mut edges, mut roots) = (Edges::new("row", &rows, options)?, Roots::new(ends, options));
    edges.read(labels, None, &mut roots)?;
    if roots.are_vertices(&edges.network) {
        (edges, roots) = (Edges::new("row", &rows, options)?, no_roots(options));
        edges.read(labels, None, &mut roots)?;
    }
    let is_blank = edges.attributes.length.is_none() && !edges.network.edges().is_empty();
    if is_blank && !options.ignore_lengths && !options.geometry_only {
        ensure!(find_length(names, None)?.is_none(), "the length is missing in every row");
    }
    roots.finish("row", &mut edges.network, notes)?;
    if edges.add_shapes(Vec::new()) {
        edges.network.judge_points(false, options, notes)?;
    }
    edges.finish(&ends.columns, notes).map(Some)
}

/// The first column of `nodes` has their labels, and the first two of `links` those of their ends.
pub(super) fn of_graph(
    nodes: &MemoryTable,
    links: &MemoryTable,
    is_directed: bool,
    options: &Options,
    notes: &mut Notes,
) -> Result<LabelledNetwork> {
    let ([labels, ..], [sources, targets, ..]) = (&nodes.columns[..], &links.columns[..]) else {
        bail!("lacks the column of the nodes' labels, or those of the edges' ends");
    };
    ensure!(nodes.rows > 0, "has no nodes");
    let (rows, node_rows) = (links.attributes(2)?, nodes.attributes(1)?);
    let mut edges = Edges::new("edge", &rows, options)?;
    let declared = Some((labels.values(), nodes.rows));
    edges.read([sources.values(), targets.values()], declared, &mut no_roots(options))?;

    edges.network.geography.crs.clone_from(&links.crs);
    nodes::read(&node_rows, &mut edges.network, options, notes)?;
    let has_points = edges.network.geography.is_known();
    if edges.add_shapes(links.geometries("edge")?) && !has_points {
        edges.network.judge_points(false, options, notes)?;
    }
    let mut network = edges.finish(&[], notes)?;
    if is_directed {
        network.merge_directions(&vec![true; network.edges().len()], options, notes);
    }
    network.drop_left_out_vertices(notes)?;
    Ok(network)
}

fn no_roots(options: &Options) -> Roots<'_> {
    Roots::new(Ends { is_sure: true, ..Ends::plain([0, 1]) }, options)
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Edge,
    /// With the end that is the root.
    Root(u8),
    LeftOut,
}

struct Edges<'a> {
    rows: &'a Attributes,
    attributes: EdgeAttributes<'a>,
    options: &'a Options,
    network: LabelledNetwork,
    /// That of each row.
    roles: Vec<Role>,
}

impl<'a> Edges<'a> {
    fn new(noun: &'static str, rows: &'a Attributes, options: &'a Options) -> Result<Self> {
        let mut network = LabelledNetwork::new(noun, 0);
        let attributes = EdgeAttributes::new(rows, options, &mut network)?;
        Ok(Self { rows, attributes, options, network, roles: Vec::with_capacity(rows.len()) })
    }

    /// If so many vertices are `declared`, they come first, and there may be no others.
    fn read(
        &mut self,
        ends: [&Values; 2],
        declared: Option<(&Values, usize)>,
        roots: &mut Roots,
    ) -> Result<()> {
        let noun = self.network.places.name;
        if self.attributes.length.is_some() {
            self.network.columns.lengths.reserve_exact(self.rows.len());
        }
        let (mut spare, mut count) = ([String::new(), String::new()], 0);
        for row in 0..self.rows.len() {
            let role = self.read_row(row, ends, roots, &mut spare).at(noun, row + 1)?;
            if role == Role::Edge {
                self.network.places.push(count, row as u32 + 1);
                count += 1;
            }
            self.roles.push(role);
        }

        let (nodes, node_count) = declared.unwrap_or((ends[0], 0));
        let cells = Cells { columns: [ends[0], ends[1], nodes], node_count, roles: &self.roles };
        let (labels, vertices) = cells.number(noun)?;
        let (own, pairs) = vertices.split_at(node_count);
        if let Some((_, &again)) = (0..).zip(own).find(|(node, vertex)| node != *vertex) {
            bail!("two nodes go by {}", labels.quoted(again));
        }
        ensure!(
            declared.is_none() || labels.len() == node_count,
            "there is no node {}",
            labels.quoted(node_count as u32)
        );
        let kept = self.roles.iter().filter(|&&role| role != Role::LeftOut);
        let columns = &mut self.network.columns;
        columns.sources.reserve_exact(count);
        columns.targets.reserve_exact(count);
        for (&[source, target], _) in
            pairs.as_chunks().0.iter().zip(kept).filter(|pair| *pair.1 == Role::Edge)
        {
            columns.sources.push(source);
            columns.targets.push(target);
        }
        self.network.labels = labels;
        Ok(())
    }

    #[inline]
    fn read_row(
        &mut self,
        row: usize,
        ends: [&Values; 2],
        roots: &mut Roots,
        [one, other]: &mut [String; 2],
    ) -> Result<Role> {
        let (place, is_kept) = (row as u32 + 1, self.attributes.keeps(row)?);
        if !is_kept || roots.may_occur() {
            let labels = [ends[0].text(row, one), ends[1].text(row, other)];
            if !is_kept {
                self.network.leave_out(labels);
                return Ok(Role::LeftOut);
            } else if let Some(root) = roots.root_of(labels, place) {
                return Ok(Role::Root(root as u8));
            }
        }
        let length = self.attributes.read(row, place, 1.0)?;
        if self.attributes.length.is_some() {
            self.network.columns.lengths.push(length.context("the length is missing")?);
        }
        Ok(Role::Edge)
    }

    /// Takes the rows' `geometries` or, if there are none, a column of well-known text. Returns whether
    /// any edge has a line.
    fn add_shapes(&mut self, geometries: Vec<Geometry>) -> bool {
        let rows = (0..self.rows.len()).filter(|&row| self.roles[row] == Role::Edge);
        let line = |row: usize| match &geometries[row] {
            Geometry::Lines(parts) => chain(parts),
            _ => Box::default(),
        };
        let shapes: Vec<Box<[Point]>> = match wkt_column(&self.rows.names) {
            _ if !geometries.is_empty() => rows.map(line).collect(),
            Some(column) => rows.map(|row| wkt_line(self.rows.cell(row, column))).collect(),
            None => Vec::new(),
        };
        let has_lines = shapes.iter().any(|shape| !shape.is_empty());
        if has_lines {
            self.network.geography.shapes = shapes;
            self.network.fit_shapes();
        }
        has_lines
    }

    /// `ends` are the columns that hold them.
    fn finish(mut self, ends: &[usize], notes: &mut Notes) -> Result<LabelledNetwork> {
        let length = self.attributes.length;
        ensure!(length.is_none_or(|length| !ends.contains(&length)), "one column is chosen twice");
        if length.is_some() {
            notes.push(self.attributes.describe_lengths(self.options));
        } else if !self.options.ignore_lengths {
            let is_spare = |&(column, name): &(usize, &String)| {
                !ends.contains(&column)
                    && name != "oneway"
                    && self.options.named_columns().all(|named| named != name)
            };
            let spare = self.rows.names.iter().enumerate().filter(is_spare);
            let spare = Some(listed(spare.map(|column| column.1))).filter(|all| !all.is_empty());
            notes.extend(spare.map(no_length_among));
        }
        self.attributes.finish("edge", &mut self.network, notes)?;
        Ok(self.network)
    }
}

/// The cells that hold labels: those of the nodes, and then two for each row that is kept.
struct Cells<'a> {
    /// The sources, the targets and the nodes.
    columns: [&'a Values; 3],
    node_count: usize,
    roles: &'a [Role],
}

impl Cells<'_> {
    /// Visits each one's column and row.
    #[inline]
    fn try_for_each<E>(
        &self,
        mut visit: impl FnMut(usize, usize) -> Result<(), E>,
    ) -> Result<(), E> {
        (0..self.node_count).try_for_each(|row| visit(2, row))?;
        self.roles.iter().enumerate().try_for_each(|(row, &role)| {
            let [one, other] = match role {
                Role::Edge => [0, 1],
                Role::Root(end) => [usize::from(end); 2],
                Role::LeftOut => return Ok(()),
            };
            visit(one, row).and_then(|()| visit(other, row))
        })
    }

    /// The labels in the order that they first occur, as a file's are, and the vertex of each cell.
    fn number(&self, noun: &'static str) -> Result<(Labels, Vec<u32>)> {
        let mut vertices = Vec::with_capacity(self.node_count + 2 * self.roles.len());
        if let [Values::Integers(a), Values::Integers(b), Values::Integers(c)] = self.columns {
            let columns = [&a[..], b, c];
            let are_small = self.try_for_each(|column, row| {
                let number = columns[column].get(row).and_then(|&n| u32::try_from(n).ok());
                number.map(|number| vertices.push(number)).ok_or(())
            });
            if let Some(labels) = are_small.ok().and_then(|()| Labels::of_numbers(&mut vertices)) {
                return Ok((labels, vertices));
            }
            vertices.clear();
        }

        let expected = if self.node_count > 0 { self.node_count } else { self.roles.len() + 1 };
        let (mut labels, mut waiting) = (Labels::with_capacity(expected), Vec::new());
        let mut spares = vec![String::new(); BATCH];
        let mut add = |waiting: &mut Vec<(usize, usize)>| {
            let cells = waiting.iter().zip(&mut spares).map(|(&(column, row), spare)| {
                let label = self.columns[column].text(row, spare);
                (label, labels.keys().of(label), if column == 2 { "node" } else { noun }, row)
            });
            let cells: Vec<_> = cells.collect();
            waiting.clear();
            labels.fetch(cells.iter().map(|cell| cell.1));
            cells.into_iter().try_for_each(|(label, key, noun, row)| {
                labels.add_keyed(label, key).at(noun, row + 1).map(|vertex| vertices.push(vertex))
            })
        };
        self.try_for_each(|column, row| {
            waiting.push((column, row));
            if waiting.len() < BATCH { Ok(()) } else { add(&mut waiting) }
        })?;
        add(&mut waiting)?;
        Ok((labels, vertices))
    }
}
