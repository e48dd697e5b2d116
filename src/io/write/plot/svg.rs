//! The few SVG shapes that the plot needs. All text is escaped here.

use std::collections::{BTreeMap, BTreeSet};

use crate::io::write::text::{number, printable};
use crate::model::LabelledAnswer;

pub(super) type Point = (f64, f64);

const STYLE: &str = "text{font:12px sans-serif;fill:#444}.title{font-size:18px;font-weight:bold;fill:#111}\
    .middle{text-anchor:middle}.end{text-anchor:end}.small{font-size:10px}.strong{font-weight:bold;fill:#a51d14}\
    .halo{stroke:#fff;stroke-width:3;stroke-linejoin:round}\
    path{fill:none;stroke-linecap:round;stroke-linejoin:round}.grid{stroke:#e8e8e8}.branch{stroke:#7c8a98}\
    .core{stroke:#d1342a;stroke-width:4}.second{stroke:#e08a00}.arch{stroke:#d1342a;stroke-width:1.5}\
    .network{stroke:#a3abb3}.scale{stroke:#444;stroke-width:1.5}\
    .existing{stroke:#111;stroke-width:6;stroke-linecap:square}.curve{stroke:#23629f;stroke-width:2}\
    circle{fill:#23629f;fill-opacity:.65}circle.chosen{fill:#d1342a;fill-opacity:1}\
    circle.beyond{fill:#b8a98f;fill-opacity:.55}.barred{stroke:#dde1e5}.allowed{stroke:#6f7c89}";

/// The colours of several lines, which start over after the last.
pub(super) const COLOURS: [&str; 8] =
    ["#d1342a", "#e08a00", "#009e73", "#8e44ad", "#56b4e9", "#cc79a7", "#7a5c00", "#222"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Dot {
    /// Weight that is not covered.
    Beyond,
    Plain,
    /// On the plan.
    Chosen,
}

#[derive(Clone, Copy)]
pub(super) struct Area {
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

pub(super) struct Svg(String);

impl Svg {
    pub(super) fn new((width, height): Point, title: &str) -> Self {
        let size = format!(r#"width="{width}" height="{height}""#);
        Self(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" {size} viewBox=\"0 0 {width} {height}\">\n\
             <title>{}</title>\n<style>{STYLE}</style>\n<rect {size} fill=\"#fff\"/>\n",
            escape(title)
        ))
    }

    /// Defines the classes of so many lines.
    pub(super) fn add_colours(&mut self, lines: usize) {
        let colours = COLOURS.iter().take(lines).enumerate();
        let rules: String =
            colours.map(|(at, colour)| format!(".line{at}{{stroke:{colour}}}")).collect();
        self.0 += &format!("<style>{rules}</style>\n");
    }

    pub(super) fn line(&mut self, class: &str, points: impl IntoIterator<Item = Point>) {
        let points: Vec<_> = points.into_iter().map(|(x, y)| format!("{x:.1} {y:.1}")).collect();
        self.0 += &format!("<path class=\"{class}\" d=\"M{}\"/>\n", points.join("L"));
    }

    pub(super) fn dot(&mut self, (x, y): Point, radius: f64, kind: Dot) {
        let class = match kind {
            Dot::Beyond => r#" class="beyond""#,
            Dot::Plain => "",
            Dot::Chosen => r#" class="chosen""#,
        };
        self.0 += &format!("<circle{class} cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\"/>\n");
    }

    /// Path data in whole steps of a grid, with the stroke's `width` in pixels.
    pub(super) fn scaled(&mut self, class: &str, width: f64, step: f64, data: &str) {
        self.0 += &format!(
            "<path class=\"{class}\" style=\"stroke-width:{:.3}\" transform=\"scale({step})\" d=\"{data}\"/>\n",
            width / step
        );
    }

    /// A curve between two points of one height.
    pub(super) fn arch(&mut self, (from, y): Point, (to, _): Point, rise: f64) {
        let top = y - rise;
        self.0 += &format!(
            "<path class=\"arch\" d=\"M{from:.1} {y:.1}C{from:.1} {top:.1} {to:.1} {top:.1} {to:.1} {y:.1}\"/>\n"
        );
    }

    /// Takes each vertex's point, its kind, and its weight. The vertices within a
    /// square of the side `cell` share a dot, which keeps the file small.
    pub(super) fn weights(&mut self, vertices: impl Iterator<Item = (Point, Dot, f64)>, cell: f64) {
        let mut cells = BTreeMap::new();
        for (point, kind, weight) in vertices.filter(|vertex| vertex.2 > 0.0) {
            let key = (kind, (point.0 / cell) as i32, (point.1 / cell) as i32);
            cells.entry(key).or_insert((point, 0.0)).1 += weight;
        }
        let (heaviest, total) =
            cells.values().fold((0.0, 0.0), |(most, sum), cell| (cell.1.max(most), sum + cell.1));
        // The largest dot is bounded, and so is the ink of them all.
        let largest = (15.0 * cell * (heaviest / total).sqrt())
            .min(if heaviest * cells.len() as f64 > 2.0 * total { 10.0 } else { 4.5 });
        for ((kind, ..), (point, weight)) in cells {
            let radius = largest * (weight / heaviest).sqrt();
            if radius >= 0.7 {
                self.dot(point, radius, kind);
            }
        }
    }

    /// Small black squares, of which those that would hide each other are drawn once.
    pub(super) fn existing(&mut self, points: impl Iterator<Item = Point>) {
        let mut taken = BTreeSet::new();
        let apart = points.filter(|(x, y)| taken.insert(((x / 4.0) as i32, (y / 4.0) as i32)));
        let squares: String = apart.map(|(x, y)| format!("M{x:.1} {y:.1}h.1")).collect();
        if !squares.is_empty() {
            self.0 += &format!("<path class=\"existing\" d=\"{squares}\"/>\n");
        }
    }

    pub(super) fn text(&mut self, (x, y): Point, class: &str, text: &str) {
        self.0 +=
            &format!("<text class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\">{}</text>\n", escape(text));
    }

    /// Text that stays readable on top of lines.
    pub(super) fn label(&mut self, at: Point, class: &str, text: &str) {
        self.text(at, &format!("{class} halo"), text);
        self.text(at, class, text);
    }

    /// A line across the area, with its value to the left.
    pub(super) fn level(&mut self, area: Area, y: f64, value: f64, most: f64) {
        self.line("grid", [(area.left, y), (area.right, y)]);
        self.text((area.left - 8.0, y + 4.0), "end", &tick_text(value, most));
    }

    pub(super) fn finish(self) -> String {
        self.0 + "</svg>\n"
    }
}

/// Each of several lines has its own colour, and so has the second of two paths.
pub(super) fn path_class(answer: &LabelledAnswer, index: usize) -> String {
    match answer.query() {
        query if query.lines > 1 => format!("core line{}", index % COLOURS.len()),
        query if query.paths == 2 && index == 1 => "core second".into(),
        _ => "core".into(),
    }
}

fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// A few round numbers from 0 up to `most`.
pub(super) fn ticks(most: f64, about: f64) -> impl Iterator<Item = f64> {
    let power = 10f64.powf((most / about).log10().floor());
    let step =
        [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|step| most / step <= about);
    let step = step.unwrap_or(10.0 * power);
    let count = if step > 0.0 { (most / step * (1.0 + 1e-9)) as u8 } else { 0 };
    (0..=count).map(move |index| f64::from(index) * step)
}

/// 15M for 15,000,000. All the ticks of an axis have the unit of its end, `most`.
pub(super) fn tick_text(value: f64, most: f64) -> String {
    match most {
        _ if value == 0.0 => "0".into(),
        1e15.. | ..1e-4 => format!("{value:.1e}").replace(".0e", "e"),
        1e12.. => number(value / 1e12) + "T",
        1e9.. => number(value / 1e9) + "G",
        1e6.. => number(value / 1e6) + "M",
        1e5.. => number(value / 1e3) + "k",
        _ => number(value),
    }
}

/// `part` as a share of `whole`, which may be 0.
pub(super) fn share(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_has_one_unit() {
        let axis =
            |most| Vec::from_iter(ticks(most, 4.0).map(|tick| tick_text(tick, most))).join(" ");
        assert_eq!(
            [1.6e7, 1.7e5, 30.0].map(axis),
            ["0 5M 10M 15M", "0 50k 100k 150k", "0 10 20 30"]
        );
    }
}
