//! Formats that are not read, each with a way to convert it.

use super::format::{Contents, Format};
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
    match (start, &ending[..]) {
        ([0, 0, 0x27, 0x0a, ..], _) => bail!(Unsupported: "is a shapefile; {OGR}"),
        ([b'f', b'g', b'b', ..=9, ..], _) if is_binary => {
            bail!(Unsupported: "is FlatGeobuf; {OGR}")
        }
        (_, "shp" | "shx" | "dbf") if is_binary => {
            bail!(Unsupported: "is part of a shapefile; {OGR}.shp")
        }
        _ if start.starts_with(b"SQLite format 3\0") => {
            bail!(Unsupported: "is a GeoPackage or another SQLite database; {OGR} LAYER")
        }
        _ if start.starts_with(b"PAR1")
            && (ending.contains("parquet")
                || start.get(4).is_some_and(|&byte| byte < b'\t' || byte == 0x15)) =>
        {
            bail!(Unsupported: "is Parquet; convert it with pandas: read_parquet(FILE).to_csv(\"edges.csv\")")
        }
        ([b'P', b'K', 3, 4, ..], "zip") => {
            bail!(Unsupported: "is a zip archive; unpack it and, if it holds a shapefile, {OGR}")
        }
        ([b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..], _) => {
            bail!(Unsupported: "is a workbook, such as Excel's xlsx, or a zip archive; save the sheet as CSV")
        }
        ([0x1f, 0x8b, ..], _) => {
            bail!(Unsupported: "is compressed; pipe it through gunzip, and read `-`")
        }
        _ if start.starts_with(b"MATLAB 5.0") => bail!(Unsupported: "is a MATLAB file; {MATPOWER}"),
        _ => Ok(()),
    }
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
        "osm" => "convert it with OSMnx's graph_from_xml and save_graphml",
        _ => &format!("if it is a map, {OGR}"),
    };
    error!(Unsupported: "is XML that starts with {}, and not GraphML; {way}",
        quoted(root)
    )
}
