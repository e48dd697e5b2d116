//! Which column is which, by name.

use crate::model::{Result, Unit, bail, error, first_few, quoted};

/// A quantity's names, the surest first, and what may follow them.
pub(crate) struct Names {
    names: &'static [&'static str],
    /// These count only in a header that has none of the others.
    rarer: &'static [&'static str],
    suffixes: &'static [&'static str],
    flag: &'static str,
}

#[rustfmt::skip]
const LENGTH: Names = Names {
    names: &["length", "distance", "weight"],
    rarer: &[
        "len", "linelength", "pipelength", "edgelength", "linklength", "branchlength", "reachlength",
        "segmentlength", "seglength", "cablelength", "roadlength", "dist", "km", "miles", "meters",
        "metres", "mmlen", "shapelength", "shapeleng", "shapelen", "shapestlength", "stlengthshape",
    ],
    suffixes: &[
        "m", "km", "cm", "mm", "um", "nm", "ft", "kft", "mi", "yd", "in", "inm", "inkm", "foot", "feet",
        "mile", "miles", "meter", "meters", "metre", "metres", "kilometer", "kilometers", "kilometre",
        "kilometres",
    ],
    flag: "--length-column",
};

pub(crate) const VERTEX: Names = Names {
    names: &["vertex", "node", "bus", "junction"],
    rarer: &[],
    suffixes: &["id", "name", "no", "nr", "number"],
    flag: "--vertex-column",
};

/// These may as well name the row as its vertex.
pub(crate) const VERTEX_PERHAPS: Names = Names {
    names: &["label", "id", "name"],
    rarer: &["osmid", "bus1", "stop", "stopid", "station", "stationid", "hyrivid", "comid"],
    suffixes: &[],
    ..VERTEX
};

pub(crate) const WEIGHT: Names = Names {
    names: &["weight", "demand", "load", "population", "kw", "mw", "pkw", "pmw"],
    rarer: &["pload", "pset", "pd", "basedemand", "pop", "riders", "customers", "households"],
    suffixes: &["w", "kw", "mw", "kva", "mva", "kwh", "mwh", "gpm", "lps", "ls", "m3h", "kg", "t"],
    flag: "--weight-column",
};

/// networkx's `weight` is the length only where nothing else could be.
pub(crate) fn find_length(header: &[String], chosen: Option<&str>) -> Result<Option<usize>> {
    let found = LENGTH.find(header, chosen)?;
    let is_rival = |name: &&String| may_rival_weight(name);
    if let (None, Some(column), Some(rival)) = (chosen, found, header.iter().find(is_rival))
        && plain(&header[column]).starts_with("weight")
    {
        bail!(
            Ambiguous:
            "the length may be {} or {}; choose with {}",
            quoted(&header[column]),
            quoted(rival),
            LENGTH.flag
        );
    }
    Ok(found)
}

pub(crate) fn may_rival_weight(name: &str) -> bool {
    ["len", "dist"].iter().any(|part| plain(name).contains(part))
}

/// The unit in the name of a column of lengths: `length_km`, `Length (ft)` or `miles`.
pub(crate) fn unit_in_name(name: &str) -> Option<Unit> {
    let name = plain(name);
    let after = |stem: &&str| {
        let rest = name.strip_prefix(stem)?;
        Unit::named(rest).or_else(|| Unit::named(rest.strip_prefix("in")?))
    };
    LENGTH.names.iter().chain(LENGTH.rarer).chain(&[""]).find_map(after)
}

/// The columns of x and y, and whether their names say that they are degrees.
pub(crate) fn find_axes(header: &[String]) -> Option<([usize; 2], bool)> {
    #[rustfmt::skip]
    const AXES: [([&str; 2], bool); 11] = [
        (["x", "y"], false), (["lon", "lat"], true), (["longitude", "latitude"], true),
        (["lng", "lat"], true), (["long", "lat"], true), (["stoplon", "stoplat"], true),
        (["easting", "northing"], false), (["xcoord", "ycoord"], false),
        (["coordx", "coordy"], false), (["pointx", "pointy"], false), (["posx", "posy"], false),
    ];
    let names: Vec<String> = header.iter().map(|name| plain(name)).collect();
    let find = |wanted| names.iter().position(|name| name == wanted);
    AXES.into_iter().find_map(|([x, y], are_degrees)| Some(([find(x)?, find(y)?], are_degrees)))
}

/// A name without case, spaces or punctuation: `From Bus` and `from_bus` are the same.
pub(crate) fn plain(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Names {
    /// The column that the user has `chosen`, or else the one with the surest of these names.
    pub(crate) fn find(&self, header: &[String], chosen: Option<&str>) -> Result<Option<usize>> {
        if let Some(chosen) = chosen {
            return choose(header, chosen).map(Some);
        }
        let plain_names: Vec<String> = header.iter().map(|name| plain(name)).collect();
        for name in self.names.iter().chain(self.rarer) {
            for suffixes in [&[""], self.suffixes] {
                let fits = |column: usize| {
                    plain_names[column]
                        .strip_prefix(name)
                        .is_some_and(|rest| suffixes.contains(&rest))
                };
                if let Some(column) = only(header, fits)
                    .map_err(|error| error!(Ambiguous: "{error}; choose with {}", self.flag))?
                {
                    return Ok(Some(column));
                }
            }
        }
        Ok(None)
    }

    /// How many columns have one of the usual names or, if none has, one of the rarer.
    pub(crate) fn rivals(&self, header: &[String]) -> usize {
        match (Self { rarer: &[], ..*self }).all(header).count() {
            0 => self.all(header).count(),
            usual => usual,
        }
    }

    /// The columns that have any of these names.
    pub(crate) fn all<'a>(&self, header: &'a [String]) -> impl Iterator<Item = &'a String> {
        header
            .iter()
            .filter(|name| matches!(self.find(std::slice::from_ref(name), None), Ok(Some(_))))
    }
}

/// The number from 1 that the user gave for a column. A year is a name.
pub(crate) fn number(chosen: &str) -> Option<usize> {
    chosen.parse().ok().filter(|&number| number < 1000)
}

pub(crate) fn is_named(header: &[String], name: &str) -> bool {
    number(name).is_none() && header.iter().any(|cell| same(cell, name))
}

fn same(a: &str, b: &str) -> bool {
    a == b || (plain(a) == plain(b) && !plain(a).is_empty())
}

/// A column by its number from 1, or by its name.
pub(crate) fn choose(header: &[String], chosen: &str) -> Result<usize> {
    let column = match number(chosen) {
        Some(number) => number.checked_sub(1).filter(|&column| column < header.len()),
        None => only(header, |column| header[column] == chosen)?.map_or_else(
            || only(header, |column| same(&header[column], chosen)),
            |c| Ok(Some(c)),
        )?,
    };
    column.ok_or_else(|| {
        error!("there is no column {} among {}", quoted(chosen), listed(header.iter()))
    })
}

fn only(header: &[String], fits: impl Fn(usize) -> bool) -> Result<Option<usize>> {
    let mut found = (0..header.len()).filter(|&column| fits(column));
    match (found.next(), found.next()) {
        (Some(a), Some(b)) => {
            bail!(
                           Ambiguous:
            "columns {} and {}, {}, could be the same thing",
                           a + 1,
                           b + 1,
                           listed([a, b].map(|c| &header[c]).into_iter())
                       )
        }
        (column, _) => Ok(column),
    }
}

pub(crate) fn listed<'a>(names: impl Iterator<Item = &'a String>) -> String {
    first_few(names.map(|name| quoted(name)), 12)
}

/// A column for a note: by its name, or by its number if there is no header.
pub(crate) fn describe(header: Option<&[String]>, column: usize) -> String {
    header.map_or_else(|| format!("column {}", column + 1), |header| quoted(&header[column]))
}

pub(crate) fn no_length_among(others: String) -> String {
    format!(
        "every edge has length 1, as no length was found; if it is one of {others}, pass --length-column"
    )
}
