//! Draws that come out alike on every machine.

use fastrand::Rng;

pub(super) trait Draw {
    /// A number below `count`, whatever the size of `usize`.
    fn below(&mut self, count: usize) -> usize;

    /// True so many times in a hundred.
    fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        items.get(self.below(items.len().max(1)))
    }

    /// A number from 1 to `most`. Each doubling is about 0.6 times as likely as the one before.
    fn span(&mut self, most: usize) -> usize {
        let mut top = 2;
        while top < most && self.percent(60) {
            top *= 2;
        }
        let top = top.min(most);
        top - self.below(top / 2 + 1).min(top - 1)
    }

    /// Close to −ln of a uniform number. The system's logarithm differs from machine to machine.
    fn exponential(&mut self) -> f64;
}

impl Draw for Rng {
    #[inline]
    fn below(&mut self, count: usize) -> usize {
        (((self.u64(..) >> 32) * count as u64) >> 32) as usize
    }

    #[inline]
    fn exponential(&mut self) -> f64 {
        let bits = self.u64(..) as u32 | 1;
        let halvings = bits.leading_zeros();
        let fraction = f64::from(bits << halvings) / f64::from(1u32 << 31) - 1.0;
        (f64::from(halvings) + 1.0 - fraction) * std::f64::consts::LN_2
    }
}
