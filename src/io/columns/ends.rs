//! The usual names of the two columns that hold an edge's ends.

use super::names::{choose, listed, plain};
use crate::io::Options;
use crate::model::{Result, bail};

/// The surest names. They win over any others in the same header.
const SUREST: [[&str; 2]; 8] = [
    ["source", "target"],
    ["from", "to"],
    ["u", "v"],
    ["parent", "child"],
    ["node1", "node2"],
    ["nodea", "nodeb"],
    ["frombus", "tobus"],
    ["initnode", "termnode"],
];

/// One of these stands before or after a noun, as in `from_node_id` or `node_start`, or alone.
#[rustfmt::skip]
const WORDS: [[&str; 2]; 12] = [
    ["from", "to"], ["source", "target"], ["source", "destination"], ["source", "dest"],
    ["source", "sink"], ["src", "dst"], ["src", "dest"], ["origin", "destination"],
    ["start", "end"], ["begin", "end"], ["tail", "head"], ["upstream", "downstream"],
];
/// These need the noun, as in `bus0` or `FNODE_`.
#[rustfmt::skip]
const MARKS: [[&str; 2]; 9] = [
    ["0", "1"], ["1", "2"], ["a", "b"], ["i", "j"], ["f", "t"], ["us", "ds"], ["up", "down"],
    ["up", "dn"], ["inlet", "outlet"],
];
const NOUNS: [&str; 9] =
    ["node", "bus", "vertex", "junction", "stop", "station", "point", "comid", "id"];
const NOUN_ENDINGS: [&str; 5] = ["", "id", "name", "no", "number"];

/// In a table of ids and parents, the names of the parent, and then of the id, the surest first.
const PARENTS: [(&[&str], &[&str]); 7] = [
    (
        &[
            "parent",
            "parentid",
            "parentnode",
            "parentnodeid",
            "parentnumber",
            "parentsample",
            "pid",
        ],
        &[
            "child",
            "childid",
            "nodeid",
            "node",
            "id",
            "treenodeid",
            "sampleid",
            "samplenumber",
            "pointno",
            "n",
            "index",
            "name",
        ],
    ),
    (&["nextdown", "nextdownid"], &["hyrivid", "hybasid", "comid", "hydroid", "reachid", "id"]),
    (&["toid"], &["id", "comid"]),
    (&["tocomid"], &["comid", "id"]),
    (&["dslinkno"], &["linkno"]),
    (&["downstreamid", "downid", "dsid", "downstream"], &["id", "reachid", "rivid", "comid"]),
    (&["dnhydroseq"], &["hydroseq"]),
];
/// Under these, 0 means that there is no parent.
const ZERO_IS_NONE: [&str; 6] =
    ["nextdown", "toid", "tocomid", "fromcomid", "dnhydroseq", "nextdownid"];

#[derive(Clone, Copy)]
pub(crate) struct Ends {
    pub columns: [usize; 2],
    /// Which of the two may be a parent, and so hold a root's marker.
    pub parents: [bool; 2],
    pub zero_is_none: bool,
    /// Whether the names say that this is a table of parents.
    pub is_sure: bool,
}

impl Ends {
    pub(crate) fn plain(columns: [usize; 2]) -> Self {
        Self { columns, parents: [false; 2], zero_is_none: false, is_sure: false }
    }

    /// The columns that the user chose, or else those with the usual names, if there are any.
    pub(crate) fn find(header: &[String], options: &Options) -> Result<Option<Self>> {
        let names: Vec<String> = header.iter().map(|name| plain(name)).collect();
        let (pair, is_chosen) = match (&options.source_column, &options.target_column) {
            (Some(source), Some(target)) => ([&source[..], target], true),
            (None, None) => match pairs(&names)[..] {
                [] => return Ok(None),
                [pair] => (pair, false),
                _ => bail!(
                                   Ambiguous:
                "more than one pair among {} could be an edge's ends; choose with \
                                    --source-column and --target-column",
                                   listed(header.iter())
                               ),
            },
            _ => bail!("the source and target columns are named together"),
        };
        let columns = [choose(header, pair[0])?, choose(header, pair[1])?];
        let pair = columns.map(|column| &names[column][..]);
        // `to_id` is no parent beside `from_id`, but NHDPlus's flow table has 0 in both columns.
        let is_even = !pair[0].ends_with("comid") && are_partners(pair[0], pair[1]);
        let is_parent = |name| {
            PARENTS.iter().any(|known| known.0.contains(&name)) || ZERO_IS_NONE.contains(&name)
        };
        let parents = pair.map(|name| !is_even && is_parent(name));
        let is_sure = parents != [false; 2];
        let zero_is_none = is_sure && pair.iter().any(|name| ZERO_IS_NONE.contains(name));
        let parents = if is_sure { parents } else { [is_chosen; 2] };
        Ok(Some(Self { columns, parents, zero_is_none, is_sure }))
    }
}

/// The pairs among some plain names, of the surest kind that has any.
pub(crate) fn pairs(names: &[String]) -> Vec<[&str; 2]> {
    let find = |wanted: &str| names.iter().find(|name| *name == wanted).map(|name| &name[..]);
    let mut pairs: Vec<_> = SUREST.iter().filter_map(|[a, b]| Some([find(a)?, find(b)?])).collect();
    // OSMnx adds `from` and `to` to an undirected graph, for the direction of the geometry.
    if pairs == [["from", "to"], ["u", "v"]] && find("key").or(find("osmid")).is_some() {
        pairs.remove(0);
    }
    if pairs.is_empty() {
        let mut firsts: Vec<_> = names.iter().filter(|name| !partners(name).is_empty()).collect();
        firsts.sort_unstable();
        firsts.dedup();
        for first in firsts {
            pairs.extend(
                partners(first).iter().filter_map(|second| Some([&first[..], find(second)?])),
            );
        }
    }
    let parents = PARENTS.iter().find_map(|(parents, ids)| {
        let parent = parents.iter().find_map(|name| find(name))?;
        Some([ids.iter().find_map(|name| find(name))?, parent])
    });
    if pairs.is_empty() { Vec::from_iter(parents) } else { pairs }
}

pub(crate) fn is_surest(pair: [&str; 2]) -> bool {
    SUREST.contains(&pair)
}

fn are_partners(a: &str, b: &str) -> bool {
    partners(a).iter().any(|name| name == b) || partners(b).iter().any(|name| name == a)
}

/// What the other end may be called, if this is the name of the first.
fn partners(name: &str) -> Vec<String> {
    let is_noun = |text: &str| {
        NOUNS
            .iter()
            .filter_map(|noun| text.strip_prefix(noun))
            .any(|end| NOUN_ENDINGS.contains(&end))
    };
    let mut partners = Vec::new();
    for [first, second] in WORDS.into_iter().chain(MARKS) {
        let may_be_alone = WORDS.contains(&[first, second]);
        if let Some(noun) = name.strip_prefix(first)
            && (is_noun(noun) || may_be_alone && noun.is_empty())
        {
            partners.push(format!("{second}{noun}"));
        }
        if let Some((noun, ending)) = name.rsplit_once(first)
            && is_noun(noun)
            && NOUN_ENDINGS.contains(&ending)
        {
            partners.push(format!("{noun}{second}{ending}"));
        }
    }
    partners
}
