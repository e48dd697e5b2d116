//! The labels that stand in a job. They share one buffer, as an allocation for each would cost more
//! than solving a small tree does.

use std::fmt;

use serde::de::{self, DeserializeSeed, Visitor};
use serde::{Deserialize, Deserializer};

use super::Id;
use crate::model::labels::{Labels, Short};
use crate::model::{Context, Result};

/// Most small jobs fit in this many rows, without growing.
pub(super) const ROWS: usize = 128;
/// With more labels than this, the tables of [`Labels::of_short`] would not stay in the cache.
const MOST_SHORT: usize = 1 << 16;

/// Labels stay numbers until one is none.
#[derive(Default)]
pub(super) struct Texts {
    numbers: Vec<u32>,
    /// UTF-8, but while a text is being added.
    all: Vec<u8>,
    ends: Vec<usize>,
}

impl Texts {
    pub(super) fn for_edges() -> Self {
        Self { numbers: Vec::with_capacity(2 * ROWS), ..Self::default() }
    }

    fn push(&mut self, text: &str) {
        if self.ends.is_empty() {
            self.spell_numbers();
        }
        self.all.extend(text.as_bytes());
        self.end_text();
    }

    /// Adds the first `size` of these bytes to the text under way. Copying all eight needs no call.
    #[inline(always)]
    pub(super) fn continue_text(&mut self, bytes: [u8; 8], size: usize) {
        if self.all.is_empty() {
            self.spell_numbers();
        }
        let end = self.all.len() + size;
        self.all.extend_from_slice(&bytes);
        self.all.truncate(end);
    }

    #[inline(always)]
    pub(super) fn end_text(&mut self) {
        self.ends.push(self.all.len());
    }

    #[inline(always)]
    pub(super) fn push_number(&mut self, label: u64) {
        match u32::try_from(label) {
            Ok(number) if self.ends.is_empty() => self.numbers.push(number),
            _ => self.push(itoa::Buffer::new().format(label)),
        }
    }

    #[cold]
    fn spell_numbers(&mut self) {
        if self.ends.is_empty() {
            self.all.reserve(16 * ROWS);
            self.ends.reserve(2 * ROWS);
        }
        for number in std::mem::take(&mut self.numbers) {
            self.all.extend(itoa::Buffer::new().format(number).as_bytes());
            self.end_text();
        }
    }

    /// Numbers that have not been spelt are left out.
    pub(super) fn iter(&self) -> impl Iterator<Item = &str> {
        let all = str::from_utf8(&self.all).expect("each text is UTF-8");
        self.spans().map(|(start, end)| &all[start..end])
    }

    fn spans(&self) -> impl Iterator<Item = (usize, usize)> {
        let mut start = 0;
        self.ends.iter().map(move |&end| (std::mem::replace(&mut start, end), end))
    }

    /// The labels that differ, and the vertex of each of these ends of edges.
    pub(super) fn into_vertices(mut self) -> Result<(Labels, Vec<u32>)> {
        if let Some(labels) = Labels::of_numbers(&mut self.numbers) {
            return Ok((labels, self.numbers));
        }
        self.spell_numbers();
        let count = self.ends.len();
        if count <= MOST_SHORT && self.spans().all(|(start, end)| Short::fits(end - start)) {
            self.all.extend([0; 16]);
            let short = |(start, end)| Short::new(&self.all[start..], end - start);
            return Ok(Labels::of_short(self.spans().map(short), count));
        }
        let mut labels = Labels::with_capacity(count / 2 + 1);
        let add = |(index, label)| {
            labels.add(label).with_context(|| format!("edge {}", index / 2 + 1usize))
        };
        let vertices = self.iter().enumerate().map(add).collect::<Result<_>>()?;
        Ok((labels, vertices))
    }

    /// Appends bytes that no other labels give.
    pub(super) fn describe(&self, out: &mut Vec<u8>) {
        out.extend(
            [self.numbers.len() as u64, self.ends.len() as u64]
                .map(u64::to_le_bytes)
                .as_flattened(),
        );
        out.extend(self.numbers.iter().flat_map(|number| number.to_le_bytes()));
        out.extend(self.ends.iter().flat_map(|&end| (end as u64).to_le_bytes()));
        out.extend(&self.all);
    }
}

/// Reads a label, and adds it.
impl<'de> DeserializeSeed<'de> for &mut Texts {
    type Value = ();

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl Visitor<'_> for &mut Texts {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a label, which is a string or a number")
    }

    #[inline]
    fn visit_str<E>(self, label: &str) -> Result<(), E> {
        self.push(label);
        Ok(())
    }

    #[inline]
    fn visit_u64<E: de::Error>(self, label: u64) -> Result<(), E> {
        self.push_number(label);
        Ok(())
    }

    fn visit_i64<E: de::Error>(self, label: i64) -> Result<(), E> {
        self.visit_str(itoa::Buffer::new().format(label))
    }

    fn visit_f64<E: de::Error>(self, label: f64) -> Result<(), E> {
        self.visit_str(&Id::deserialize(de::value::F64Deserializer::<E>::new(label))?.into_text())
    }
}
