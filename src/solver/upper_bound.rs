//! A bound on what a path within a part saves: no more than its length does, laid along the part's
//! heaviest edges, wherever those are.

use crate::Tree;

const MOST_CLASSES: usize = 128;
/// A weight's bits above so many give its class: four classes for each power of two.
const FINE_BITS: u32 = f64::MANTISSA_DIGITS - 3;

/// The edges that have about the same weight beyond them.
#[derive(Clone, Copy, Default)]
struct Class {
    length: f64,
    gain: f64,
    heaviest: f64,
}

pub(super) struct UpperBound {
    /// The heaviest first.
    classes: Vec<Class>,
    loss: f64,
}

impl UpperBound {
    /// `part` starts with its apex, which costs `loss` more than the median.
    pub(super) fn new(tree: &Tree, part: &[u32], loss: f64) -> Self {
        let mut classes = vec![Class::default(); part.len().min(MOST_CLASSES)];
        let (most, last) = (tree.below[part[0] as usize].to_bits(), classes.len() as u64 - 1);
        for &at in &part[1..] {
            let (length, weight) = (tree.edge(at as usize), tree.below[at as usize]);
            let class = (most.saturating_sub(weight.to_bits()) >> FINE_BITS).min(last);
            let class = &mut classes[class as usize];
            class.length += length;
            class.gain += length * weight;
            class.heaviest = if weight > class.heaviest { weight } else { class.heaviest };
        }
        Self { classes, loss }
    }

    /// Takes ascending lengths, each with a saving to beat. Returns the last that the part may beat.
    pub(super) fn last_open(&self, curve: impl Iterator<Item = (f64, f64)>) -> Option<f64> {
        let (mut rest, mut laid, mut saved) = (&self.classes[..], 0.0, -self.loss);
        let mut last = None;
        for (length, incumbent) in curve {
            while let [class, lighter @ ..] = rest
                && laid + class.length <= length
            {
                (rest, laid, saved) = (lighter, laid + class.length, saved + class.gain);
            }
            let more = |class: &Class| class.gain.min(class.heaviest * (length - laid));
            if saved + rest.first().map_or(0.0, more) > incumbent {
                last = Some(length);
            }
        }
        last
    }

    /// The bound for any length.
    pub(super) fn highest(&self) -> f64 {
        self.classes.iter().map(|class| class.gain).sum::<f64>() - self.loss
    }
}
