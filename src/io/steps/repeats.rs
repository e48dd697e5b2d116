//! Edges that add nothing to a network.

use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashMapExt};

use crate::model::{Change, LabelledNetwork, Notes, counted};

impl LabelledNetwork {
    /// Merges edges that have the same ends, length and cost. With `by_course` they must also run
    /// through the same points, as someone may live beside either.
    pub(super) fn merge_repeats(&mut self, by_course: bool, notes: &mut Notes) {
        let mut seen = HashMap::with_capacity(self.labels.len());
        let (mut keep, mut first_repeat) = (vec![true; self.edges().len()], None);
        for edge in self.edges() {
            let [a, b] = self.ends(edge);
            let shape =
                self.geography.shapes.get(edge).filter(|shape| by_course && shape.len() > 2);
            let numbers =
                shape.into_iter().flatten().flatten().chain(self.columns.build_costs.get(edge));
            let rest = numbers.fold(u64::from(self.is_barred(edge)), |sum, number| {
                sum.wrapping_add(number.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15))
            });
            match seen.entry((a.min(b), a.max(b), self.length(edge).to_bits(), rest)) {
                Entry::Vacant(entry) => _ = entry.insert(edge),
                Entry::Occupied(entry) => {
                    let original = *entry.get();
                    first_repeat.get_or_insert((edge, original));
                    keep[edge] = false;
                    let runs_back = !self.is_one_way(edge) || self.ends(original)[0] != a;
                    if runs_back && self.is_one_way(original) {
                        self.columns.one_way[original] = false;
                    }
                }
            }
        }
        if let Some((repeat, original)) = first_repeat {
            let count = keep.len() - seen.len();
            let message = format!(
                "merged {} listed twice, in either direction, as {} repeats {}",
                counted(count, "edge"),
                self.place(repeat),
                self.place(original)
            );
            self.record(Change::new("repeats_merged", count, message), notes);
            self.keep_edges(&keep);
        }
    }

    /// Drops the edges that no plan can use. What is left may be a tree, which any worker solves.
    pub(super) fn drop_needless_edges(&mut self, notes: &mut Notes) {
        // Where edges differ, a line may need the longer of two.
        if !self.columns.is_plain() {
            return;
        }
        let mut shortest = HashMap::with_capacity(self.edges().len());
        for edge in self.edges() {
            let [a, b] = self.ends(edge);
            let best = shortest.entry((a.min(b), a.max(b))).or_insert(edge);
            if self.length(edge) < self.length(*best) {
                *best = edge;
            }
        }
        let mut keep = vec![false; self.edges().len()];
        shortest.into_iter().for_each(|((a, b), edge)| keep[edge] = a != b);
        let (count, listed) = self.list_edges(|edge| !keep[edge]);
        let message = format!(
            "ignored {} beside a shorter one, or from a vertex to itself: {listed}",
            counted(count, "edge")
        );
        self.record(Change::new("edges_ignored", count, message), notes);
        self.keep_edges(&keep);
    }
}
