//! Edges that a file lists once for each direction.

use foldhash::HashMap;

use crate::io::Options;
use crate::model::{Change, LabelledNetwork, Notes, counted};

impl LabelledNetwork {
    /// Makes one edge of each pair that runs both ways, with the shorter length. Where several run
    /// between two vertices, the shortest of each way pair up. Where lines obey directions, only
    /// equal edges pair up, and the others are one-way.
    pub(crate) fn merge_directions(
        &mut self,
        is_directed: &[bool],
        options: &Options,
        notes: &mut Notes,
    ) {
        // A `oneway` column says more than the graph's kind does.
        let has_column = self.used.keys.contains(&"one_way");
        if options.one_way && !has_column && is_directed.contains(&true) {
            self.columns.one_way = is_directed.to_vec();
            self.used.keys.push("one_way");
        }
        let mut shortest = HashMap::<[u32; 2], usize>::default();
        for edge in self.edges().filter(|&edge| is_directed[edge]) {
            let best = shortest.entry(self.ends(edge)).or_insert(edge);
            if self.length(edge) < self.length(*best) {
                *best = edge;
            }
        }
        let (mut keep, mut differs) =
            (vec![true; is_directed.len()], vec![false; is_directed.len()]);
        let mut one_way = 0;
        for (&[a, b], &edge) in shortest.iter().filter(|([a, b], _)| a != b) {
            let Some(&back) = shortest.get(&[b, a]) else {
                one_way += usize::from(!options.one_way);
                continue;
            };
            let (own, other) = (self.length(edge), self.length(back));
            let for_lines =
                |edge| (self.is_barred(edge), self.columns.build_costs.get(edge).copied());
            // Sums of the same pieces differ in their last digits.
            let is_equal = (own - other).abs() <= 1e-9 * own.max(other);
            if for_lines(edge) != for_lines(back) || (options.one_way && !is_equal) {
                continue;
            }
            if let Some(is_one_way) = self.columns.one_way.get_mut(edge) {
                *is_one_way = false;
            }
            keep[edge] = (own, edge) < (other, back);
            differs[edge] = own - other > 1e-9 * own;
        }

        let merged = keep.iter().filter(|&&keep| !keep).count();
        let message = format!("merged the two directions of {}", counted(merged, "edge"));
        self.record(Change::new("directions_merged", merged, message), notes);
        let (count, listed) = self.list_edges(|edge| differs[edge]);
        let message = format!(
            "the two directions of {} differ in length, so kept the shorter, and dropped {listed}",
            counted(count, "edge")
        );
        self.record(Change::new("directions_differ", count, message), notes);
        let message = format!("took {} to run both ways", counted(one_way, "one-way edge"));
        self.record(Change::new("directions_ignored", one_way, message), notes);
        self.keep_edges(&keep);
    }
}
