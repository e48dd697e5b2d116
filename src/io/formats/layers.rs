//! Which of a file's layers, sheets or packed files is meant.

use super::format::Role;
use crate::io::Options;
use crate::io::input::Source;
use crate::model::{Notes, Result, bail, ensure, first_few, quoted};

const USES: [(&str, Role); 5] = [
    ("edges", Role::Edges),
    ("coordinates", Role::Coordinates),
    ("weights", Role::Weights),
    ("existing", Role::Existing),
    ("start", Role::Start),
];

/// What a layer has, as far as can be told without reading it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Holds {
    Lines,
    Points,
    Areas,
    Anything,
    /// Rows whose columns say nothing.
    #[cfg_attr(not(any(feature = "geopackage", feature = "xlsx")), expect(dead_code))]
    Rows,
}

impl Holds {
    /// 0 is the best. With `None`, it cannot serve.
    fn rank(self, role: Role) -> Option<u8> {
        match (self, role) {
            (Self::Rows, _) => Some(2),
            (Self::Points | Self::Areas, Role::Edges) => None,
            (Self::Lines, Role::Weights | Role::Coordinates) => None,
            (Self::Areas, Role::Existing | Role::Start | Role::Coordinates) => Some(1),
            _ => Some(0),
        }
    }
}

/// The use that an option names, if any, and the layer.
fn split(option: &str) -> (Option<Role>, &str) {
    let with_use = |&(key, role)| Some((Some(role), option.strip_prefix(key)?.strip_prefix('=')?));
    USES.iter().find_map(with_use).unwrap_or((None, option))
}

/// A packed file also goes by its name without its folders, or its ending, or both.
fn is_called(layer: &str, name: &str) -> bool {
    let short = layer.rsplit('/').next().unwrap_or(layer);
    let stems = [layer, short].map(|own| own.rsplit_once('.').map_or(own, |parts| parts.0));
    let name = name.to_lowercase();
    [layer, short].iter().chain(&stems).any(|own| own.to_lowercase() == name)
}

#[cfg(feature = "zip")]
pub(super) fn is_asked(layer: &str, role: Role, options: &Options) -> bool {
    let mut asked = options.layer.iter().map(|option| split(option));
    asked.any(|(own, name)| own.is_none_or(|own| own == role) && is_called(layer, name))
}

/// Takes the layer that is named for this use, or else a named one that fits, or else the only one that
/// fits. `noun` is what the format calls a layer.
pub(super) fn choose(
    layers: &[(String, Holds)],
    noun: &str,
    source: &mut Source,
    role: Role,
    options: &Options,
    notes: &mut Notes,
) -> Result<usize> {
    ensure!(!layers.is_empty(), "has no {noun} with anything in it");
    let all: Vec<usize> = (0..layers.len()).collect();
    let list = |some: &[usize]| first_few(some.iter().map(|&at| quoted(&layers[at].0)), 40);
    let called = |name: &str| -> Vec<usize> {
        let exact = layers.iter().position(|layer| layer.0 == name);
        let like = || all.iter().copied().filter(|&at| is_called(&layers[at].0, name)).collect();
        exact.map_or_else(like, |at| vec![at])
    };
    let rank = |&at: &usize| layers[at].1.rank(role);
    let best = |some: &[usize]| -> Vec<usize> {
        let least = some.iter().filter_map(rank).min();
        some.iter().copied().filter(|at| least.is_some() && rank(at) == least).collect()
    };
    let named = |wanted: Option<Role>| {
        let own = options.layer.iter().map(|option| split(option)).filter(|one| one.0 == wanted);
        let mut named: Vec<usize> = own.flat_map(|one| called(one.1)).collect();
        named.sort_unstable();
        named.dedup();
        named
    };
    let key = USES.iter().find(|own| own.1 == role).map_or("", |own| own.0);
    let asked = [named(Some(role)), best(&named(None))].into_iter().find(|some| !some.is_empty());
    let is_asked = asked.is_some();
    let chosen = match asked.unwrap_or_else(|| best(&all))[..] {
        [only] => only,
        [] if layers.len() == 1 => 0,
        [] => bail!("has no {noun} that could hold the {key}, among {}", list(&all)),
        ref several => bail!(
            Ambiguous: "the {noun} for the {key} may be any of {}; choose with --layer {key}=NAME",
            list(several)
        ),
    };
    let is_met = |option: &&String| {
        let (own, name) = split(option);
        own.is_none_or(|own| own == role) && called(name).contains(&chosen)
    };
    source.layers.extend(options.layer.iter().filter(is_met).cloned());
    if layers.len() > 1 && !is_asked {
        notes.push(format!("took the {noun} {}, of {}", quoted(&layers[chosen].0), list(&all)));
    }
    Ok(chosen)
}
