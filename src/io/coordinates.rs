//! A file's numbers to points, and whether those are longitude and latitude.

use super::Options;
use super::columns::numbers::Numbers;
use crate::model::{Context, Crs, Geography, Notes, Point, Result, bounds, ensure, quoted};

/// As web pages and word processors write it.
const MINUS: char = '−';

/// The squares of its coordinates must not overflow.
pub(crate) fn point(x: f64, y: f64) -> Result<Point> {
    ensure!(x.abs() < 1e100 && y.abs() < 1e100, "the point {:?} is out of range", [x, y]);
    // Adding 0 makes -0 and 0 one.
    Ok([x + 0.0, y + 0.0])
}

pub(crate) fn parse_point(texts: [&str; 2]) -> Result<Point> {
    let parse = |text: &str| {
        let number = text
            .trim()
            .parse()
            .or_else(|_| text.trim().replacen(',', ".", 1).replacen(MINUS, "-", 1).parse());
        let number = number.ok();
        number.with_context(|| format!("the coordinate {} is not a number", quoted(text)))
    };
    point(parse(texts[0])?, parse(texts[1])?)
}

/// A table's two columns of coordinates. Those of a plane may group their thousands, as lengths may.
pub(crate) struct PointColumns(Option<Numbers>);

impl PointColumns {
    pub(crate) fn new(are_degrees: bool, options: &Options, delimiter: u8) -> Self {
        Self((!are_degrees).then(|| Numbers::new("coordinate", options.decimal, delimiter)))
    }

    pub(crate) fn parse(&mut self, texts: [&str; 2], line: u32) -> Result<Point> {
        let Some(numbers) = &mut self.0 else { return parse_point(texts) };
        let mut signed = |text: &str| match text.trim().strip_prefix(['-', MINUS]) {
            Some(size) => numbers.parse(size, line).map(|size| -size),
            None => numbers.parse(text.trim(), line),
        };
        match texts.map(&mut signed) {
            [Ok(x), Ok(y)] => point(x, y),
            [Err(error), _] | [_, Err(error)] => parse_point(texts).and(Err(error)),
        }
    }

    /// If some number may have been misread, `plan` fails. `solve` takes its mark for the decimal one.
    pub(crate) fn finish(&self, options: &Options, notes: &mut Notes) -> Result<()> {
        match self.0.as_ref().map_or(Ok(()), Numbers::finish) {
            Err(doubt) if !options.plan => notes.push(format!("{doubt}; it is read as decimal")),
            checked => checked?,
        }
        Ok(())
    }
}

pub(crate) fn may_be_degrees([x, y]: Point) -> bool {
    (-180.0..=360.0).contains(&x) && y.abs() <= 90.0
}

/// Settles whether `points` are degrees, and how they are measured. Where no system is named, they are
/// degrees if they can be and the format has that custom, or if they span a little of the globe far
/// from its origin.
///
/// A few points far out of the range of degrees do not turn all the others into points of a plane.
/// The result says whether there are such strays.
pub(crate) fn judge(
    geography: &mut Geography,
    points: impl Iterator<Item = Point> + Clone,
    is_custom: bool,
    options: &Options,
) -> Result<bool> {
    let [[west, south], [east, north]] = bounds(points.clone().filter(|&at| may_be_degrees(at)));
    let span = (east - west).max(north - south);
    let is_a_region = span < 20.0 && west.abs().max(south.abs()) > 3.0 * span;
    let is_far = |[x, y]: Point| (x - west).abs().max((y - south).abs()) > 20.0 * span.max(0.5);
    let (mut all, mut strays, mut are_far) = (0, 0, true);
    for point in points {
        all += 1;
        if !may_be_degrees(point) {
            (strays, are_far) = (strays + 1, are_far && is_far(point));
        }
    }
    let named = geography.crs.as_ref().map(Crs::is_in_degrees);
    let are_strays = 2 * strays < all && named.unwrap_or(is_a_region && span > 0.0 && are_far);
    let can_be = (strays == 0 || are_strays) && (east <= 180.0 || west > 100.0);
    geography.is_in_degrees =
        can_be && named.unwrap_or(is_custom || is_a_region) && !options.planar;

    let projection = geography.crs.as_ref().filter(|crs| !crs.is_in_degrees());
    if let Some(crs) = projection.filter(|_| options.has_true_lengths()) {
        crs.check().context("--no-true-lengths measures in the file's own units")?;
    }
    geography.is_true =
        options.has_true_lengths() && (geography.is_in_degrees || projection.is_some());
    Ok(geography.is_in_degrees && strays > 0)
}
