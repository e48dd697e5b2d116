//! DIMACS graphs: a line `p sp VERTICES EDGES`, and then `a FROM TO LENGTH` or `e FROM TO`.

use super::format::{FIXED_COLUMNS, Format};
use crate::io::Options;
use crate::io::columns::numbers;
use crate::model::{
    Change, Context, LabelledNetwork, Notes, Result, bail, counted, ensure, quoted,
};

pub(super) const FORMAT: Format = Format {
    name: "DIMACS",
    is_only_for_edges: true,
    idle_options: FIXED_COLUMNS,
    recognises: |source, _| Ok(is_dimacs(source.text()?)),
    read: |source, _, options, notes| read(source.text()?, options, notes).map(Into::into),
};

/// The words of each line that is no comment, with its number.
fn lines(text: &str) -> impl Iterator<Item = (u32, Vec<&str>)> {
    let words = text.lines().map(|line| line.split_whitespace().take(6).collect::<Vec<_>>());
    (1..).zip(words).filter(|(_, words)| words.first().is_some_and(|&first| first != "c"))
}

/// The kind of problem, and the numbers of vertices and edges.
fn problem<'a>(words: &[&'a str]) -> Option<(&'a str, usize, usize)> {
    let &["p", kind, vertices, edges] = words else { return None };
    let kinds = ["sp", "edge", "edges", "col", "tw", "td", "ds", "max", "min", "asn", "mat"];
    Some((kinds.contains(&kind).then_some(kind)?, vertices.parse().ok()?, edges.parse().ok()?))
}

fn is_dimacs(text: &str) -> bool {
    lines(text).next().is_some_and(|(_, words)| problem(&words).is_some())
}

fn read(text: &str, options: &Options, notes: &mut Notes) -> Result<LabelledNetwork> {
    let mut lines = lines(text);
    let (kind, vertices, edges) =
        lines.next().and_then(|line| problem(&line.1)).context("is not DIMACS")?;
    ensure!(
        !["max", "min", "asn"].contains(&kind),
        Unsupported:
    "is a DIMACS flow problem, whose numbers are no lengths; write its arcs as a table of from, to and length"
    );
    let mut network = LabelledNetwork::new("line", edges.min(text.len() / 4));
    for (line, words) in lines {
        let mut add = || {
            let (ends, length) = match words[..] {
                ["a" | "e", from, to, length] => ([from, to], Some(length)),
                ["a" | "e", from, to] | [from, to] => ([from, to], None),
                _ => bail!("is no edge of DIMACS, such as `a 1 2 7`"),
            };
            for end in ends {
                let is_vertex = end.parse().is_ok_and(|vertex| (1..=vertices).contains(&vertex));
                ensure!(
                    is_vertex,
                    "{} is not among the DIMACS vertices 1 to {vertices}",
                    quoted(end)
                );
            }
            let parse = |text: &str| {
                text.parse()
                    .ok()
                    .with_context(|| format!("the length {} is not a number", quoted(text)))
            };
            let length = length
                .filter(|_| !options.ignore_lengths)
                .map(|text| numbers::check("length", parse(text)?));
            network.add_edge(ends, length.transpose()?, line)
        };
        add().at("line", line)?;
    }
    let found = network.edges().len();
    // Some files of undirected edges count each in both directions. Arcs are counted as they are.
    let is_doubled = kind != "sp" && 2 * found == edges;
    ensure!(
        found >= edges || is_doubled,
        "has {}, but its DIMACS `p` line says {edges}, so it may be cut off",
        counted(found, "edge")
    );
    notes.push("read as DIMACS".into());
    if is_doubled && found > 0 {
        notes.push(format!(
            "has {found} of the {edges} edges that it declares, so took those to count twice"
        ));
    }
    let unused = vertices.saturating_sub(network.labels.len());
    let message = format!("left out {} that no edge names", counted(unused, "vertex"));
    network.record(Change::new("islands_dropped", unused, message), notes);
    network.merge_directions(&vec![kind == "sp"; found], options, notes);
    Ok(network)
}
