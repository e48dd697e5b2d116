//! The names that a file gives its vertices.

mod bulk;
mod index;

use std::hash::BuildHasher;
use std::hint::black_box;
use std::sync::OnceLock;

use unicode_normalization::UnicodeNormalization;

pub(crate) use bulk::Short;
use index::Index;

use crate::model::{Result, ensure, error, quoted};
pub(crate) use index::{Key, Keys};

/// Vertices are numbered in the order that their labels first occur.
#[derive(Clone)]
pub(crate) struct Labels {
    /// Every label, one after another, and the offsets that part them.
    text: String,
    bounds: Vec<u32>,
    keys: Keys,
    /// Made for the first look-up, which most small jobs never come to.
    index: OnceLock<Index>,
    expected: usize,
    /// What messages call the thing that has these vertices.
    pub(crate) whole: &'static str,
}

impl Labels {
    /// More than the `expected` number may be added.
    pub(crate) fn with_capacity(expected: usize) -> Self {
        let text = String::with_capacity(expected * (expected.max(1).ilog10() as usize + 2));
        let mut bounds = Vec::with_capacity(expected + 1);
        bounds.push(0);
        Self::new(text, bounds, expected)
    }

    fn new(text: String, bounds: Vec<u32>, expected: usize) -> Self {
        let (keys, index) = (Keys::new(expected), OnceLock::new());
        Self { text, bounds, keys, index, expected, whole: "tree" }
    }

    pub(crate) fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(crate) fn keys(&self) -> &Keys {
        &self.keys
    }

    /// The label's vertex, which may be a new one.
    #[inline]
    pub(crate) fn add(&mut self, label: &str) -> Result<u32> {
        self.add_keyed(label, self.keys.of(label))
    }

    #[inline]
    pub(crate) fn add_keyed(&mut self, label: &str, key: Key) -> Result<u32> {
        if let Some(vertex) = self.look_up(label, key) {
            return Ok(vertex);
        }
        ensure!(!label.is_empty(), "a vertex's label is missing");
        let end = u32::try_from(self.text.len() + label.len());
        self.bounds.push(end.map_err(|_| error!(TooLarge: "the labels take more than 4 GiB"))?);
        self.text.push_str(label);
        let vertex = self.len() as u32 - 1;
        self.index.get_mut().expect("the look-up made it").add(key, vertex);
        Ok(vertex)
    }

    /// Brings into the cache what looking these keys up will read, as on a large file that is mostly
    /// waiting for memory. Within each round no read depends on another, so the processor overlaps them.
    pub(crate) fn fetch(&self, keys: impl Iterator<Item = Key> + Clone) {
        let index = self.index();
        black_box(keys.clone().fold(0, |all, key| all ^ index.first_entry(key)));
        if !index.has_hashes() {
            return;
        }
        let likely = |key| match key {
            Key::Number(_) => None,
            Key::Hash(hash) => index.candidates(hash).next(),
        };
        let mut found: Vec<u32> = keys.filter_map(likely).collect();
        found.iter_mut().for_each(|vertex| *vertex = self.bounds[*vertex as usize]);
        black_box(found.iter().fold(0, |all, &at| all ^ self.text.as_bytes()[at as usize]));
    }

    #[inline]
    fn look_up(&self, label: &str, key: Key) -> Option<u32> {
        self.index().find(key, |vertex| self.get(vertex) == label)
    }

    #[inline]
    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let mut index = Index::new(self.expected);
            self.iter().zip(0..).for_each(|(label, vertex)| index.add(self.keys.of(label), vertex));
            index
        })
    }

    /// Frees all that only a look-up needs.
    pub(crate) fn drop_index(&mut self) {
        self.index.take();
    }

    /// Accents are found whether they are composed or not, as systems differ in that. So is a label
    /// that was written with a `'` before it, to keep a spreadsheet from taking it for a formula.
    pub(crate) fn position(&self, label: &str) -> Option<u32> {
        let exactly = |label: &str| self.look_up(label, self.keys.of(label));
        let accented = || {
            let accented = Some(label).filter(|label| !label.is_ascii())?;
            exactly(&accented.nfc().to_string()).or_else(|| exactly(&accented.nfd().to_string()))
        };
        let guarded = || exactly(label.strip_prefix('\'').filter(|rest| is_like_a_formula(rest))?);
        exactly(label).or_else(accented).or_else(guarded)
    }

    pub(crate) fn has(&self, label: &str) -> bool {
        self.position(label).is_some()
    }

    /// The same, with an error for the user.
    pub(crate) fn find(&self, label: &str) -> Result<u32> {
        self.position(label).ok_or_else(|| {
            let wanted = likeness(label);
            let hint = self.iter().find(|other| likeness(other) == wanted);
            let hint = hint.map(|other| format!("; {}", perhaps_the_same(label, other)));
            error!(
                UnknownVertex:
                "the {} has no vertex {}{}",
                self.whole,
                quoted(label),
                hint.unwrap_or_default()
            )
        })
    }

    /// A vertex that has no label, which only a faulty worker could name, reads as `?`.
    #[inline]
    pub(crate) fn get(&self, vertex: u32) -> &str {
        match self.bounds.get(vertex as usize..vertex as usize + 2) {
            Some(&[start, end]) => &self.text[start as usize..end as usize],
            _ => "?",
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len() as u32).map(|vertex| self.get(vertex))
    }

    pub(crate) fn quoted(&self, vertex: u32) -> String {
        quoted(self.get(vertex))
    }

    /// Names two labels that look like one, and whose vertices `are_apart`.
    pub(crate) fn twins(&self, are_apart: impl Fn(u32, u32) -> bool) -> Option<String> {
        let hasher = &self.keys.hasher;
        let hashes = self.iter().map(|label| hasher.hash_one(likeness(label)));
        let mut alike: Vec<(u64, u32)> = hashes.zip(0..).collect();
        alike.sort_unstable();
        let pairs = alike.windows(2).filter(|pair| pair[0].0 == pair[1].0);
        let pairs = pairs.map(|pair| (pair[0].1, pair[1].1));
        let (a, b) = pairs.filter(|&(a, b)| are_apart(a, b)).min()?;
        Some(perhaps_the_same(self.get(a), self.get(b)))
    }
}

/// Whether a spreadsheet would run it.
pub(crate) fn is_like_a_formula(label: &str) -> bool {
    label.trim_start().starts_with(['=', '+', '-', '@'])
}

/// What `3` and `3.0` have in common, or `Hub` and `hub`.
#[derive(Hash, PartialEq)]
enum Likeness {
    Number(u64),
    Letters(String),
}

fn likeness(label: &str) -> Likeness {
    match label.trim().parse::<f64>() {
        // Larger numbers that differ may round to one.
        Ok(number) if number.abs() < 9e15 => Likeness::Number((number + 0.0).to_bits()),
        // The same as below, without Unicode's tables.
        _ if label.is_ascii() => {
            let mut letters = label.to_ascii_lowercase();
            letters.retain(|letter| !letter.is_whitespace());
            Likeness::Letters(letters)
        }
        _ => {
            let letters = label.nfkc().filter(|letter| !letter.is_whitespace());
            Likeness::Letters(letters.flat_map(char::to_lowercase).collect())
        }
    }
}

fn perhaps_the_same(a: &str, b: &str) -> String {
    format!("{} and {} are perhaps the same", quoted(a), quoted(b))
}
