//! The walk that earns most within the budget.
//!
//! A walk earns half the prize of each of its ends and, for each link, the link's prize less half of
//! those of its nodes. It also earns a penalty for the budget that it leaves unused. Values here are
//! doubled, so that they stay whole.

use std::hint::select_unpredictable;

use super::reduced::{BUDGET, Reduced};
use super::stages::Stages;
use super::table::{Arc, BITS, Layout, RANGE, START, Seed, Table, Window, other_than, value};
use crate::meter::Meter;
use crate::network::NONE;

/// In place of the arc that a walk came by. It matches no key.
pub(super) const NO_ARC: u32 = START as u32 - 2;

/// A walk, or a mix of links, as the share of each place's prize that it earns.
#[derive(Default)]
pub(super) struct Earnings {
    pub shares: Vec<(u32, f32)>,
    /// The share of the budget by which it is too long.
    pub excess: f64,
}

impl Earnings {
    /// Adds so much of a link, which costs this.
    pub(super) fn add(&mut self, reduced: &Reduced, link: u32, cost: u64, share: f32) {
        self.shares.push((reduced.nodes as u32 + link, share));
        self.shares.extend(reduced.links[link as usize].ends.map(|end| (end, -share / 2.0)));
        self.excess += f64::from(share) * cost as f64 / BUDGET as f64;
    }
}

/// The walks of one region. Each cluster that they can visit has a row in the tables.
pub(super) struct Walks<'a> {
    reduced: &'a Reduced,
    stages: &'a Stages,
    layout: Layout,
    arcs: Vec<Arc>,
    /// The row of each node, or [`NONE`].
    rows: Vec<u32>,
    /// The nodes where a walk may start, and those where it may end with the most that it may cost.
    starts: &'a [u32],
    ends: Vec<(u32, u64)>,
    /// The same for the forward and the backward pass.
    seeds: [Vec<Seed>; 2],
    /// By row, the inner links that are worth their cost, and what they earn. Every visit earns that.
    inner: Vec<(u32, u32)>,
    bonuses: Vec<i64>,
    /// Values in the tables are rounded up to multiples of 2 to this power.
    shift: u32,
    tables: &'a mut [Table; 2],
}

impl<'a> Walks<'a> {
    pub(super) fn new(
        (reduced, stages): (&'a Reduced, &'a Stages),
        windows: &[Window],
        (starts, ends): (&'a [u32], &[(u32, u64)]),
        through: Option<u32>,
        tables: &'a mut [Table; 2],
    ) -> Self {
        let (mut rows, mut width) = (vec![NONE; reduced.nodes], 0);
        let mut row = |node: u32| {
            let row = &mut rows[stages.cluster[node as usize] as usize];
            if *row == NONE {
                (*row, width) = (width as u32, width + 1);
            }
            *row
        };
        let arcs = Vec::from_iter(windows.iter().map(|&window| {
            let ([tail, head], cost) = reduced.arc(window.arc);
            Arc {
                window,
                tail: row(tail),
                head: row(head),
                stages: (cost / stages.size) as u32,
                gain: 0,
            }
        }));
        let latest = |end: &(u32, u64)| (end.1 / stages.size) as usize;
        let last_stage = ends.iter().map(latest).max().unwrap_or(0);
        let mut seed = |node, stages| Seed { row: row(node), stages, key: 0 };
        let seeds = [
            starts.iter().map(|&start| seed(start, 0..=0)).collect(),
            ends.iter().map(|end| seed(end.0, last_stage - latest(end)..=last_stage)).collect(),
        ];
        let through = through.map(row);
        Self {
            reduced,
            stages,
            layout: Layout { width, last_stage, through },
            arcs,
            rows: stages.cluster.iter().map(|&cluster| rows[cluster as usize]).collect(),
            starts,
            ends: ends.to_vec(),
            seeds,
            inner: Vec::new(),
            bonuses: vec![0; width],
            shift: 0,
            tables,
        }
    }

    /// The places whose prizes matter.
    pub(super) fn places(&self) -> Vec<u32> {
        let inner = self.stages.inner.iter().copied().filter(|&link| self.row_of(link) != NONE);
        let links = self.arcs.iter().map(|arc| arc.window.arc / 2).chain(inner);
        let nodes = (0..self.reduced.nodes as u32).filter(|&node| self.rows[node as usize] != NONE);
        let mut places =
            Vec::from_iter(nodes.chain(links.map(|link| self.reduced.nodes as u32 + link)));
        places.sort_unstable();
        places.dedup();
        places
    }

    /// The row of an inner link.
    fn row_of(&self, link: u32) -> u32 {
        self.rows[self.reduced.links[link as usize].ends[0] as usize]
    }

    /// `penalty` is what the whole budget is worth.
    pub(super) fn set_prizes(&mut self, prizes: &[i64], penalty: i64) {
        let reduced = self.reduced;
        self.bonuses.fill(0);
        self.inner.clear();
        for &link in &self.stages.inner {
            let gain = reduced.gain(link, reduced.links[link as usize].least(), prizes, penalty);
            let row = self.row_of(link);
            if row != NONE && gain > 0 {
                self.bonuses[row as usize] =
                    self.bonuses[row as usize].saturating_add(gain).min(1 << 60);
                self.inner.push((row, link));
            }
        }
        self.inner.sort_unstable();
        let (mut long, mut short) = (0, 0);
        for arc in &mut self.arcs {
            let gain =
                reduced.gain(arc.window.arc / 2, reduced.arc(arc.window.arc).1, prizes, penalty);
            arc.gain = gain + self.bonuses[arc.head as usize];
            let size = i128::from(arc.gain.abs());
            if arc.stages == 0 { short += size } else { long = long.max(size) }
        }
        for (seed, &start) in self.seeds[0].iter_mut().zip(self.starts) {
            seed.key = prizes[start as usize] + self.bonuses[seed.row as usize];
        }
        for (seed, &(end, budget)) in self.seeds[1].iter_mut().zip(&self.ends) {
            seed.key = prizes[end as usize] + 2 * (worth(penalty, budget) + penalty.signum());
        }
        let seeds = self.seeds.iter().flatten().map(|seed| i128::from(seed.key)).max().unwrap_or(0);
        let most = 2 * seeds + (long + 2 * short) * (self.layout.last_stage as i128 + 1);
        let shift = (128 - most.leading_zeros()).saturating_sub(RANGE);
        let gains = self.arcs.iter_mut().map(|arc| &mut arc.gain);
        for value in gains.chain(self.seeds.iter_mut().flatten().map(|seed| &mut seed.key)) {
            *value = -(-*value >> shift.min(63)) << BITS;
        }
        self.shift = shift;
    }

    /// Runs the forward pass. Returns for each end the most that a walk to it earns, and at which stage.
    pub(super) async fn solve(&mut self, meter: &Meter) -> Vec<Option<(i64, usize)>> {
        let (layout, forward) = (self.layout, &mut self.tables[0]);
        let mut best = vec![(i64::MIN, 0); self.ends.len()];
        let ends = Vec::from_iter(
            self.seeds[1]
                .iter()
                .map(|seed| (seed.row, (layout.last_stage - seed.stages.start()) as u32)),
        );
        let look = |stage: usize, keys: &[[i64; 2]]| {
            for (best, &(row, latest)) in best.iter_mut().zip(&ends) {
                let key = keys[row as usize][0];
                *best = select_unpredictable(
                    (key > best.0) & (stage as u32 <= latest),
                    (key, stage),
                    *best,
                );
            }
        };
        forward.fill(layout, &self.arcs, &self.seeds[0], false, meter, look).await;
        meter.spend(best.len() * (layout.last_stage + 1) / 6).await;
        let found = best.into_iter().zip(&self.seeds[1]);
        found.map(|((key, stage), seed)| Some((self.joined(key, seed.key)?, stage))).collect()
    }

    /// The best walk to an end at a stage. It only steers the multipliers, and proves nothing.
    pub(super) fn trace(&self, end: usize, mut stage: usize) -> Earnings {
        let (reduced, forward, (node, budget)) = (self.reduced, &self.tables[0], self.ends[end]);
        let mut walk =
            Earnings { shares: vec![(node, 0.5)], excess: -(budget as f64) / BUDGET as f64 };
        let (mut row, mut layer, mut key) =
            (self.rows[node as usize], self.layout.top(), NO_ARC.into());
        for _ in 0..4 * (self.layout.width + self.layout.last_stage) {
            let inner = &self.inner[self.inner.partition_point(|inner| inner.0 < row)..];
            for &(_, link) in inner.iter().take_while(|inner| inner.0 == row) {
                walk.add(reduced, link, reduced.links[link as usize].least(), 1.0);
            }
            key = other_than(forward.keys(layer, stage, row), key);
            if self.layout.through == Some(row) && forward.keys(0, stage, row).contains(&key) {
                layer = 0;
            }
            if key & START == START {
                break;
            }
            let ([tail, _], cost) = reduced.arc((key & START) as u32);
            walk.add(reduced, (key & START) as u32 / 2, cost, 1.0);
            (row, stage) = (self.rows[tail as usize], stage - (cost / self.stages.size) as usize);
        }
        let starts = self.seeds[0].iter().zip(self.starts).filter(|(seed, _)| seed.row == row);
        walk.shares.extend(starts.max_by_key(|(seed, _)| seed.key).map(|(_, &start)| (start, 0.5)));
        walk
    }

    /// After the forward pass: runs the backward one, which the next two methods need too, and narrows
    /// the windows to the walks that earn more than `floor`.
    pub(super) async fn narrow(&mut self, floor: i64, meter: &Meter) -> Vec<Window> {
        let (layout, top) = (self.layout, self.layout.top());
        self.tables[1].fill(layout, &self.arcs, &self.seeds[1], true, meter, |_, _| ()).await;
        let ([forward, backward], mut kept) = (&*self.tables, Vec::new());
        for &Arc { window, tail, head, stages, gain } in &self.arcs {
            let mut work = 1;
            let is_useful = |&stage: &usize| {
                work += 1 + top;
                (0..=top).any(|layer| {
                    let before = forward.keys(layer, stage - stages as usize, tail);
                    let after = backward.keys(top - layer, layout.last_stage - stage, head);
                    let [before, after] =
                        [before, after].map(|keys| other_than(keys, window.arc.into()));
                    self.joined(before + gain, after).is_some_and(|earned| earned > floor)
                })
            };
            let first = usize::from(window.first).max(stages as usize);
            let mut useful = (first..=layout.last_stage.min(window.last.into())).filter(is_useful);
            if let Some(first) = useful.next() {
                let last = useful.next_back().unwrap_or(first);
                kept.push(Window { arc: window.arc, first: first as u16, last: last as u16 });
            }
            meter.spend(work).await;
        }
        kept.shrink_to_fit();
        kept
    }

    /// For each start, the most that a walk from it earns.
    pub(super) fn by_start(&self) -> impl Iterator<Item = Option<i64>> {
        let keys = |row| self.tables[1].keys(self.layout.top(), self.layout.last_stage, row);
        self.seeds[0].iter().map(move |seed| self.joined(seed.key, keys(seed.row)[0]))
    }

    /// The most that a walk can still earn from a node that it came to by this arc, beyond the node's
    /// `prize`.
    pub(super) fn onward(
        &self,
        node: u32,
        prize: i64,
        stage: usize,
        by: u32,
        is_through: bool,
    ) -> Option<i64> {
        let row = Some(self.rows[node as usize]).filter(|&row| row != NONE)?;
        let (layer, left) = (
            if is_through { 0 } else { self.layout.top() },
            self.layout.last_stage.checked_sub(stage)?,
        );
        let rest =
            self.unshifted(value(other_than(self.tables[1].keys(layer, left, row), by.into()))?);
        Some(rest.saturating_add(self.bonuses[row as usize] - prize) >> 1)
    }

    fn unshifted(&self, value: i64) -> i64 {
        (i128::from(value) << self.shift).clamp(i64::MIN.into(), i64::MAX.into()) as i64
    }

    /// What two parts of a walk earn. A line's earnings are whole, so the half is rounded down.
    fn joined(&self, before: i64, after: i64) -> Option<i64> {
        Some(self.unshifted(value(before)? + value(after)?) >> 1)
    }
}

/// What a cost is worth, rounded down, if the whole budget is worth `penalty`.
pub(super) fn worth(penalty: i64, cost: u64) -> i64 {
    (penalty as u128 * u128::from(cost) / u128::from(BUDGET)) as i64
}
