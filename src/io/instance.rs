//! Holds the options and the question against the network that was read.

use std::sync::Arc;

use super::Options;
use super::columns::names::listed;
use super::coordinates::point;
use super::steps::fill_gaps;
use super::vertices::points::Points;
use crate::model::{Context, LabelledNetwork, Notes, Point, Result, bail, ensure, quoted};
use crate::{LengthRule, Network, Question, Spelling};

/// From this size on, checking a tree apart from building it would take noticeable time.
const LARGE_TREE: usize = 50_000;

/// Refuses an option for lines that the file of edges had no use for, as the answer would ignore it.
pub(super) fn check_line_columns(
    network: &LabelledNetwork,
    options: &Options,
    spelling: Spelling,
) -> Result<()> {
    let given = [
        ("line_where", !options.line_where.is_empty(), "its edges have no such column"),
        ("build_cost_column", options.build_cost_column.is_some(), "its edges have no such column"),
        ("one_way", options.one_way, "it has no `oneway` column, and is no directed graph"),
    ];
    for (key, is_given, why) in given {
        let is_used = !is_given || network.used.keys.contains(&key);
        ensure!(is_used, InvalidQuestion: "{} does not apply: {why}", spelling.name(key));
    }
    Ok(())
}

/// Refuses a column that no file had, and notes the other options that did nothing.
pub(super) fn check_used(
    network: &LabelledNetwork,
    options: &Options,
    spelling: Spelling,
    notes: &mut Notes,
) -> Result<()> {
    let used = &network.used;
    let lacking = |key, column: &str, offered: &[String]| {
        let (key, column) = (spelling.name(key), quoted(column));
        match offered {
            [] => bail!(InvalidQuestion: "{key}: there is no column {column}, as none has a name"),
            _ => {
                bail!(InvalidQuestion: "{key}: there is no column {column} among {}", listed(offered.iter()))
            }
        }
    };
    if let Some(one) = options.conditions.iter().find(|one| !used.conditions.contains(&one.column))
    {
        return lacking("where", &one.column, &used.offered);
    }
    if let Some(name) = options.layer.iter().find(|name| !used.layers.contains(name)) {
        let key = spelling.name("layer");
        bail!(InvalidQuestion: "{key}: no file has a layer or sheet {} for that use", quoted(name));
    }
    let mut idle = Vec::new();
    if let Some(column) =
        options.weight_column.as_ref().filter(|_| !used.keys.contains(&"weight_column"))
    {
        if !used.offered_weights.is_empty() {
            return lacking("weight_column", column, &used.offered_weights);
        }
        idle.push(("weight_column", "no file of weights is given"));
    }
    if options.snap.is_some() && !network.geography.names_vertices {
        idle.push(("snap", "the edges are joined by the names of their ends"));
    }
    if !network.geography.is_known() {
        let flags = [("geometry_only", options.geometry_only), ("planar", options.planar)];
        let given = flags.into_iter().filter(|flag| flag.1);
        idle.extend(given.map(|(key, _)| (key, "the network has no coordinates")));
    }
    notes.extend(
        idle.iter().map(|(key, why)| format!("{} does nothing, as {why}", spelling.name(key))),
    );
    Ok(())
}

/// `X,Y`, unless that is a label.
fn as_point(text: &str, network: &LabelledNetwork) -> Option<Point> {
    let (x, y) = text.split_once(',').filter(|_| !network.labels.has(text))?;
    point(x.trim().parse().ok()?, y.trim().parse().ok()?).ok()
}

pub(super) fn has_points(network: &LabelledNetwork, question: &Question) -> bool {
    let Question { from_vertex, to_vertex, through_vertex, .. } = question;
    [from_vertex, to_vertex, through_vertex]
        .into_iter()
        .flatten()
        .any(|text| as_point(text, network).is_some())
}

/// Puts the label of a vertex, which may be a new one, in place of each point of the question.
pub(super) fn place_points(
    network: &mut LabelledNetwork,
    question: &mut Question,
    options: &Options,
    spelling: Spelling,
) -> Result<()> {
    let Question { from_vertex, to_vertex, through_vertex, .. } = question;
    let places = [
        ("from_vertex", from_vertex),
        ("to_vertex", to_vertex),
        ("through_vertex", through_vertex),
    ];
    for (key, text) in places.into_iter().filter_map(|(key, text)| Some((key, text.as_mut()?))) {
        let Some(point) = as_point(text, network) else { continue };
        let sites = Points::new(vec![point], None, false, network, options)
            .and_then(|one| one.sites(network));
        let site = sites.with_context(|| format!("{} {}", spelling.name(key), quoted(text)))?[0];
        *text = network.label(site).into();
    }
    Ok(())
}

/// Building a tree also checks it. Returns `None` if the network is small, or no tree.
pub(super) fn build_large_tree(
    network: &LabelledNetwork,
    options: &Options,
    is_for_a_worker: bool,
) -> Option<Arc<Network>> {
    let count = network.vertex_count();
    let suits = count >= LARGE_TREE && network.has_edges_of_a_tree() && options.tree_from.is_none();
    let built = (suits && !is_for_a_worker).then(|| Network::try_from(&network.columns))?.ok()?;
    (built.vertex_count() == count).then(|| built.into())
}

/// The question in the numbers of a connected network's vertices.
pub(super) fn number(
    network: &LabelledNetwork,
    question: Question,
    spelling: Spelling,
) -> Result<Question<u32>> {
    check_fit(network, &question, spelling)?;
    let find = |key, label: String| network.labels.find(&label).with_context(|| spelling.name(key));
    let mut question = question.try_map(find)?;
    question.existing.sort_unstable();
    question.existing.dedup();
    fill_gaps(network, &mut question.start_from);
    for line in question.start_from.iter_mut().filter(|line| question.ring && line.len() > 1) {
        let first = line[0];
        line.pop_if(|last| *last == first);
    }
    // One path on a tree takes no search, and an older worker can answer only without an effort.
    let is_one_path = question.paths.max(question.lines) < 2 && question.leaves == 0;
    if network.has_edges_of_a_tree() && network.columns.is_plain() && is_one_path {
        question.effort = None;
    }
    Ok(question)
}

fn check_fit(network: &LabelledNetwork, question: &Question, spelling: Spelling) -> Result<()> {
    let name = |key| spelling.name(key);
    ensure!(
        question.length_rule != LengthRule::Exact || network.columns.lengths.is_empty(),
        InvalidQuestion: "{} counts edges, but the edges have lengths; add {}",
        spelling.exact_rule(),
        name("ignore_lengths")
    );
    let (length, cost) = (name("max_length"), name("max_build_cost"));
    match network.columns.build_costs.is_empty() {
        true => ensure!(
            question.max_build_cost.is_none(),
            InvalidQuestion: "{cost} needs build costs; {} gives them", name("build_cost_column")
        ),
        false => ensure!(
            question.max_length.is_none(),
            InvalidQuestion: "{length} cannot be combined with build costs; the limit is then {cost}"
        ),
    }
    let Some(part) = question.part_for_trees(spelling) else { return Ok(()) };
    let instead = match question.paths {
        2 => format!("; {} plans two lines, which may cross", spelling.with_value("lines", "2")),
        _ => String::new(),
    };
    ensure!(
        network.has_edges_of_a_tree(),
        NotATree: "{part} needs a tree, but the network has loops; {} in place of {} makes it one{instead}",
        spelling.with_value("tree_from", "V"),
        name("loops")
    );
    ensure!(
        network.is_walk.is_empty(),
        InvalidQuestion: "{part} cannot be combined with the walks of points; --no-walks moves them to vertices{instead}"
    );
    Ok(())
}
