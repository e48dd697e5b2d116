//! A (max, +) convolution, by branch and bound.
//!
//! No method is known to take much less than quadratic time for all sequences (Cygan, Mucha, Węgrzycki
//! and Włodarczyk, 2019). But two concave ones take a single merge, so the concave hulls of two ranges
//! bound all their pairs at once. Ranges are halved until that bound improves nothing. Periodic ranges
//! tie too often for that, and have a short cut of their own.

use std::ops::Range;

use crate::meter::Meter;

/// With a range as short as this, trying every pair is quicker.
const SHORT: usize = 48;
const MOST_PERIOD: usize = 256;

/// Lowers each `costs[a + b]` to `base − savings[0][a] − savings[1][b]`, or to within `tolerance` of it.
pub(super) struct Convolution<'a, F> {
    pub base: f64,
    pub savings: [&'a [f64]; 2],
    pub costs: &'a mut [f64],
    pub tolerance: f64,
    /// Is told the `a` and `b` that have lowered a cost.
    pub on_better: F,
}

impl<F: FnMut(usize, usize)> Convolution<'_, F> {
    pub(super) async fn run(mut self, meter: &Meter) {
        let (mut next, mut pending) =
            (Some(self.savings.map(|savings| 0..savings.len())), Vec::new());
        let mut hulls = [Vec::new(), Vec::new()];
        while let Some([a, b]) = next.take().or_else(|| pending.pop()) {
            if a.len().min(b.len()) <= SHORT {
                self.try_all(a.clone(), b.clone());
                meter.spend(a.len() * b.len() / 16).await;
                continue;
            }
            meter.spend(a.len() + b.len()).await;
            concave_hull(self.savings[0], a.clone(), &mut hulls[0]);
            concave_hull(self.savings[1], b.clone(), &mut hulls[1]);
            let Some(open) = self.merge(&hulls) else { continue };
            let within = |own: &Range<usize>, other: &Range<usize>| {
                let start = own.start.max((open.start + 1).saturating_sub(other.end));
                start..own.end.min(open.end - other.start)
            };
            let ranges = [within(&a, &b), within(&b, &a)];
            if let Some(strips) = self.periodic_strips(&ranges) {
                for [a, b] in strips {
                    meter.spend(a.len() * b.len() / 16).await;
                    self.try_all(a, b);
                }
                continue;
            }
            let longer = usize::from(ranges[1].len() > ranges[0].len());
            let middle = ranges[longer].start.midpoint(ranges[longer].end);
            let mut halves = [ranges.clone(), ranges];
            (halves[0][longer].end, halves[1][longer].start) = (middle, middle);
            pending.extend(halves);
        }
    }

    #[inline]
    fn offer(&mut self, a: usize, b: usize) {
        let cost = self.base - self.savings[0][a] - self.savings[1][b];
        if cost < self.costs[a + b] {
            self.costs[a + b] = cost;
            (self.on_better)(a, b);
        }
    }

    fn try_all(&mut self, a: Range<usize>, b: Range<usize>) {
        for a in a.start..a.end.min(self.costs.len().saturating_sub(b.start)) {
            let (rest, b) =
                (self.base - self.savings[0][a], b.start..b.end.min(self.costs.len() - a));
            // Few rows improve anything, and this test has no branch, so it is vectorised.
            let pairs = self.savings[1][b.clone()].iter().zip(&self.costs[a + b.start..]);
            if pairs.fold(false, |any, (saving, &cost)| any | (rest - saving < cost)) {
                b.for_each(|b| self.offer(a, b));
            }
        }
    }

    /// If both ranges rise by the same pattern again and again, a period can be moved from the one that
    /// rises less to the other, at no loss. That ends in the first's first period, or the other's last.
    fn periodic_strips(&self, ranges: &[Range<usize>; 2]) -> Option<[[Range<usize>; 2]; 2]> {
        let values = [0, 1].map(|side| &self.savings[side][ranges[side].clone()]);
        let shorter = values[usize::from(values[1].len() < values[0].len())];
        let period = period_of_rises(shorter, self.tolerance / 2.0)?;
        let [(least, most), (other_least, other_most)] = values.map(|values| {
            let rises = values.iter().zip(&values[period..]).map(|(from, to)| to - from);
            rises
                .fold((f64::MAX, f64::MIN), |(least, most), rise| (rise.min(least), rise.max(most)))
        });
        let moves = (shorter.len() / period) as f64;
        let losses = [other_most - least, most - other_least];
        let gainer = losses.iter().position(|loss| loss * moves <= self.tolerance)?;
        let mut strips = [ranges.clone(), ranges.clone()];
        strips[0][gainer].start = ranges[gainer].end - period;
        strips[1][1 - gainer].end = ranges[1 - gainer].start + period;
        Some(strips)
    }

    /// Takes the steeper edge of the two hulls again and again, and offers each pair on the way.
    /// Returns the range of the sums at which the hulls promise more than has been found.
    fn merge(&mut self, hulls: &[Vec<usize>; 2]) -> Option<Range<usize>> {
        let savings = self.savings;
        let mut rest = [&hulls[0][..], &hulls[1]];
        let slope = |side: usize, hull: &[usize]| match *hull {
            [from, to, ..] => (savings[side][to] - savings[side][from]) / (to - from) as f64,
            _ => f64::NEG_INFINITY,
        };
        let mut open = None::<Range<usize>>;
        loop {
            let slopes = [0, 1].map(|side| slope(side, rest[side]));
            let (side, mut at) = (usize::from(slopes[1] > slopes[0]), rest.map(|hull| hull[0]));
            let (from, to) = (at[side], rest[side].get(1).copied());
            let corner = self.base - savings[0][at[0]] - savings[1][at[1]];
            for step in 0..to.map_or(1, |to| to - from) {
                at[side] = from + step;
                let sum = at[0] + at[1];
                if sum >= self.costs.len() {
                    return open;
                }
                self.offer(at[0], at[1]);
                if step > 0
                    && corner - slopes[side] * (step as f64) < self.costs[sum] - self.tolerance
                {
                    open.get_or_insert(sum..sum).end = sum + 1;
                }
            }
            if to.is_none() {
                return open;
            }
            rest[side] = &rest[side][1..];
        }
    }
}

/// The shortest period of the differences of some values, if they have it four times over (Knuth,
/// Morris and Pratt's failure function).
fn period_of_rises(values: &[f64], tolerance: f64) -> Option<usize> {
    let count = values.len().checked_sub(1)?.min(4 * MOST_PERIOD);
    let rise = |at: usize| values[at + 1] - values[at];
    let is_same = |a: usize, b: usize| (rise(a) - rise(b)).abs() <= tolerance;
    let (mut borders, mut border) = (vec![0; count], 0);
    for at in 1..count {
        while border > 0 && !is_same(at, border) {
            border = borders[border - 1];
        }
        border += usize::from(is_same(at, border));
        borders[at] = border;
    }
    Some(count - border).filter(|&period| period > 0 && 4 * period <= count)
}

/// The corners of the least concave function above some values (Andrew's monotone chain).
fn concave_hull(values: &[f64], range: Range<usize>, hull: &mut Vec<usize>) {
    hull.clear();
    for next in range {
        while let [.., before, last] = hull[..]
            && (values[last] - values[before]) * (next - last) as f64
                <= (values[next] - values[last]) * (last - before) as f64
        {
            hull.pop();
        }
        hull.push(next);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_sum_gets_its_best_pair() {
        for mut rng in (0..300).map(fastrand::Rng::with_seed) {
            let savings = [(); 2].map(|()| {
                let (kind, mut sum) = (rng.u8(..8), 0.0);
                Vec::from_iter((0..rng.u32(1..500)).map(|index| {
                    let steps = [
                        1,
                        rng.u32(..9),
                        index,
                        500 - index,
                        index % 7,
                        index % 7 * 2,
                        6 - index % 7,
                        index % 7 + index / 300,
                    ];
                    sum += f64::from(steps[usize::from(kind)]);
                    sum
                }))
            });
            let [first, second] = [&savings[0][..], &savings[1]];
            let mut costs = vec![0.0; rng.usize(1..first.len() + second.len())];
            let (mut expected, mut told) = (costs.clone(), costs.clone());
            for (a, b) in (0..first.len()).flat_map(|a| (0..second.len()).map(move |b| (a, b))) {
                if let Some(cost) = expected.get_mut(a + b) {
                    *cost = f64::min(*cost, -first[a] - second[b]);
                }
            }
            let on_better = |a: usize, b: usize| told[a + b] = -first[a] - second[b];
            let (savings, meter) = ([first, second], Meter::new(u64::MAX));
            let work =
                Convolution { base: 0.0, savings, costs: &mut costs, tolerance: 0.99, on_better };
            crate::meter::finish(work.run(&meter), || false);
            assert!(costs == expected && told == expected);
        }
    }
}
