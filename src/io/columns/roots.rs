//! What a table of ids and parents writes for the parent of a root, which is no vertex.

use super::ends::Ends;
use crate::io::Options;
use crate::model::{Change, LabelledNetwork, Notes, Result, bail, counted, quoted};

/// Spreadsheets and ledgers have their own ways to write -1.
#[rustfmt::skip]
const NO_PARENT: [&str; 16] = [
    "-1", "-1.0", "-1,0", "-1.00", "\u{2212}1", "(1)", "1-", "-",
    "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "\\n",
];

pub(crate) struct Roots<'a> {
    ends: Ends,
    given: Option<&'a str>,
    /// Each root's row: which end has the marker, the marker, the root, and where it stands.
    found: Vec<(usize, String, String, u32)>,
}

impl<'a> Roots<'a> {
    pub(crate) fn new(mut ends: Ends, options: &'a Options) -> Self {
        let given = options.root_marker.as_deref();
        if given.is_some() && !ends.is_sure {
            ends.parents = [true; 2];
        }
        Self { ends, given, found: Vec::new() }
    }

    /// Whether any row could be a root's.
    #[inline]
    pub(crate) fn may_occur(&self) -> bool {
        self.ends.parents != [false; 2]
    }

    /// If these are the ends of a root's row, which of them is the root.
    #[inline]
    pub(crate) fn root_of(&mut self, ends: [&str; 2], place: u32) -> Option<usize> {
        if !self.may_occur() {
            return None;
        }
        let is_none = |side: usize| self.is_marker(ends[side]) || ends[0] == ends[1];
        let side = [1, 0].into_iter().find(|&side| self.ends.parents[side] && is_none(side))?;
        self.found.push((side, ends[side].into(), ends[1 - side].into(), place));
        Some(1 - side)
    }

    #[inline]
    fn is_marker(&self, cell: &str) -> bool {
        cell.is_empty()
            || match self.given {
                Some(given) => cell == given,
                None if matches!(cell.as_bytes(), [b'1'..=b'9', .., b'0'..=b'9']) => false,
                None => {
                    (self.ends.zero_is_none && matches!(cell, "0" | "0.0"))
                        || NO_PARENT.iter().any(|word| word.eq_ignore_ascii_case(cell))
                }
            }
    }

    /// Whether the rows that were read belie the markers, so that they must be read again as plain
    /// edges. That is so if a marker stands in both columns, or a root has a parent after all.
    pub(crate) fn are_vertices(&self, network: &LabelledNetwork) -> bool {
        let mut marked = self.found.iter().filter(|row| row.1 != row.2).peekable();
        let Some(&&(side, ..)) = marked.peek() else { return false };
        if self.ends.is_sure || self.given.is_some() {
            return false;
        }
        let mut has_parent = vec![false; network.labels.len()];
        network.edges().for_each(|edge| has_parent[network.ends(edge)[1 - side] as usize] = true);
        marked.any(|(own_side, _, root, _)| {
            *own_side != side
                || network.labels.position(root).is_some_and(|v| has_parent[v as usize])
        })
    }

    /// `place_name` is what the places count.
    pub(crate) fn finish(
        self,
        place_name: &str,
        network: &mut LabelledNetwork,
        notes: &mut Notes,
    ) -> Result<()> {
        let is_vertex =
            |row: &&(_, String, String, _)| row.1 != row.2 && network.labels.has(&row.1);
        if let Some((_, marker, _, place)) = self.found.iter().find(is_vertex) {
            bail!(
                           Ambiguous:
            "{place_name} {place}: the parent {} may be a vertex, or mean none; --root-marker \
                            says what does mean none",
                           quoted(marker)
                       );
        }
        if let Some((_, marker, root, place)) = self.found.first() {
            let count = self.found.len();
            let message = format!(
                "took the parent {} in {place_name} {place} to mean none, so {} is a root ({} in \
                 all); --root-marker decides otherwise",
                quoted(marker),
                quoted(root),
                counted(count, "root")
            );
            network.record(Change::new("root_markers", count, message), notes);
        }
        Ok(())
    }
}

/// Points out a vertex that may be a marker, under names that do not promise one.
pub(crate) fn warn_of_markers(network: &LabelledNetwork, notes: &mut Notes) {
    let mut words = ["NA", "NULL", "null", "NaN", "nan", "None", "-1"].into_iter();
    if let Some(word) = words.find(|word| network.labels.has(word)) {
        notes.push(format!(
            "{word:?} is a vertex; if it means no parent, pass --root-marker={word}"
        ));
    }
}
