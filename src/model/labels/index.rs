//! From a label to its vertex. A small whole number is its own index, and other labels are hashed.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;

/// Where to look for a label.
#[derive(Clone, Copy)]
pub(crate) enum Key {
    Number(u32),
    Hash(u32),
}

/// Makes the keys of one set of labels, on any thread.
#[derive(Clone)]
pub(crate) struct Keys {
    /// Numbers from here on are hashed, which keeps `by_number` in proportion to the file.
    number_limit: u32,
    pub(super) hasher: RandomState,
}

impl Keys {
    pub(super) fn new(expected: usize) -> Self {
        let number_limit = (4 * expected + 256).min(1 << 30) as u32;
        Self { number_limit, hasher: RandomState::default() }
    }

    #[inline]
    pub(crate) fn of(&self, label: &str) -> Key {
        match whole_number(label.as_bytes()) {
            Some(number) if number < self.number_limit => Key::Number(number),
            _ => {
                let mut hasher = self.hasher.build_hasher();
                hasher.write(label.as_bytes());
                Key::Hash((hasher.finish() >> 32) as u32)
            }
        }
    }
}

/// The number that is written so and in no other way: `07` is another label than `7`.
#[inline]
fn whole_number(digits: &[u8]) -> Option<u32> {
    if matches!(digits, [] | [b'0', _, ..]) || digits.len() > 9 {
        return None;
    }
    digits.iter().try_fold(0, |number, digit| {
        digit.is_ascii_digit().then(|| 10 * number + u32::from(digit - b'0'))
    })
}

#[derive(Clone)]
pub(super) struct Index {
    /// For each small number, its vertex + 1, or 0.
    by_number: Vec<u32>,
    /// Open addressing. A slot has a hash above its vertex + 1, or is 0.
    slots: Vec<u64>,
    slots_taken: usize,
    expected: usize,
}

impl Index {
    pub(super) fn new(expected: usize) -> Self {
        Self { by_number: Vec::new(), slots: Vec::new(), slots_taken: 0, expected }
    }

    /// The key's label must be a new one.
    #[inline]
    pub(super) fn add(&mut self, key: Key, vertex: u32) {
        match key {
            Key::Number(number) => {
                if number as usize >= self.by_number.len() {
                    let room = number as usize + number as usize / 16;
                    self.by_number.resize(room.max(self.expected) + 2, 0);
                }
                self.by_number[number as usize] = vertex + 1;
            }
            Key::Hash(hash) => {
                if 4 * self.slots_taken >= 3 * self.slots.len() {
                    self.grow();
                }
                self.slots_taken += 1;
                self.insert(u64::from(hash) << 32 | u64::from(vertex + 1));
            }
        }
    }

    #[inline]
    pub(super) fn find(&self, key: Key, has_label: impl Fn(u32) -> bool) -> Option<u32> {
        match key {
            Key::Number(number) => self.by_number.get(number as usize)?.checked_sub(1),
            Key::Hash(hash) => self.candidates(hash).find(|&vertex| has_label(vertex)),
        }
    }

    /// What a look-up reads first.
    #[inline]
    pub(super) fn first_entry(&self, key: Key) -> u64 {
        match key {
            Key::Number(number) => self.by_number.get(number as usize).map_or(0, |&v| v.into()),
            Key::Hash(hash) => self.slots.get(self.home(hash)).copied().unwrap_or(0),
        }
    }

    pub(super) fn has_hashes(&self) -> bool {
        self.slots_taken > 0
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The vertices whose labels have this hash.
    #[inline]
    pub(super) fn candidates(&self, hash: u32) -> impl Iterator<Item = u32> {
        let (before, after) = self.slots.split_at(self.home(hash));
        let run = after.iter().chain(before).take_while(|&&slot| slot != 0);
        run.filter(move |&&slot| (slot >> 32) as u32 == hash).map(|&slot| slot as u32 - 1)
    }

    fn insert(&mut self, slot: u64) {
        let mut at = self.home((slot >> 32) as u32);
        while self.slots[at] != 0 {
            at = if at + 1 == self.slots.len() { 0 } else { at + 1 };
        }
        self.slots[at] = slot;
    }

    #[cold]
    fn grow(&mut self) {
        let size = (2 * self.slots.len()).max(2 * self.expected + 16);
        let old = std::mem::replace(&mut self.slots, vec![0; size]);
        old.into_iter().filter(|&slot| slot != 0).for_each(|slot| self.insert(slot));
    }
}
