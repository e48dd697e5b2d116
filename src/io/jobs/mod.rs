//! A file of jobs, each of which is a network and a question.

mod cities;
mod inline;
mod lines;
mod members;
mod plain;
mod texts;
mod values;

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::{Input, Options, Reader};
use crate::model::{
    Context, Error, Instance, LabelledNetwork, Lengths, Notes, Result, Unit, bail, ensure, error,
};
use crate::{Question, Spelling};
pub(crate) use cities::{Cities, companions};
use inline::{Edges, LineColumns, Weights};
pub(crate) use lines::{Lines, Place};
use members::Members;
pub(crate) use values::Id;
use values::{Detour, Files, Named, Start};

/// The id of a job that may be faulty in other ways.
pub(crate) fn id(text: &[u8]) -> Result<Id> {
    #[derive(Deserialize)]
    struct Head {
        id: Id,
    }
    check_outline(text)?;
    serde_json::from_slice(text).map(|Named(Head { id })| id).map_err(explain)
}

fn check_outline(text: &[u8]) -> Result<()> {
    ensure!(text.len() < lines::LONGEST, "is longer than 1 GiB; give the edges as a file's path");
    ensure!(text.starts_with(b"{"), "is not a JSON object");
    Ok(())
}

fn explain(error: serde_json::Error) -> Error {
    let (message, line, column) = (error.to_string(), error.line(), error.column());
    let what = message.strip_suffix(&format!(" at line {line} column {column}"));
    let what = what.unwrap_or(&message);
    let unknown = what.strip_prefix("unknown field `").and_then(|rest| rest.split_once('`'));
    match (unknown, line) {
        (Some((key, _)), _) if is_about_files(key) => {
            error!(r#"{key} belongs in format, as "format": {{"{key}": …}}"#)
        }
        (Some((key, _)), 0) => {
            let keys = Keys::ALL.iter().map(|key| format!("`{key}`, "));
            let known = what.split_once("expected one of ").map_or("", |(_, known)| known);
            error!("unknown field `{key}`, expected one of {}{known}", keys.collect::<String>())
        }
        (_, 0) => Error::foreign(what),
        // The parser counts from the job's start.
        (_, 1) => error!("{what} at column {column}"),
        _ => error!("{what} at column {column} of the job's line {line}"),
    }
}

fn is_about_files(key: &str) -> bool {
    let options = Options::deserialize(serde_json::json!({ key: null }));
    !options.is_err_and(|error| error.to_string().starts_with("unknown field"))
}

pub(crate) struct Job {
    members: Members,
    keys: Keys,
    lengths: Lengths,
    question: Question<Id>,
}

/// The keys that are no part of a [`Question`], or that a job may give in more ways.
#[derive(Deserialize)]
struct Keys {
    id: Id,
    edges: Option<PathBuf>,
    weights: Option<PathBuf>,
    coordinates: Option<PathBuf>,
    format: Option<Named<Options>>,
    plan: Option<bool>,
    loops: Option<bool>,
    tree_from: Option<Id>,
    existing_from: Option<Files>,
    barred: Option<Vec<bool>>,
    one_way: Option<Vec<bool>>,
    build_costs: Option<Vec<f64>>,
    start_from: Option<Start>,
    max_detour: Option<Detour>,
    bound: Option<bool>,
}

impl Keys {
    #[rustfmt::skip]
    const ALL: [&str; 15] = [
        "id", "edges", "weights", "coordinates", "format", "plan", "loops", "tree_from",
        "existing_from", "barred", "one_way", "build_costs", "start_from", "max_detour", "bound",
    ];
}

impl Job {
    pub(crate) fn parse(text: &[u8]) -> Result<Self> {
        check_outline(text)?;
        let text = str::from_utf8(text).map_err(|error| {
            let column = error.valid_up_to() + 1;
            error!("is not UTF-8 at column {column}; save the file as UTF-8")
        })?;
        let members = match Members::by_short_cut(text) {
            Some(members) => members,
            None => serde_json::from_str(text).map(|Named(members)| members).map_err(explain)?,
        };
        let is_own = |key: &str| Keys::ALL.contains(&key);
        let is_length = |key: &str| Lengths::KEYS.contains(&key);
        let question = members.some(|key| !is_own(key) && !is_length(key)).map_err(explain)?;
        let lengths = members.some(is_length).map_err(explain)?;
        let keys = members.some(is_own).map_err(explain)?;
        Ok(Self { members, keys, lengths, question })
    }

    pub(crate) fn id(&self) -> &Id {
        &self.keys.id
    }

    /// Appends bytes that only this job gives, however it is spaced and its keys are ordered.
    /// Stored fingerprints depend on them.
    pub(crate) fn describe(&self, out: &mut Vec<u8>) {
        self.members.describe(out);
    }

    /// Every file that the job names, as a path from the folder of the jobs. Stored fingerprints
    /// depend on their order.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        let Keys { edges, weights, coordinates, existing_from, start_from, .. } = &self.keys;
        let existing = existing_from.iter().flat_map(Files::paths);
        let start = start_from.iter().filter_map(Start::path);
        [edges, weights, coordinates]
            .into_iter()
            .flatten()
            .chain(existing)
            .chain(start)
            .map(PathBuf::as_path)
    }

    pub(crate) fn read(
        mut self,
        folder: &Path,
        cities: &mut Cities,
        notes: &mut Notes,
    ) -> Result<Instance> {
        let mut options = self.keys.format.take().map(|Named(options)| options).unwrap_or_default();
        options.plan = self.keys.plan.unwrap_or_default();
        options.loops = self.keys.loops.or((!options.plan).then_some(false));
        options.tree_from = self.keys.tree_from.take().map(Id::into_text);
        options.check(Spelling::Keys)?;
        let mut reader = Reader::new(options);
        reader.is_for_a_worker = true;
        let instance = self.read_with(&mut reader, folder, cities);
        notes.append(&mut reader.take_notes());
        instance
    }

    fn read_with(
        self,
        reader: &mut Reader,
        folder: &Path,
        cities: &mut Cities,
    ) -> Result<Instance> {
        let Self { members, keys, lengths, question } = self;
        let mut question = question.try_map(|_, label| Ok::<_, Error>(label.into_text()))?;
        question.max_detour = keys.max_detour.map(Detour::ratio);
        reader.options().add_defaults(&mut question);
        question.bound = keys.bound.unwrap_or(question.bound);
        // Whatever the unit turns out to be, a faulty question needs no file read.
        lengths.give_to(&mut question, Some(Unit::METRE), Spelling::Keys)?;
        question.check(Spelling::Keys)?;

        let files =
            [keys.edges, keys.coordinates, keys.weights].map(|path| Some(folder.join(path?)));
        let columns = LineColumns {
            barred: keys.barred,
            one_way: keys.one_way,
            build_costs: keys.build_costs,
        };
        let mut network = match (members.edges, members.weights) {
            (None, None) if columns.is_empty() => cities.get_or_read(&files, reader, |reader| {
                read_network(reader, &files, None, columns, None)
            }),
            (edges, weights) => read_network(reader, &files, edges, columns, weights),
        }?;
        for path in keys.existing_from.iter().flat_map(Files::paths) {
            let stops = reader.existing(Input::file(folder.join(path)), &mut network);
            question.existing.extend(stops.context("existing_from")?);
        }
        question.start_from = match keys.start_from {
            Some(Start::File(path)) => {
                reader.start(Input::file(folder.join(path)), &mut network).context("start_from")?
            }
            inline => inline.map_or_else(Vec::new, Start::into_lines),
        };
        lengths.give_to(&mut question, network.unit, Spelling::Keys)?;
        reader.instance(network, question)
    }
}

/// `files` are those of the edges, the coordinates and the weights.
fn read_network(
    reader: &mut Reader,
    files: &[Option<PathBuf>; 3],
    edges: Option<Edges>,
    columns: LineColumns,
    weights: Option<Weights>,
) -> Result<LabelledNetwork> {
    let [edges_file, coordinates, weights_file] =
        files.each_ref().map(|path| path.as_ref().map(Input::file));
    let mut network = match (edges_file, edges) {
        (Some(file), _) => {
            ensure!(
                columns.is_empty(),
                "barred, one_way and build_costs go with a list of edges; for a file, format has \
                 line_where, one_way and build_cost_column"
            );
            reader.network(file).context("edges")?
        }
        (None, Some(edges)) => {
            let mut network = edges.into_network(reader.options()).context("edges")?;
            columns.add_to(&mut network)?;
            reader.adopt(&mut network, "edges".into())?;
            network
        }
        (None, None) => bail!("missing field `edges`"),
    };
    if let Some(file) = coordinates {
        reader.coordinates(file, &mut network).context("coordinates")?;
    }
    match (weights_file, weights) {
        (Some(file), _) => reader.weights(file, &mut network).context("weights")?,
        (None, Some(weights)) => weights.add_to(&mut network).context("weights")?,
        (None, None) => {}
    }
    Ok(network)
}
