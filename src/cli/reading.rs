//! The one place where flags become the options for reading files.

use crate::io::{Condition, DecimalMark, Options};
use crate::model::{Error, Length};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading files")]
pub(super) struct ReadingFlags {
    /// The column of each edge's one end, by name or by number from 1
    #[arg(long, value_name = "COLUMN", requires = "target_column")]
    source_column: Option<String>,
    /// The column of its other end
    #[arg(long, value_name = "COLUMN", requires = "source_column")]
    target_column: Option<String>,
    /// The column of its length
    #[arg(long, value_name = "COLUMN")]
    length_column: Option<String>,
    /// Count edges: give each the length 1
    #[arg(long, conflicts_with = "length_column")]
    ignore_lengths: bool,
    /// The column of the vertex, in the weights file
    #[arg(long, value_name = "COLUMN")]
    vertex_column: Option<String>,
    /// The column of its weight
    #[arg(long, value_name = "COLUMN")]
    weight_column: Option<String>,
    /// The decimal mark, for files that leave it in doubt
    #[arg(long, value_name = "MARK")]
    decimal: Option<MarkFlag>,
    /// What stands for no parent, in a table of ids and parents [default: -1, NA and their like]
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    root_marker: Option<String>,
    /// The layer or sheet to take, from a file that has several; may be repeated. USE is edges,
    /// weights, coordinates, existing or start [default: the only one that fits]
    #[arg(long, value_name = "[USE=]NAME")]
    layer: Vec<String>,
    /// Keep only the rows or features with this value; may be repeated
    #[arg(long = "where", value_name = "COLUMN=VALUE")]
    conditions: Vec<Condition>,
    /// Keep the edges and weights whose in_service is false
    #[arg(long)]
    keep_out_of_service: bool,
    /// Join the ends of lines that are this near: in metres, or in a projection's units [plan: 0.1m]
    #[arg(long, value_name = "D", allow_negative_numbers = true)]
    snap: Option<Length>,
    /// Join and measure lines by their geometry, whatever their attributes say
    #[arg(long, conflicts_with_all = ["source_column", "length_column"])]
    geometry_only: bool,
    /// Take coordinates for points of a plane, though they could be longitude and latitude
    #[arg(long)]
    planar: bool,
    /// If the network has islands, keep the one with the most vertices [plan: on]
    #[arg(long, overrides_with = "no_largest_part")]
    largest_part: bool,
    /// Refuse islands
    #[arg(long)]
    no_largest_part: bool,
    /// If the network has loops or islands, take its tree of shortest paths from this vertex
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    tree_from: Option<String>,
}

/// What only `solve` and `plan` take.
#[derive(clap::Args)]
#[command(next_help_heading = "Streets and maps")]
pub(super) struct MapFlags {
    /// Let lines use only the edges with this value, while people walk on all; may be repeated
    #[arg(long, value_name = "COLUMN=VALUE")]
    line_where: Vec<Condition>,
    /// Have lines obey a oneway column or tag, or the directions of a directed graph
    #[arg(long)]
    one_way: bool,
    /// The column of what each edge costs to build; the limit is then --max-build-cost
    #[arg(long, value_name = "COLUMN")]
    build_cost_column: Option<String>,
    /// Plan on a network that has loops [plan: on]
    #[arg(long, overrides_with = "no_loops")]
    loops: bool,
    /// Refuse loops
    #[arg(long)]
    no_loops: bool,
    /// Keep lines to OpenStreetMap's main roads, unless --line-where is given [plan: on]
    #[arg(long, overrides_with = "no_main_roads")]
    main_roads: bool,
    /// Let lines use every way that people walk
    #[arg(long)]
    no_main_roads: bool,
    /// Measure true metres, where the coordinate system is known [plan: on]
    #[arg(long, overrides_with = "no_true_lengths")]
    true_lengths: bool,
    /// Keep the file's own lengths and units
    #[arg(long)]
    no_true_lengths: bool,
    /// Join a line that ends on another's middle, and part those at different heights [plan: on]
    #[arg(long, overrides_with = "no_junctions")]
    junctions: bool,
    /// Join lines where they share a point, and nowhere else
    #[arg(long)]
    no_junctions: bool,
    /// Count each point's walk to the nearest edge [plan: on]
    #[arg(long, overrides_with = "no_walks")]
    walks: bool,
    /// Move each point to the nearest vertex
    #[arg(long)]
    no_walks: bool,
    /// Leave out the points that are farther than this from the network, or `none` [plan: 2km]
    #[arg(long, value_name = "D", value_parser = length_or_none, allow_negative_numbers = true)]
    max_access: Option<Length>,
    /// The weight of a row or feature that has none [plan: 0]
    #[arg(long, value_name = "W", value_parser = super::not_negative, allow_negative_numbers = true)]
    missing_weight: Option<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MarkFlag {
    Point,
    Comma,
}

impl ReadingFlags {
    pub(super) fn options(&self) -> Options {
        Options {
            source_column: self.source_column.clone(),
            target_column: self.target_column.clone(),
            length_column: self.length_column.clone(),
            ignore_lengths: self.ignore_lengths,
            vertex_column: self.vertex_column.clone(),
            weight_column: self.weight_column.clone(),
            decimal: self.decimal.map(|mark| match mark {
                MarkFlag::Point => DecimalMark::Point,
                MarkFlag::Comma => DecimalMark::Comma,
            }),
            root_marker: self.root_marker.clone(),
            layer: self.layer.clone(),
            conditions: self.conditions.clone(),
            keep_out_of_service: self.keep_out_of_service,
            snap: self.snap,
            geometry_only: self.geometry_only,
            planar: self.planar,
            largest_part: switch(self.largest_part, self.no_largest_part),
            tree_from: self.tree_from.clone(),
            ..Options::default()
        }
    }
}

impl MapFlags {
    /// `plan` takes the defaults of `lcore plan`.
    pub(super) fn add_to(&self, options: Options, plan: bool) -> Options {
        Options {
            plan,
            line_where: self.line_where.clone(),
            one_way: self.one_way,
            build_cost_column: self.build_cost_column.clone(),
            loops: switch(self.loops, self.no_loops || (!plan && !self.loops)),
            main_roads: switch(self.main_roads, self.no_main_roads),
            true_lengths: switch(self.true_lengths, self.no_true_lengths),
            junctions: switch(self.junctions, self.no_junctions),
            walks: switch(self.walks, self.no_walks),
            max_access: self.max_access,
            missing_weight: self.missing_weight,
            ..options
        }
    }
}

fn switch(on: bool, off: bool) -> Option<bool> {
    (on || off).then_some(on)
}

fn length_or_none(text: &str) -> Result<Length, Error> {
    if text == "none" { Ok(f64::MAX.into()) } else { text.parse() }
}
