//! Branch and bound for one line, as two legs from a hub.
//!
//! The hub is a vertex that the rules name, or else the line's middle: from there one leg is within
//! half of the limit, and the other is once its first edge is left out. A hub has far fewer such legs
//! than lines. From a terminus, or on a ring, the first leg is the hub alone.

use super::Look;
use super::walk::Walk;
use crate::network::Direction::{self, Backward, Forward};
use crate::plan::demand::Measure;

const MOST_LEGS: usize = 1 << 15;

/// Legs are listed depth first, and the first is the hub alone.
#[derive(Clone, Copy)]
struct Leg {
    end: u32,
    edges: u32,
    /// The index of the first leg that does not extend this one.
    next: u32,
    cost: f64,
    /// What its last edge saves, together with the best way to go on.
    promise: f64,
}

/// Returns `None` if the work runs out.
pub(super) async fn search(look: &mut Look<'_>) -> Option<()> {
    let (terms, attempt, deadline) = (std::mem::take(&mut look.terms), look.attempt, look.deadline);
    let (rules, limit, mut walk) = (attempt.rules, attempt.limit, Walk::new(&terms, look.width()));
    let named = rules.from.or(rules.to).or(rules.through);
    let hubs = named.as_ref().map_or(&attempt.level.sites[..], std::slice::from_ref);
    let has_one_leg = rules.ring || rules.from.is_some() || rules.to.is_some();
    let outward = if rules.from.is_none() && rules.to.is_some() { Backward } else { Forward };
    let is_symmetric = look.digraph.is_symmetric() && attempt.level.digraph.is_symmetric();
    let first_limit = if is_symmetric || named.is_none() { limit / 2.0 } else { limit };
    let began = look.meter.spent();
    let share = deadline.saturating_sub(began) / hubs.len() as u64;
    for (done, &hub) in (0..).zip(hubs) {
        // There is no use in going on at a rate that cannot get through all the hubs.
        look.deadline = deadline.min(began.saturating_add(share.saturating_mul(16 + 2 * done)));
        let seconds = legs(look, &mut walk, hub, outward, limit).await?;
        let backward;
        let firsts = if has_one_leg {
            &seconds[..1]
        } else if is_symmetric {
            &seconds
        } else {
            backward = legs(look, &mut walk, hub, Backward, first_limit).await?;
            &backward
        };
        let (alone, most_saved, mut index) = (walk.costs[0], seconds[0].promise, 0);
        while let Some(leg) = firsts.get(index) {
            walk.truncate(leg.edges as usize);
            let before = walk.costs.last().copied().unwrap_or(alone);
            if leg.cost > first_limit || before - leg.promise - most_saved >= slack(look, alone) {
                index = leg.next as usize;
                continue;
            }
            index += 1;
            if walk.push(leg.end) - most_saved < slack(look, alone) {
                complete(look, &mut walk, &seconds, limit - leg.cost, outward);
                // Under the farthest distance, a better line changes the terms.
                if look.found.is_some() && look.proof.measure == Measure::Farthest {
                    return Some(());
                }
            }
            look.spend(walk.work()).await?;
        }
    }
    Some(())
}

/// The threshold for a bound that is a difference of costs up to `alone`, with room for its rounding.
fn slack(look: &Look, alone: f64) -> f64 {
    look.threshold + if look.threshold < 1e-4 * alone { 1e-14 * alone } else { 0.0 }
}

/// The legs of a hub. It leaves the walk at the hub.
async fn legs(
    look: &Look<'_>,
    walk: &mut Walk<'_>,
    hub: u32,
    direction: Direction,
    limit: f64,
) -> Option<Vec<Leg>> {
    let (rules, digraph) = (&look.attempt.rules, look.digraph);
    let is_free = rules.required().next().is_none();
    let to_go = Some(look.still_to_go(hub)).filter(|_| direction == Forward);
    // A ring that may lie anywhere is found from its lowest vertex.
    let lowest = if rules.ring && is_free { hub } else { 0 };
    walk.truncate(0);
    walk.push(hub);
    let mut legs = vec![Leg { end: hub, edges: 0, next: 0, cost: 0.0, promise: 0.0 }];
    // For each leg that is being extended: its index, its untried edges, and its greatest cost.
    let mut open = vec![(0, digraph.edges(hub, direction).iter(), limit)];
    while let Some((index, edges, most)) = open.last_mut() {
        let (index, leg) = (*index, legs[*index]);
        let left = |vertex: u32| to_go.as_ref().map_or(0.0, |to_go| to_go[vertex as usize]);
        let mut onward = edges.filter(|edge| !walk.is_taken[edge.to as usize] && edge.to >= lowest);
        if let Some(edge) = onward.find(|edge| leg.cost + edge.cost + left(edge.to) <= *most) {
            let is_middle = index == 0 && is_free && !rules.ring && direction == Forward;
            let most = if is_middle { limit.min(edge.cost + limit / 2.0) } else { *most };
            let next_edges = digraph.edges(edge.to, direction);
            walk.push(edge.to);
            open.push((legs.len(), next_edges.iter(), most));
            let (edges, cost) = (leg.edges + 1, leg.cost + edge.cost);
            legs.push(Leg { end: edge.to, edges, next: 0, cost, promise: 0.0 });
            look.spend(walk.work() + 6 + next_edges.len())
                .await
                .filter(|()| legs.len() <= MOST_LEGS)?;
            continue;
        }
        open.pop();
        legs[index].next = legs.len() as u32;
        if let (Some(&(parent, ..)), [.., before, after]) = (open.last(), &walk.costs[..]) {
            legs[index].promise += before - after;
            legs[parent].promise = legs[parent].promise.max(legs[index].promise);
            walk.truncate(leg.edges as usize);
        }
    }
    Some(legs)
}

/// Tries the walk with each second leg within `room`.
fn complete(look: &mut Look, walk: &mut Walk, legs: &[Leg], room: f64, outward: Direction) {
    let (first, alone, mut index) = (walk.vertices.len(), walk.costs[0], 1);
    let consider = |look: &mut Look, walk: &Walk| {
        let Some(&cost) = walk.costs.last().filter(|&&cost| cost < look.threshold) else { return };
        let (one, other) = walk.vertices.split_at(first);
        let mut line = Vec::from_iter(one.iter().rev().chain(other).copied());
        if outward == Backward {
            line.reverse();
        }
        if look.allows(&line) {
            (look.threshold, look.found) = (cost, Some(vec![line]));
        }
    };
    consider(look, walk);
    while let Some(leg) = legs.get(index) {
        walk.truncate(first + leg.edges as usize - 1);
        let bound = walk.costs[walk.costs.len() - 1] - leg.promise;
        if leg.cost > room || bound >= slack(look, alone) || walk.is_taken[leg.end as usize] {
            index = leg.next as usize;
            look.meter.count(1);
        } else {
            index += 1;
            walk.push(leg.end);
            consider(look, walk);
            look.meter.count(walk.work());
        }
    }
}
