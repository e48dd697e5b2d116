//! Formats that are not read, each with a way to convert it.

use super::format::{Contents, Format};
use super::signatures;
use crate::io::input::Source;
use crate::model::{Error, Result, bail, error, quoted};

/// These recognise nothing: they refuse what they know, and let all else pass.
pub(super) const BINARY: Format = Format {
    name: "a binary file",
    is_only_for_edges: false,
    idle_options: &[],
    recognises: |source, _| refuse_binary(source).map(|()| false),
    read: |source, _, _, _| source.take_text().map(Contents::Text),
};
pub(super) const TEXT: Format = Format {
    is_only_for_edges: true,
    recognises: |source, _| refuse_text(source.text()?).map(|()| false),
    ..BINARY
};

const OGR: &str = "convert it with GDAL: ogr2ogr -f GeoJSON lines.geojson FILE";

/// Goes by a file's name and its first bytes.
fn refuse_binary(source: &Source) -> Result<()> {
    let (start, ending) = (&source.head[..], source.ending());
    let is_binary = start.contains(&0);
    // A build that has the feature has read these by now.
    let features = [
        (signatures::is_shapefile(start), "a shapefile", "shapefile"),
        (signatures::is_sqlite(start), "a GeoPackage or another SQLite database", "geopackage"),
        (
            signatures::is_osm_pbf(start) || signatures::is_osm_xml(start),
            "OpenStreetMap data",
            "osm",
        ),
        (signatures::is_zip(start) && ending == "xlsx", "an Excel workbook", "xlsx"),
        (signatures::is_zip(start), "a zip archive", "zip"),
    ];
    if let Some((_, what, feature)) = features.into_iter().find(|one| one.0) {
        return Err(lacks_feature(what, feature));
    }
    match (start, &ending[..]) {
        ([b'f', b'g', b'b', ..=9, ..], _) if is_binary => {
            bail!(Unsupported: "is FlatGeobuf; {OGR}")
        }
        (_, "shp") if is_binary => bail!("is damaged: it does not start as a shapefile does"),
        (_, "dbf") if is_binary => bail!(Unsupported: "is part of a shapefile; give its .shp"),
        _ if start.starts_with(b"PAR1")
            && (ending.contains("parquet")
                || start.get(4).is_some_and(|&byte| byte < b'\t' || byte == 0x15)) =>
        {
            bail!(Unsupported: "is Parquet; convert it with pandas: read_parquet(FILE).to_csv(\"edges.csv\")")
        }
        ([0xd0, 0xcf, 0x11, 0xe0, ..], _) => bail!(
            Unsupported: "is a workbook in Excel's old format, or one with a password; save the sheet \
                          as xlsx or CSV"
        ),
        ([b'B', b'Z', b'h', _, 0x31, 0x41, 0x59, 0x26, ..], _) => compressed("bzip2"),
        ([0xfd, b'7', b'z', b'X', b'Z', 0, ..], _) => compressed("xz"),
        ([0x28, 0xb5, 0x2f, 0xfd, ..], _) => compressed("zstd"),
        ([b'7', b'z', 0xbc, 0xaf, ..], _) => bail!(Unsupported: "is a 7z archive; unpack it"),
        _ if is_binary && start.get(257..262) == Some(b"ustar") => {
            bail!(Unsupported: "is a tar archive; unpack it")
        }
        _ if start.starts_with(b"MATLAB 5.0") => bail!(Unsupported: "is a MATLAB file; {MATPOWER}"),
        _ => Ok(()),
    }
}

fn compressed(tool: &str) -> Result<()> {
    bail!(Unsupported: "is compressed by {tool}; pipe it through {tool} -dc, and read `-`")
}

pub(super) fn lacks_feature(what: &str, feature: &str) -> Error {
    error!(Unsupported: "is {what}, and lcore was built without its feature `{feature}`")
}

const MATPOWER: &str = "write a MATPOWER case's branches with writematrix(mpc.branch(:, 1:2), \
                        'edges.csv'), and its loads with mpc.bus(:, [1 3])";

fn refuse_text(text: &str) -> Result<()> {
    let start = text[..text.floor_char_boundary(1 << 16)].trim_start();
    // Newick may start with a comment in brackets.
    let tree = start.strip_prefix('[').and_then(|rest| rest.split_once(']'));
    let tree = tree.map_or(start, |parts| parts.1.trim_start());
    let opens_a_clade = tree.starts_with('(')
        && tree.split(')').next().is_some_and(|clade| clade.contains([',', ':']));
    let is_closed_once = tree.lines().next().is_some_and(|line| line.matches(';').count() <= 1);
    if (opens_a_clade && is_closed_once && text.trim_end().ends_with(';'))
        || start.get(..6).is_some_and(|word| word.eq_ignore_ascii_case("#nexus"))
    {
        bail!(Unsupported: "is a tree in Newick or NEXUS; write its edges with R's ape: t <- read.tree(FILE); \
             write.csv(data.frame(from = t$edge[, 1], to = t$edge[, 2], length = t$edge.length), \
             \"edges.csv\")"
        );
    }
    let is_case = |line: &str| {
        line.starts_with("function mpc") || (line.starts_with("mpc.") && line.contains('='))
    };
    if start.lines().any(is_case) {
        bail!(Unsupported: "is a MATPOWER case; {MATPOWER}");
    }
    let words: Vec<_> = start.split_whitespace().take(2).collect();
    if words == ["graph", "["] || words.first().is_some_and(|w| w.eq_ignore_ascii_case("*vertices"))
    {
        bail!(Unsupported: "is GML or Pajek; convert it with networkx's write_graphml");
    }
    Ok(())
}

/// Goes by the `type` or the `_module` of a JSON object, or by its having a `geometryType`.
pub(super) fn refuse_json(kind: &str, module: &str, is_esri: bool) -> Result<()> {
    if module.starts_with("pandapower") {
        bail!(Unsupported: "is a pandapower network; write its lines with net.line.to_csv, and its loads with net.load.to_csv"
        );
    }
    if kind == "Topology" || is_esri {
        bail!(Unsupported: "is TopoJSON or Esri JSON; {OGR}");
    }
    Ok(())
}

pub(super) fn refuse_xml(root: &str) -> Error {
    let way = match root {
        "gexf" => "convert it with networkx's write_graphml",
        "osmChange" => {
            "it lists changes to OpenStreetMap, and osmium apply-changes makes a map of them"
        }
        _ => &format!("if it is a map, {OGR}"),
    };
    error!(Unsupported: "is XML that starts with {}, and not GraphML; {way}",
        quoted(root)
    )
}
