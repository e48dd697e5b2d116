//! A call's keywords, read through serde as a job's keys are.

use std::sync::LazyLock;

use lcore::Question;
use lcore::io::Options;
use lcore::model::Lengths;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyList, PyString, PyTuple};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::failure::Failure;

/// `start_from`, a list of lists, is the deepest that any keyword goes.
const DEEPEST: usize = 2;

static QUESTION_KEYS: LazyLock<Value> =
    LazyLock::new(|| serde_json::json!(Question::<String>::default()));

pub(crate) struct Keywords {
    pub options: Options,
    /// Without its lengths, whose unit only the network knows.
    pub question: Question,
    pub lengths: Lengths,
}

impl Keywords {
    /// A keyword that is `None` is as if it were not given.
    pub(crate) fn extract(given: &Bound<PyDict>, is_plan: bool) -> PyResult<Self> {
        let py = given.py();
        let [mut options, mut question, mut lengths, mut own] = [(); 4].map(|()| Map::new());
        for (key, value) in given.iter().filter(|(_, value)| !value.is_none()) {
            let key: String = key.extract()?;
            let value = json(&key, &value, 0)?;
            let group = match &key[..] {
                "max_length" | "radius" | "budgets" => &mut lengths,
                "loops" | "tree_from" | "max_detour" | "bound" => &mut own,
                _ if QUESTION_KEYS.get(&key).is_some() => &mut question,
                _ => &mut options,
            };
            group.insert(key, value);
        }
        let mut options: Options = parse(py, options)?;
        let mut question: Question = parse(py, question)?;
        options.plan = is_plan;
        options.loops = take(py, &mut own, "loops")?.or((!is_plan).then_some(false));
        options.tree_from = take(py, &mut own, "tree_from")?;
        question.max_detour = match own.get("max_detour").is_some_and(|detour| detour == "none") {
            true => Some(f64::INFINITY),
            false => take(py, &mut own, "max_detour")?,
        };
        options.add_defaults(&mut question);
        question.bound = take(py, &mut own, "bound")?.unwrap_or(question.bound);
        Ok(Self { options, question, lengths: parse(py, lengths)? })
    }
}

fn json(key: &str, value: &Bound<PyAny>, depth: usize) -> PyResult<Value> {
    let is_list = value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>();
    Ok(if let Ok(truth) = value.cast::<PyBool>() {
        truth.is_true().into()
    } else if let Ok(text) = value.cast::<PyString>() {
        text.to_string_lossy().into()
    } else if is_list && depth < DEEPEST {
        value.try_iter()?.map(|item| json(key, &item?, depth + 1)).collect::<PyResult<_>>()?
    } else if let Some(number) = value.hasattr("__index__")?.then(|| value.extract::<i64>()) {
        number.map_or_else(|_| float(key, value), |number| Ok(number.into()))?
    } else {
        float(key, value)?
    })
}

fn float(key: &str, value: &Bound<PyAny>) -> PyResult<Value> {
    let Ok(number) = value.extract::<f64>() else {
        let kind = value.get_type().name()?;
        return Err(PyTypeError::new_err(format!("{key} cannot take this {kind}")));
    };
    if !number.is_finite() {
        let failure =
            Failure::new("INVALID_QUERY", format!("{key} is {number}; it must be finite"));
        return Err(failure.into_error(value.py()));
    }
    Ok(number.into())
}

fn parse<T: DeserializeOwned + Default>(py: Python, all: Map<String, Value>) -> PyResult<T> {
    if all.is_empty() {
        return Ok(T::default());
    }
    T::deserialize(&all).map_err(|error| {
        // serde does not say which key a value stood under.
        let fails = |&(key, value): &(&String, &Value)| {
            T::deserialize(serde_json::json!({ key: value })).is_err()
        };
        explain(py, all.iter().find(fails).map_or("", |(key, _)| key), &error)
    })
}

fn take<T: DeserializeOwned>(
    py: Python,
    all: &mut Map<String, Value>,
    key: &str,
) -> PyResult<Option<T>> {
    all.remove(key).map(T::deserialize).transpose().map_err(|error| explain(py, key, &error))
}

fn explain(py: Python, key: &str, error: &serde_json::Error) -> PyErr {
    let message = format!("{key}: {error}");
    match message.contains(": invalid type") || message.contains(": expected a length") {
        true => PyTypeError::new_err(message),
        false => Failure::new("INVALID_QUERY", message).into_error(py),
    }
}
