//! A job's object, read once. Inline edges and weights, which are most of it, get their own types.
//! The rest is kept as JSON, from which both its meaning and its fingerprint follow.

use std::fmt;

use serde::de::value::MapDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value};

use super::inline::{Edges, Weights};
use super::values::{Named, Source};

#[derive(Default)]
pub(super) struct Members {
    pub edges: Option<Edges>,
    pub weights: Option<Weights>,
    /// In the order of their keys. Inline edges and weights stand here as null.
    others: Map<String, Value>,
}

impl Members {
    /// `None` if the job is unusual or faulty.
    pub(super) fn by_short_cut(job: &str) -> Option<Self> {
        let (edges, rest) = super::plain::take_edges(job)?;
        Some(Self { edges: Some(edges), ..serde_json::from_str(&rest).ok()? })
    }

    /// Reads the members whose keys are chosen. One that is null is as if it were not there.
    pub(super) fn some<'a, T: Deserialize<'a>>(
        &'a self,
        is_chosen: impl Fn(&str) -> bool,
    ) -> serde_json::Result<T> {
        let members = self.others.iter().filter(|(key, value)| is_chosen(key) && !value.is_null());
        let members = MapDeserializer::new(members.map(|(key, value)| (key.as_str(), value)));
        Named::deserialize(members).map(|Named(chosen)| chosen)
    }

    pub(super) fn describe(&self, out: &mut Vec<u8>) {
        serde_json::to_writer(&mut *out, &self.others).expect("a Vec grows");
        if let Some(edges) = &self.edges {
            out.push(b'e');
            edges.describe(out);
        }
        if let Some(weights) = &self.weights {
            out.push(b'w');
            weights.describe(out);
        }
    }
}

impl<'de> Deserialize<'de> for Members {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Members {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut object: A) -> Result<Self, A::Error> {
        while let Some(key) = object.next_key::<String>()? {
            if self.others.contains_key(&key) {
                return Err(de::Error::custom(format_args!("duplicate field `{key}`")));
            }
            let value = match &key[..] {
                "edges" => path_or_else(Some(object.next_value()?), &mut self.edges),
                "weights" => path_or_else(object.next_value()?, &mut self.weights),
                _ => object.next_value()?,
            };
            self.others.insert(key, value);
        }
        Ok(self)
    }
}

fn path_or_else<T>(source: Option<Source<T>>, inline: &mut Option<T>) -> Value {
    match source {
        Some(Source::File(path)) => return path.into(),
        Some(Source::Inline(data)) => *inline = Some(data),
        None => {}
    }
    Value::Null
}
