//! `lcore explain`.

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::reference::{Row, Tables};
use crate::{Query, Question, Spelling, Tree};
use anyhow::{Context, Result, ensure};

use super::reading::ReadingFlags;
use super::{print, show_notes};
use crate::io::write::text::{abridged, write_columns};
use crate::io::{Input, Reader};
use crate::model::{LabelledNetwork, Labels};

const MOST_VERTICES: usize = 200;

/// Print the tables of the article's method for a small tree with unit lengths
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lcore explain examples/figure4.csv --max-length 5 --root b")]
pub(super) struct Arguments {
    /// A file of edges, as for solve, with at most 200 vertices
    edges: PathBuf,
    /// The most edges that the path may have
    #[arg(long, value_name = "L", value_parser = clap::value_parser!(u64).range(1..))]
    max_length: u64,
    /// The root r, from which savings are measured [default: the best single vertex]
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    root: Option<String>,
    #[command(flatten)]
    reading: ReadingFlags,
}

fn read(arguments: &Arguments, reader: &mut Reader) -> Result<LabelledNetwork> {
    let network = reader.network(Input::file(&arguments.edges))?;
    let count = network.vertex_count();
    ensure!(
        count <= MOST_VERTICES,
        "the tree has {count} vertices, and explain prints a row for each, so it takes at most \
         {MOST_VERTICES}; lcore solve takes a tree of any size"
    );
    Ok(reader.instance(network, Question::default())?.network)
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let mut reader = Reader::new(arguments.reading.options()).spelling(Spelling::Flags);
    let network = read(arguments, &mut reader);
    show_notes(&mut reader);
    let LabelledNetwork { labels, columns: tree, .. } = network?;
    ensure!(
        tree.lengths.iter().all(|&length| length == 1.0),
        "the article's method counts edges, but the file has lengths; add --ignore-lengths"
    );
    let tree = Tree::new(&tree.sources, &tree.targets, &[], &[])?;
    let core = |edges: usize| {
        crate::solve(&tree, &Query::new().max_length(edges as f64)).map(|a| a.solution())
    };
    let root = match &arguments.root {
        Some(label) => labels.find(label).context("--root")?,
        None => core(0)?.start,
    };

    let mut tables = Tables::new(&tree, root)?;
    let mut columns = vec![tables.rows().collect::<Vec<_>>()];
    let mut cores = vec![["ρ", "α", "δ", "path"].map(String::from).to_vec()];
    for edges in 1..=arguments.max_length as usize {
        // Past the longest path, every column would repeat the last.
        if !tables.rows().any(|row| row.msdsn.is_some() || row.msdfa.is_some()) {
            break;
        }
        let (alpha, core) = (tables.advance(), core(edges)?);
        columns.push(tables.rows().collect());
        let path = tree.path(core.start, core.end).unwrap_or_default();
        let path: Vec<_> = path.iter().map(|&vertex| name(&labels, vertex)).collect();
        let delta = tables.root_cost() - alpha;
        cores.push(vec![edges.to_string(), alpha.to_string(), delta.to_string(), path.join(" → ")]);
    }
    print(|out| {
        writeln!(out, "Root r = {}, with d(r) = {}.", name(&labels, root), tables.root_cost())?;
        writeln!(
            out,
            "Each edge (fa, sn) has a lower side, with sn, and an upper side. A dash means no such path."
        )?;
        write_tables(out, &columns, &labels)?;
        writeln!(
            out,
            "\nα: the least cost of at most ρ edges (28); δ = d(r) − α; and a path that has it"
        )?;
        Ok(write_columns(out, &cores, 0..3)?)
    })
}

fn name(labels: &Labels, vertex: u32) -> String {
    abridged(labels.get(vertex), 40)
}

/// `columns` has the rows for ρ = 0, 1, 2, ….
fn write_tables(out: &mut dyn Write, columns: &[Vec<Row>], labels: &Labels) -> io::Result<()> {
    type Cell = fn(&Row) -> Option<f64>;
    let last = columns.len() - 1;
    let tables: [(&str, RangeInclusive<usize>, Cell); 10] = [
        ("|Sn|: the size of the lower side (6)", 0..=0, |row| Some(row.size)),
        ("msdsn: the greatest saving of ρ edges on the lower side (11)", 1..=last, |row| {
            row.msdsn
        }),
        ("msdsn2: the same through another son (12)", 1..=last, |row| row.msdsn2),
        ("msdfa: the greatest saving of ρ edges on the upper side (15, 16)", 1..=last, |row| {
            row.msdfa
        }),
        ("d(sn): the lower side's distance sum to its best ρ edges (7, 20)", 0..=last, |row| {
            row.d_sn
        }),
        ("d(fa): the upper side's distance sum to its best ρ edges (8, 23)", 0..=last, |row| {
            row.d_fa
        }),
        ("kd(sn): the least d(sn) so far (24)", 0..=last, |row| Some(row.kd_sn)),
        ("kd(fa): the least d(fa) so far (25)", 0..=last, |row| Some(row.kd_fa)),
        ("ψ: the least cost of at most ρ edges that start down this edge (26)", 1..=last, |row| {
            row.psi
        }),
        ("μ: the least cost of at most ρ edges that start up this edge (27)", 1..=last, |row| {
            row.mu
        }),
    ];
    for (index, (title, range, cell)) in tables.into_iter().enumerate() {
        let heading = |rho| if index == 0 { "size".into() } else { format!("ρ={rho}") };
        let mut rows =
            vec![["edge".into()].into_iter().chain(range.clone().map(heading)).collect()];
        for (edge, row) in columns[0].iter().enumerate() {
            let ends = format!("({}, {})", name(labels, row.fa), name(labels, row.sn));
            let show = |rho: usize| {
                cell(&columns[rho][edge]).map_or("-".into(), |value| value.to_string())
            };
            rows.push([ends].into_iter().chain(range.clone().map(show)).collect());
        }
        writeln!(out, "\n{title}")?;
        write_columns(out, &rows, 1..usize::MAX)?;
    }
    Ok(())
}
