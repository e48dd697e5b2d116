//! A JSON Lines file of jobs, a line at a time.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;
use lcore::proto;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Serialize};

use super::demand::Demand;
use super::{Format, Labels, Network, Notes, numbers, text};

const LONGEST_LINE: usize = 1 << 30;

/// The lines of a jobs file that are not blank.
pub(crate) struct Lines {
    reader: Box<dyn BufRead + Send>,
    /// Paths in jobs start here.
    folder: PathBuf,
    line: Vec<u8>,
    pub number: u64,
    pub bytes_read: u64,
}

impl Lines {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        let decoded = DecodeReaderBytesBuilder::new()
            .utf8_passthru(true)
            .strip_bom(true)
            .build(text::open(path)?);
        let mut reader = Box::new(BufReader::with_capacity(1 << 16, decoded));
        if !super::is_standard_input(path) {
            // A folder opens as a file does, and fails only when it is read.
            reader.fill_buf()?;
        }
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Ok(Self { reader, folder: folder.into(), line: Vec::new(), number: 0, bytes_read: 0 })
    }

    /// Moves on to the next line, and returns false if there is none.
    pub(crate) fn advance(&mut self) -> io::Result<bool> {
        loop {
            self.line.clear();
            let mut bytes =
                self.reader.by_ref().take(LONGEST_LINE as u64).read_until(b'\n', &mut self.line)?;
            if bytes == LONGEST_LINE && !self.line.ends_with(b"\n") {
                bytes += self.reader.skip_until(b'\n')?;
            }
            self.number += 1;
            self.bytes_read += bytes as u64;
            if bytes == 0 || !self.line.trim_ascii().is_empty() {
                return Ok(bytes > 0);
            }
        }
    }

    /// The line's id. Finding it is far cheaper than reading the job.
    pub(crate) fn id(&self) -> Result<Id> {
        #[derive(Deserialize)]
        struct Head {
            id: Id,
        }
        Ok(self.parse::<Head>()?.id)
    }

    pub(crate) fn job(&self, notes: &mut Notes) -> Result<(proto::SolveCoreRequest, Labels)> {
        self.parse::<Job>()?.into_request(&self.folder, notes)
    }

    fn parse<'a, T: Deserialize<'a>>(&'a self) -> Result<T> {
        ensure!(
            self.line.len() < LONGEST_LINE,
            "is longer than 1 GiB; give the edges as a file's path"
        );
        ensure!(self.line.trim_ascii_start().starts_with(b"{"), "is not a JSON object");
        serde_json::from_slice(self.line.trim_ascii_end()).map_err(|error| {
            // The parser counts lines from this one.
            anyhow!("{}", error.to_string().replace(" at line 1 column ", " at column "))
        })
    }
}

/// A job's id, or a vertex's label: a string or a number. `7` and `"7"` are the same.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub(crate) enum Id {
    Text(String),
    Number(serde_json::Number),
}

impl Id {
    pub(crate) fn into_text(self) -> String {
        match self {
            Self::Text(text) => text,
            Self::Number(number) => number.to_string(),
        }
    }
}

impl<'de> Deserialize<'de> for Id {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match serde_json::Value::deserialize(deserializer)? {
            serde_json::Value::String(text) => Ok(Self::Text(text)),
            // Its last digits would be lost.
            serde_json::Value::Number(number)
                if number.is_f64() && number.as_f64().is_some_and(|n| n.abs() >= 1e15) =>
            {
                Err(de::Error::custom("an id or a label this large must be a string"))
            }
            serde_json::Value::Number(number) => Ok(Self::Number(number)),
            _ => Err(de::Error::custom("an id or a label must be a string or a number")),
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Job {
    #[serde(rename = "id")]
    _id: IgnoredAny,
    edges: Source<Vec<Edge>>,
    weights: Option<Source<Weights>>,
    tree_from: Option<Id>,
    format: Option<Format>,
    max_length: Option<f64>,
    budgets: Option<Vec<f64>>,
    length_rule: Option<Rule>,
    through_vertex: Option<Id>,
    baseline_vertex: Option<Id>,
    skip_steps: Option<bool>,
    include_step_paths: Option<bool>,
}

#[derive(Deserialize)]
#[serde(expecting = "[source, target] or [source, target, length]")]
struct Edge(Id, Id, #[serde(default)] Option<f64>, #[serde(default)] Option<IgnoredAny>);

#[derive(Deserialize)]
enum Rule {
    #[serde(rename = "LENGTH_RULE_AT_MOST", alias = "LENGTH_RULE_UNSPECIFIED", alias = "at_most")]
    AtMost,
    #[serde(rename = "LENGTH_RULE_EXACT", alias = "exact")]
    Exact,
}

impl Job {
    fn into_request(
        self,
        folder: &Path,
        notes: &mut Notes,
    ) -> Result<(proto::SolveCoreRequest, Labels)> {
        let format = self.format.unwrap_or_default();
        let (mut network, name) = match self.edges {
            Source::File(path) => (super::read_edges(&folder.join(&path), &format, notes)?, path),
            Source::Inline(edges) => (inline_edges(edges, &format)?, "edges".into()),
        };
        match self.weights {
            Some(Source::File(path)) => {
                super::read_weights(&folder.join(path), &mut network, &format, notes)?
            }
            Some(Source::Inline(Weights(weights))) => {
                let mut demand = Demand::new(&network.labels);
                let add = |(label, weight): (String, f64)| {
                    demand.add(
                        &label,
                        numbers::check("weight", weight).with_context(|| super::quoted(&label))?,
                    )
                };
                weights.into_iter().try_for_each(add).context("weights")?;
                network.tree.weights = demand.finish(&mut Notes::new());
            }
            None => {}
        }
        let from = self.tree_from.map(Id::into_text);
        let remedy = r#""tree_from": V"#;
        let network =
            super::about(&name, notes, |notes| network.into_tree(from.as_deref(), remedy, notes))?;

        let find = |label: Option<Id>, field: &'static str| {
            label.map(|label| network.labels.find(&label.into_text())).transpose().context(field)
        };
        let query = proto::Query {
            max_length: self.max_length,
            budgets: self.budgets.unwrap_or_default(),
            length_rule: match self.length_rule {
                Some(Rule::Exact) => proto::LengthRule::Exact.into(),
                Some(Rule::AtMost) | None => proto::LengthRule::AtMost.into(),
            },
            through_vertex: find(self.through_vertex, "through_vertex")?,
            baseline_vertex: find(self.baseline_vertex, "baseline_vertex")?,
            skip_steps: self.skip_steps.unwrap_or_default(),
            include_step_paths: self.include_step_paths.unwrap_or_default(),
        };
        Ok((
            proto::SolveCoreRequest { tree: Some(network.tree), query: Some(query) },
            network.labels,
        ))
    }
}

fn inline_edges(edges: Vec<Edge>, format: &Format) -> Result<Network> {
    ensure!(!edges.is_empty(), "edges: is empty");
    let mut network = Network::new("edge");
    for (number, Edge(source, target, length, more)) in (1..).zip(edges) {
        ensure!(
            more.is_none(),
            "edges: edge {number}: has more than a source, a target and a length"
        );
        let length = length
            .filter(|_| !format.ignore_lengths)
            .map(|length| numbers::check("length", length));
        let added = length.transpose().and_then(|length| {
            network.add_edge([&source.into_text(), &target.into_text()], length, number)
        });
        added.with_context(|| format!("edges: edge {number}"))?;
    }
    Ok(network)
}

/// Data, or the path of a file that holds it. An untagged enum would lose the data's own errors.
enum Source<T> {
    File(PathBuf),
    Inline(T),
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Source<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Either<T> {
            type Value = Source<T>;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("a list of edges, an object of weights, or a file's path")
            }

            fn visit_str<E>(self, path: &str) -> Result<Source<T>, E> {
                Ok(Source::File(path.into()))
            }

            fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Source<T>, A::Error> {
                T::deserialize(SeqAccessDeserializer::new(list)).map(Source::Inline)
            }

            fn visit_map<A: MapAccess<'de>>(self, object: A) -> Result<Source<T>, A::Error> {
                T::deserialize(MapAccessDeserializer::new(object)).map(Source::Inline)
            }
        }
        deserializer.deserialize_any(Either(PhantomData))
    }
}

/// An object's entries, repeated keys included: a map would keep only the last.
struct Weights(Vec<(String, f64)>);

impl<'de> Deserialize<'de> for Weights {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries;
        impl<'de> Visitor<'de> for Entries {
            type Value = Weights;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("an object from label to weight")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Weights, A::Error> {
                std::iter::from_fn(|| object.next_entry().transpose())
                    .collect::<Result<_, _>>()
                    .map(Weights)
            }
        }
        deserializer.deserialize_map(Entries)
    }
}
