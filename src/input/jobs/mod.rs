//! A file of jobs, each of which is a network and a question.

mod inline;
mod lines;
mod members;
mod plain;
mod texts;
mod values;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use lcore::proto::PlanRequest;
use serde::Deserialize;

use super::{Format, Legend, Notes, Objective, Question, Spelling};
pub(crate) use lines::{Lines, Place};
use members::Members;
pub(crate) use values::Id;
use values::{Files, Named};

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

fn explain(error: serde_json::Error) -> anyhow::Error {
    let (message, line, column) = (error.to_string(), error.line(), error.column());
    let what = message.strip_suffix(&format!(" at line {line} column {column}"));
    let what = what.unwrap_or(&message);
    let unknown = what.strip_prefix("unknown field `").and_then(|rest| rest.split_once('`'));
    match (unknown, line) {
        (Some((key, _)), _) if is_about_files(key) => {
            anyhow!(r#"{key} belongs in format, as "format": {{"{key}": …}}"#)
        }
        (_, 0) => anyhow!("{what}"),
        // The parser counts from the job's start.
        (_, 1) => anyhow!("{what} at column {column}"),
        _ => anyhow!("{what} at column {column} of the job's line {line}"),
    }
}

fn is_about_files(key: &str) -> bool {
    let flags = <Format as clap::Args>::augment_args(clap::Command::new(""));
    flags.get_arguments().filter_map(clap::Arg::get_long).any(|flag| flag.replace('-', "_") == key)
}

pub(crate) struct Job {
    members: Members,
    keys: Keys,
}

/// All but the edges and weights that stand in the job itself.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    id: Id,
    edges: Option<PathBuf>,
    weights: Option<PathBuf>,
    coordinates: Option<PathBuf>,
    format: Option<Named<Format>>,
    loops: Option<bool>,
    tree_from: Option<Id>,
    max_length: Option<f64>,
    budgets: Option<Vec<f64>>,
    length_rule: Option<Rule>,
    through_vertex: Option<Id>,
    baseline_vertex: Option<Id>,
    objective: Option<Objective>,
    radius: Option<f64>,
    existing: Option<Vec<Id>>,
    existing_from: Option<Files>,
    paths: Option<u32>,
    leaves: Option<u32>,
    effort: Option<f64>,
    skip_steps: Option<bool>,
    include_step_paths: Option<bool>,
}

#[derive(Deserialize)]
enum Rule {
    #[serde(rename = "LENGTH_RULE_AT_MOST", alias = "LENGTH_RULE_UNSPECIFIED", alias = "at_most")]
    AtMost,
    #[serde(rename = "LENGTH_RULE_EXACT", alias = "exact")]
    Exact,
}

impl Job {
    pub(crate) fn parse(text: &[u8]) -> Result<Self> {
        check_outline(text)?;
        let text = str::from_utf8(text).map_err(|error| {
            let column = error.valid_up_to() + 1;
            anyhow!("is not UTF-8 at column {column}; save the file as UTF-8")
        })?;
        let members = match Members::by_short_cut(text) {
            Some(members) => members,
            None => serde_json::from_str(text).map(|Named(members)| members).map_err(explain)?,
        };
        let Named(keys) = members.others().map_err(explain)?;
        Ok(Self { members, keys })
    }

    pub(crate) fn id(&self) -> &Id {
        &self.keys.id
    }

    /// Appends bytes that only this job gives, however it is spaced and its keys are ordered.
    /// Stored fingerprints depend on them.
    pub(crate) fn describe(&self, out: &mut Vec<u8>) {
        self.members.describe(out);
    }

    /// Every file that the job reads, as a path from the folder of the jobs. Stored fingerprints
    /// depend on their order.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        let Keys { edges, weights, coordinates, existing_from, .. } = &self.keys;
        let existing = existing_from.iter().flat_map(Files::paths);
        [edges, weights, coordinates].into_iter().flatten().chain(existing).map(PathBuf::as_path)
    }

    pub(crate) fn read(self, folder: &Path, notes: &mut Notes) -> Result<(PlanRequest, Legend)> {
        let Self { members, keys } = self;
        let existing_from = keys.existing_from.iter().flat_map(Files::paths);
        let question = Question {
            max_length: keys.max_length,
            budgets: keys.budgets.unwrap_or_default(),
            exact: matches!(keys.length_rule, Some(Rule::Exact)),
            through: keys.through_vertex.map(Id::into_text),
            baseline: keys.baseline_vertex.map(Id::into_text),
            loops: keys.loops.unwrap_or_default(),
            tree_from: keys.tree_from.map(Id::into_text),
            objective: keys.objective,
            radius: keys.radius,
            existing: keys.existing.into_iter().flatten().map(Id::into_text).collect(),
            existing_from: existing_from.map(|path| folder.join(path)).collect(),
            // As in the API, 0 is the same as none.
            paths: keys.paths.filter(|&paths| paths > 0),
            leaves: keys.leaves.filter(|&leaves| leaves > 0),
            effort: keys.effort,
            skip_steps: keys.skip_steps.unwrap_or_default(),
            step_paths: keys.include_step_paths.unwrap_or_default(),
        };
        question.check(Spelling::Keys)?;

        let format = keys.format.map(|Named(format)| format).unwrap_or_default();
        let (network, name) = match (keys.edges, members.edges) {
            (Some(path), _) => (super::read_edges(&folder.join(&path), &format, notes), path),
            (None, Some(edges)) => (edges.into_network(&format), "edges".into()),
            (None, None) => bail!("missing field `edges`"),
        };
        let mut network = network.context("edges")?;
        if let Some(path) = keys.coordinates {
            super::read_coordinates(&folder.join(path), &mut network, &format, notes)
                .context("coordinates")?;
        }
        match (keys.weights, members.weights) {
            (Some(path), _) => {
                super::read_weights(&folder.join(path), &mut network, &format, notes)
            }
            (None, Some(weights)) => weights.add_to(&mut network),
            (None, None) => Ok(()),
        }
        .context("weights")?;
        question.settle(&mut network, &name, &format, Spelling::Keys, notes)?;
        let request = question.request(&mut network, &format, Spelling::Keys, notes)?;
        Ok((request, question.legend(network.labels, network.changes)))
    }
}
