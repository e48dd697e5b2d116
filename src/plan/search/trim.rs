//! Drops the lines that serve nobody, and the ends that do not.

use super::evaluator::{Dynamic, Evaluator, Norm};
use super::level::Level;
use super::problem::Solution;
use crate::meter::Meter;
use crate::network::Direction;
use crate::plan::demand::Measure;
use crate::plan::rules::Rules;

/// The plan keeps its cost, and still meets the rules.
pub(super) async fn trim(solution: &mut Solution, level: &Level<'_>, rules: &Rules, meter: &Meter) {
    let Solution { cost, lines } = solution;
    let norm =
        (level.demand.measure == Measure::Farthest).then_some(Norm { squarings: 0, unit: 1.0 });
    let mut distances = Dynamic::new(level, norm, meter);
    distances.activate(lines, 0);
    for index in (0..lines.len()).rev() {
        if lines.len() > 1 && distances.remove_if_idle(&lines[index], *cost) {
            lines.remove(index);
        }
        meter.spend(1).await;
    }
    for line in lines {
        // Under a limit on detours, a cut at one end may allow another at the other.
        let mut size = usize::MAX;
        while std::mem::replace(&mut size, line.len()) > line.len() && line.len() > 1 {
            for end in [Direction::Forward, Direction::Backward]
                .into_iter()
                .filter(|&end| rules.is_free(end))
            {
                let sizes = allowed_sizes(line, end, level, rules, meter);
                // The line has `sizes[high]` vertices, and those below `sizes[low]` are too few.
                let (mut low, mut high, mut stride) = (0, sizes.len() - 1, 1);
                while low < high {
                    let tried = high.saturating_sub(stride).max(low.midpoint(high));
                    let cut = match end {
                        Direction::Forward => sizes[tried]..line.len(),
                        Direction::Backward => 0..line.len() - sizes[tried],
                    };
                    if distances.remove_if_idle(&line[cut.clone()], *cost) {
                        line.drain(cut);
                        (high, stride) = (tried, 2 * stride);
                    } else {
                        low = tried + 1;
                    }
                    meter.spend(1).await;
                }
            }
            if !rules.minds_length() {
                break;
            }
        }
    }
}

/// The numbers of vertices, ascending, to which the rules let a line be cut at one end. The last is
/// the line's own.
fn allowed_sizes(
    line: &[u32],
    end: Direction,
    level: &Level,
    rules: &Rules,
    meter: &Meter,
) -> Vec<usize> {
    let (digraph, is_forward) = (&*level.digraph, end == Direction::Forward);
    let nth = |index: usize| line[if is_forward { index } else { line.len() - 1 - index }];
    let direct = rules.minds_length().then(|| {
        meter.count(digraph.edge_count() + 6 * level.sites.len());
        digraph.distances(&[nth(0)], end, |edge| edge.shortest)
    });
    let through = (0..line.len()).position(|index| Some(nth(index)) == rules.through).unwrap_or(0);
    let (mut sizes, mut length) = (Vec::new(), 0.0);
    for index in 0..line.len() - 1 {
        let is_direct =
            direct.as_ref().is_none_or(|to| length <= rules.longest(to[nth(index) as usize]));
        sizes.extend((index >= through && is_direct).then_some(index + 1));
        let [from, to] = if is_forward { [index, index + 1] } else { [index + 1, index] }.map(nth);
        length += digraph.edge(from, to).map_or(0.0, |edge| edge.length);
    }
    sizes.push(line.len());
    sizes
}
