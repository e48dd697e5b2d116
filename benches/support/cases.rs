//! A folder of networks with their best known costs.
//!
//! Each network is a folder of three tables: `edges.csv` has source, target and length;
//! `weights.csv` has vertex and weight; `best.csv` has budget, cost and status.

use std::collections::HashMap;
use std::path::Path;

use super::networks::Map;

pub(crate) struct Known {
    pub budget: f64,
    pub cost: f64,
    pub status: String,
}

/// Each network's name, columns and known costs.
pub(crate) fn read(folder: &Path) -> Vec<(String, Map, Vec<Known>)> {
    let entries = folder.read_dir().expect("a folder").map(|entry| entry.expect("an entry").path());
    let mut folders: Vec<_> = entries.filter(|path| path.join("best.csv").exists()).collect();
    folders.sort();
    folders.iter().map(|folder| read_one(folder)).collect()
}

fn read_one(folder: &Path) -> (String, Map, Vec<Known>) {
    let (mut map, mut labels) = (Map::default(), Labels::default());
    for row in rows(&folder.join("edges.csv")) {
        let [a, b] = [0, 1].map(|end| labels.vertex(&row[end]) as usize);
        map.add(a, b, number(&row[2]));
    }
    map.weights = labels.weights(&folder.join("weights.csv"));
    let known = rows(&folder.join("best.csv")).map(|row| Known {
        budget: number(&row[0]),
        cost: number(&row[1]),
        status: row[2].to_owned(),
    });
    (folder.file_name().unwrap_or_default().display().to_string(), map, known.collect())
}

/// A table's rows, less its header.
pub(crate) fn rows(path: &Path) -> impl Iterator<Item = csv::StringRecord> + use<> {
    csv::Reader::from_path(path).expect("a table").into_records().map(|row| row.expect("a row"))
}

pub(crate) fn number(cell: &str) -> f64 {
    cell.parse().expect("a number")
}

/// Numbers the vertices as they come.
#[derive(Default)]
pub(crate) struct Labels(HashMap<String, u32>);

impl Labels {
    pub(crate) fn vertex(&mut self, label: &str) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(label.to_owned()).or_insert(next)
    }

    /// Reads a table of vertex and weight.
    pub(crate) fn weights(&self, path: &Path) -> Vec<f64> {
        let mut weights = vec![0.0; self.0.len()];
        rows(path).for_each(|row| weights[self.0[&row[0]] as usize] += number(&row[1]));
        weights
    }
}
