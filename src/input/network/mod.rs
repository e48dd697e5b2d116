//! Labelled edges, as a file has them.

mod directions;
mod faults;
mod places;
mod settle;

use anyhow::{Result, anyhow, ensure};
use lcore::proto;
use serde::Serialize;

use super::selection::Applied;
use super::units::Units;
use super::{Geography, Labels, Notes, counted};
use places::Places;
pub(super) use settle::Shape;

pub(crate) struct Network {
    pub labels: Labels,
    /// These may have loops and islands until [`Self::settle`].
    pub columns: proto::Network,
    pub geography: Geography,
    /// The edges that were cut from loops to leave a tree. Their shapes follow those of the others.
    pub cut: proto::Network,
    pub changes: Vec<Change>,
    /// The vertices that were left out with their rows. A file of weights may still name them.
    left_out: Option<Box<Labels>>,
    pub(super) applied: Applied,
    places: Places,
}

/// One way in which what is solved differs from what the files hold.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Change {
    /// A name for programs.
    kind: &'static str,
    /// How many rows, edges or vertices it concerns.
    count: usize,
    /// The weight that was lost with them.
    #[serde(skip_serializing_if = "Option::is_none")]
    weight: Option<f64>,
    message: String,
}

impl Change {
    pub(super) fn new(kind: &'static str, count: usize, message: String) -> Self {
        Self { kind, count, weight: None, message }
    }

    pub(super) fn losing(self, weight: f64) -> Self {
        Self { weight: Some(weight), ..self }
    }
}

impl Network {
    /// `place_name` is what the file has an edge in, such as "line". More `edges` may be added.
    pub(super) fn new(place_name: &'static str, edges: usize) -> Self {
        let mut network = Self::without_edges(Labels::with_capacity(edges + 1), place_name);
        network.columns.sources.reserve_exact(edges);
        network.columns.targets.reserve_exact(edges);
        network
    }

    /// Edges without lengths, whose places are their numbers in the list.
    pub(super) fn of_list(labels: Labels, edges: &[[u32; 2]]) -> Self {
        let mut network = Self::without_edges(labels, "edge");
        network.columns.sources = edges.iter().map(|ends| ends[0]).collect();
        network.columns.targets = edges.iter().map(|ends| ends[1]).collect();
        network.places.push(0, 1);
        network
    }

    fn without_edges(labels: Labels, place_name: &'static str) -> Self {
        Self {
            labels,
            columns: proto::Network::default(),
            geography: Geography::default(),
            cut: proto::Network::default(),
            changes: Vec::new(),
            left_out: None,
            applied: Applied::default(),
            places: Places::new(place_name),
        }
    }

    #[inline]
    pub(super) fn add_edge(
        &mut self,
        ends: [&str; 2],
        length: Option<f64>,
        place: u32,
    ) -> Result<()> {
        let ends = [self.labels.add(ends[0])?, self.labels.add(ends[1])?];
        self.join(ends, length, place)
    }

    /// Adds an edge between vertices that have their labels.
    #[inline]
    pub(super) fn join(&mut self, ends: [u32; 2], length: Option<f64>, place: u32) -> Result<()> {
        let edge = self.columns.sources.len();
        if edge == 0 && length.is_some() {
            self.columns.lengths.reserve_exact(self.columns.sources.capacity());
        } else if length.is_some() == self.columns.lengths.is_empty() {
            return Err(self.unlike_the_first(length.is_some()));
        }
        self.columns.sources.push(ends[0]);
        self.columns.targets.push(ends[1]);
        if let Some(length) = length {
            self.columns.lengths.push(length);
        }
        self.places.push(edge, place);
        Ok(())
    }

    /// All edges must have a length, or none.
    pub(super) fn unlike_the_first(&self, has_length: bool) -> anyhow::Error {
        let (this, that) = if has_length { ("a", "none") } else { ("no", "one") };
        anyhow!("has {this} length, but {} has {that}", self.place(0))
    }

    /// Remembers the ends of an edge that is not added.
    pub(super) fn leave_out(&mut self, ends: [&str; 2]) {
        let labels = self.left_out.get_or_insert_with(|| Box::new(Labels::with_capacity(0)));
        ends.into_iter().for_each(|end| _ = labels.add(end));
    }

    /// Where nodes are listed apart from the edges, drops those whose edges were all left out.
    pub(super) fn drop_left_out_vertices(&mut self, notes: &mut Notes) -> Result<()> {
        let Some(left_out) = self.left_out.as_ref().filter(|_| !self.edges().is_empty()) else {
            ensure!(self.left_out.is_none(), "has no edges");
            return Ok(());
        };
        let mut keep: Vec<bool> = self.labels.iter().map(|label| !left_out.has(label)).collect();
        self.edges().flat_map(|edge| self.ends(edge)).for_each(|end| keep[end as usize] = true);
        let lost = || (0..keep.len()).filter(|&vertex| !keep[vertex]);
        let count = lost().count();
        let message = format!("left out {} with no edge that was kept", counted(count, "vertex"));
        let mut change = Change::new("vertices_left_out", count, message);
        if !self.columns.weights.is_empty() {
            let weight: f64 = lost().map(|vertex| self.columns.weights[vertex]).sum();
            change.message += &format!(", of weight {weight} in all");
            change = change.losing(weight);
        }
        self.record(change, notes);
        self.keep_vertices(&keep)
    }

    /// Whether the label is that of a vertex, or of one that was left out.
    pub(super) fn knows(&self, label: &str) -> bool {
        self.labels.has(label) || self.left_out.as_ref().is_some_and(|labels| labels.has(label))
    }

    /// The label's vertex, or `None` if that was left out.
    pub(super) fn vertex_of(&self, label: &str) -> Result<Option<u32>> {
        match self.labels.position(label) {
            None if !self.knows(label) => self.labels.find(label).map(Some),
            found => Ok(found),
        }
    }

    pub(super) fn convert_lengths(&mut self, units: Units, notes: &mut Notes) -> Result<()> {
        if let Some(change) =
            units.convert(self.columns.lengths.iter_mut(), self.places.name, notes)?
        {
            self.record(change, notes);
        }
        Ok(())
    }

    /// Tells the user of a change, and keeps it for the answer. One that concerns nothing is none.
    pub(super) fn record(&mut self, change: Change, notes: &mut Notes) {
        if change.count > 0 {
            notes.push(change.message.clone());
            self.changes.push(change);
        }
    }

    pub(super) fn edges(&self) -> std::ops::Range<usize> {
        0..self.columns.sources.len()
    }

    pub(super) fn ends(&self, edge: usize) -> [u32; 2] {
        [self.columns.sources[edge], self.columns.targets[edge]]
    }

    pub(super) fn length(&self, edge: usize) -> f64 {
        self.columns.lengths.get(edge).copied().unwrap_or(1.0)
    }

    pub(super) fn place(&self, edge: usize) -> String {
        format!("{} {}", self.places.name, self.places.of(edge))
    }

    pub(super) fn keep_edges(&mut self, keep: &[bool]) {
        retain(&mut self.columns.sources, keep);
        retain(&mut self.columns.targets, keep);
        retain(&mut self.columns.lengths, keep);
        retain(&mut self.geography.shapes, keep);
        self.places.retain(keep);
    }

    /// Drops the other vertices, with their edges, and numbers the rest afresh.
    pub(super) fn keep_vertices(&mut self, keep: &[bool]) -> Result<()> {
        let is_kept = |edge| self.ends(edge).iter().all(|&end| keep[end as usize]);
        self.keep_edges(&self.edges().map(is_kept).collect::<Vec<_>>());
        retain(&mut self.columns.weights, keep);
        retain(&mut self.geography.points, keep);

        let mut labels = Labels::with_capacity(keep.iter().filter(|&&keep| keep).count());
        labels.whole = self.labels.whole;
        let number = |(label, &keep)| if keep { labels.add(label) } else { Ok(0) };
        let numbers = self.labels.iter().zip(keep).map(number).collect::<Result<Vec<u32>>>()?;
        for end in self.columns.sources.iter_mut().chain(&mut self.columns.targets) {
            *end = numbers[*end as usize];
        }
        self.labels = labels;
        Ok(())
    }
}

fn retain<T>(column: &mut Vec<T>, keep: &[bool]) {
    let mut keep = keep.iter();
    column.retain(|_| keep.next() == Some(&true));
}
