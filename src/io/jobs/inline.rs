//! Edges and weights that stand in the job itself.

use std::fmt;

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::texts::{ROWS, Texts};
use crate::io::Options;
use crate::io::columns::numbers;
use crate::io::vertices::demand::Demand;
use crate::model::{Context, LabelledNetwork, Notes, Result, ensure, quoted};

pub(super) struct Edges {
    /// Two for each edge.
    pub ends: Texts,
    /// NaN, which JSON does not have, where there is none.
    lengths: Vec<f64>,
}

impl Edges {
    pub(super) fn new() -> Self {
        Self { ends: Texts::for_edges(), lengths: Vec::with_capacity(ROWS) }
    }

    /// Both of its ends must have been added.
    #[inline]
    pub(super) fn end_edge(&mut self, length: Option<f64>) {
        self.lengths.push(length.unwrap_or(f64::NAN));
    }

    /// Appends bytes that no other edges give.
    pub(super) fn describe(&self, out: &mut Vec<u8>) {
        self.ends.describe(out);
        out.extend(
            self.lengths
                .iter()
                .flat_map(|length| if length.is_nan() { [0xff; 8] } else { length.to_le_bytes() }),
        );
    }

    pub(super) fn into_network(self, options: &Options) -> Result<LabelledNetwork> {
        let Self { ends, mut lengths } = self;
        ensure!(!lengths.is_empty(), "is empty");
        let (labels, ends) = ends.into_vertices()?;
        let mut network = LabelledNetwork::of_list(labels, ends.as_chunks().0);
        if options.ignore_lengths || lengths.iter().all(|length| length.is_nan()) {
            return Ok(network);
        }
        let first_is_given = !lengths[0].is_nan();
        for (number, length) in (1..).zip(&mut lengths) {
            let (is_given, place) = (!length.is_nan(), || format!("edge {number}"));
            if is_given {
                *length = numbers::check("length", *length).with_context(place)?;
            }
            if is_given != first_is_given {
                return Err(network.unlike_the_first(is_given).context(place()));
            }
        }
        network.columns.lengths = lengths;
        Ok(network)
    }
}

impl<'de> Deserialize<'de> for Edges {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct List;
        impl<'de> Visitor<'de> for List {
            type Value = Edges;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("a list of edges, or a file's path")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Edges, A::Error> {
                let mut edges = Edges::new();
                loop {
                    match list.next_element_seed(Edge(&mut edges.ends)) {
                        Ok(Some(length)) => edges.end_edge(length),
                        Ok(None) => return Ok(edges),
                        Err(error) => {
                            let number = edges.lengths.len() + 1;
                            return Err(de::Error::custom(format_args!("edge {number}: {error}")));
                        }
                    }
                }
            }
        }
        deserializer.deserialize_seq(List)
    }
}

/// Adds an edge's ends, and gives its length.
struct Edge<'a>(&'a mut Texts);

impl<'de> DeserializeSeed<'de> for Edge<'_> {
    type Value = Option<f64>;

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Edge<'_> {
    type Value = Option<f64>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("[source, target] or [source, target, length]")
    }

    #[inline]
    fn visit_seq<A: SeqAccess<'de>>(self, mut edge: A) -> Result<Self::Value, A::Error> {
        for count in 0..2 {
            if edge.next_element_seed(&mut *self.0)?.is_none() {
                return Err(de::Error::invalid_length(count, &self));
            }
        }
        let Some(length) = edge.next_element()? else { return Ok(None) };
        match edge.next_element::<Option<IgnoredAny>>()?.flatten() {
            None => Ok(length),
            Some(_) => Err(de::Error::custom("has more than a source, a target and a length")),
        }
    }
}

/// The columns that go with a list of edges.
pub(super) struct LineColumns {
    pub barred: Option<Vec<bool>>,
    pub one_way: Option<Vec<bool>>,
    pub build_costs: Option<Vec<f64>>,
}

impl LineColumns {
    pub(super) fn is_empty(&self) -> bool {
        self.barred.is_none() && self.one_way.is_none() && self.build_costs.is_none()
    }

    pub(super) fn add_to(self, network: &mut LabelledNetwork) -> Result<()> {
        let (edges, columns) = (network.edges().len(), &mut network.columns);
        columns.barred = self.barred.unwrap_or_default();
        columns.one_way = self.one_way.unwrap_or_default();
        columns.build_costs = self.build_costs.unwrap_or_default();
        let sizes = [columns.barred.len(), columns.one_way.len(), columns.build_costs.len()];
        for (key, size) in ["barred", "one_way", "build_costs"].into_iter().zip(sizes) {
            ensure!(
                [0, edges].contains(&size),
                "{key} has {size} entries, but there are {edges} edges"
            );
        }
        for (number, &cost) in (1..).zip(&columns.build_costs) {
            numbers::check("build cost", cost).at("edge", number).context("build_costs")?;
        }
        Ok(())
    }
}

/// An object's entries, repeated keys included: a map would keep only the last.
pub(super) struct Weights {
    labels: Texts,
    weights: Vec<f64>,
}

impl Weights {
    /// Appends bytes that no other weights give.
    pub(super) fn describe(&self, out: &mut Vec<u8>) {
        self.labels.describe(out);
        out.extend(self.weights.iter().flat_map(|weight| weight.to_le_bytes()));
    }

    pub(super) fn add_to(self, network: &mut LabelledNetwork) -> Result<()> {
        let mut demand = Demand::new(network);
        for (label, &weight) in self.labels.iter().zip(&self.weights) {
            demand.add(label, numbers::check("weight", weight).with_context(|| quoted(label))?)?;
        }
        demand.finish(&mut Notes::new());
        Ok(())
    }
}

impl<'de> Deserialize<'de> for Weights {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries;
        impl<'de> Visitor<'de> for Entries {
            type Value = Weights;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("an object from label to weight, or a file's path")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Weights, A::Error> {
                let (mut labels, mut weights) = (Texts::default(), Vec::with_capacity(ROWS));
                while object.next_key_seed(&mut labels)?.is_some() {
                    weights.push(object.next_value().map_err(|error| {
                        let label = quoted(labels.iter().last().unwrap_or_default());
                        <A::Error as de::Error>::custom(format_args!("{label}: {error}"))
                    })?);
                }
                Ok(Weights { labels, weights })
            }
        }
        deserializer.deserialize_map(Entries)
    }
}
