//! A flat map of a network's surroundings, for finding what is near.

/// x and y, or longitude and latitude.
pub(crate) type Point = [f64; 2];

/// The network's own coordinates, scaled to be true at its middle. A straight line of the file stays
/// straight, and a network may lie across the 180th meridian.
pub(crate) struct Plane {
    middle: Point,
    scale: [f64; 2],
    is_in_degrees: bool,
}

impl Plane {
    pub(super) fn around(
        mut points: impl Iterator<Item = Point>,
        is_in_degrees: bool,
        measure: impl Fn(&[Point]) -> f64,
    ) -> Self {
        let first = points.next().unwrap_or_default();
        let rough = Self { middle: first, scale: [1.0; 2], is_in_degrees };
        let (mut sum, mut count) = ([0.0; 2], 1.0);
        for [x, y] in points.map(|point| rough.of(point)) {
            (sum, count) = ([sum[0] + x, sum[1] + y], count + 1.0);
        }
        let middle @ [x, y] = [0, 1].map(|axis| first[axis] + sum[axis] / count);
        let step = if is_in_degrees { 1e-4f64.copysign(-y) } else { 1.0 };
        let scale = [[x + step, y], [x, y + step]].map(|next| {
            Some(measure(&[middle, next]) / step.abs()).filter(|scale| scale.is_normal())
        });
        Self { middle, scale: scale.map(|scale| scale.unwrap_or(1.0)), is_in_degrees }
    }

    #[inline]
    pub(crate) fn of(&self, point: Point) -> [f64; 2] {
        let [x, y] = self.offset(self.middle, point);
        [x * self.scale[0], y * self.scale[1]]
    }

    /// The point at a `share` of the way from `a` to `b`.
    pub(crate) fn between(&self, a: Point, b: Point, share: f64) -> Point {
        let [x, y] = self.offset(a, b);
        [a[0] + share * x, a[1] + share * y]
    }

    /// The share of the way from `a` to `b` that is nearest to `point`, and how near. All three are
    /// in the plane.
    pub(crate) fn foot(point: [f64; 2], [a, b]: [[f64; 2]; 2]) -> (f64, f64) {
        let (along, to) = ([b[0] - a[0], b[1] - a[1]], [point[0] - a[0], point[1] - a[1]]);
        let squared = along[0] * along[0] + along[1] * along[1];
        let dot = along[0] * to[0] + along[1] * to[1];
        let share = if squared > 0.0 { (dot / squared).clamp(0.0, 1.0) } else { 0.0 };
        (share, (to[0] - share * along[0]).hypot(to[1] - share * along[1]))
    }

    #[inline]
    fn offset(&self, from: Point, to: Point) -> [f64; 2] {
        let x = to[0] - from[0];
        let wraps = self.is_in_degrees && (180.0..=540.0).contains(&x.abs());
        [if wraps { x - 360f64.copysign(x) } else { x }, to[1] - from[1]]
    }
}
