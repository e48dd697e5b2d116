//! EPANET's input files.

use super::format::{FIXED_COLUMNS, Format};
use crate::io::Options;
use crate::io::columns::line_columns::LineColumns;
use crate::io::columns::names::plain;
use crate::io::columns::numbers;
use crate::io::columns::selection::Selection;
use crate::io::coordinates::parse_point;
use crate::model::{
    Change, Context, LabelledNetwork, Notes, Point, Result, Unit, bail, counted, ensure, quoted,
};

const NODES: [&str; 3] = ["JUNCTIONS", "RESERVOIRS", "TANKS"];
const LINKS: [&str; 3] = ["PIPES", "PUMPS", "VALVES"];
#[rustfmt::skip]
const OTHER_SECTIONS: [&str; 22] = [
    "TITLE", "OPTIONS", "TAGS", "DEMANDS", "STATUS", "PATTERNS", "CURVES", "CONTROLS", "RULES",
    "ENERGY", "EMITTERS", "LEAKAGE", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "TIMES", "REPORT",
    "COORDINATES", "VERTICES", "LABELS", "BACKDROP",
];
/// What EPANET gives a pipe whose row ends after its nodes.
const DEFAULT_LENGTH: f64 = 330.0;
/// What `--where` can ask of a link.
const COLUMNS: [&str; 4] = ["id", "type", "diameter", "status"];

pub(super) const FORMAT: Format = Format {
    name: "EPANET's files",
    is_only_for_edges: true,
    idle_options: FIXED_COLUMNS,
    recognises: |source, _| Ok(is_epanet(source.text()?)),
    read: |source, _, options, notes| read(source.text()?, options, notes).map(Into::into),
};

fn is_epanet(text: &str) -> bool {
    let mut lines = text[..text.floor_char_boundary(1 << 16)].lines().map(str::trim);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with([';', '#']));
    first.and_then(section).is_some_and(is_known)
}

/// The section that a line starts. As in EPANET, words may follow its heading.
fn section(line: &str) -> Option<&str> {
    let heading = line.split(';').next()?.trim().strip_prefix('[')?;
    let (name, rest) = heading.split_once(']').filter(|(name, _)| !name.contains('['))?;
    (rest.is_empty() || is_known(name)).then_some(name)
}

fn is_known(section: &str) -> bool {
    let mut all = OTHER_SECTIONS.iter().chain(&NODES).chain(&LINKS).chain(&["END"]);
    all.any(|known| known.eq_ignore_ascii_case(section))
}

/// Hands `visit` the section, the words and the number of each line in the `wanted` sections.
fn for_each<'a>(
    text: &'a str,
    wanted: &[&'static str],
    mut visit: impl FnMut(&'static str, &[&'a str], u32) -> Result<()>,
) -> Result<()> {
    let mut current = None;
    for (number, line) in (1..).zip(text.lines()) {
        if let Some(name) = section(line) {
            if name.eq_ignore_ascii_case("END") {
                break;
            }
            current = wanted.iter().find(|wanted| wanted.eq_ignore_ascii_case(name));
        } else if let Some(section) = current {
            let words = words(line);
            if !words.is_empty() {
                visit(section, &words, number).at("line", number)?;
            }
        }
    }
    Ok(())
}

/// The first few, up to a comment. One in quotes may hold spaces.
fn words(line: &str) -> Vec<&str> {
    let parts = line.split(';').next().unwrap_or_default().split('"').enumerate();
    let words = parts
        .flat_map(|(index, part)| part.split(move |c: char| index % 2 == 0 && c.is_whitespace()));
    words.filter(|word| !word.is_empty()).take(8).collect()
}

fn number(word: Option<&&str>, what: &str) -> Result<f64> {
    let word = word.with_context(|| format!("the {what} is missing"))?;
    let number = word.parse().ok().filter(|number: &f64| number.is_finite());
    number.with_context(|| format!("the {what} {} is not a number", quoted(word)))
}

fn read(text: &str, options: &Options, notes: &mut Notes) -> Result<LabelledNetwork> {
    for_each(text, &["CONDUITS"], |_, _, _| {
        bail!(
            Unsupported:
        "has conduits, so it is for SWMM and not EPANET; write them as a table of from, to and length"
        )
    })?;
    let mut network = LabelledNetwork::new("line", 0);
    network.labels.whole = "network";
    read_demands(text, &mut network, notes)?;
    let links = read_links(text, &mut network, options, notes)?;
    read_map(text, &links, &mut network, notes)?;
    network.judge_points(false, options, notes)?;
    network.drop_left_out_vertices(notes)?;

    let mut flow = "GPM".to_string();
    for_each(text, &["OPTIONS", "DEMANDS"], |section, words, _| {
        let starts =
            |index: usize, stem| words.get(index).is_some_and(|word| plain(word).starts_with(stem));
        let multiplier = match section {
            "OPTIONS" if starts(0, "demand") && starts(1, "mult") => words.get(2),
            "DEMANDS" if starts(0, "mult") && !network.knows(words[0]) => words.get(1),
            _ => None,
        };
        if let Some(multiplier) = multiplier.filter(|word| word.parse() != Ok(1.0)) {
            notes.push(format!(
                "did not apply the demand multiplier {}, which would scale every cost alike",
                quoted(multiplier)
            ));
        }
        if let ("OPTIONS", true, Some(unit)) = (section, starts(0, "unit"), words.get(1)) {
            flow = unit.to_uppercase();
        }
        Ok(())
    })?;
    let is_us = ["CFS", "GPM", "MGD", "IMGD", "AFD"].contains(&&flow[..]);
    network.unit =
        (!options.ignore_lengths).then_some(if is_us { Unit::FOOT } else { Unit::METRE });
    let lengths = match options.ignore_lengths {
        true => "each has length 1".into(),
        false => format!(
            "pipes are in {}, and pumps and valves have length 0",
            if is_us { "feet" } else { "metres" }
        ),
    };
    notes.push(format!(
        "links count whatever their status; {lengths}; weights are base demands, without their patterns, in {}",
        quoted(&flow)
    ));
    Ok(network)
}

/// Adds the nodes, with their weights.
fn read_demands(text: &str, network: &mut LabelledNetwork, notes: &mut Notes) -> Result<()> {
    // For each node, its demand and whether it is a junction.
    let mut nodes: Vec<(f64, bool)> = Vec::new();
    for_each(text, &NODES, |section, words, _| {
        ensure!(
            network.labels.add(words[0])? as usize == nodes.len(),
            "repeats the node {}",
            quoted(words[0])
        );
        let is_junction = section == "JUNCTIONS";
        let has_demand = is_junction && words.len() > 2;
        nodes.push((if has_demand { number(words.get(2), "demand")? } else { 0.0 }, is_junction));
        Ok(())
    })?;
    // A junction's first entry here takes the place of its own demand, and further ones add to it.
    let mut is_replaced = vec![false; nodes.len()];
    for_each(text, &["DEMANDS"], |_, words, _| {
        if plain(words[0]).starts_with("mult") && !network.labels.has(words[0]) {
            return Ok(());
        }
        let (node, demand) =
            (network.labels.find(words[0])? as usize, number(words.get(1), "demand")?);
        if let (own, true) = &mut nodes[node] {
            *own =
                demand + if std::mem::replace(&mut is_replaced[node], true) { *own } else { 0.0 };
        }
        Ok(())
    })?;
    let inflows = nodes.iter().filter(|node| node.0 < 0.0).count();
    let message = format!(
        "gave the weight 0 to {} whose demand is negative, which is an inflow",
        counted(inflows, "junction")
    );
    network.record(Change::new("inflows_ignored", inflows, message), notes);
    network.columns.weights = nodes.iter().map(|node| node.0.max(0.0)).collect();
    if nodes.iter().all(|node| node.0 <= 0.0) {
        notes.push(
            "no junction has a demand, so any plan costs 0 unless --weights gives some".into(),
        );
    }
    Ok(())
}

/// Adds the edges, and returns their ids.
fn read_links<'a>(
    text: &'a str,
    network: &mut LabelledNetwork,
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<&'a str>> {
    let header = COLUMNS.map(String::from);
    let mut selection = Selection::new(&header, options, &mut network.used)?;
    let mut for_lines = LineColumns::new(&header, options, b',')?;
    let (mut ids, mut unmeasured, statuses) = (Vec::new(), 0, Statuses::read(text)?);
    for_each(text, &LINKS, |section, words, line| {
        let &[id, from, to, ..] = words else { bail!("a link needs an id and two nodes") };
        let ends = [network.labels.find(from)?, network.labels.find(to)?];
        let word = |index: usize| words.get(index).copied().unwrap_or_default();
        let is_closed = statuses.is_closed(id).unwrap_or_else(|| {
            section == "PIPES"
                && words.iter().skip(6).any(|word| word.eq_ignore_ascii_case("closed"))
        });
        let status = if is_closed { "closed" } else { "open" };
        let cells = match section {
            "PIPES" => [id, "pipe", word(4), status],
            "PUMPS" => [id, "pump", "", status],
            _ => [id, "valve", word(3), status],
        };
        if !selection.keeps(|column| cells[column])? {
            network.leave_out([from, to]);
            return Ok(());
        }
        let length = match (section, words.get(3)) {
            ("PIPES", None) => {
                unmeasured += 1;
                DEFAULT_LENGTH
            }
            ("PIPES", word) => numbers::check("length", number(word, "length")?)?,
            _ => 0.0,
        };
        for_lines.read(|column| cells[column], line, 1.0)?;
        ids.push(id);
        network.join(ends, (!options.ignore_lengths).then_some(length), line)
    })?;
    selection.finish("link", network, notes);
    for_lines.finish(network, notes)?;
    let pipes = counted(unmeasured, "pipe");
    let message = format!("gave EPANET's default length of {DEFAULT_LENGTH} to {pipes} with none");
    network.record(Change::new("lengths_assumed", unmeasured, message), notes);
    Ok(ids)
}

/// The section `[STATUS]`, which overrides a link's own row. Each entry has its line, as the last wins.
#[derive(Default)]
struct Statuses<'a> {
    by_id: foldhash::HashMap<&'a str, (u32, bool)>,
    /// A row may name the first and the last of some numbered links.
    ranges: Vec<(std::ops::RangeInclusive<u64>, (u32, bool))>,
}

impl<'a> Statuses<'a> {
    /// Each link is held against every range.
    const MOST_RANGES: usize = 1000;

    fn read(text: &'a str) -> Result<Self> {
        let mut all = Self::default();
        for_each(text, &["STATUS"], |_, words, line| {
            let &[id, .., status] = words else { bail!("a status needs a link and a value") };
            let is_closed = plain(status).starts_with("closed") || status.parse() == Ok(0.0);
            if let (&[_, last, _], Ok(first)) = (words, id.parse())
                && let Ok(last) = last.parse()
            {
                ensure!(all.ranges.len() < Self::MOST_RANGES, TooLarge: "is one range of links too many");
                all.ranges.push((first..=last, (line, is_closed)));
            } else {
                all.by_id.insert(id, (line, is_closed));
            }
            Ok(())
        })?;
        Ok(all)
    }

    fn is_closed(&self, id: &str) -> Option<bool> {
        let number = id.parse().ok();
        let ranges =
            self.ranges.iter().filter(|range| number.is_some_and(|n| range.0.contains(&n)));
        ranges.map(|range| range.1).chain(self.by_id.get(id).copied()).max().map(|last| last.1)
    }
}

/// As in EPANET, a row of the map that cannot be read, or that is for something that the network
/// lacks, does no harm.
fn read_map(
    text: &str,
    links: &[&str],
    network: &mut LabelledNetwork,
    notes: &mut Notes,
) -> Result<()> {
    let mut points = vec![None; network.labels.len()];
    let mut bends = foldhash::HashMap::<&str, Vec<Point>>::default();
    let mut skipped = None;
    for_each(text, &["COORDINATES", "VERTICES"], |section, words, line| {
        let word = |index: usize| words.get(index).copied().unwrap_or_default();
        let (id, Ok(point)) = (words[0], parse_point([word(1), word(2)])) else {
            skipped.get_or_insert(line);
            return Ok(());
        };
        match (section, network.labels.position(id)) {
            ("VERTICES", _) => bends.entry(id).or_default().push(point),
            (_, Some(vertex)) => points[vertex as usize] = Some(point),
            _ => {}
        }
        Ok(())
    })?;
    notes
        .extend(skipped.map(|line| {
            format!("skipped rows of the map with no point, the first in line {line}")
        }));
    let shape = |(edge, id)| {
        let [from, to] = network.ends(edge).map(|end| points[end as usize]);
        Some([&[from?][..], &bends.remove(id)?, &[to?]].concat().into())
    };
    network.geography.shapes =
        links.iter().enumerate().map(shape).map(Option::unwrap_or_default).collect();
    network.geography.points = points;
    Ok(())
}
