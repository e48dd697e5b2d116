//! A job as `lcore/_job.py` prepares it, read by the library.

use std::sync::Arc;

use lcore::Spelling;
use lcore::io::{Input, Options, Reader};
use lcore::model::Instance;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::caller::Caller;
use crate::failure::Failure;
use crate::keywords::Keywords;
use crate::sources::{Source, Sources};

/// Up to so many rows and points are read within a tick, so the caller's own thread can do it.
const SHORT: usize = 20_000;

type Object<'py> = Bound<'py, PyAny>;

#[derive(FromPyObject)]
pub(crate) struct Prepared<'py>(
    bool,
    Bound<'py, PyDict>,
    Object<'py>,
    Option<Object<'py>>,
    Option<Object<'py>>,
    Vec<Object<'py>>,
    Option<Object<'py>>,
);

pub(crate) struct Job {
    keywords: Keywords,
    edges: Input,
    coordinates: Option<Input>,
    weights: Option<Source>,
    existing: Vec<Input>,
    start: Option<Input>,
    pub is_long: bool,
}

impl Job {
    pub(crate) fn new(prepared: Prepared, caller: &Arc<Caller>) -> PyResult<Self> {
        let Prepared(is_plan, keywords, edges, coordinates, weights, existing, start) = prepared;
        let mut sources = Sources { caller: Arc::clone(caller), size: 0 };
        let mut input = |name, source: Object| sources.input(name, &source);
        let existing = existing.into_iter().map(|one| input("existing_from", one));
        Ok(Self {
            keywords: Keywords::extract(&keywords, is_plan)?,
            existing: existing.collect::<PyResult<_>>()?,
            edges: input("edges", edges)?,
            coordinates: coordinates.map(|source| input("coordinates", source)).transpose()?,
            start: start.map(|source| input("start_from", source)).transpose()?,
            weights: weights.map(|source| sources.take("weights", &source)).transpose()?,
            is_long: sources.size > SHORT,
        })
    }

    /// Also returns the reader's notes. Messages name flags, which `lcore/_errors.py` respells.
    pub(crate) fn read(
        self,
        reader: fn(Options) -> Reader,
    ) -> Result<(Instance, Vec<String>), Failure> {
        let Keywords { options, mut question, lengths } = self.keywords;
        let mut reader = reader(options).spelling(Spelling::Flags);
        let mut network = reader.network(self.edges)?;
        if let Some(input) = self.coordinates {
            reader.coordinates(input, &mut network)?;
        }
        match self.weights {
            Some(Source::Input(input)) => reader.weights(input, &mut network)?,
            Some(Source::Weights(labels, weights)) => {
                reader.listed_weights("weights", (&labels, &weights), &mut network)?;
            }
            Some(Source::Attribute(name)) if network.columns().weights.is_empty() => {
                let message =
                    format!("weights: {name:?} is no file, and no attribute of the nodes");
                return Err(Failure::new("INVALID_JOB", message));
            }
            Some(Source::Attribute(_)) | None => {}
        }
        for input in self.existing {
            question.existing.extend(reader.existing(input, &mut network)?);
        }
        if let Some(input) = self.start {
            question.start_from = reader.start(input, &mut network)?;
        }
        lengths.give_to(&mut question, network.unit(), Spelling::Flags)?;
        Ok((reader.instance(network, question)?, reader.take_notes()))
    }
}
