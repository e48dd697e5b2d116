//! The dynamic programme's table: by stage and row, the two best ways to get there.
//!
//! A walk may not turn straight back, so a state keeps a second way that ends with another link, as the
//! q-routes of Christofides, Mingozzi and Toth (1981) do. A pass takes time in proportion to
//! arcs × stages.

use crate::meter::Meter;

/// A *key* is a value, above so many bits that name the last arc.
pub(super) const BITS: u32 = 21;
/// Those bits. In place of an arc, it marks where a walk starts.
pub(super) const START: i64 = (1 << BITS) - 1;
/// The values of walks stay below 2 to this power.
pub(super) const RANGE: u32 = 37;
/// The key of no walk. Whatever a walk adds to it, it stays far below all others.
const NO_KEY: i64 = -(1 << 62);
/// The stages are cut into so many blocks, each with a list of the arcs that can be used then.
const BLOCKS: usize = 8;

/// One direction of a link, and the stages at which a walk may arrive by it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    /// Twice the link, plus the side that the arc leaves.
    pub arc: u32,
    pub first: u16,
    pub last: u16,
}

/// An arc between two rows.
#[derive(Clone, Copy)]
pub(super) struct Arc {
    pub window: Window,
    pub tail: u32,
    pub head: u32,
    pub stages: u32,
    /// As a key.
    pub gain: i64,
}

/// A row where a pass starts walks, in every stage of a range.
pub(super) struct Seed {
    pub row: u32,
    pub stages: std::ops::RangeInclusive<usize>,
    pub key: i64,
}

/// An arc as one pass sees it.
struct Move {
    /// How far its source is before the first state of the present stage.
    back: i32,
    target: u32,
    key: i64,
}

/// The second layer has the walks that have been to the row that they must pass, if there is one.
#[derive(Default)]
pub(super) struct Table {
    layers: [Vec<[i64; 2]>; 2],
    width: usize,
}

/// What both passes share.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub width: usize,
    pub last_stage: usize,
    pub through: Option<u32>,
}

impl Layout {
    /// The layer of the walks that meet the question.
    pub(super) fn top(&self) -> usize {
        usize::from(self.through.is_some())
    }
}

/// The value of a key, or `None` if it stands for no walk.
pub(super) fn value(key: i64) -> Option<i64> {
    (key > NO_KEY / 2).then_some(key >> BITS)
}

impl Table {
    #[inline]
    pub(super) fn keys(&self, layer: usize, stage: usize, row: u32) -> [i64; 2] {
        self.layers[layer][stage * self.width + row as usize]
    }

    /// A backward pass counts the stages that are left. Each stage's top layer is shown to `look`
    /// while it is still in the cache.
    pub(super) async fn fill(
        &mut self,
        Layout { width, last_stage: last, through }: Layout,
        arcs: &[Arc],
        seeds: &[Seed],
        is_backward: bool,
        meter: &Meter,
        mut look: impl FnMut(usize, &[[i64; 2]]),
    ) {
        let layers = 1 + usize::from(through.is_some());
        for layer in &mut self.layers[..layers] {
            layer.clear();
            layer.reserve_exact((last + 1) * width);
        }
        self.width = width;
        let [first, second] = &mut self.layers;
        let (block, mut moves) = ((last / BLOCKS + 1).max(8), Vec::with_capacity(arcs.len()));
        for begin in (0..=last).step_by(block) {
            let end = last.min(begin + block - 1);
            list_moves(&mut moves, arcs, [begin, end], is_backward.then_some(last), width);
            for stage in begin..=end {
                let here = stage * width;
                first.resize(here + width, [NO_KEY | START; 2]);
                let seeds = if is_backward || stage == 0 { seeds } else { &[] };
                for seed in seeds.iter().filter(|seed| seed.stages.contains(&stage)) {
                    let best = &mut first[here + seed.row as usize][0];
                    *best = (seed.key | START).max(*best);
                }
                relax(first, here, &moves);
                if let Some(through) = through {
                    second.resize(here + width, [NO_KEY | START; 2]);
                    second[here + through as usize] = first[here + through as usize];
                    relax(second, here, &moves);
                }
                look(stage, &if through.is_some() { &*second } else { &*first }[here..]);
            }
            let cells = (end + 1 - begin) * layers * (moves.len() + width);
            meter.spend(8 + (cells + arcs.len()) / 3).await;
        }
    }
}

/// The better of two keys, unless it ends with the link of this arc or key.
#[inline]
pub(super) fn other_than([best, second]: [i64; 2], arc: i64) -> i64 {
    std::hint::select_unpredictable((best ^ arc) & (START - 1) == 0, second, best)
}

/// The moves into a block of stages. A backward pass counts them down from `mirror`, and takes the
/// arcs that need no stage in the opposite order.
fn list_moves(
    moves: &mut Vec<Move>,
    arcs: &[Arc],
    [begin, end]: [usize; 2],
    mirror: Option<usize>,
    width: usize,
) {
    moves.clear();
    let mut long = 0;
    for arc in arcs {
        let (stages, window) = (arc.stages as usize, arc.window);
        let (source, target, [early, late]) = match mirror {
            None => (arc.tail, arc.head, [begin, end]),
            Some(last) => (arc.head, arc.tail, [last - end + stages, last - begin + stages]),
        };
        if stages <= end && usize::from(window.first) <= late && early <= window.last.into() {
            let back = (stages * width) as i32 - source as i32;
            moves.push(Move { back, target, key: arc.gain | i64::from(window.arc) });
            long += usize::from(stages > 0);
        }
    }
    if mirror.is_some() {
        moves[long..].reverse();
    }
}

/// Extends walks into the stage whose states begin at `here`.
fn relax(table: &mut [[i64; 2]], here: usize, moves: &[Move]) {
    for step in moves {
        // A source before the first stage wraps around, and so is not in the table.
        let Some(&source) = table.get(here.wrapping_sub(step.back as usize)) else { continue };
        let key = (other_than(source, step.key) & !START) + step.key;
        let [best, second] = &mut table[here + step.target as usize];
        (*best, *second) = (key.max(*best), key.min(*best).max(*second));
    }
}
