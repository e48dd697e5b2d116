//! Draws a network where it lies.

use std::fmt::Write;

use foldhash::HashSet;

use super::svg::{Area, COLOURS, Dot, Point, Svg, path_class, tick_text, ticks};
use crate::io::write::text::{abridged, number};
use crate::model::{LabelledAnswer, Tracer, bounds};
use crate::{Nearest, Objective};

/// What the network's lines, and the plan's, may take of the file.
const NETWORK_BYTES: usize = 1_200_000;
const PLAN_BYTES: usize = 250_000;
const LOWEST: f64 = 340.0;
const HIGHEST: f64 = 640.0;
/// The length of a degree along a meridian, to within 0.6%.
const METRES_IN_A_DEGREE: f64 = 111_132.0;
/// In a network of up to this size, every vertex has its label.
const MOST_LABELLED: usize = 40;
/// Past this many vertices, dots for equal weights would only hide the network.
const MOST_EQUAL_DOTS: usize = 2000;

/// Degrees are drawn as an equirectangular map that is true at its middle latitude.
pub(super) struct Map<'a> {
    answer: &'a LabelledAnswer,
    plan: Vec<Vec<[f64; 2]>>,
    pub area: Area,
    middle: [f64; 2],
    /// The pixels in a unit of x, and of y.
    scale: [f64; 2],
    /// Whether the network lies across the 180th meridian.
    wraps: bool,
}

impl<'a> Map<'a> {
    /// Returns `None` if the plan has no coordinates. The height of `area` is fitted to the network.
    pub(super) fn new(answer: &'a LabelledAnswer, mut area: Area) -> Option<Self> {
        let (network, paths) = (answer.network(), &answer.plan().paths);
        let geography = Some(&network.geography).filter(|geography| geography.is_known())?;
        let tracer = Tracer::new(network, answer.query().ring, paths);
        let plan = paths.iter().map(|path| tracer.points(path).ok()).collect::<Option<_>>()?;
        let extent = |wraps| {
            let all = geography.points.iter().flatten().chain(geography.shapes.iter().flatten());
            bounds(all.map(|&point| unwrap(point, wraps)))
        };
        let width = |[low, high]: [[f64; 2]; 2]| high[0] - low[0];
        let wraps = geography.is_in_degrees && width(extent(true)) < width(extent(false)) - 1.0;
        let [low, high] = extent(wraps);
        let middle = [0, 1].map(|axis| low[axis].midpoint(high[axis]));
        let squeeze =
            if geography.is_in_degrees { middle[1].to_radians().cos().max(0.01) } else { 1.0 };
        let (wide, tall) = (squeeze * (high[0] - low[0]), high[1] - low[1]);
        let scale = ((area.right - area.left) / wide).min(HIGHEST / tall);
        let scale = if scale < 1e200 { scale } else { 1.0 };
        area.bottom = area.top + (scale * tall).max(LOWEST).round();
        Some(Self { answer, plan, area, middle, scale: [squeeze * scale, scale], wraps })
    }

    fn place(&self, point: [f64; 2]) -> Point {
        let ([x, y], area) = (unwrap(point, self.wraps), self.area);
        (
            area.left.midpoint(area.right) + (x - self.middle[0]) * self.scale[0],
            area.top.midpoint(area.bottom) - (y - self.middle[1]) * self.scale[1],
        )
    }

    /// Returns what the caption should add.
    pub(super) fn draw(&self, svg: &mut Svg, nearest: &[Nearest]) -> String {
        let (answer, network, query) = (self.answer, self.answer.network(), self.answer.query());
        let (geography, mut key) = (&network.geography, String::new());
        if self.draw_edges(svg) {
            key += " Lines may use the darker streets.";
        }

        let spot = |vertex: u32| geography.point(vertex).map(|point| self.place(point));
        let count = network.vertex_count();
        let dot = |v: usize| {
            let kind = if answer.serves(&nearest[v]) { Dot::Plain } else { Dot::Beyond };
            Some((spot(v as u32)?, kind, network.weight(v)))
        };
        if count <= MOST_EQUAL_DOTS || !network.columns.weights.is_empty() {
            svg.weights((0..count).filter_map(dot), if count <= 5000 { 4.0 } else { 9.0 });
            if answer.objective() == Objective::Coverage {
                key += " Blue dots are covered, and pale ones are not.";
            }
        }
        // Branches share a colour, and each of a few lines has its own.
        let groups = if query.lines > 1 { self.plan.len() } else { 2 };
        for index in (0..groups.min(self.plan.len())).rev() {
            let end = if index + 1 == groups { self.plan.len() } else { index + 1 };
            let bytes =
                if query.lines > 1 { PLAN_BYTES / groups } else { PLAN_BYTES / (index + 1) };
            self.strokes(
                svg,
                &path_class(answer, index),
                3.5,
                self.plan[index..end].iter().cloned(),
                bytes,
            );
        }
        svg.existing(query.existing.iter().filter_map(|&vertex| spot(vertex)));

        let mains = answer.plan().paths.iter().take(query.paths.max(query.lines).max(1) as usize);
        let ends = |path: &Vec<u32>| [path[0], path[if query.ring { 0 } else { path.len() - 1 }]];
        let mut named: Vec<u32> = mains.flat_map(ends).collect();
        named.dedup();
        named.iter().filter_map(|&end| spot(end)).for_each(|end| svg.dot(end, 4.5, Dot::Chosen));
        if count <= MOST_LABELLED {
            named = (0..count as u32).collect();
        }
        // On a city's map, a vertex's label is a point or a number that means nothing to a reader.
        let has_names =
            !geography.names_vertices && !network.is_map && named.len() <= MOST_LABELLED;
        let planned: HashSet<_> = answer.plan().paths.iter().flatten().collect();
        for vertex in named.into_iter().filter(|_| has_names) {
            let Some(at) = spot(vertex) else { continue };
            let class = if planned.contains(&vertex) { "strong" } else { "small" };
            self.label(svg, at, class, &abridged(network.label(vertex), 16));
        }
        self.draw_scale(svg);
        if let Some(credit) = network.credit {
            svg.text((self.area.right, self.area.bottom + 14.0), "small end", credit);
        }
        key
    }

    /// Gives each colour the number that its line has in the table and in GeoJSON.
    pub(super) fn draw_legend(&self, svg: &mut Svg, (right, y): Point) {
        const WIDTH: f64 = 70.0;
        if self.answer.query().lines < 2 || self.plan.len() > COLOURS.len() {
            return;
        }
        let first = right - WIDTH * self.plan.len() as f64;
        for index in (0..self.plan.len()).filter(|&index| self.plan[index].len() > 1) {
            let left = first + WIDTH * index as f64;
            svg.line(&path_class(self.answer, index), [(left, y - 3.0), (left + 14.0, y - 3.0)]);
            svg.text((left + 21.0, y + 1.0), "", &format!("Line {}", index + 1));
        }
    }

    /// Returns whether some streets are barred to lines. The walks of points are not drawn.
    fn draw_edges(&self, svg: &mut Svg) -> bool {
        let network = self.answer.network();
        let streets = |are_barred: bool| {
            let edges = network.edges().filter(move |&edge| network.is_barred(edge) == are_barred);
            edges.filter(|&edge| !network.is_walk(edge)).map(|edge| network.line(edge))
        };
        let allowed =
            streets(false).chain(network.cut.iter().flat_map(|cut| cut.lines.iter().cloned()));
        let width = (250.0 / (network.edges().len() as f64).sqrt() / 2.0).clamp(0.35, 1.3);
        let has_barred = streets(true).next().is_some();
        if has_barred {
            self.strokes(svg, "barred", width, streets(true), NETWORK_BYTES * 2 / 3);
            self.strokes(svg, "allowed", width.max(0.7), allowed, NETWORK_BYTES / 3);
        } else {
            self.strokes(svg, "network", width, allowed, NETWORK_BYTES);
        }
        has_barred
    }

    /// Writes a label at the corner of a point where it hides the least of the plan.
    fn label(&self, svg: &mut Svg, (x, y): Point, class: &str, text: &str) {
        let width = 8.0 * text.chars().count() as f64;
        let corners = [(6.0, -7.0), (6.0, 16.0), (-6.0 - width, -7.0), (-6.0 - width, 16.0)];
        let hidden = |&(left, base): &Point| {
            let along = |pair: &[[f64; 2]]| {
                let (a, b) = (self.place(pair[0]), self.place(pair[1]));
                let count = (a.0 - b.0).hypot(a.1 - b.1) as u16 / 4 + 1;
                let shares = (0..count).map(move |step| f64::from(step) / f64::from(count));
                shares.map(move |t| (a.0 + t * (b.0 - a.0) - x, a.1 + t * (b.1 - a.1) - y))
            };
            let points = self.plan.iter().flat_map(|path| path.windows(2)).flat_map(along);
            let is_under = |at: &Point| {
                (left..left + width).contains(&at.0) && (base - 12.0..base + 3.0).contains(&at.1)
            };
            points.filter(is_under).count()
        };
        match corners.into_iter().min_by_key(hidden).unwrap_or_default() {
            (..0.0, base) => svg.label((x - 6.0, y + base), &format!("{class} end"), text),
            (left, base) => svg.label((x + left, y + base), class, text),
        }
    }

    /// Draws lines on the finest grid with which they fit into `bytes`. On a coarser one, more of
    /// their pieces vanish or fall together.
    fn strokes(
        &self,
        svg: &mut Svg,
        class: &str,
        width: f64,
        lines: impl Iterator<Item = Vec<[f64; 2]>> + Clone,
        bytes: usize,
    ) {
        let on_grid = |step: f64| {
            let (mut data, mut drawn, mut pen) = (String::new(), HashSet::default(), None);
            for line in lines.clone() {
                let cell = |&point| {
                    let (x, y) = self.place(point);
                    ((x / step).round() as i32, (y / step).round() as i32)
                };
                for pair in line.windows(2) {
                    let (a, b) = (cell(&pair[0]), cell(&pair[1]));
                    if a != b && drawn.insert((a.min(b), a.max(b))) {
                        if pen != Some(a) {
                            _ = write!(data, "M{} {}", a.0, a.1);
                        }
                        _ = write!(data, "l{} {}", b.0 - a.0, b.1 - a.1);
                        pen = Some(b);
                    }
                }
                if data.len() > bytes {
                    return None;
                }
            }
            Some((step, data))
        };
        let steps = std::iter::successors(Some(0.125), |step| Some(2.0 * step));
        if let Some((step, data)) =
            steps.take(16).find_map(on_grid).filter(|found| !found.1.is_empty())
        {
            svg.scaled(class, width, step, &data);
        }
    }

    fn draw_scale(&self, svg: &mut Svg) {
        let is_in_degrees = self.answer.network().geography.is_in_degrees;
        let pixels = self.scale[1] / if is_in_degrees { METRES_IN_A_DEGREE } else { 1.0 };
        let Some(length) = ticks(400.0 / pixels, 5.0).nth(1) else { return };
        let text = match length {
            1000.0.. if is_in_degrees => number(length / 1000.0) + " km",
            _ if is_in_degrees => number(length) + " m",
            _ => tick_text(length, length) + " in the coordinates' units",
        };
        let (left, right, y) =
            (self.area.left, self.area.left + length * pixels, self.area.bottom + 32.0);
        svg.line("scale", [(left, y - 5.0), (left, y), (right, y), (right, y - 5.0)]);
        svg.text((right + 8.0, y + 1.0), "", &text);
    }
}

fn unwrap([x, y]: [f64; 2], wraps: bool) -> [f64; 2] {
    [if wraps && x < 0.0 { x + 360.0 } else { x }, y]
}
