//! The kinds of value in a job that serde does not read by itself.

use std::fmt;
use std::marker::PhantomData;
use std::path::PathBuf;

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer, StrDeserializer};
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Serialize};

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

/// Data, or the path of a file that holds it. An untagged enum would lose the data's own errors.
pub(super) enum Source<T> {
    File(String),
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

/// A path, or a list of them.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a file's path, or a list of paths")]
pub(super) enum Files {
    One(PathBuf),
    Many(Vec<PathBuf>),
}

impl Files {
    pub(super) fn paths(&self) -> &[PathBuf] {
        match self {
            Self::One(path) => std::slice::from_ref(path),
            Self::Many(paths) => paths,
        }
    }
}

/// A plan to beat: a file, a line's labels, or those of several lines.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a file's path, a list of labels, or a list of such lists")]
pub(super) enum Start {
    File(PathBuf),
    Lines(Vec<Vec<Id>>),
    Line(Vec<Id>),
}

impl Start {
    pub(super) fn path(&self) -> Option<&PathBuf> {
        if let Self::File(path) = self { Some(path) } else { None }
    }

    pub(super) fn into_lines(self) -> Vec<Vec<String>> {
        let lines = match self {
            Self::File(_) => Vec::new(),
            Self::Lines(lines) => lines,
            Self::Line(line) => vec![line],
        };
        lines.into_iter().map(|line| line.into_iter().map(Id::into_text).collect()).collect()
    }
}

#[derive(Deserialize)]
#[serde(expecting = "expected a number, or \"none\"")]
pub(super) enum Detour {
    #[serde(rename = "none")]
    Any,
    #[serde(untagged)]
    AtMost(f64),
}

impl Detour {
    pub(super) fn ratio(self) -> f64 {
        if let Self::AtMost(ratio) = self { ratio } else { f64::INFINITY }
    }
}

/// An object, whose errors name the key that they arose under.
pub(super) struct Named<T>(pub T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Object<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Object<T> {
            type Value = T;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, object: A) -> Result<T, A::Error> {
                T::deserialize(MapAccessDeserializer::new(Naming { object, key: "".into() }))
            }
        }
        deserializer.deserialize_map(Object(PhantomData)).map(Named)
    }
}

struct Naming<A> {
    object: A,
    key: String,
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Naming<A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, A::Error> {
        let Some(key) = self.object.next_key()? else { return Ok(None) };
        self.key = key;
        seed.deserialize(StrDeserializer::new(&self.key)).map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        let named = |error| de::Error::custom(format_args!("{}: {error}", self.key));
        self.object.next_value_seed(seed).map_err(named)
    }
}
