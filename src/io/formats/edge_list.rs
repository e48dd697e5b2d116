//! What networkx's `write_edgelist` writes: `a b {'weight': 1.5}`.

use super::format::Format;
use crate::io::Options;
use crate::io::columns::attributes::Attributes;
use crate::io::columns::edge_attributes::EdgeAttributes;
use crate::model::{Context, LabelledNetwork, Notes, Result, bail, ensure};

pub(super) const FORMAT: Format = Format {
    name: "networkx's edge lists",
    is_only_for_edges: true,
    idle_options: &["source_column", "root_marker"],
    recognises: |source, _| Ok(is_edge_list(source.text()?)),
    read: |source, _, options, notes| read(source.text()?, options, notes).map(Into::into),
};

/// A line that starts with `#` and could be an edge is kept, to be refused.
fn data_lines(text: &str) -> impl Iterator<Item = (u32, &str)> {
    let is_comment =
        |line: &str| line.starts_with("# ") || (line.starts_with('#') && !line.ends_with('}'));
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(move |(_, line)| !line.is_empty() && !is_comment(line))
}

fn is_edge_list(text: &str) -> bool {
    data_lines(text).next().is_some_and(|(_, line)| split_edge(line).is_some())
}

fn split_edge(line: &str) -> Option<(&str, char, &str)> {
    let (ends, attributes) = line.strip_suffix('}')?.split_once('{')?;
    let delimiter = ends.chars().next_back().filter(|&last| " \t,;".contains(last))?;
    (attributes.is_empty() || attributes.starts_with(['\'', '"']))
        .then_some((ends, delimiter, attributes))
}

fn read(text: &str, options: &Options, notes: &mut Notes) -> Result<LabelledNetwork> {
    let (mut links, mut rows) = (Vec::new(), Attributes::default());
    for (number, line) in data_lines(text) {
        let mut add = || {
            ensure!(
                !line.starts_with('#'),
                "may be a comment, or an edge whose label starts with #; put a space after the #"
            );
            let (ends, delimiter, attributes) =
                split_edge(line).context("is not `source target {…}`, as the first edge is")?;
            let labels: Vec<_> =
                ends.split(delimiter).map(str::trim).filter(|label| !label.is_empty()).collect();
            let [source, target] = labels[..] else {
                bail!(
                    "has {} labels, not 2; if labels hold spaces, write the list with another delimiter",
                    labels.len()
                );
            };
            links.push(([source, target], number));
            rows.add_row();
            let mut entries = python_entries(attributes).into_iter();
            entries.try_for_each(|(key, value)| rows.set(key, python_value(value)))
        };
        add().at("line", number)?;
    }
    let mut network = LabelledNetwork::new("line", links.len());
    let mut attributes = EdgeAttributes::new(&rows, options, &mut network)?;
    for (row, (ends, line)) in links.into_iter().enumerate() {
        attributes.add(row, ends, line, &mut network).at("line", line)?;
    }
    notes.push(attributes.describe_lengths(options));
    attributes.finish("edge", &mut network, notes)?;
    Ok(network)
}

/// The keys and values of a Python dictionary, given without its braces.
fn python_entries(text: &str) -> Vec<(&str, &str)> {
    let (mut quote, mut is_escaped, mut depth) = (None, false, 0isize);
    let ends_entry = |letter: char| {
        match (quote, letter) {
            (Some(_), _) if std::mem::take(&mut is_escaped) => {}
            (Some(open), _) => {
                (quote, is_escaped) = (quote.filter(|_| letter != open), letter == '\\')
            }
            (None, '\'' | '"') => quote = Some(letter),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            (None, _) => return letter == ',' && depth == 0,
        }
        false
    };
    let entries = text.split(ends_entry).filter_map(|entry| entry.split_once(':'));
    entries.map(|(key, value)| (key.trim().trim_matches(['\'', '"']), value.trim())).collect()
}

/// `1.5` of `np.float64(1.5)`, and `road` of `'road'`.
fn python_value(text: &str) -> &str {
    let inner = text.strip_prefix("np.").and_then(|call| call.strip_suffix(')')?.split_once('('));
    inner.map_or(text, |call| call.1).trim_matches(['\'', '"'])
}
