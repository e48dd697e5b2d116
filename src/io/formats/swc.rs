//! Neurons in SWC: a line `id type x y z radius parent` for each sample.

use super::format::Format;
use crate::io::Options;
use crate::io::columns::ends::Ends;
use crate::io::columns::line_columns::LineColumns;
use crate::io::columns::roots::Roots;
use crate::io::columns::selection::Selection;
use crate::io::coordinates::parse_point;
use crate::model::{Context, LabelledNetwork, Labels, Notes, Result, bail, ensure, quoted};

pub(super) const FORMAT: Format = Format {
    name: "SWC",
    is_only_for_edges: true,
    idle_options: &["length_column"],
    recognises: |source, options| Ok(source.ending() == "swc" && options.source_column.is_none()),
    read: |source, _, options, notes| read(source.text()?, options, notes).map(Into::into),
};

const COLUMNS: [&str; 7] = ["id", "type", "x", "y", "z", "radius", "parent"];

fn read(text: &str, options: &Options, notes: &mut Notes) -> Result<LabelledNetwork> {
    let (mut ids, mut samples) = (Labels::with_capacity(0), Vec::new());
    for (line, words) in
        (1u32..).zip(text.lines().map(|line| line.split('#').next().unwrap_or_default()))
    {
        let words: Vec<_> =
            words.split([' ', '\t', ',']).filter(|word| !word.is_empty()).take(7).collect();
        let mut add = || {
            let Ok(cells) = <[&str; 7]>::try_from(&words[..]) else {
                bail!("has fewer than the 7 columns of SWC")
            };
            let ([x, y], [z, _]) =
                (parse_point([cells[2], cells[3]])?, parse_point([cells[4], "0"])?);
            ensure!(
                ids.add(cells[0])? as usize == samples.len(),
                "repeats the id {}",
                quoted(cells[0])
            );
            samples.push((cells, [x, y, z], line));
            Ok(())
        };
        if !words.is_empty() {
            add().at("line", line)?;
        }
    }

    let mut network = LabelledNetwork::new("line", samples.len());
    let header = COLUMNS.map(String::from);
    let mut selection = Selection::new(&header, options, &mut network.used)?;
    let mut for_lines = LineColumns::new(&header, options, b',')?;
    let ends = Ends {
        columns: [0, 6],
        parents: [false, true],
        zero_is_none: !ids.has("0"),
        is_sure: true,
    };
    let mut roots = Roots::new(ends, options);
    for &(cells, here, line) in &samples {
        let (ends, id) = ([cells[0], cells[6]], cells[0]);
        if !selection.keeps(|column| cells[column])? {
            network.leave_out(ends);
        } else if roots.root_of(ends, line).is_some() {
            network.labels.add(id)?;
        } else {
            let there = samples[ids.find(ends[1]).at("line", line)? as usize].1;
            let length = (0..3).map(|axis| (here[axis] - there[axis]).powi(2)).sum::<f64>().sqrt();
            for_lines.read(|column| cells[column], line, 1.0).at("line", line)?;
            network.add_edge(ends, (!options.ignore_lengths).then_some(length), line)?;
        }
    }
    let point =
        |label| ids.position(label).map(|id| samples[id as usize].1).map(|[x, y, _]| [x, y]);
    network.geography.points = network.labels.iter().map(point).collect();
    let lengths = if options.ignore_lengths { "1" } else { "the distance in x, y and z" };
    notes.push(format!("read as SWC, where an edge's length is {lengths}"));
    selection.finish("sample", &mut network, notes);
    for_lines.finish(&mut network, notes)?;
    roots.finish("line", &mut network, notes)?;
    Ok(network)
}
