//! Labelled edges, and what keeps them from being a tree.

use std::collections::hash_map::{Entry, HashMap};

use anyhow::{Result, bail};
use lcore::proto;
use petgraph::algo::astar;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::unionfind::UnionFind;

use super::{Labels, Notes, counted, first_few, shortest_paths};

pub(crate) struct Network {
    pub labels: Labels,
    /// These columns are a tree only after [`Self::into_tree`].
    pub tree: proto::Tree,
    /// Where each edge stands in its file, and what that number counts.
    places: Vec<u32>,
    place_name: &'static str,
}

impl Network {
    pub(super) fn new(place_name: &'static str) -> Self {
        Self {
            labels: Labels::default(),
            tree: proto::Tree::default(),
            places: Vec::new(),
            place_name,
        }
    }

    pub(super) fn add_edge(
        &mut self,
        ends: [&str; 2],
        length: Option<f64>,
        place: u32,
    ) -> Result<()> {
        if !self.places.is_empty() && length.is_some() == self.tree.lengths.is_empty() {
            let (this, that) = if length.is_some() { ("a", "none") } else { ("no", "one") };
            bail!("has {this} length, but {} has {that}", self.place(0));
        }
        self.tree.sources.push(self.labels.add(ends[0])?);
        self.tree.targets.push(self.labels.add(ends[1])?);
        self.tree.lengths.extend(length);
        self.places.push(place);
        Ok(())
    }

    pub(super) fn edges(&self) -> std::ops::Range<usize> {
        0..self.tree.sources.len()
    }

    pub(super) fn ends(&self, edge: usize) -> [u32; 2] {
        [self.tree.sources[edge], self.tree.targets[edge]]
    }

    pub(super) fn length(&self, edge: usize) -> f64 {
        self.tree.lengths.get(edge).copied().unwrap_or(1.0)
    }

    pub(super) fn place(&self, edge: usize) -> String {
        format!("{} {}", self.place_name, self.places[edge])
    }

    /// The first `edges`, each with its index.
    pub(super) fn graph(&self, edges: usize) -> UnGraph<(), ()> {
        let mut graph = UnGraph::with_capacity(self.labels.len(), edges);
        (0..self.labels.len()).for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges((0..edges).map(|edge| <(u32, u32)>::from(self.ends(edge))));
        graph
    }

    pub(super) fn keep_edges(&mut self, keep: &[bool]) {
        retain(&mut self.tree.sources, keep);
        retain(&mut self.tree.targets, keep);
        retain(&mut self.tree.lengths, keep);
        retain(&mut self.places, keep);
    }

    /// Merges links that are listed twice. Then it takes the shortest paths `from` a vertex, or
    /// else checks that nothing more need be done. `remedy` is how the user asks for the former.
    pub(super) fn into_tree(
        mut self,
        from: Option<&str>,
        remedy: &str,
        notes: &mut Notes,
    ) -> Result<Self> {
        let from = from.map(|label| self.labels.find(label)).transpose()?;
        if self.edges().len() + 1 == self.labels.len() && self.join().1.is_none() {
            return Ok(self);
        }
        self.merge_repeats(notes);
        if let Some(from) = from {
            shortest_paths::keep(&mut self, from, notes)?;
            return Ok(self);
        }
        let fault = match self.join() {
            (_, Some(edge)) => self.describe_loop(edge),
            (pieces, None) if self.edges().len() + 1 < self.labels.len() => {
                self.describe_islands(pieces)
            }
            _ => return Ok(self),
        };
        bail!(
            "{fault}. This is not a tree; {remedy} takes the shortest paths from the vertex V, and drops the rest"
        )
    }

    /// Joins the vertices edge by edge, up to the first edge that closes a loop.
    fn join(&self) -> (UnionFind<u32>, Option<usize>) {
        let mut pieces = UnionFind::new(self.labels.len());
        let closing = self
            .edges()
            .find(|&edge| !pieces.union(self.tree.sources[edge], self.tree.targets[edge]));
        (pieces, closing)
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
            let count = counted(keep.len() - seen.len(), "edge");
            let (repeat, original) = (self.place(repeat), self.place(original));
            notes.push(format!(
                "merged {count} listed twice, in either direction, as {repeat} repeats {original}"
            ));
            self.keep_edges(&keep);
        }
    }

    fn describe_loop(&self, closing: usize) -> String {
        let (graph, place) = (self.graph(closing), self.place(closing));
        let [a, b] = self.ends(closing).map(NodeIndex::from);
        let label = |vertex: NodeIndex| self.labels.quoted(vertex.index() as u32);
        if a == b {
            return format!("{place}: joins {} to itself, in a loop", label(a));
        }
        if let Some(twin) = graph.find_edge(a, b).map(|edge| edge.index()) {
            let (length, other) = (self.length(closing), self.length(twin));
            let (a, b, twin) = (label(a), label(b), self.place(twin));
            return format!(
                "{place}: joins {a} and {b} with length {length:?}, but {twin} with {other:?}, which makes a loop"
            );
        }
        let ring = astar(&graph, a, |vertex| vertex == b, |_| 1u32, |_| 0).unwrap_or_default().1;
        let count = counted(ring.len(), "vertex");
        format!("{place}: closes a loop of {count}: {}", first_few(ring.into_iter().map(label), 20))
    }

    fn describe_islands(&self, pieces: UnionFind<u32>) -> String {
        let piece_of = pieces.into_labeling();
        let mut sizes = vec![0; piece_of.len()];
        piece_of.iter().for_each(|&piece| sizes[piece as usize] += 1);
        let mut pieces: Vec<u32> =
            (0..sizes.len() as u32).filter(|&piece| sizes[piece as usize] > 0).collect();
        pieces.sort_by_key(|&piece| std::cmp::Reverse(sizes[piece as usize]));
        let describe = |&piece: &u32| {
            let members = (0..).zip(&piece_of).filter(|member| *member.1 == piece);
            let labels = first_few(members.map(|(vertex, _)| self.labels.quoted(vertex)), 4);
            let edge =
                self.edges().find(|&edge| piece_of[self.tree.sources[edge] as usize] == piece);
            let place = edge.map_or(String::new(), |edge| format!(" from {}", self.place(edge)));
            format!("{}{place} ({labels})", counted(sizes[piece as usize], "vertex"))
        };
        let hint = if self.place_name == "line" && sizes[piece_of[0] as usize] == 2 {
            ". If the first of those lines is a header, give its names to --source-column and --target-column"
        } else {
            ""
        };
        format!(
            "falls into {} islands: {}{hint}",
            pieces.len(),
            first_few(pieces.iter().map(describe), 6)
        )
    }
}

pub(super) fn retain<T>(column: &mut Vec<T>, keep: &[bool]) {
    let mut keep = keep.iter();
    column.retain(|_| keep.next() == Some(&true));
}
