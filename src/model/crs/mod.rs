//! Coordinate systems.

mod definition;
mod registry;
mod system;

use std::fmt;
use std::sync::Arc;

use super::{Point, Result, error, quoted};
use system::System;

/// A coordinate system, as a file names it. It may be one that is not known.
#[derive(Clone)]
pub(crate) struct Crs(Arc<Named>);

struct Named {
    name: String,
    /// Or why its points cannot be transformed.
    system: Result<System>,
}

impl Crs {
    /// Takes `EPSG:4326`, a URN or URL of one, a PROJ string or well-known text.
    pub(crate) fn named(name: &str) -> Self {
        let name = name.trim();
        let system = definition::parse(name).and_then(System::new);
        Self(Arc::new(Named { name: name.into(), system }))
    }

    fn system(&self) -> Option<&System> {
        self.0.system.as_ref().ok()
    }

    /// What GeoJSON's `crs` member calls it, or `None` for WGS 84, which needs none.
    pub(crate) fn name_in_geojson(&self) -> Option<&str> {
        (!self.system().is_some_and(System::is_wgs84)).then_some(&self.0.name)
    }

    /// Whether its points are longitude and latitude in degrees.
    pub(crate) fn is_in_degrees(&self) -> bool {
        self.system().is_some_and(System::is_in_degrees)
    }

    /// The metres in a unit of a projection.
    pub(crate) fn unit(&self) -> Option<f64> {
        self.system()?.unit()
    }

    /// Whether the two are known to be one.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        let both = self.system().zip(other.system());
        let codes = [self, other].map(|crs| definition::code(&crs.0.name));
        self.0.name == other.0.name
            || (codes[0].is_some() && codes[0] == codes[1])
            || both.is_some_and(|(a, b)| a.definition == b.definition)
    }

    /// Fails, with the system's name, if its points cannot be transformed.
    pub(crate) fn check(&self) -> Result<()> {
        let Err(why) = &self.0.system else { return Ok(()) };
        // Well-known text gives the name first.
        let name = &self.0.name;
        let title = name.split('"').nth(1).filter(|_| name.contains('[')).unwrap_or(name);
        Err(error!(Unsupported: "the coordinate system {} {why}", quoted(title)))
    }

    /// Longitude and latitude on WGS 84, or `None` if the point lies outside the system.
    pub(crate) fn unproject(&self, point: Point) -> Option<Point> {
        self.along(&[point])(point)
    }

    /// [`Self::unproject`] for the points of a line. An old datum has a shift for each region, and a
    /// line must keep to one, or it would gain the step between two.
    pub(crate) fn along(&self, line: &[Point]) -> impl Fn(Point) -> Option<Point> {
        let chosen =
            self.system().zip(line.first()).map(|(own, &first)| (own, own.shift_at(first)));
        move |point| chosen.and_then(|(system, shift)| system.unproject(point, shift))
    }

    /// The reverse of [`Self::unproject`].
    pub(crate) fn project(&self, point: Point) -> Option<Point> {
        self.system()?.project(point)
    }
}

impl fmt::Debug for Crs {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Crs").field(&self.0.name).finish()
    }
}
