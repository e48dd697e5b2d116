//! Labelled edges, as a file has them.

mod edit;
mod places;

use std::fmt;

use super::{Change, Error, Geography, Labels, Notes, Point, Result, Unit, error};
use crate::NetworkColumns;
use places::Places;

/// The street of an edge that has no name.
pub(crate) const NO_STREET: u32 = u32::MAX;

/// A network with the labels, the columns of edges and the geometry that its files gave it. It may
/// have loops and islands. [`io::Reader`](crate::io::Reader) makes one.
#[derive(Clone)]
pub struct LabelledNetwork {
    pub(crate) labels: Labels,
    pub(crate) columns: NetworkColumns,
    pub(crate) geography: Geography,
    /// That of the lengths, where the files say it.
    pub(crate) unit: Option<Unit>,
    /// Whether answers are for a planner: they give units, and name the streets.
    pub(crate) is_map: bool,
    /// What the licence of its source asks a map to say.
    pub(crate) credit: Option<&'static str>,
    /// The names of streets, and that of each edge. They are empty if none were read.
    pub(crate) streets: Option<Box<Labels>>,
    pub(crate) street_of: Vec<u32>,
    /// Whether each edge is the walk from a point to the network. Empty if none is.
    pub(crate) is_walk: Vec<bool>,
    pub(crate) cut: Option<Box<Cut>>,
    pub(crate) changes: Vec<Change>,
    /// The vertices that were left out with their rows. A file of weights may still name them.
    pub(crate) left_out: Option<Box<Labels>>,
    pub(crate) used: UsedOptions,
    /// The file of its edges, and where each stands in it.
    pub(crate) file: String,
    pub(crate) places: Places,
}

/// The edges that were cut from loops, to leave a tree.
#[derive(Clone, Default)]
pub(crate) struct Cut {
    pub columns: NetworkColumns,
    pub lines: Vec<Vec<Point>>,
}

/// Which of the options for reading have had an effect, so that none is passed over in silence.
#[derive(Clone, Default)]
pub(crate) struct UsedOptions {
    /// By their keys.
    pub keys: Vec<&'static str>,
    /// The columns that conditions have found. Each applies to the first file that has it.
    pub conditions: Vec<String>,
    /// The columns that the files offered them, and those that nodes offered for weights.
    pub offered: Vec<String>,
    pub offered_weights: Vec<String>,
    /// The names of layers that a file has had.
    pub layers: Vec<String>,
    /// The column that the lengths came from.
    pub length_column: Option<String>,
}

impl LabelledNetwork {
    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.labels.len()
    }

    /// The label of a vertex, by its number.
    pub fn label(&self, vertex: u32) -> &str {
        self.labels.get(vertex)
    }

    /// The edges and the weights, by the numbers of the vertices.
    pub fn columns(&self) -> &NetworkColumns {
        &self.columns
    }

    /// The unit of its lengths, where the files say it.
    pub fn unit(&self) -> Option<Unit> {
        self.unit
    }

    /// Whether its points are longitude and latitude.
    pub fn is_in_degrees(&self) -> bool {
        self.geography.is_in_degrees
    }

    /// `place_name` is what the file has an edge in, such as "line". More `edges` may be added.
    pub(crate) fn new(place_name: &'static str, edges: usize) -> Self {
        let mut network = Self::without_edges(Labels::with_capacity(edges + 1), place_name);
        network.columns.sources.reserve_exact(edges);
        network.columns.targets.reserve_exact(edges);
        network
    }

    /// Edges without lengths, whose places are their numbers in the list.
    pub(crate) fn of_list(labels: Labels, edges: &[[u32; 2]]) -> Self {
        let mut network = Self::without_edges(labels, "edge");
        network.columns.sources = edges.iter().map(|ends| ends[0]).collect();
        network.columns.targets = edges.iter().map(|ends| ends[1]).collect();
        network.places.push(0, 1);
        network
    }

    fn without_edges(labels: Labels, place_name: &'static str) -> Self {
        Self {
            labels,
            columns: NetworkColumns::default(),
            geography: Geography::default(),
            unit: None,
            is_map: false,
            credit: None,
            streets: None,
            street_of: Vec::new(),
            is_walk: Vec::new(),
            cut: None,
            changes: Vec::new(),
            left_out: None,
            used: UsedOptions::default(),
            file: String::new(),
            places: Places::new(place_name),
        }
    }

    #[inline]
    pub(crate) fn add_edge(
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
    pub(crate) fn join(&mut self, ends: [u32; 2], length: Option<f64>, place: u32) -> Result<()> {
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
    pub(crate) fn unlike_the_first(&self, has_length: bool) -> Error {
        let (this, that) = if has_length { ("a", "none") } else { ("no", "one") };
        error!("has {this} length, but {} has {that}", self.place(0))
    }

    /// Remembers the ends of an edge that is not added.
    pub(crate) fn leave_out(&mut self, ends: [&str; 2]) {
        let labels = self.left_out.get_or_insert_with(|| Box::new(Labels::with_capacity(0)));
        ends.into_iter().for_each(|end| _ = labels.add(end));
    }

    /// Whether the label is that of a vertex, or of one that was left out.
    pub(crate) fn knows(&self, label: &str) -> bool {
        self.labels.has(label) || self.left_out.as_ref().is_some_and(|labels| labels.has(label))
    }

    /// The label's vertex, or `None` if that was left out.
    pub(crate) fn vertex_of(&self, label: &str) -> Result<Option<u32>> {
        match self.labels.position(label) {
            None if !self.knows(label) => self.labels.find(label).map(Some),
            found => Ok(found),
        }
    }

    /// Tells the user of a change, and keeps it for the answer. One that concerns nothing is none.
    pub(crate) fn record(&mut self, change: Change, notes: &mut Notes) {
        if change.count > 0 {
            notes.push(change.message.clone());
            self.changes.push(change);
        }
    }

    pub(crate) fn edges(&self) -> std::ops::Range<usize> {
        0..self.columns.sources.len()
    }

    pub(crate) fn ends(&self, edge: usize) -> [u32; 2] {
        [self.columns.sources[edge], self.columns.targets[edge]]
    }

    pub(crate) fn length(&self, edge: usize) -> f64 {
        self.columns.lengths.get(edge).copied().unwrap_or(1.0)
    }

    pub(crate) fn place(&self, edge: usize) -> String {
        format!("{} {}", self.places.name, self.places.of(edge))
    }

    /// The edge's course from its source to its target, which is empty if that is not known.
    pub(crate) fn line(&self, edge: usize) -> Vec<Point> {
        self.geography.line(edge, self.ends(edge))
    }

    pub(crate) fn is_barred(&self, edge: usize) -> bool {
        self.columns.barred.get(edge) == Some(&true)
    }

    pub(crate) fn is_one_way(&self, edge: usize) -> bool {
        self.columns.one_way.get(edge) == Some(&true)
    }

    pub(crate) fn is_walk(&self, edge: usize) -> bool {
        self.is_walk.get(edge) == Some(&true)
    }

    /// The ways in which a line may use the edge, each from one end to the other.
    pub(crate) fn directions(&self, edge: usize) -> impl Iterator<Item = [u32; 2]> + use<> {
        let [a, b] = self.ends(edge);
        let count = if self.is_barred(edge) { 0 } else { 2 - usize::from(self.is_one_way(edge)) };
        [[a, b], [b, a]].into_iter().take(count)
    }

    pub(crate) fn weight(&self, vertex: usize) -> f64 {
        self.columns.weights.get(vertex).copied().unwrap_or(1.0)
    }

    pub(crate) fn total_weight(&self) -> f64 {
        (0..self.labels.len()).map(|vertex| self.weight(vertex)).sum()
    }

    /// Whether there are as many edges as a tree has.
    pub(crate) fn has_edges_of_a_tree(&self) -> bool {
        self.edges().len() + 1 == self.labels.len()
    }
}

impl fmt::Debug for LabelledNetwork {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("LabelledNetwork");
        fields.field("vertices", &self.labels.len()).field("edges", &self.edges().len());
        fields.finish_non_exhaustive()
    }
}
