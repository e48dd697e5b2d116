//! Where a network lies, and how long its lines are.

use std::sync::LazyLock;

use geographiclib_rs::{Geodesic, InverseGeodesic};

use super::{Crs, Plane, Point, Unit};

/// Below this many metres a chord and its arc differ by less than a part in 10⁹.
const SHORT_CHORD: f64 = 900.0;

static WGS84: LazyLock<Geodesic> = LazyLock::new(Geodesic::wgs84);

#[derive(Clone, Default)]
pub(crate) struct Geography {
    /// Each vertex's point, if the files have any.
    pub points: Vec<Option<Point>>,
    /// Each edge's line from its source to its target, if the files have any. An empty one is
    /// straight.
    pub shapes: Vec<Box<[Point]>>,
    /// The coordinate system, if the file names one.
    pub crs: Option<Crs>,
    /// Whether points are longitude and latitude.
    pub is_in_degrees: bool,
    /// Whether lines are measured in true metres, whatever a projection's unit and stretch.
    pub is_true: bool,
    /// Whether the vertices have no names of their own, and go by their points.
    pub names_vertices: bool,
}

impl Geography {
    pub(crate) fn point(&self, vertex: u32) -> Option<Point> {
        *self.points.get(vertex as usize)?
    }

    pub(crate) fn is_known(&self) -> bool {
        self.points.iter().any(Option::is_some)
    }

    /// The line of an edge between these ends, which is empty if that is not known.
    pub(crate) fn line(&self, edge: usize, ends: [u32; 2]) -> Vec<Point> {
        match (self.shapes.get(edge), ends.map(|end| self.point(end))) {
            (Some(shape), _) if !shape.is_empty() => shape.to_vec(),
            (_, [Some(a), Some(b)]) => vec![a, b],
            _ => Vec::new(),
        }
    }

    /// The unit of [`Self::measure`], if that is known.
    pub(crate) fn unit(&self) -> Option<Unit> {
        match self.is_in_degrees || self.is_true {
            true => Some(Unit::METRE),
            false => self.crs.as_ref()?.unit().map(Unit::of_size),
        }
    }

    /// The length of a line: metres on WGS 84, or else in the points' own units.
    pub(crate) fn measure(&self, line: &[Point]) -> f64 {
        if self.is_true {
            return self.metres(line).unwrap_or(f64::INFINITY);
        }
        let span = |[a, b]: [Point; 2]| match self.is_in_degrees {
            true => WGS84.inverse(a[1], a[0], b[1], b[0]),
            false => (a[0] - b[0]).hypot(a[1] - b[1]),
        };
        line.windows(2).fold(0.0, |sum, pair| sum + span([pair[0], pair[1]]))
    }

    /// The true length of a line, if the system is known and the line lies within it.
    pub(crate) fn metres(&self, line: &[Point]) -> Option<f64> {
        let (mut sum, mut last) = (0.0, None::<(Point, [f64; 3])>);
        let unproject =
            self.crs.as_ref().filter(|_| !self.is_in_degrees).map(|crs| crs.along(line));
        for &point in line {
            let b = if self.is_in_degrees { point } else { unproject.as_ref()?(point)? };
            let to = on_the_globe(b);
            if let Some((a, from)) = last.replace((b, to)) {
                let chord = (0..3).map(|i| (to[i] - from[i]).powi(2)).sum::<f64>().sqrt();
                sum += match chord < SHORT_CHORD {
                    true => chord,
                    false => WGS84.inverse(a[1], a[0], b[1], b[0]),
                };
            }
        }
        Some(sum).filter(|sum| sum.is_finite())
    }

    /// A plane around these points, in which short distances are about those of [`Self::measure`].
    pub(crate) fn plane(&self, points: impl Iterator<Item = Point>) -> Plane {
        Plane::around(points, self.is_in_degrees, |line| self.measure(line))
    }

    /// A point in space, where straight distances between near points are those of `measure`.
    pub(crate) fn in_space(&self, point: Point, plane: &Plane) -> [f64; 3] {
        match (self.is_in_degrees, self.is_true) {
            (true, _) => on_the_globe(point),
            (_, true) => [plane.of(point)[0], plane.of(point)[1], 0.0],
            _ => [point[0], point[1], 0.0],
        }
    }

    /// A distance of `measure`, for a note.
    pub(crate) fn describe(&self, distance: f64) -> String {
        let (distance, unit) = match self.unit() {
            Some(Unit::METRE) if distance >= 1e4 => (distance / 1e3, " km".into()),
            unit => (distance, unit.map_or(String::new(), |unit| format!(" {}", unit.symbol))),
        };
        let decimals = (2.0 - distance.max(1e-9).log10().floor()).max(0.0) as usize;
        format!("{distance:.0$}{unit}", if distance == 0.0 { 0 } else { decimals })
    }
}

/// Earth-centred coordinates, in metres.
fn on_the_globe([longitude, latitude]: Point) -> [f64; 3] {
    const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;
    let (east, ahead) = longitude.to_radians().sin_cos();
    let (up, out) = latitude.to_radians().sin_cos();
    let radius = 6_378_137.0 / (1.0 - ECCENTRICITY_SQUARED * up * up).sqrt();
    [radius * out * ahead, radius * out * east, radius * (1.0 - ECCENTRICITY_SQUARED) * up]
}

/// The least and the greatest of each coordinate.
pub(crate) fn bounds(points: impl Iterator<Item = Point>) -> [Point; 2] {
    points.fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], |[low, high], [x, y]| {
        [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]
    })
}

/// The label of a vertex that has no name: well-known text, which a GIS takes for its geometry.
pub(crate) fn label_of([x, y]: Point) -> String {
    let is_plain = |n: f64| n == 0.0 || (1e-5..1e16).contains(&n.abs());
    match (is_plain(x), is_plain(y)) {
        (true, true) => format!("POINT({x} {y})"),
        (true, false) => format!("POINT({x} {y:e})"),
        (false, true) => format!("POINT({x:e} {y})"),
        (false, false) => format!("POINT({x:e} {y:e})"),
    }
}
