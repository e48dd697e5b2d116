//! Makes a network one that can be solved, or says why it is not.

use std::collections::hash_map::Entry;

use anyhow::{Context, Result, bail};
use foldhash::{HashMap, HashMapExt};

use super::faults::Parts;
use super::{Change, Network};
use crate::input::{Labels, Notes, Spelling, counted, first_few};

/// What the user allows to be done about loops and islands.
#[derive(Clone, Copy)]
pub(in crate::input) struct Shape<'a> {
    /// `None` where loops cannot be asked for.
    pub loops: Option<bool>,
    pub tree_from: Option<&'a str>,
    pub largest_part: bool,
    pub spelling: Spelling,
}

impl Network {
    /// Whether there are as many edges as a tree has.
    pub(crate) fn has_edges_of_a_tree(&self) -> bool {
        self.edges().len() + 1 == self.labels.len()
    }

    /// Leaves a connected network, which has loops only if `shape` allows them.
    pub(in crate::input) fn settle(&mut self, shape: Shape, notes: &mut Notes) -> Result<()> {
        let name = |flag| shape.spelling.name(flag);
        let find = |labels: &Labels| {
            shape.tree_from.map(|v| labels.find(v).with_context(|| name("tree-from"))).transpose()
        };
        let root = find(&self.labels)?;
        if self.is_tree() {
            return Ok(());
        }
        self.merge_repeats(notes);

        let parts = self.parts();
        let kept = root.map(|root| parts.of_vertex[root as usize]);
        let kept = kept.or(shape.largest_part.then_some(parts.by_size[0].0));
        let has_islands = parts.by_size.len() > 1;
        if let Some(kept) = kept.filter(|_| has_islands) {
            self.drop_islands(&parts, kept, notes)?;
        }
        if let Some(root) = find(&self.labels)? {
            return self.cut_loops(root, notes);
        }

        let tree_from = format!(
            "{} takes the shortest paths from the vertex V, and drops the rest",
            shape.spelling.with_value("tree-from", "V")
        );
        let islands = (has_islands && kept.is_none()).then(|| self.describe_islands(&parts));
        let largest = format!("{} keeps the largest island", name("largest-part"));
        let closing = if shape.loops == Some(true) { None } else { self.closing_edge() };
        match (closing, islands) {
            (Some(edge), islands) => {
                let loops = shape.loops.map_or(String::new(), |_| {
                    format!("{} plans on the whole network, and ", name("loops"))
                });
                let twins = islands.map_or(String::new(), |_| self.twins(&parts));
                bail!("{}{twins}. This is not a tree; {loops}{tree_from}", self.describe_loop(edge))
            }
            (None, Some(islands)) if shape.loops == Some(true) => {
                bail!("{islands}. This is not connected; {largest}")
            }
            (None, Some(islands)) => {
                bail!("{islands}. This is not a tree; {largest}, and {tree_from}")
            }
            (None, None) if self.has_edges_of_a_tree() => {}
            (None, None) => self.drop_needless_edges(notes),
        }
        Ok(())
    }

    fn merge_repeats(&mut self, notes: &mut Notes) {
        let mut seen = HashMap::with_capacity(self.labels.len());
        let mut first_repeat = None;
        let is_new = |edge| {
            let [a, b] = self.ends(edge);
            match seen.entry((a.min(b), a.max(b), self.length(edge).to_bits())) {
                Entry::Vacant(entry) => _ = entry.insert(edge),
                Entry::Occupied(entry) => {
                    first_repeat.get_or_insert((edge, *entry.get()));
                    return false;
                }
            }
            true
        };
        let keep: Vec<bool> = self.edges().map(is_new).collect();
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
    fn drop_needless_edges(&mut self, notes: &mut Notes) {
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

    fn drop_islands(&mut self, parts: &Parts, kept: u32, notes: &mut Notes) -> Result<()> {
        let keep: Vec<bool> = parts.of_vertex.iter().map(|&part| part == kept).collect();
        let lost = (0..keep.len()).filter(|&vertex| !keep[vertex]);
        let weights = lost.clone().map(|vertex| self.columns.weights.get(vertex).unwrap_or(&1.0));
        let (count, weight) = (lost.clone().count(), weights.sum::<f64>());
        let message = format!(
            "dropped {} on islands, of weight {weight} in all: {}{}",
            counted(count, "vertex"),
            first_few(lost.map(|vertex| self.labels.quoted(vertex as u32)), 5),
            self.twins(parts)
        );
        self.record(Change::new("islands_dropped", count, message).losing(weight), notes);
        self.keep_vertices(&keep)
    }

    /// Keeps the tree of shortest paths from `root`.
    fn cut_loops(&mut self, root: u32, notes: &mut Notes) -> Result<()> {
        if !self.has_edges_of_a_tree() {
            let edges = &self.columns;
            let keep =
                lcore::shortest_path_tree(&edges.sources, &edges.targets, &edges.lengths, root)
                    .context("the lengths are too large to add up")?;
            let (count, listed) = self.list_edges(|edge| !keep[edge]);
            let message =
                format!("dropped {} on no shortest path: {listed}", counted(count, "edge"));
            self.record(Change::new("loops_cut", count, message), notes);

            let mut shapes = Vec::new();
            for edge in self.edges().filter(|&edge| !keep[edge]) {
                self.cut.sources.push(self.columns.sources[edge]);
                self.cut.targets.push(self.columns.targets[edge]);
                self.cut.lengths.extend(self.columns.lengths.get(edge));
                shapes.extend(self.geography.shapes.get_mut(edge).map(std::mem::take));
            }
            self.keep_edges(&keep);
            self.geography.shapes.append(&mut shapes);
        }
        notes.push(
            "the answer is exact for this tree of shortest paths, not for the whole network".into(),
        );
        Ok(())
    }

    /// How many edges are chosen, and the first few in words.
    pub(in crate::input) fn list_edges(
        &self,
        is_chosen: impl Fn(usize) -> bool,
    ) -> (usize, String) {
        let chosen = || self.edges().filter(|&edge| is_chosen(edge));
        let describe = |edge| {
            let [a, b] = self.ends(edge).map(|end| self.labels.quoted(end));
            format!("{a} to {b} ({})", self.place(edge))
        };
        (chosen().count(), first_few(chosen().map(describe), 5))
    }
}
