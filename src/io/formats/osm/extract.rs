//! What is kept of an OpenStreetMap file.

use std::ops::Range;

use super::tags::{self, Tags};
use crate::io::Options;
use crate::io::columns::attributes::Attributes;
use crate::io::layer::{GeometryBuilder, Layer};
use crate::model::{Context, Crs, Notes, Point, Result, counted, ensure};

/// The limit on the bytes of ids and tags that are kept, and what a way counts for besides.
const MOST_KEPT: usize = 512 << 20;
const PER_WAY: usize = 64;

/// The column that says whether a street is a main road, and its value for one that is.
pub(super) const MAIN_ROAD: [&str; 2] = ["road", "main"];

/// Either streets, or features: all ways and nodes that have tags. Such a node is kept as a way of one.
pub(super) struct Extract<'a> {
    options: &'a Options,
    pub is_for_streets: bool,
    /// The keys that become columns, once an element has them.
    keys: Vec<&'a str>,
    pub ways: Vec<Way>,
    /// A row for each way.
    pub attributes: Attributes,
    pub has_main_roads: bool,
    kept: usize,
    /// The ids of the ways' nodes, one way after another. Indexing empties it.
    references: Vec<i64>,
    /// The points that ways have given for their own nodes.
    inline: Vec<(i64, Point)>,
    /// The same nodes by their places in `ids`, which are in order and have `points`.
    pub nodes: Vec<u32>,
    pub ids: Vec<i64>,
    pub points: Vec<Option<Point>>,
    /// Where the search for the last node ended.
    cursor: usize,
}

pub(super) struct Way {
    pub id: i64,
    pub nodes: Range<usize>,
    is_area: bool,
}

impl<'a> Extract<'a> {
    pub(super) fn new(is_for_streets: bool, options: &'a Options) -> Result<Self> {
        let (mut attributes, mut keys) = (Attributes::default(), vec!["name"]);
        keys.extend(options.named_columns());
        if is_for_streets {
            keys.retain(|key| !key.eq_ignore_ascii_case("oneway"));
            keys.push("highway");
            attributes.column("oneway")?;
        }
        Ok(Self {
            options,
            is_for_streets,
            keys,
            ways: Vec::new(),
            attributes,
            has_main_roads: false,
            kept: 0,
            references: Vec::new(),
            inline: Vec::new(),
            nodes: Vec::new(),
            ids: Vec::new(),
            points: Vec::new(),
            cursor: 0,
        })
    }

    pub(super) fn keeps_to_main_roads(&self) -> bool {
        self.options.main_roads.unwrap_or(self.options.plan) && self.options.line_where.is_empty()
    }

    pub(super) fn wants(&self, tags: Tags) -> bool {
        if self.is_for_streets {
            tags::is_street(tags, self.options)
        } else {
            tags::is_feature(tags)
        }
    }

    /// Adds a way, or a node, that it wants.
    pub(super) fn add(&mut self, id: i64, nodes: &[i64], tags: Tags) -> Result<()> {
        self.attributes.add_row();
        if self.is_for_streets {
            self.attributes.set_text(0, tags::one_way(tags));
            let is_main = tags::is_main_road(tags);
            self.has_main_roads |= is_main;
            if is_main && self.keeps_to_main_roads() {
                self.attributes.set(MAIN_ROAD[0], MAIN_ROAD[1])?;
            }
        }
        for (key, value) in tags {
            if let Some(&own) = self.keys.iter().find(|own| own.eq_ignore_ascii_case(key)) {
                self.keep(PER_WAY / 4 + value.len())?;
                let column = self.attributes.column(own)?;
                self.attributes.set_text(column, value);
            }
        }
        self.keep(PER_WAY + size_of_val(nodes))?;
        let start = self.references.len();
        self.references.extend(nodes);
        let is_area = nodes.len() > 3 && nodes.first() == nodes.last() && tags::is_area(tags);
        self.ways.push(Way { id, nodes: start..self.references.len(), is_area });
        Ok(())
    }

    fn keep(&mut self, bytes: usize) -> Result<()> {
        self.kept += bytes;
        ensure!(
            self.kept <= MOST_KEPT,
            TooLarge: "has over {} MiB of streets or features, which is the limit; cut out a region \
                       with osmium extract",
            MOST_KEPT >> 20
        );
        Ok(())
    }

    /// Keeps a point that a way gives for one of its nodes.
    pub(super) fn add_inline(&mut self, id: i64, point: Point) -> Result<()> {
        self.inline.push((id, point));
        self.keep(size_of::<(i64, Point)>())
    }

    /// Call this between the ways and the nodes.
    pub(super) fn index(&mut self) -> Result<()> {
        let mut order: Vec<(i64, u32)> =
            std::mem::take(&mut self.references).into_iter().zip(0..).collect();
        order.sort_unstable_by_key(|one| one.0);
        self.nodes = vec![0; order.len()];
        for same in order.chunk_by(|a, b| a.0 == b.0) {
            same.iter().for_each(|one| self.nodes[one.1 as usize] = self.ids.len() as u32);
            self.ids.push(same[0].0);
        }
        drop(order);
        self.points = vec![None; self.ids.len()];
        std::mem::take(&mut self.inline)
            .into_iter()
            .try_for_each(|(id, at)| self.locate(id, || Ok(at)))
    }

    /// Gives a node its point, if a way needs it.
    #[inline]
    pub(super) fn locate(&mut self, id: i64, point: impl FnOnce() -> Result<Point>) -> Result<()> {
        // Most files have their nodes in order, and then the cursor is right already.
        let (ids, at) = (&self.ids, self.cursor);
        if (at > 0 && ids[at - 1] >= id) || ids.get(at).is_some_and(|&next| next < id) {
            self.cursor = ids.partition_point(|&own| own < id);
        }
        if ids.get(self.cursor) == Some(&id) {
            let [x, y] = point().with_context(|| format!("node {id}"))?;
            ensure!(
                x.abs() <= 180.0 && y.abs() <= 90.0,
                "node {id}: the point {:?} is no longitude and latitude",
                [x, y]
            );
            self.points[self.cursor] = Some([x + 0.0, y + 0.0]);
            self.cursor += 1;
        }
        Ok(())
    }

    pub(super) fn into_layer(self, notes: &mut Notes) -> Result<Layer> {
        ensure!(!self.ways.is_empty(), "has no node or way with tags");
        let geometry = |way: &Way| {
            let points =
                self.nodes[way.nodes.clone()].iter().filter_map(|&at| self.points[at as usize]);
            let line: Vec<_> = points.map(|[x, y]| [x, y, f64::NAN]).collect();
            let mut parts = GeometryBuilder::default();
            match line[..] {
                [point] if way.nodes.len() == 1 => parts.add_point(point),
                _ if way.is_area => parts.add_polygon(&[line]),
                _ => parts.add_line(line),
            }
            parts.finish()
        };
        let geometries = self.ways.iter().map(geometry).collect();
        if self.options.conditions.is_empty() {
            let count = counted(self.ways.len(), "feature");
            notes.push(format!(
                "took every node and way that has tags, {count}; --where takes fewer"
            ));
        }
        let crs = Some(Crs::named("EPSG:4326"));
        Ok(Layer { geometries, attributes: self.attributes, crs, ..Layer::default() })
    }
}
