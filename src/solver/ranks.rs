//! A set of positions that numbers its members, in two bits for each position.

/// Members are added from the highest down.
pub(super) struct Ranks {
    /// For every 64 positions, a bit for each, and the count of all higher members.
    words: Vec<(u64, u32)>,
    len: u32,
}

impl Ranks {
    /// The set of one position.
    pub(super) fn of_highest(at: usize) -> Self {
        let mut ranks = Self { words: vec![(0, 0); at / 64 + 1], len: 0 };
        ranks.add(at);
        ranks
    }

    #[inline]
    pub(super) fn add(&mut self, at: usize) {
        let (bits, above) = &mut self.words[at / 64];
        if *bits == 0 {
            *above = self.len;
        }
        *bits |= 1 << (at % 64);
        self.len += 1;
    }

    pub(super) fn len(&self) -> usize {
        self.len as usize
    }

    #[inline]
    pub(super) fn has(&self, at: usize) -> bool {
        self.words[at / 64].0 >> (at % 64) & 1 == 1
    }

    /// How many members are higher than this one.
    #[inline]
    pub(super) fn rank(&self, at: usize) -> usize {
        let (bits, above) = self.words[at / 64];
        (above + (bits >> (at % 64) >> 1).count_ones()) as usize
    }

    /// A value for each member, from the lowest up.
    pub(super) fn gather<T>(&self, value: impl Fn(usize) -> T) -> Vec<T> {
        let mut column = Vec::with_capacity(self.len());
        for (word, &(mut bits, _)) in self.words.iter().enumerate() {
            while bits != 0 {
                column.push(value(64 * word + bits.trailing_zeros() as usize));
                bits &= bits - 1;
            }
        }
        column
    }
}
