//! Reads edges' attributes as the columns of a table are read.

use super::attributes::Attributes;
use super::line_columns::LineColumns;
use super::names::{self, find_length, listed, may_rival_weight};
use super::selection::Selection;
use super::units::Units;
use crate::io::Options;
use crate::model::{LabelledNetwork, Notes, Result, Unit, quoted};

pub(crate) struct EdgeAttributes<'a> {
    rows: &'a Attributes,
    pub length: Option<usize>,
    selection: Selection,
    units: Units,
    for_lines: LineColumns,
}

impl<'a> EdgeAttributes<'a> {
    pub(crate) fn new(
        rows: &'a Attributes,
        options: &Options,
        network: &mut LabelledNetwork,
    ) -> Result<Self> {
        let length = if options.geometry_only { None } else { length_column(rows, options)? };
        Ok(Self {
            rows,
            length,
            selection: Selection::new(&rows.names, options, &mut network.used)?,
            units: Units::new(&rows.names, length, Unit::ALL),
            for_lines: LineColumns::new(&rows.names, options, b',')?,
        })
    }

    #[inline]
    pub(crate) fn keeps(&mut self, row: usize) -> Result<bool> {
        self.selection.keeps(|column| self.rows.cell(row, column))
    }

    /// Call this once for each edge that is made of the row, with the edge's share of it. Returns the
    /// edge's length, if the row has one.
    #[inline]
    pub(crate) fn read(&mut self, row: usize, place: u32, share: f64) -> Result<Option<f64>> {
        let cell = |column| self.rows.cell(row, column);
        self.for_lines.read(cell, place, share)?;
        let Some(column) = self.length else { return Ok(None) };
        self.units.note(cell, place);
        Ok(self.rows.number(row, column, "length")?.map(|length| share * length))
    }

    /// Adds the row's edge, if it is kept, and says whether it was.
    pub(crate) fn add(
        &mut self,
        row: usize,
        ends: [&str; 2],
        place: u32,
        network: &mut LabelledNetwork,
    ) -> Result<bool> {
        let is_kept = self.keeps(row)?;
        if is_kept {
            network.add_edge(ends, self.read(row, place, 1.0)?, place)?;
        } else {
            network.leave_out(ends);
        }
        Ok(is_kept)
    }

    pub(crate) fn describe_lengths(&self, options: &Options) -> String {
        match self.length {
            Some(column) => {
                format!("lengths are in the attribute {}", quoted(&self.rows.names[column]))
            }
            None if self.rows.names.is_empty() || options.ignore_lengths => {
                "every edge has length 1".into()
            }
            None => names::no_length_among(listed(self.rows.names.iter())),
        }
    }

    /// `noun` is what a row stands for. The edges' shapes must be in the network by now.
    pub(crate) fn finish(
        self,
        noun: &str,
        network: &mut LabelledNetwork,
        notes: &mut Notes,
    ) -> Result<()> {
        self.selection.finish(noun, network, notes);
        self.for_lines.finish(network, notes)?;
        network.used.length_column = self.length.map(|column| self.rows.names[column].clone());
        self.units.convert_lengths(network, notes)
    }
}

/// The column of lengths, as the first edge that has one shows it.
fn length_column(rows: &Attributes, options: &Options) -> Result<Option<usize>> {
    match &options.length_column {
        _ if options.ignore_lengths => return Ok(None),
        Some(chosen) => return names::choose(&rows.names, chosen).map(Some),
        None => {}
    }
    let may_be =
        |&column: &usize| !matches!(find_length(&rows.names[column..=column], None), Ok(None));
    let candidates: Vec<usize> = (0..rows.names.len()).filter(may_be).collect();
    if candidates.is_empty() {
        return Ok(None);
    }
    let has_one = |&row: &usize| candidates.iter().any(|&at| !rows.is_blank(row, at));
    let Some(row) = (0..rows.len()).find(has_one) else { return Ok(None) };
    // Other cells are not looked at, as a column in memory would have to be fetched for that.
    let is_absent = |column: usize| {
        (candidates.contains(&column) || may_rival_weight(&rows.names[column]))
            && rows.is_blank(row, column)
    };
    let own = |column| if is_absent(column) { "" } else { &rows.names[column] };
    find_length(&(0..rows.names.len()).map(|column| own(column).into()).collect::<Vec<_>>(), None)
}
