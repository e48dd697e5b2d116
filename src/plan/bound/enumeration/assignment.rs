//! What each client costs as a line grows and shrinks.

use crate::plan::bound::costs::{Costs, Entry};

pub(super) struct Assignment {
    costs: Vec<u32>,
    pub sum: i64,
    /// The earlier costs, and for each vertex of the line how many there were before it.
    log: Vec<Entry>,
    marks: Vec<(usize, i64)>,
}

impl Assignment {
    pub(super) fn new(table: &Costs, costs: &[u32]) -> Self {
        let sum = table.fixed + costs.iter().map(|&cost| i64::from(cost)).sum::<i64>();
        Self { costs: costs.to_vec(), sum, log: Vec::new(), marks: Vec::new() }
    }

    pub(super) fn vertices(&self) -> usize {
        self.marks.len()
    }

    pub(super) fn sum_with(&self, entries: &[Entry]) -> i64 {
        let saved = |entry: &Entry| self.costs[entry.client as usize].saturating_sub(entry.cost);
        self.sum - entries.iter().map(|entry| i64::from(saved(entry))).sum::<i64>()
    }

    pub(super) fn push(&mut self, entries: &[Entry]) {
        self.marks.push((self.log.len(), self.sum));
        for &Entry { client, cost } in entries {
            let old = &mut self.costs[client as usize];
            if cost < *old {
                self.sum -= i64::from(*old - cost);
                self.log.push(Entry { client, cost: std::mem::replace(old, cost) });
            }
        }
    }

    /// Goes back to the line's first so many vertices.
    pub(super) fn truncate(&mut self, vertices: usize) {
        if let Some(&(logged, sum)) = self.marks.get(vertices) {
            for Entry { client, cost } in self.log.drain(logged..).rev() {
                self.costs[client as usize] = cost;
            }
            self.sum = sum;
            self.marks.truncate(vertices);
        }
    }
}
