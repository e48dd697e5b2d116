//! The networks of TNTP: some lines of metadata, and then a table of directed links. `~` starts a
//! comment, and the header is one.

use super::edge_table;
use super::format::Format;
use crate::io::Options;
use crate::io::columns::ends;
use crate::io::columns::names::plain;
use crate::model::{Change, LabelledNetwork, Notes, Result, counted, ensure};

const END: &str = "<END OF METADATA>";
const FIRST_THROUGH: &str = "<FIRST THRU NODE>";

pub(super) const FORMAT: Format = Format {
    name: "TNTP",
    is_only_for_edges: true,
    idle_options: &[],
    recognises: |source, _| Ok(is_tntp(source.text()?)),
    read: |source, _, options, notes| read(source.text()?, options, notes).map(Into::into),
};

fn start(text: &str) -> &str {
    &text[..text.floor_char_boundary(1 << 16)]
}

fn is_tntp(text: &str) -> bool {
    start(text)
        .lines()
        .any(|line| line.trim_start().starts_with(END) || line.starts_with(FIRST_THROUGH))
}

fn declared(text: &str, key: &str) -> Option<u64> {
    start(text).split_once(key)?.1.split_whitespace().next()?.parse().ok()
}

fn read(text: &str, options: &Options, notes: &mut Notes) -> Result<LabelledNetwork> {
    let table = table(text, declared(text, "<NUMBER OF LINKS>"))?;
    let mut network = edge_table::read(table, options, notes)?;
    bar_connectors(&mut network, declared(text, FIRST_THROUGH).unwrap_or(1), notes);
    network.merge_directions(&vec![true; network.edges().len()], options, notes);
    Ok(network)
}

/// The header and the links alone, each in the line that it has in the file.
fn table(text: &str, links: Option<u64>) -> Result<String> {
    let (metadata, body) = text.split_at(start(text).find(END).map_or(0, |at| at + END.len()));
    let is_link = |line: &&str| line.trim_start().starts_with(|first: char| first.is_ascii_digit());
    let comments = || {
        let above = body.lines().take_while(|line| !is_link(line)).enumerate();
        above.filter_map(|(index, line)| Some((index, line.trim_start().strip_prefix('~')?)))
    };
    let names_ends = |(_, line): &(usize, &str)| {
        let cells = line.split(if line.trim().contains('\t') { '\t' } else { ' ' });
        !ends::pairs(&cells.map(plain).collect::<Vec<_>>()).is_empty()
    };
    let header = comments().find(names_ends).or_else(|| comments().last()).map(|found| found.0);

    let mut table = "\n".repeat(metadata.matches('\n').count());
    for (index, line) in body.lines().enumerate() {
        match line.split_once('~') {
            // Between spaces, the `~` would be a column that the rows lack.
            Some((before, after)) if Some(index) == header => table.extend([before, " ", after]),
            Some((before, _)) => table += before.trim_end(),
            None => table += line,
        }
        table.push('\n');
    }
    let rows = || table.lines().filter(is_link);
    let found = rows().count();
    ensure!(
        links.is_none_or(|links| found as u64 >= links),
        "has {}, but its metadata say {}, so it may be cut off",
        counted(found, "link"),
        links.unwrap_or_default()
    );
    let mut ends = rows().rev().map(|row| row.trim_end().ends_with(';'));
    ensure!(
        text.ends_with('\n') || ends.next() != Some(false) || ends.next() != Some(true),
        "its last link does not end in `;`, so it may be cut off"
    );
    Ok(table)
}

/// No way may lead through a zone's centroid. One with a single neighbour is on none.
fn bar_connectors(network: &mut LabelledNetwork, first_through: u64, notes: &mut Notes) {
    let is_zone =
        |vertex| network.label(vertex).parse().is_ok_and(|node: u64| node < first_through);
    let mut neighbour = vec![None; network.labels.len()];
    let hops = network.edges().map(|edge| network.ends(edge)).flat_map(|[a, b]| [(a, b), (b, a)]);
    let has_short_cut = { hops }
        .any(|(own, other)| is_zone(own) && *neighbour[own as usize].get_or_insert(other) != other);
    if !has_short_cut {
        return;
    }
    let is_connector = |edge| network.ends(edge).into_iter().any(is_zone);
    let count = network.edges().filter(|&edge| is_connector(edge)).count();
    let barred = network.edges().map(|edge| is_connector(edge) || network.is_barred(edge));
    network.columns.barred = barred.collect();
    let message = format!(
        "barred {} of the zone centroids below {first_through} to lines; distances may still lead \
         through a centroid",
        counted(count, "connector")
    );
    network.record(Change::new("connectors_barred", count, message), notes);
}
