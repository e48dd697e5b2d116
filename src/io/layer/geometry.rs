//! What is kept of a feature's geometry.

use crate::io::coordinates::point;
use crate::model::{Point, Result};

/// x, y and a height, which is NaN if there is none.
pub(crate) type Position = [f64; 3];

pub(crate) fn position(x: f64, y: f64, height: Option<f64>) -> Result<Position> {
    let [x, y] = point(x, y)?;
    Ok([x, y, height.filter(|height| height.is_finite()).unwrap_or(f64::NAN)])
}

pub(crate) fn flat([x, y, _]: Position) -> Point {
    [x, y]
}

pub(crate) enum Geometry {
    Lines(Vec<Vec<Position>>),
    Points(Vec<Point>),
    /// With a point inside it.
    Area(Point),
    None,
}

/// Gathers a feature's parts. Its lines count or, if it has none, its points, or else its largest
/// polygon.
#[derive(Default)]
pub(crate) struct GeometryBuilder {
    lines: Vec<Vec<Position>>,
    points: Vec<Point>,
    /// An area, and a point inside it.
    largest: Option<(f64, Point)>,
}

impl GeometryBuilder {
    pub(crate) fn add_point(&mut self, position: Position) {
        self.points.push(flat(position));
    }

    pub(crate) fn add_line(&mut self, line: Vec<Position>) {
        if !line.is_empty() {
            self.lines.push(line);
        }
    }

    /// The outer ring comes first, and then the holes.
    pub(crate) fn add_polygon(&mut self, rings: &[Vec<Position>]) {
        let Some((area, centroid)) = rings.first().and_then(|outer| centroid(outer)) else {
            return;
        };
        if self.largest.is_none_or(|largest| area > largest.0) {
            self.largest = Some((area, inside(rings, centroid)));
        }
    }

    /// Adds polygons whose outer rings and holes come in any order.
    #[cfg(feature = "shapefile")]
    pub(crate) fn add_rings(&mut self, mut rings: Vec<Vec<Position>>) {
        let areas = rings.iter().map(|ring| centroid(ring).map_or(0.0, |own| own.0));
        if let Some((largest, _)) = areas.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) {
            rings.swap(0, largest);
            self.add_polygon(&rings);
        }
    }

    pub(crate) fn finish(self) -> Geometry {
        match self.largest {
            _ if !self.lines.is_empty() => Geometry::Lines(self.lines),
            _ if !self.points.is_empty() => Geometry::Points(self.points),
            Some((_, point)) => Geometry::Area(point),
            None => Geometry::None,
        }
    }
}

fn sides(ring: &[Position]) -> impl Iterator<Item = (&Position, &Position)> {
    ring.iter().zip(ring.iter().cycle().skip(1))
}

/// A ring's area and its centroid, by the shoelace formula.
fn centroid(ring: &[Position]) -> Option<(f64, Point)> {
    let origin = flat(*ring.first()?);
    let (mut twice, mut moment) = (0.0, [0.0; 2]);
    for (a, b) in sides(ring) {
        let [a, b] = [a, b].map(|end| [end[0] - origin[0], end[1] - origin[1]]);
        let cross = a[0] * b[1] - b[0] * a[1];
        twice += cross;
        moment = [0, 1].map(|axis| moment[axis] + cross * (a[axis] + b[axis]));
    }
    let [x, y] = [0, 1].map(|axis| origin[axis] + moment[axis] / (3.0 * twice));
    Some((twice.abs() / 2.0, point(x, y).unwrap_or(origin)))
}

/// The centroid if it lies inside, and else the middle of the widest stretch at its height that does.
fn inside(rings: &[Vec<Position>], [x, y]: Point) -> Point {
    let crossing = |(a, b): (&Position, &Position)| {
        ((a[1] > y) != (b[1] > y)).then(|| a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]))
    };
    let mut crossings: Vec<f64> =
        rings.iter().flat_map(|ring| sides(ring)).filter_map(crossing).collect();
    crossings.sort_by(f64::total_cmp);
    let stretches = crossings.as_chunks::<2>().0;
    if stretches.iter().any(|&[from, to]| (from..=to).contains(&x)) {
        return [x, y];
    }
    let widest = stretches.iter().max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    [widest.map_or(x, |[from, to]| from.midpoint(*to)), y]
}

/// Joins the parts of a line into one course, in whatever order and direction the file has them.
pub(crate) fn chain(parts: &[Vec<Position>]) -> Box<[Point]> {
    /// Each part is compared with all the others, so more than this stay in the file's order.
    const MOST_SORTED: usize = 200;
    let mut rest: Vec<Vec<Point>> =
        parts.iter().map(|part| part.iter().copied().map(flat).collect()).collect();
    if !(2..=MOST_SORTED).contains(&rest.len()) {
        return rest.concat().into();
    }
    // The two sides of the 180th meridian are one place.
    let gap = |a: Point, b: Point| {
        let is_cut = a[0].abs() == 180.0 && b[0] == -a[0];
        (if is_cut { 0.0 } else { a[0] - b[0] }).hypot(a[1] - b[1])
    };
    let tips = |line: &[Point]| [line[line.len() - 1], line[0]];
    let mut course = rest.remove(0);
    while !rest.is_empty() {
        // A part joins at the course's end or start, by its own start or end.
        let choices =
            (0..rest.len()).flat_map(|part| [(0, 1), (1, 0), (0, 0), (1, 1)].map(|by| (part, by)));
        let apart = |&(part, (at, by)): &(usize, (usize, usize))| {
            gap(tips(&course)[at], tips(&rest[part])[by])
        };
        let Some((part, (at, by))) = choices.min_by(|a, b| apart(a).total_cmp(&apart(b))) else {
            break;
        };
        let mut part = rest.remove(part);
        if at == by {
            part.reverse();
        }
        course = if at == 0 { [course, part] } else { [part, course] }.concat();
    }
    course.into()
}
