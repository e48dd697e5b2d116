//! Branch and bound for several lines: lists the lines that no other dominates, and then tries sets
//! of them. The lines that are still to be picked save no more than the best few do alone.

use super::Look;
use super::walk::{Walk, merge};
use crate::network::Direction;
use crate::plan::demand::Measure;

const MOST_CANDIDATES: usize = 512;

/// A line, and what each client costs with it alone.
struct Candidate {
    line: Vec<u32>,
    row: Vec<f64>,
}

/// A set of lines that is being extended.
struct Node {
    row: Vec<f64>,
    cost: f64,
    /// The candidates that may be added, each with what it saves. The best is the last.
    options: Vec<(f64, usize)>,
}

/// Returns `None` if the work runs out.
pub(super) async fn search(look: &mut Look<'_>) -> Option<()> {
    let (candidates, width) = (candidates(look).await?, look.width());
    let worst = |client: usize| candidates.iter().map(|line| line.row[client]).fold(0.0, f64::max);
    let mut scratch = vec![0.0; width];
    let mut node = |row: Vec<f64>, options: &mut dyn Iterator<Item = usize>| {
        let cost = merge(&row, &row, &mut scratch);
        let saving = |index: usize| {
            let pairs = row.iter().zip(&candidates[index].row);
            (pairs.map(|(now, own)| (now - own).max(0.0)).sum::<f64>(), index)
        };
        let mut options = Vec::from_iter(options.map(saving));
        options.sort_by(|a, b| a.0.total_cmp(&b.0));
        Node { row, cost, options }
    };
    let mut open = vec![node((0..width).map(worst).collect(), &mut (0..candidates.len()))];
    let mut picked = Vec::new();
    while let Some(Node { row, cost, options }) = open.last_mut() {
        let room = look.attempt.rules.lines - picked.len();
        let most_saved: f64 = options.iter().rev().take(room).map(|option| option.0).sum();
        let is_hopeful = *cost - most_saved * (1.0 + 1e-14) < look.threshold;
        let Some((_, index)) =
            options.pop_if(|best| is_hopeful && (best.0 > 0.0 || picked.is_empty()))
        else {
            open.pop();
            picked.pop();
            continue;
        };
        let mut next = vec![0.0; width];
        let cost = merge(row, &candidates[index].row, &mut next);
        picked.push(index);
        if cost < look.threshold {
            let lines = picked.iter().map(|&index| candidates[index].line.clone());
            (look.threshold, look.found) = (cost, Some(lines.collect()));
            if look.proof.measure == Measure::Farthest {
                break;
            }
        }
        let rest = if room > 1 { &options[..] } else { &[] };
        let work = (rest.len() + 2) * (4 + width / 6);
        let next =
            node(next, &mut rest.iter().filter(|option| option.0 > 0.0).map(|option| option.1));
        open.push(next);
        look.spend(work).await?;
    }
    Some(())
}

async fn candidates(look: &Look<'_>) -> Option<Vec<Candidate>> {
    let (attempt, digraph) = (look.attempt, look.digraph);
    let (mut walk, mut found) = (Walk::new(&look.terms, look.width()), Vec::<Candidate>::new());
    let dominates = |one: &[f64], other: &[f64]| one.iter().zip(other).all(|(a, b)| a <= b);
    for &start in attempt.rules.from.as_ref().map_or(&attempt.level.sites[..], std::slice::from_ref)
    {
        let to_go = look.still_to_go(start);
        // Each vertex that is still to be tried, with the vertices before it and the cost up to it.
        let mut open = vec![(start, 0, 0.0)];
        while let Some((vertex, before, cost)) = open.pop() {
            walk.truncate(before);
            walk.push(vertex);
            let edges = digraph.edges(vertex, Direction::Forward);
            let onward = edges.iter().filter(|edge| {
                !walk.is_taken[edge.to as usize]
                    && cost + edge.cost + to_go[edge.to as usize] <= attempt.limit
            });
            open.extend(onward.map(|edge| (edge.to, before + 1, cost + edge.cost)));
            if look.allows(&walk.vertices)
                && !found.iter().any(|other| dominates(&other.row, walk.row()))
            {
                found.retain(|other| !dominates(walk.row(), &other.row));
                found.push(Candidate { line: walk.vertices.clone(), row: walk.row().to_vec() });
            }
            let work = walk.work() + edges.len() + 3 * found.len();
            look.spend(work).await.filter(|()| found.len() <= MOST_CANDIDATES)?;
        }
    }
    Some(found)
}
