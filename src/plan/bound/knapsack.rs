//! Relaxations that need no walk: for lines of one vertex, and for networks that are too large.

use super::reduced::Reduced;
use super::walks::Earnings;

/// The most that so many lines of one node earn. This is the classical relaxation of the p-median.
pub(super) fn best_nodes(nodes: &mut [u32], prizes: &[i64], lines: usize) -> (i64, Earnings) {
    if lines < nodes.len() {
        nodes.select_nth_unstable_by_key(lines, |&node| (-prizes[node as usize], node));
    }
    let chosen = nodes.iter().take(lines);
    let shares = chosen.clone().map(|&node| (node, 1.0)).collect();
    (chosen.map(|&node| prizes[node as usize]).sum(), Earnings { shares, excess: 0.0 })
}

/// The most that a line earns if its links need not join up. Every node takes half of each of its best
/// two links.
pub(super) fn best_links(
    reduced: &Reduced,
    termini: [&[u32]; 2],
    prizes: &[i64],
    penalty: i64,
) -> (i64, Earnings) {
    let mut best = vec![[(0, 0); 2]; reduced.nodes];
    for (index, link) in (0..).zip(&reduced.links) {
        let choice = (reduced.gain(index, link.least(), prizes, penalty), index);
        for end in link.ends.into_iter().filter(|_| choice.0 > 0) {
            let [first, second] = &mut best[end as usize];
            (*first, *second) = (choice.max(*first), choice.min(*first).max(*second));
        }
    }
    let (mut fourfold, mut earnings) = (0i64, Earnings { shares: Vec::new(), excess: -1.0 });
    for &(gain, link) in best.iter().flatten().filter(|choice| choice.0 > 0) {
        earnings.add(reduced, link, reduced.links[link as usize].least(), 0.5);
        fourfold = fourfold.saturating_add(gain);
    }
    for nodes in termini {
        if let Some(&end) = nodes.iter().max_by_key(|&&node| prizes[node as usize]) {
            earnings.shares.push((end, 0.5));
            fourfold = fourfold.saturating_add(2 * prizes[end as usize]);
        }
    }
    (fourfold / 4 + penalty, earnings)
}
