//! The tuples of `lcore/_sources.py`, as the library's inputs. Everything is copied, so that other
//! threads may change the caller's arrays meanwhile.

use std::path::PathBuf;
use std::sync::Arc;

use lcore::io::{Input, MemoryTable, Part, Texts, Values};
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyFloat, PyInt, PyList, PySlice, PyString};

use crate::caller::Caller;

/// An array is copied so many items at a time, which stay in the cache on their way.
const CHUNK: usize = 1 << 15;

type Object<'py> = Bound<'py, PyAny>;

pub(crate) enum Source {
    Input(Input),
    /// Labels, and the weight of each.
    Weights(Values, Vec<f64>),
    /// The weights are an attribute of the nodes.
    Attribute(String),
}

/// Takes a job's sources, and adds up how large they are.
pub(crate) struct Sources {
    pub caller: Arc<Caller>,
    /// In rows and points. A file may be of any size.
    pub size: usize,
}

impl Sources {
    pub(crate) fn take(&mut self, name: &str, source: &Object) -> PyResult<Source> {
        let item = |at: usize| source.get_item(at);
        Ok(Source::Input(match item(0)?.cast::<PyString>()?.to_str()? {
            "file" => {
                self.size = usize::MAX;
                Input::file(item(1)?.extract::<PathBuf>()?)
            }
            "text" => Input::bytes(name, item(1)?.extract::<String>()?),
            "table" => Input::table(name, self.table(&item(1)?)?),
            "graph" => {
                let (nodes, edges) = (self.table(&item(1)?)?, self.table(&item(2)?)?);
                Input::graph(name, nodes, edges, item(3)?.extract()?)
            }
            "weights" => {
                let weights = array(&item(2)?, f64::from_ne_bytes)?;
                self.size = self.size.saturating_add(weights.len());
                return Ok(Source::Weights(values(&item(1)?)?, weights));
            }
            _ => return Ok(Source::Attribute(item(1)?.extract()?)),
        }))
    }

    pub(crate) fn input(&mut self, name: &str, source: &Object) -> PyResult<Input> {
        match self.take(name, source)? {
            Source::Input(input) => Ok(input),
            _ => Err(PyTypeError::new_err(format!("{name} cannot be weights"))),
        }
    }

    fn table(&mut self, given: &Object) -> PyResult<MemoryTable> {
        type Shapes<'py> = Option<(Object<'py>, Object<'py>)>;
        let (rows, names, columns, shapes, crs): (usize, Object, Object, Shapes, Option<String>) =
            given.extract()?;
        let mut table = MemoryTable::new(rows);
        self.size = self.size.saturating_add(rows);
        for (name, column) in names.try_iter()?.zip(columns.try_iter()?) {
            let (name, column) = (name?.cast_into::<PyString>()?, column?);
            if column.is_callable() {
                let (caller, fetch) = (Arc::clone(&self.caller), column.unbind());
                table.add_column(&name.to_string_lossy(), move || {
                    let fetched = caller.ask(move |py| values(&fetch.bind(py).call0()?));
                    fetched.unwrap_or(Values::Numbers(Vec::new()))
                });
            } else {
                let values = values(&column)?;
                table.add_column(&name.to_string_lossy(), move || values);
            }
        }
        if let Some((parts, positions)) = shapes {
            let kinds = [Part::Point, Part::Line, Part::Shell, Part::Hole];
            let part = |&[row, kind, count]: &[usize; 3]| (row, kinds[kind % 4], count);
            let parts = array(&parts, |bytes| u64::from_ne_bytes(bytes) as usize)?;
            let positions = array(&positions, f64::from_ne_bytes)?.as_chunks().0.to_vec();
            self.size = self.size.saturating_add(positions.len());
            table.set_geometry(parts.as_chunks().0.iter().map(part).collect(), positions);
        }
        if let Some(crs) = crs {
            table.set_crs(&crs);
        }
        Ok(table)
    }
}

/// A column is a list, one string whose cells each end in NUL, or an array of int64 or float64.
fn values(column: &Object) -> PyResult<Values> {
    let py = column.py();
    if let Ok(list) = column.cast::<PyList>() {
        return list_values(list);
    } else if let Ok(joined) = column.cast::<PyString>() {
        let mut texts = Texts::default();
        joined.to_str()?.split_terminator('\0').for_each(|text| texts.push(text));
        return Ok(Values::Texts(texts));
    }
    let kind = column.getattr(intern!(py, "dtype"))?.getattr(intern!(py, "kind"))?;
    match kind.cast::<PyString>()? == "i" {
        true => array(column, i64::from_ne_bytes).map(Values::Integers),
        false => array(column, f64::from_ne_bytes).map(Values::Numbers),
    }
}

/// Python 3.10's stable interface has no buffers, so the items come as bytes.
fn array<T>(array: &Object, item: impl Fn([u8; 8]) -> T) -> PyResult<Vec<T>> {
    let (py, count) = (array.py(), array.len()?);
    let mut items = Vec::new();
    // A view may repeat one item any number of times.
    items.try_reserve_exact(count).map_err(|_| pyo3::exceptions::PyMemoryError::new_err(()))?;
    for start in (0..count).step_by(CHUNK) {
        let slice = || PySlice::new(py, start as isize, (start + CHUNK) as isize, 1);
        let chunk = if count <= CHUNK { array.clone() } else { array.get_item(slice())? };
        let bytes = chunk.call_method0(intern!(py, "tobytes"))?.cast_into::<PyBytes>()?;
        items.extend(bytes.as_bytes().as_chunks().0.iter().map(|&bytes| item(bytes)));
        py.check_signals()?;
    }
    Ok(items)
}

fn list_values(list: &Bound<PyList>) -> PyResult<Values> {
    let integer = |cell: Object| cell.cast_exact::<PyInt>().ok()?.extract::<i64>().ok();
    let number = |cell: Object| match cell.cast::<PyFloat>() {
        Ok(number) => Some(number.value()),
        Err(_) if cell.is_none() => Some(f64::NAN),
        // A larger one would lose its last digits.
        Err(_) => integer(cell).filter(|n| n.unsigned_abs() < 1 << 53).map(|n| n as f64),
    };
    if let Some(integers) = list.iter().map(integer).collect() {
        return Ok(Values::Integers(integers));
    } else if let Some(numbers) = list.iter().map(number).collect() {
        return Ok(Values::Numbers(numbers));
    }
    let mut texts = Texts::default();
    for (row, cell) in list.iter().enumerate() {
        push_text(&mut texts, cell, true)?;
        if row % CHUNK == CHUNK - 1 {
            list.py().check_signals()?;
        }
    }
    Ok(Values::Texts(texts))
}

/// With `may_be_numpy`, numpy's scalars and arrays are spelt as Python's numbers and lists are.
fn push_text(texts: &mut Texts, cell: Object, may_be_numpy: bool) -> PyResult<()> {
    let to_list = intern!(cell.py(), "tolist");
    if let Ok(text) = cell.cast::<PyString>() {
        texts.push(&text.to_string_lossy());
    } else if cell.is_none() || cell.cast::<PyFloat>().is_ok_and(|it| it.value().is_nan()) {
        texts.push("");
    } else if let Ok(truth) = cell.cast::<PyBool>() {
        texts.push_value(truth.is_true());
    } else if let Ok(number) = cell.cast::<PyFloat>() {
        texts.push_value(number.value());
    } else if may_be_numpy && cell.hasattr(to_list)? {
        return push_text(texts, cell.call_method0(to_list)?, false);
    } else {
        texts.push(&cell.str()?.to_string_lossy());
    }
    Ok(())
}
