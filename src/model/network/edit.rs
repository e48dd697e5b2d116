//! Adds and drops edges and vertices, so that every column keeps in step.

use super::{LabelledNetwork, NO_STREET};
use crate::model::geography::label_of;
use crate::model::{Change, Labels, Notes, Point, Result, counted, ensure};

impl LabelledNetwork {
    /// Adds a vertex that weighs nothing. It goes by the point `named`, with a number after that if
    /// another vertex does too.
    pub(crate) fn add_vertex(&mut self, point: Point, named: Point) -> Result<u32> {
        let (count, label) = (self.labels.len(), label_of(named));
        let mut vertex = self.labels.add(&label)?;
        for number in count.. {
            if vertex as usize == count {
                break;
            }
            vertex = self.labels.add(&format!("{label} {number}"))?;
        }
        self.columns.weights.resize(count, 1.0);
        self.columns.weights.push(0.0);
        self.geography.points.resize(count, None);
        self.geography.points.push(Some(point));
        Ok(vertex)
    }

    /// Adds a straight edge that is in all else like `edge`, and returns its number.
    pub(crate) fn copy_edge(&mut self, edge: usize) -> usize {
        fn copy<T: Copy>(column: &mut Vec<T>, edge: usize) {
            column.extend(column.get(edge).copied());
        }
        let new = self.edges().len();
        copy(&mut self.columns.sources, edge);
        copy(&mut self.columns.targets, edge);
        copy(&mut self.columns.lengths, edge);
        copy(&mut self.columns.barred, edge);
        copy(&mut self.columns.one_way, edge);
        copy(&mut self.columns.build_costs, edge);
        copy(&mut self.street_of, edge);
        copy(&mut self.is_walk, edge);
        self.geography.shapes.resize(new + 1, Box::default());
        self.places.push(new, self.places.of(edge));
        new
    }

    /// Adds the walk from a point to the network, where it meets `edge`: an edge that no line may use.
    pub(crate) fn add_walk(&mut self, ends: [u32; 2], length: f64, edge: usize) {
        let count = self.edges().len();
        self.columns.barred.resize(count, false);
        self.is_walk.resize(count, false);
        let walk = self.copy_edge(edge);
        [self.columns.sources[walk], self.columns.targets[walk]] = ends;
        (self.columns.lengths[walk], self.columns.barred[walk]) = (length, true);
        self.is_walk[walk] = true;
        self.street_of.get_mut(walk).into_iter().for_each(|street| *street = NO_STREET);
    }

    /// Turns an edge round.
    pub(crate) fn reverse_edge(&mut self, edge: usize) {
        std::mem::swap(&mut self.columns.sources[edge], &mut self.columns.targets[edge]);
        self.geography.shapes.get_mut(edge).into_iter().for_each(|shape| shape.reverse());
    }

    /// Where nodes are listed apart from the edges, drops those whose edges were all left out.
    pub(crate) fn drop_left_out_vertices(&mut self, notes: &mut Notes) -> Result<()> {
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

    pub(crate) fn keep_edges(&mut self, keep: &[bool]) {
        retain(&mut self.columns.sources, keep);
        retain(&mut self.columns.targets, keep);
        retain(&mut self.columns.lengths, keep);
        retain(&mut self.columns.barred, keep);
        retain(&mut self.columns.one_way, keep);
        retain(&mut self.columns.build_costs, keep);
        retain(&mut self.geography.shapes, keep);
        retain(&mut self.street_of, keep);
        retain(&mut self.is_walk, keep);
        self.places.retain(keep);
    }

    /// Drops the other vertices, with their edges, and numbers the rest afresh.
    pub(crate) fn keep_vertices(&mut self, keep: &[bool]) -> Result<()> {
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
