//! Nobody builds track for nothing.

use crate::meter::Meter;

/// Drops vertices from both ends of `path` for as long as its cost stays `cost`, but never `kept`.
/// `cost_of` takes `work`, and never falls as a path shrinks.
pub(super) async fn trim(
    path: &mut Vec<u32>,
    kept: Option<u32>,
    cost: f64,
    cost_of: impl Fn(&[u32]) -> f64,
    work: usize,
    meter: &Meter,
) {
    for _ in 0..2 {
        // The fewest vertices that will do are more than `low`, and at most the path's.
        let mut low = path.iter().position(|&vertex| Some(vertex) == kept).unwrap_or(0);
        let mut stride = 1;
        while low + 1 < path.len() {
            let size = path.len().saturating_sub(stride).max(low.midpoint(path.len()));
            if cost_of(&path[..size]) <= cost {
                path.truncate(size);
                stride *= 2;
            } else {
                low = size;
            }
            meter.spend(work).await;
        }
        path.reverse();
    }
}
