//! The best single vertex, where a line may not stand on the centre.

use crate::Tree;
use crate::meter::Meter;
use crate::plan::demand::Demand;
use crate::plan::tree_rules::TreeRules;

/// The position of the site that keeps the farthest vertex nearest.
///
/// The site serves the k vertices that are farthest from an existing one, for some k, and leaves the
/// rest to those. What the first group costs rises with k, and what the second does falls, so k is found
/// by bisection. With no existing vertices there is nothing to bisect.
pub(super) async fn best(tree: &Tree, demand: &Demand, rules: &TreeRules, meter: &Meter) -> usize {
    let existing = |at: u32| demand.to_existing[at as usize];
    let positions = 0..tree.vertex_count() as u32;
    let mut clients = Vec::from_iter(positions.filter(|&at| demand.weights[at as usize] > 0.0));
    clients.sort_by(|&a, &b| existing(b).total_cmp(&existing(a)));

    let mut low = clients.partition_point(|&at| existing(at).is_infinite());
    let (mut end, mut best) = (clients.len() + 1, (f64::INFINITY, 0));
    while low < end {
        let served = low.midpoint(end - 1);
        let (cost, site) = centre(tree, rules, &clients[..served]);
        let rest = clients.get(served).map_or(0.0, |&at| existing(at));
        if cost.max(rest) < best.0 {
            best = (cost.max(rest), site);
        }
        if cost < rest {
            low = served + 1
        } else {
            end = served
        }
        meter.spend(6 * tree.vertex_count()).await;
    }
    best.1
}

/// The least distance of a site from its farthest client, and that site. From anywhere in a tree, the
/// farthest client is an end of the longest path between two clients (Handler, 1973).
fn centre(tree: &Tree, rules: &TreeRules, clients: &[u32]) -> (f64, usize) {
    let from_farthest = |distances: &[f64]| {
        let distance = |&&at: &&u32| distances[at as usize].to_bits();
        match clients.iter().max_by_key(distance) {
            Some(&at) => tree.distances([tree.vertex[at as usize]]),
            None => vec![0.0; tree.vertex_count()],
        }
    };
    let one = from_farthest(&tree.distances([0]));
    let other = from_farthest(&one);
    let sites = (0..tree.vertex_count()).filter(|&at| rules.is_site(at));
    let costs = sites.map(|at| (one[at].max(other[at]), at));
    costs.min_by(|a, b| a.0.total_cmp(&b.0)).expect("some edge is not barred")
}
