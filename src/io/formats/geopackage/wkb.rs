//! Well-known binary (ISO 13249-3), with the arcs that ArcGIS and land surveys write.

use std::f64::consts::TAU;

use crate::io::layer::{Geometry, GeometryBuilder, Position, position};
use crate::model::{Context, Result, bail, ensure};

const POINT: u32 = 1;
const LINE_STRING: u32 = 2;
const POLYGON: u32 = 3;
const CIRCULAR_STRING: u32 = 8;
const COMPOUND_CURVE: u32 = 9;
const CURVE_POLYGON: u32 = 10;
const TRIANGLE: u32 = 17;

/// An arc becomes chords of at most this angle, which fall short of it by a part in 5,000.
const CHORD: f64 = 4f64.to_radians();
const CUT_OFF: &str = "the geometry is cut off";

struct Cursor<'a> {
    rest: &'a [u8],
    /// These hold for the geometry whose header was read last.
    is_little_endian: bool,
    has_height: bool,
    has_measure: bool,
}

pub(super) fn read(bytes: &[u8]) -> Result<Geometry> {
    let mut from =
        Cursor { rest: bytes, is_little_endian: true, has_height: false, has_measure: false };
    // The members of a collection follow it, so they need only be counted.
    let (mut parts, mut pending) = (GeometryBuilder::default(), 1);
    while pending > 0 {
        pending -= 1;
        match from.header()? {
            POINT => match from.numbers()? {
                [x, y, _] if x.is_nan() && y.is_nan() => {}
                [x, y, _] => parts.add_point(position(x, y, None)?),
            },
            kind @ (LINE_STRING | CIRCULAR_STRING | COMPOUND_CURVE) => {
                parts.add_line(from.curve(kind)?)
            }
            kind @ (POLYGON | TRIANGLE | CURVE_POLYGON) => {
                let rings = (0..from.count(4)?).map(|_| match kind {
                    CURVE_POLYGON => from.header().and_then(|kind| from.curve(kind)),
                    _ => from.positions(),
                });
                parts.add_polygon(&rings.collect::<Result<Vec<_>>>()?);
            }
            4..=7 | 11 | 12 | 15 | 16 => pending += from.count(9)? as u64,
            other => bail!("{other} is no type of geometry"),
        }
    }
    Ok(parts.finish())
}

impl Cursor<'_> {
    /// The next bytes, the least first.
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk().context(CUT_OFF)?;
        self.rest = rest;
        if !self.is_little_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// Returns the type. ISO adds thousands to it for heights and measures, and PostGIS sets high bits.
    fn header(&mut self) -> Result<u32> {
        self.is_little_endian = self.take()? != [0];
        let code = u32::from_le_bytes(self.take()?);
        let (flags, kind) = (code >> 30, code & !(3 << 30));
        ensure!(kind < 4000, "{code} is no type of geometry");
        self.has_height = flags & 2 != 0 || (kind / 1000) & 1 != 0;
        self.has_measure = flags & 1 != 0 || (kind / 1000) & 2 != 0;
        Ok(kind % 1000)
    }

    /// A count of things, each of at least `size` bytes.
    fn count(&mut self, size: usize) -> Result<usize> {
        let count = u32::from_le_bytes(self.take()?) as usize;
        ensure!(count <= self.rest.len() / size, "{CUT_OFF}");
        Ok(count)
    }

    fn numbers(&mut self) -> Result<[f64; 3]> {
        let (has_height, has_measure) = (self.has_height, self.has_measure);
        let mut next =
            |is_there| if is_there { self.take().map(f64::from_le_bytes) } else { Ok(f64::NAN) };
        let numbers = [next(true)?, next(true)?, next(has_height)?];
        next(has_measure).map(|_| numbers)
    }

    fn positions(&mut self) -> Result<Vec<Position>> {
        let count = self.count(16)?;
        let mut line = Vec::with_capacity(count);
        for _ in 0..count {
            let [x, y, z] = self.numbers()?;
            line.push(position(x, y, Some(z))?);
        }
        Ok(line)
    }

    fn curve(&mut self, kind: u32) -> Result<Vec<Position>> {
        if kind != COMPOUND_CURVE {
            return self.simple_curve(kind);
        }
        let mut line = Vec::new();
        for _ in 0..self.count(9)? {
            let part = self.header().and_then(|kind| self.simple_curve(kind))?;
            // Each part starts where the last has ended.
            line.pop_if(|_| !part.is_empty());
            line.extend(part);
        }
        Ok(line)
    }

    fn simple_curve(&mut self, kind: u32) -> Result<Vec<Position>> {
        ensure!(
            kind == LINE_STRING || kind == CIRCULAR_STRING,
            "a curve has a part of type {kind}"
        );
        let points = self.positions()?;
        if kind == LINE_STRING || points.is_empty() {
            return Ok(points);
        }
        ensure!(points.len() % 2 == 1, "an arc lacks one of its three points");
        let mut line = vec![points[0]];
        points
            .windows(3)
            .step_by(2)
            .try_for_each(|arc| add_arc(&mut line, [arc[0], arc[1], arc[2]]))?;
        Ok(line)
    }
}

/// Adds the arc from `a` through `b` to `c`, without `a`.
fn add_arc(line: &mut Vec<Position>, [a, b, c]: [Position; 3]) -> Result<()> {
    let [u, v] = [b, c].map(|end| [end[0] - a[0], end[1] - a[1]]);
    let [uu, vv] = [u, v].map(|[x, y]| x * x + y * y);
    let cross = u[0] * v[1] - u[1] * v[0];
    // From `a`. An arc that ends where it starts is a whole circle, with `b` opposite.
    let centre = match vv == 0.0 {
        true => u.map(|n| n / 2.0),
        false => [v[1] * uu - u[1] * vv, u[0] * vv - v[0] * uu].map(|n| n / (2.0 * cross)),
    };
    let radius = centre[0].hypot(centre[1]);
    if !(radius > 0.0 && radius < 1e6 * uu.max(vv).sqrt()) {
        line.extend([b, c]);
        return Ok(());
    }
    let angle = |[x, y]: [f64; 2]| (y - centre[1]).atan2(x - centre[0]);
    let (start, turn) = (angle([0.0; 2]), if cross < 0.0 { -1.0 } else { 1.0 });
    let sweep = if vv == 0.0 { TAU } else { (turn * (angle(v) - start)).rem_euclid(TAU) };
    let steps = (sweep / CHORD).ceil() as u32;
    for step in 1..steps {
        let share = f64::from(step) / f64::from(steps);
        let (sin, cos) = (start + turn * share * sweep).sin_cos();
        let [x, y] = [a[0] + centre[0] + radius * cos, a[1] + centre[1] + radius * sin];
        line.push(position(x, y, Some(a[2] + share * (c[2] - a[2])))?);
    }
    line.push(c);
    Ok(())
}
