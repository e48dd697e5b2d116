//! Brings a file's points into the network's coordinate system.

use crate::io::Options;
use crate::io::coordinates::may_be_degrees;
use crate::model::{Crs, Geography, Point, Result, bail, bounds, ensure};

/// Systems that are `None` are WGS 84.
pub(super) enum Transform {
    Identity,
    Between(Option<Crs>, Option<Crs>),
}

impl Transform {
    /// `own` is the system that the file names. If it names none, and `is_custom`, its points are
    /// degrees where they can be.
    pub(super) fn new(
        own: Option<&Crs>,
        is_custom: bool,
        points: &[Point],
        network: &Geography,
        options: &Options,
    ) -> Result<Self> {
        ensure!(
            network.is_known(),
            "has points, but the vertices have none; give them with --coordinates"
        );
        let most = |test: &dyn Fn(Point) -> bool| {
            2 * points.iter().filter(|&&point| test(point)).count() > points.len()
        };
        let are_degrees = || {
            let is_among = surroundings(network);
            !options.planar && most(&may_be_degrees) && !most(&is_among)
        };
        let (from, to) = match (own, &network.crs) {
            (Some(own), Some(theirs)) if own.is_same(theirs) => return Ok(Self::Identity),
            (Some(own), Some(theirs)) => (Some(own), Some(theirs)),
            (Some(own), None) if network.is_in_degrees => (Some(own), None),
            (None, Some(theirs)) if !theirs.is_in_degrees() && are_degrees() => {
                (None, Some(theirs))
            }
            (None, _) if network.is_in_degrees => {
                ensure!(
                    most(&|[x, y]| may_be_degrees([x, y]) || may_be_degrees([y, x])),
                    "the points are in another coordinate system than the network, and the file does \
                     not name it; give them as longitude and latitude"
                );
                return Ok(Self::Identity);
            }
            (own, None) if own.map_or(is_custom, Crs::is_in_degrees) && are_degrees() => bail!(
                "the points are in another coordinate system than the network, whose file does not \
                 name its own; give both the same"
            ),
            _ => return Ok(Self::Identity),
        };
        let both = || from.into_iter().chain(to);
        match both().try_for_each(Crs::check) {
            // Datums differ by a few hundred metres at most.
            Err(_) if both().all(Crs::is_in_degrees) => Ok(Self::Identity),
            checked => checked.map(|()| Self::Between(from.cloned(), to.cloned())),
        }
    }

    /// Returns `None` if the point lies outside one of the systems.
    pub(super) fn apply(&self, point: Point) -> Option<Point> {
        let Self::Between(from, to) = self else { return Some(point) };
        let point = from.as_ref().map_or(Some(point), |from| from.unproject(point))?;
        to.as_ref().map_or(Some(point), |to| to.project(point))
    }
}

/// Tells whether a point is within twice the network's own size of its middle.
pub(super) fn surroundings(network: &Geography) -> impl Fn(Point) -> bool + use<> {
    let [low, high] = bounds(network.points.iter().flatten().copied());
    let size = (high[0] - low[0]).max(high[1] - low[1]);
    move |point| (0..2).all(|i| (point[i] - low[i].midpoint(high[i])).abs() <= 2.0 * size)
}
