//! Or-opt (Or, 1976): moves a stretch, either way round, to beside a neighbour of its end. It takes
//! constant time.

use super::Neighbourhood;
use crate::network::Direction::Forward;
use crate::plan::search::line::Change;
use crate::plan::search::random::Draw;

pub(super) fn propose(around: &mut Neighbourhood, change: &mut Change) -> Option<()> {
    let (line, last, near) = (around.line, around.line.last(), around.focus);
    let other = line.index(around.neighbour(line.vertices[near], Forward)?)?;
    let more = around.rng.span(last) - 1;
    let far = if around.rng.bool() { (near + more).min(last) } else { near.saturating_sub(more) };
    let (low, high) = (near.min(far), near.max(far));
    // The stretch goes in before the index `gap`.
    let (gap, from, to) =
        if around.rng.bool() { (other + 1, near, far) } else { (other, far, near) };
    let keep = |change: &mut Change, start: usize, end: usize| {
        if start < end {
            change.keep(start, end - 1);
        }
    };
    if gap < low {
        keep(change, 0, gap);
        change.keep(from, to);
        keep(change, gap, low);
        keep(change, high + 1, last + 1);
    } else if gap > high + 1 {
        keep(change, 0, low);
        keep(change, high + 1, gap);
        change.keep(from, to);
        keep(change, gap, last + 1);
    } else {
        return None;
    }
    Some(())
}
