//! A share of the jobs, which follows from their ids.

use std::str::FromStr;

#[derive(Clone, Copy)]
pub(super) struct Shard {
    index: u32,
    count: u32,
}

impl Shard {
    /// Stored results depend on this staying as it is.
    pub(super) fn holds(self, key: &str) -> bool {
        crc32fast::hash(key.as_bytes()) % self.count == self.index
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = |(index, count): (&str, &str)| {
            Some(Self { index: index.parse().ok()?, count: count.parse().ok()? })
        };
        let shard = text.split_once('/').and_then(parse).filter(|shard| shard.index < shard.count);
        shard.ok_or("expected I/N with I from 0 to N - 1, such as 0/4")
    }
}
