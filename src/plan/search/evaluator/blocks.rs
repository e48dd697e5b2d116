//! What one site, or the best of several, does for a few clients. Each loop here compiles to vector
//! instructions.

use super::Norm;

pub(in super::super) trait Block: Copy + Send + Sync {
    /// How many clients it holds.
    const LANES: usize;
    /// No client is served.
    const WORST: Self;
    /// The value of such a client. The least is 0.
    const MOST: f64;
    /// The work of merging 16 blocks.
    const WORK: usize;

    fn get(&self, lane: usize) -> i16;

    /// Each lane is set once at most.
    fn set(&mut self, lane: usize, value: i16);

    /// Takes the lesser value for each client.
    fn merge(&mut self, other: &Self);

    fn differs(&self, other: &Self) -> bool;

    /// The weighted sum of the values, less that of `old`.
    fn gain_over(&self, old: &Self, weights: &[f32]) -> f64;

    /// The weighted sum of the values.
    fn sum(&self, weights: &[f32]) -> f64;

    fn greatest(&self) -> i16 {
        (0..Self::LANES).map(|lane| self.get(lane)).fold(0, i16::max)
    }

    /// The sum of the values' powers. Those far from the norm's unit are clamped to stay in range.
    fn sum_of_powers(&self, _norm: Norm) -> f64 {
        unreachable!("the farthest distance has a table of distances")
    }
}

/// Each client's distance or other cost, rounded to 15 bits.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(in super::super) struct Distances(pub [i16; 32]);

#[inline]
fn add_up(terms: [f32; 32]) -> f64 {
    let eight: [f32; 8] =
        std::array::from_fn(|at| (terms[at] + terms[at + 8]) + (terms[at + 16] + terms[at + 24]));
    let four: [f32; 4] = std::array::from_fn(|at| eight[at] + eight[at + 4]);
    f64::from((four[0] + four[2]) + (four[1] + four[3]))
}

impl Block for Distances {
    const LANES: usize = 32;
    const WORST: Self = Self([i16::MAX; 32]);
    const MOST: f64 = i16::MAX as f64;
    const WORK: usize = 5;

    #[inline]
    fn get(&self, lane: usize) -> i16 {
        self.0[lane]
    }

    #[inline]
    fn set(&mut self, lane: usize, value: i16) {
        self.0[lane] = value;
    }

    #[inline]
    fn merge(&mut self, other: &Self) {
        self.0 = std::array::from_fn(|lane| self.0[lane].min(other.0[lane]));
    }

    #[inline]
    fn differs(&self, other: &Self) -> bool {
        (0..32).fold(0, |bits, lane| bits | (self.0[lane] ^ other.0[lane])) != 0
    }

    #[inline]
    fn gain_over(&self, old: &Self, weights: &[f32]) -> f64 {
        Self(std::array::from_fn(|lane| self.0[lane].wrapping_sub(old.0[lane]))).sum(weights)
    }

    #[inline]
    fn sum(&self, weights: &[f32]) -> f64 {
        let weights = &weights[..32];
        add_up(std::array::from_fn(|lane| f32::from(self.0[lane]) * weights[lane]))
    }

    #[inline]
    fn sum_of_powers(&self, norm: Norm) -> f64 {
        let (unit, scale) = (norm.unit as f32, 1.0 / norm.unit as f32);
        let [low, high] = [0.4, 2.5].map(|share| (share * unit) as i16);
        if self.greatest() <= low {
            return 0.0;
        }
        let mut powers = self.0.map(|value| f32::from(value.max(low).min(high)) * scale);
        for _ in 0..norm.squarings {
            powers = powers.map(|power| power * power);
        }
        add_up(powers)
    }
}

/// A bit for each client that is not covered.
#[derive(Clone, Copy)]
pub(in super::super) struct Uncovered([u64; 2]);

#[inline]
fn weigh(words: [u64; 2], weights: &[f32]) -> f64 {
    let mut sum = 0.0;
    for (mut word, weights) in words.into_iter().zip(weights[..128].chunks(64)) {
        while word != 0 {
            sum += f64::from(weights[word.trailing_zeros() as usize]);
            word &= word - 1;
        }
    }
    sum
}

impl Block for Uncovered {
    const LANES: usize = 128;
    const WORST: Self = Self([u64::MAX; 2]);
    const MOST: f64 = 1.0;
    const WORK: usize = 3;

    #[inline]
    fn get(&self, lane: usize) -> i16 {
        (self.0[lane / 64] >> (lane % 64) & 1) as i16
    }

    #[inline]
    fn set(&mut self, lane: usize, value: i16) {
        self.0[lane / 64] &= !(u64::from(value == 0) << (lane % 64));
    }

    #[inline]
    fn merge(&mut self, other: &Self) {
        self.0 = [self.0[0] & other.0[0], self.0[1] & other.0[1]];
    }

    #[inline]
    fn differs(&self, other: &Self) -> bool {
        self.0 != other.0
    }

    #[inline]
    fn gain_over(&self, old: &Self, weights: &[f32]) -> f64 {
        let only = |a: &Self, b: &Self| weigh([a.0[0] & !b.0[0], a.0[1] & !b.0[1]], weights);
        only(self, old) - only(old, self)
    }

    fn sum(&self, weights: &[f32]) -> f64 {
        weigh(self.0, weights)
    }
}
