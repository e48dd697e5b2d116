//! Makes a network one that can be solved, or says why it is not.

use super::faults::Parts;
use crate::Spelling;
use crate::io::Options;
use crate::model::{
    Change, Context, Cut, LabelledNetwork, Notes, Result, bail, counted, first_few,
};

impl LabelledNetwork {
    /// Merges repeated edges, and drops the islands that the options say to. Returns the parts, if
    /// several are left.
    pub(crate) fn keep_one_part(
        &mut self,
        options: &Options,
        spelling: Spelling,
        notes: &mut Notes,
    ) -> Result<Option<Parts>> {
        let root = self.root(options, spelling)?;
        self.merge_repeats(options.has_walks(), notes);
        let parts = self.parts();
        let kept = root.map(|root| parts.of_vertex[root as usize]);
        match kept.or(options.keeps_largest_part().then_some(parts.by_size[0].0)) {
            _ if parts.by_size.len() == 1 => Ok(None),
            Some(kept) => self.drop_islands(&parts, kept, notes).map(|()| None),
            None => Ok(Some(parts)),
        }
    }

    /// Leaves a connected network, which has loops only if the options allow them.
    pub(crate) fn connect(
        &mut self,
        options: &Options,
        spelling: Spelling,
        notes: &mut Notes,
    ) -> Result<()> {
        self.root(options, spelling)?;
        if self.is_tree() {
            return Ok(());
        }
        let parts = self.keep_one_part(options, spelling, notes)?;
        if let Some(root) = self.root(options, spelling)? {
            return self.cut_loops(root, notes);
        }

        let tree_from = format!(
            "{} takes the shortest paths from the vertex V, and drops the rest",
            spelling.with_value("tree_from", "V")
        );
        let largest = format!("{} keeps the largest island", spelling.name("largest_part"));
        let closing = if options.allows_loops() { None } else { self.closing_edge() };
        match (closing, parts) {
            (Some(edge), parts) => {
                let loops = match options.loops {
                    None if !options.plan => String::new(),
                    _ => format!("{} plans on the whole network, and ", spelling.name("loops")),
                };
                let twins = parts.map_or(String::new(), |parts| self.twins(&parts));
                let fault = self.describe_loop(edge);
                bail!(NotATree: "{fault}{twins}. This is not a tree; {loops}{tree_from}")
            }
            (None, Some(parts)) if options.allows_loops() => {
                bail!(Disconnected: "{}. This is not connected; {largest}", self.describe_islands(&parts))
            }
            (None, Some(parts)) => {
                let islands = self.describe_islands(&parts);
                bail!(Disconnected: "{islands}. This is not a tree; {largest}, and {tree_from}")
            }
            (None, None) if self.has_edges_of_a_tree() => {}
            (None, None) => self.drop_needless_edges(notes),
        }
        Ok(())
    }

    fn root(&self, options: &Options, spelling: Spelling) -> Result<Option<u32>> {
        let root = options.tree_from.as_ref().map(|label| self.labels.find(label));
        root.transpose().with_context(|| spelling.name("tree_from"))
    }

    fn drop_islands(&mut self, parts: &Parts, kept: u32, notes: &mut Notes) -> Result<()> {
        let keep: Vec<bool> = parts.of_vertex.iter().map(|&part| part == kept).collect();
        let lost = (0..keep.len()).filter(|&vertex| !keep[vertex]);
        let (count, weight) = (lost.clone().count(), lost.clone().map(|v| self.weight(v)).sum());
        // Points of demand are placed later, on what is kept.
        let has_weights = self.total_weight() > 0.0;
        let message = format!(
            "dropped {} on islands{}: {}{}",
            counted(count, "vertex"),
            if has_weights { format!(", of weight {weight} in all") } else { String::new() },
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
                crate::shortest_path_tree(&edges.sources, &edges.targets, &edges.lengths, root)
                    .context("the lengths are too large to add up")?;
            let (count, listed) = self.list_edges(|edge| !keep[edge]);
            let message =
                format!("dropped {} on no shortest path: {listed}", counted(count, "edge"));
            self.record(Change::new("loops_cut", count, message), notes);

            let mut cut = Cut::default();
            for edge in self.edges().filter(|&edge| !keep[edge]) {
                cut.columns.sources.push(self.columns.sources[edge]);
                cut.columns.targets.push(self.columns.targets[edge]);
                cut.columns.lengths.extend(self.columns.lengths.get(edge));
                cut.lines.push(self.line(edge));
            }
            self.cut = Some(Box::new(cut));
            self.keep_edges(&keep);
        }
        notes.push(
            "the answer is exact for this tree of shortest paths, not for the whole network".into(),
        );
        Ok(())
    }

    /// How many edges are chosen, and the first few in words.
    pub(crate) fn list_edges(&self, is_chosen: impl Fn(usize) -> bool) -> (usize, String) {
        let chosen = || self.edges().filter(|&edge| is_chosen(edge));
        let describe = |edge| {
            let [a, b] = self.ends(edge).map(|end| self.labels.quoted(end));
            format!("{a} to {b} ({})", self.place(edge))
        };
        (chosen().count(), first_few(chosen().map(describe), 5))
    }
}
