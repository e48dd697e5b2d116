//! Named columns in memory, with a geometry for each row if they are a layer.

use std::fmt;
use std::sync::Arc;

use super::{Column, Values};
use crate::io::Options;
use crate::io::columns::attributes::Attributes;
use crate::io::columns::ends::Ends;
use crate::io::layer::{Geometry, GeometryBuilder, Layer, Position, position};
use crate::model::{Context, Crs, Error, Result, ensure};

/// A table in memory, for [`Input::table`](crate::io::Input::table).
///
/// ```
/// use lcore::io::{Input, MemoryTable, Options, Reader, Values};
///
/// let mut table = MemoryTable::new(3);
/// table.add_column("from", || Values::Integers(vec![10, 20, 20]));
/// table.add_column("to", || Values::Integers(vec![20, 30, 40]));
/// table.add_column("length", || Values::Numbers(vec![2.0, 0.5, 3.0]));
/// table.add_column("owner", || unreachable!("no option names this column"));
///
/// let mut reader = Reader::new(Options::default());
/// let network = reader.network(Input::table("pipes", table))?;
/// let answer = reader.instance(network, Default::default())?.solve()?;
/// assert_eq!((answer.paths()[0][1], answer.plan().cost), ("20", 0.5));
/// # Ok::<(), lcore::io::Error>(())
/// ```
pub struct MemoryTable {
    pub(super) rows: usize,
    pub(super) names: Vec<String>,
    pub(super) columns: Vec<Arc<Column>>,
    shapes: Option<Shapes>,
    pub(super) crs: Option<Crs>,
}

/// A piece of a row's geometry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// Points.
    Point,
    /// A line.
    Line,
    /// The outer ring of a polygon.
    Shell,
    /// A ring inside the shell before it.
    Hole,
}

struct Shapes {
    parts: Vec<(usize, Part, usize)>,
    positions: Vec<[f64; 3]>,
}

impl MemoryTable {
    /// A table of so many rows, with no columns yet.
    pub fn new(rows: usize) -> Self {
        Self { rows, names: Vec::new(), columns: Vec::new(), shapes: None, crs: None }
    }

    /// Adds a column. `values` is called at most once, and only if the column is read. Rows past its
    /// end have no value.
    pub fn add_column(&mut self, name: &str, values: impl FnOnce() -> Values + Send + 'static) {
        self.names.push(name.into());
        self.columns.push(Arc::new(Column::new(Box::new(values))));
    }

    /// Gives the rows geometry. Each part has its row, its kind, and how many of the `positions` it
    /// takes, in turn. A position is x, y and a height, which may be NaN.
    pub fn set_geometry(&mut self, parts: Vec<(usize, Part, usize)>, positions: Vec<[f64; 3]>) {
        self.shapes = Some(Shapes { parts, positions });
    }

    /// Names the coordinate system: `EPSG:4326`, a PROJ string or well-known text.
    pub fn set_crs(&mut self, name: &str) {
        self.crs = Some(Crs::named(name));
    }

    /// The columns, by their numbers from 0, that a reader would take for the ends of edges.
    pub fn end_columns(names: &[String], options: &Options) -> Option<[usize; 2]> {
        Ends::find(names, options).ok()?.map(|ends| ends.columns)
    }

    pub(super) fn has_geometry(&self) -> bool {
        self.shapes.is_some()
    }

    /// The columns from the `first` on.
    pub(super) fn attributes(&self, first: usize) -> Result<Attributes> {
        ensure!(self.rows < u32::MAX as usize / 2, TooLarge: "has more than 2³¹ rows");
        let columns = self.names.iter().zip(&self.columns).skip(first);
        Attributes::of_columns(self.rows, columns)
    }

    pub(super) fn layer(&self) -> Result<Layer> {
        Ok(Layer {
            geometries: self.geometries("feature")?,
            attributes: self.attributes(0)?,
            crs: self.crs.clone(),
            may_be_planar: true,
            ..Layer::default()
        })
    }

    /// One for each row, or none. `noun` is what a row stands for.
    pub(super) fn geometries(&self, noun: &'static str) -> Result<Vec<Geometry>> {
        let Some(Shapes { parts, positions }) = &self.shapes else { return Ok(Vec::new()) };
        let (mut rest, mut pieces) = (&positions[..], Vec::with_capacity(parts.len()));
        for &(row, kind, count) in parts {
            let own = rest.split_off(..count).filter(|_| row < self.rows);
            pieces.push((row, kind, own.context("a part of the geometry is out of range")?));
        }
        pieces.sort_by_key(|piece| piece.0);

        let mut geometries: Vec<_> = (0..self.rows).map(|_| Geometry::None).collect();
        for own in pieces.chunk_by(|a, b| a.0 == b.0) {
            geometries[own[0].0] = assemble(own).at(noun, own[0].0 + 1)?;
        }
        Ok(geometries)
    }

    pub(super) fn csv(&self) -> Result<String> {
        let mut builder = csv::WriterBuilder::new();
        let mut out = builder.quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
        out.write_record(&self.names).map_err(Error::foreign)?;
        let mut spare = String::new();
        for row in 0..self.rows {
            for column in &self.columns {
                out.write_field(column.values().text(row, &mut spare)).map_err(Error::foreign)?;
            }
            out.write_record(None::<&str>).map_err(Error::foreign)?;
        }
        String::from_utf8(out.into_inner().map_err(Error::foreign)?).map_err(Error::foreign)
    }
}

fn assemble(pieces: &[(usize, Part, &[[f64; 3]])]) -> Result<Geometry> {
    let checked = |piece: &(usize, Part, &[[f64; 3]])| -> Result<Vec<Position>> {
        piece.2.iter().map(|&[x, y, height]| position(x, y, Some(height))).collect()
    };
    let mut builder = GeometryBuilder::default();
    for whole in pieces.chunk_by(|_, next| next.1 == Part::Hole) {
        match whole[0].1 {
            Part::Point => checked(&whole[0])?.into_iter().for_each(|at| builder.add_point(at)),
            Part::Line => builder.add_line(checked(&whole[0])?),
            Part::Shell | Part::Hole => {
                builder.add_polygon(&whole.iter().map(checked).collect::<Result<Vec<_>>>()?);
            }
        }
    }
    Ok(builder.finish())
}

impl fmt::Debug for MemoryTable {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("MemoryTable");
        fields.field("rows", &self.rows).field("names", &self.names).finish_non_exhaustive()
    }
}
