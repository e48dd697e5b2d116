//! Moves the multipliers towards a higher bound, by a proximal bundle method (Kiwiel, 1990).
//!
//! Each walk that was found gives a plane that estimates the bound. The next multipliers make the least
//! of those planes high, while staying near the best multipliers so far.

use super::costs::{Costs, MOST};
use super::lagrangian::{Multipliers, Plane};
use super::limits::{FEWEST_CUTS, MOST_SLOPES};
use crate::meter::Meter;

const FIRST_STEP: f64 = 0.1;
/// The step size grows after a step that gave this share of the rise that was expected, and decays
/// while steps fail.
const GOOD_RISE: f64 = 0.3;
const GROWTH: f64 = 1.5;
const DECAY: f64 = 0.8;
const MOST_CUTS: usize = 60;

/// What passes from one visit of a region to the next. The last multiplier is the budget's.
#[derive(Clone)]
pub(super) struct Ascent {
    centre: Vec<f32>,
    /// How far a step may go.
    step_size: f64,
    /// Whether only the sign of the bound matters. The multipliers then keep their sum.
    is_homogeneous: bool,
}

impl Ascent {
    pub(super) fn new(costs: &Costs, is_homogeneous: bool) -> Self {
        let mut centre = Vec::from_iter(costs.present.iter().map(|&cost| cost as f32).chain([0.0]));
        if is_homogeneous {
            normalize(&mut centre);
        }
        Self { centre, step_size: FIRST_STEP, is_homogeneous }
    }

    /// The same for a part of the region, whose best multipliers may be farther off.
    pub(super) fn restarted(&self) -> Self {
        Self { step_size: self.step_size.max(FIRST_STEP / 3.0), ..self.clone() }
    }

    /// Shortens the steps, once longer ones have given all that they can.
    pub(super) fn refine(&mut self) {
        self.step_size /= 4.0;
    }

    pub(super) fn has_converged(&self) -> bool {
        self.step_size < 1e-5
    }

    pub(super) fn bytes(&self) -> usize {
        4 * self.centre.len()
    }

    /// The best so far.
    pub(super) fn multipliers(&self, costs: &Costs) -> Multipliers {
        whole(&self.centre, costs)
    }
}

fn whole(point: &[f32], costs: &Costs) -> Multipliers {
    // A client's shells take what it has left of its ceiling.
    let mut left = 0;
    let clients = point.iter().zip(&costs.ceilings).map(|(&x, &ceiling)| {
        left = if ceiling > 0 { ceiling } else { left };
        let taken = (x as u32).min(left);
        left -= taken;
        taken
    });
    Multipliers {
        clients: clients.collect(),
        penalty: (point[point.len() - 1] as i64).min(1 << 48),
    }
}

fn normalize(point: &mut [f32]) {
    let sum: f32 = point[..point.len() - 1].iter().sum();
    point.iter_mut().for_each(|x| *x *= MOST as f32 / sum.max(1.0));
}

/// The sum of a term for each index, in eight lanes so that it compiles to vector instructions.
#[inline]
fn dot(a: &[f32], b: &[f32]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a * b);
    sums.into_iter().chain(rest).map(f64::from).sum()
}

/// Lowers the steps in proportion to their scales, though none below its floor, until their sum fits
/// the room. Returns whether it did not fit.
#[inline]
fn project(steps: &mut [f32], floors: &[f32], scales: &[f32], room: f32) -> bool {
    let mut excess = steps.iter().sum::<f32>() - room;
    let is_over = excess > 0.0;
    for _ in 0..steps.len() {
        if excess <= 0.0 {
            break;
        }
        let movable =
            steps.iter().zip(floors).zip(scales).filter(|((step, floor), _)| step > floor);
        let rate = excess / movable.map(|(_, scale)| scale).sum::<f32>().max(f32::MIN_POSITIVE);
        excess = 0.0;
        for ((step, &floor), scale) in steps.iter_mut().zip(floors).zip(scales) {
            let wanted = if *step > floor { *step - rate * scale } else { floor };
            *step = if wanted > floor { wanted } else { floor };
            excess += *step - wanted;
        }
    }
    is_over
}

/// A plane, by how far it is above the bound at the centre.
struct Cut {
    error: f64,
    slopes: Vec<f32>,
    /// Its share in the aggregate.
    weight: f64,
    idle: u32,
}

/// The ascent during one visit.
pub(super) struct Bundle {
    /// The bound at the centre.
    value: f64,
    cuts: Vec<Cut>,
    /// From the centre to the multipliers that are tried next, and the rise that is expected there.
    step: Vec<f32>,
    expected: f64,
    failures: u32,
}

impl Bundle {
    pub(super) fn new(ascent: &Ascent) -> Self {
        let step = vec![0.0; ascent.centre.len()];
        Self { value: f64::MIN, cuts: Vec::new(), step, expected: 0.0, failures: 0 }
    }

    pub(super) fn is_beaten_by(&self, bound: i64) -> bool {
        bound as f64 > self.value
    }

    fn point(&self, ascent: &Ascent) -> Vec<f32> {
        ascent.centre.iter().zip(&self.step).map(|(x, step)| (x + step).max(0.0)).collect()
    }

    pub(super) fn multipliers(&self, ascent: &Ascent, costs: &Costs) -> Multipliers {
        whole(&self.point(ascent), costs)
    }

    /// Takes the planes at the multipliers that were tried, and chooses the next with about so much work.
    pub(super) fn update(
        &mut self,
        ascent: &mut Ascent,
        costs: &Costs,
        planes: Vec<Plane>,
        work: u64,
        meter: &Meter,
    ) {
        let Some(value) = planes.first().map(|plane| plane.value) else { return };
        let rise = value - self.value;
        if rise > 0.0 {
            for cut in &mut self.cuts {
                cut.error = (cut.error + dot(&cut.slopes, &self.step) - rise).abs();
            }
            if rise > GOOD_RISE * self.expected && self.value > f64::MIN {
                ascent.step_size = (ascent.step_size * GROWTH).min(100.0);
            }
            (ascent.centre, self.value, self.failures) = (self.point(ascent), value, 0);
            self.step.fill(0.0);
        } else {
            self.failures += 1;
            if self.failures >= 2 {
                ascent.step_size *= DECAY;
            }
        }
        let most = (MOST_SLOPES / self.step.len()).clamp(FEWEST_CUTS, MOST_CUTS);
        while self.cuts.len() + planes.len() > most {
            self.shrink();
        }
        for Plane { value, slopes } in planes {
            // The Lagrangian is not quite concave, so a plane may pass below the centre.
            let error = (value - dot(&slopes, &self.step) - self.value).abs();
            let weight = if self.cuts.is_empty() { 1.0 } else { 0.0 };
            self.cuts.push(Cut { error, slopes, weight, idle: 0 });
        }
        let per_cut = self.step.len() / if costs.stride > 1 { 2 } else { 6 };
        let sweep = (self.cuts.len() * (per_cut + 8)) as u64;
        let sweeps = (work / 3 / sweep).clamp(2, 30);
        self.solve(ascent, costs, sweeps);
        meter.count(((sweeps + 1) * sweep) as usize);
    }

    /// Drops the cut that has long been idle, or merges the two lightest.
    fn shrink(&mut self) {
        self.cuts.sort_by(|a, b| a.idle.cmp(&b.idle).then(b.weight.total_cmp(&a.weight)));
        let (Some(gone), Some(kept)) = (self.cuts.pop(), self.cuts.last_mut()) else { return };
        if gone.weight > 0.0 {
            kept.weight += gone.weight;
            let share = gone.weight / kept.weight;
            kept.error += share * (gone.error - kept.error);
            kept.slopes
                .iter_mut()
                .zip(gone.slopes)
                .for_each(|(x, y)| *x += share as f32 * (y - *x));
        }
    }

    /// Solves the dual of the proximal problem roughly, by moving weight to or from one cut at a time.
    fn solve(&mut self, ascent: &Ascent, costs: &Costs, sweeps: u64) {
        let (centre, count) = (&ascent.centre, costs.ceilings.len());
        let mean = centre[..count].iter().sum::<f32>() / count as f32;
        let mut scales = Vec::from_iter(costs.spreads.iter().zip(centre).map(|(&spread, &x)| {
            ascent.step_size as f32
                * if ascent.is_homogeneous { x + 0.3 * mean } else { (spread as f32 + x) / 2.0 }
        }));
        let total = scales.iter().sum::<f32>();
        scales.push(total);
        let floors = Vec::from_iter(centre.iter().map(|x| -x));
        let ceilings = costs.ceilings.iter().map(|&ceiling| ceiling as f32).chain([f32::MAX]);
        let mut ceilings = Vec::from_iter(ceilings.zip(centre).map(|(ceiling, x)| ceiling - x));
        // A client and its shells have one ceiling between them.
        let mut rooms = Vec::new();
        if costs.stride > 1 {
            rooms.extend(ceilings.chunks_exact(costs.stride).map(|all| all.iter().sum::<f32>()));
            ceilings.fill(f32::MAX);
        }
        if ascent.is_homogeneous {
            // Slopes along which the sum of the multipliers stays as it is.
            for cut in &mut self.cuts {
                let shift = dot(&cut.slopes[..count], &scales[..count]) as f32 / total;
                cut.slopes[..count].iter_mut().for_each(|slope| *slope -= shift);
            }
        }

        let (mut slopes, mut error) = (vec![0.0f32; count + 1], 0.0);
        for cut in &self.cuts {
            slopes.iter_mut().zip(&cut.slopes).for_each(|(x, y)| *x += cut.weight as f32 * y);
            error += cut.weight * cut.error;
        }
        // The scales of the multipliers that are not held at a limit.
        let (mut free, mut difference, mut scaled) =
            (scales.clone(), slopes.clone(), slopes.clone());
        let follow = |step: &mut [f32], free: &mut [f32], slopes: &[f32]| {
            let limits = floors.iter().zip(&ceilings).zip(scales.iter().zip(slopes));
            for ((step, free), ((&floor, &ceiling), (&scale, &slope))) in
                step.iter_mut().zip(&mut *free).zip(limits)
            {
                let wanted = scale * slope;
                let held = if wanted < floor { floor } else { wanted };
                *step = if held > ceiling { ceiling } else { held };
                *free = if *step == wanted { scale } else { 0.3 * scale };
            }
            for (first, &room) in (0..).step_by(costs.stride).zip(&rooms) {
                let at = first..first + costs.stride;
                if project(&mut step[at.clone()], &floors[at.clone()], &scales[at.clone()], room) {
                    free[at].iter_mut().for_each(|free| *free *= 0.7);
                }
            }
            dot(step, slopes)
        };
        let mut rise = follow(&mut self.step, &mut free, &slopes);
        for _ in 0..sweeps {
            for at in (0..self.cuts.len()).rev() {
                let cut = &self.cuts[at];
                let below = error + rise - cut.error - dot(&cut.slopes, &self.step);
                if (below <= 0.0 && cut.weight == 0.0) || cut.weight > 0.9999 {
                    continue;
                }
                for (((d, s), (x, y)), free) in difference
                    .iter_mut()
                    .zip(&mut scaled)
                    .zip(cut.slopes.iter().zip(&slopes))
                    .zip(&free)
                {
                    *d = x - y;
                    *s = *d * free;
                }
                let least = -cut.weight / (1.0 - cut.weight);
                let share = (below / (dot(&difference, &scaled) + 1e-9)).clamp(least, 1.0);
                slopes.iter_mut().zip(&difference).for_each(|(x, d)| *x += share as f32 * d);
                error += share * (cut.error - error);
                self.cuts.iter_mut().for_each(|cut| cut.weight *= 1.0 - share);
                self.cuts[at].weight =
                    if share == least { 0.0 } else { (self.cuts[at].weight + share).max(0.0) };
                rise = follow(&mut self.step, &mut free, &slopes);
            }
        }
        self.cuts
            .iter_mut()
            .for_each(|cut| cut.idle = if cut.weight > 0.0 { 0 } else { cut.idle + 1 });
        self.expected = error + rise;
    }
}
