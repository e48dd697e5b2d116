//! When a search ends.
//!
//! A search is one fixed sequence of *epochs*, whatever the effort. More effort only adds epochs, so
//! it cannot find less.

use crate::meter::Meter;

/// The work of the first epoch is this power of a half of the default work. Each of the next
/// doubles the sum, up to the default. Then each adds the default.
const HALVINGS: u32 = 7;

#[derive(Clone, Copy)]
pub(super) struct Stop {
    /// It may be infinite.
    pub effort: f64,
    /// The share of the time limit at which to stop.
    pub time: f64,
}

impl Stop {
    /// The first epoch is always among them.
    pub(super) fn epochs(self) -> impl Iterator<Item = Epoch> {
        (0..u32::MAX).map(Epoch).take_while(move |epoch| epoch.0 == 0 || epoch.end() <= self.effort)
    }

    /// Whether time is up, or the caller has asked to finish early.
    #[inline]
    pub(super) fn is_due(self, meter: &Meter) -> bool {
        meter.time_used() >= self.time
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Epoch(pub u32);

impl Epoch {
    /// The effort that is spent by its end.
    pub(super) fn end(self) -> f64 {
        match self.0.checked_sub(HALVINGS) {
            Some(beyond) => f64::from(beyond + 1),
            None => 1.0 / f64::from(1u32 << (HALVINGS - self.0)),
        }
    }

    pub(super) fn effort(self) -> f64 {
        self.end() - self.0.checked_sub(1).map_or(0.0, |before| Self(before).end())
    }

    /// Whether a proof is tried after it: once early, and then whenever the effort has doubled.
    pub(super) fn ends_with_proof(self) -> bool {
        self.0 == HALVINGS - 4 || (self.0 >= HALVINGS && (self.0 - HALVINGS + 1).is_power_of_two())
    }
}
