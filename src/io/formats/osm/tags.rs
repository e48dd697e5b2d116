//! What tags mean.

use crate::io::Options;

/// An element's keys and values.
pub(super) type Tags<'a> = &'a [(&'a str, &'a str)];

#[rustfmt::skip]
const NOT_WALKED: [&str; 13] = [
    "motorway", "motorway_link", "raceway", "proposed", "planned", "construction", "abandoned",
    "disused", "razed", "dismantled", "demolished", "removed", "no",
];
const MAIN_ROADS: [&str; 4] = ["trunk", "primary", "secondary", "tertiary"];
/// `--where` on one of these keys asks for a network that may be other than the streets.
const NETWORKS: [&str; 4] = ["highway", "railway", "waterway", "power"];

fn value<'a>(tags: Tags<'a>, key: &str) -> Option<&'a str> {
    tags.iter().find(|tag| tag.0 == key).map(|tag| tag.1)
}

pub(super) fn is_street(tags: Tags, options: &Options) -> bool {
    let is_asked = || {
        let mut asked =
            options.conditions.iter().filter(|test| NETWORKS.contains(&&test.column[..]));
        asked.any(|test| value(tags, &test.column) == Some(&test.value))
    };
    (value(tags, "highway").is_some_and(|kind| !NOT_WALKED.contains(&kind)) || is_asked())
        && value(tags, "area") != Some("yes")
}

/// Whether it stands for something, unlike the nodes that only shape a way.
pub(super) fn is_feature(tags: Tags) -> bool {
    tags.iter().any(|tag| !["created_by", "source"].contains(&tag.0))
}

pub(super) fn is_main_road(tags: Tags) -> bool {
    value(tags, "highway").is_some_and(|kind| {
        kind == "busway" || MAIN_ROADS.contains(&kind.strip_suffix("_link").unwrap_or(kind))
    })
}

/// Whether a closed way encloses something, or only runs in a ring.
pub(super) fn is_area(tags: Tags) -> bool {
    let is_route = || ["highway", "railway"].iter().any(|key| value(tags, key).is_some());
    value(tags, "area").map_or_else(|| !is_route(), |area| area != "no")
}

/// `yes`, `-1` or `no`. Roundabouts and motorways are one-way unless they say otherwise.
pub(super) fn one_way(tags: Tags) -> &'static str {
    match value(tags, "oneway") {
        Some("yes" | "true" | "1") => "yes",
        Some("-1" | "reverse") => "-1",
        None if matches!(value(tags, "junction"), Some("roundabout" | "circular")) => "yes",
        None if value(tags, "highway") == Some("motorway") => "yes",
        _ => "no",
    }
}
