//! Coordinate systems.

use super::{Point, Result, bail, quoted};

/// A coordinate system, as a file names it. It may be one that is not known.
#[derive(Clone, Debug)]
pub(crate) struct Crs {
    name: String,
}

impl Crs {
    /// Takes `EPSG:4326`, a URN or URL of one, a PROJ string or well-known text.
    pub(crate) fn named(name: &str) -> Self {
        Self { name: name.into() }
    }

    /// What GeoJSON's `crs` member calls it, or `None` for WGS 84, which needs none.
    pub(crate) fn name_in_geojson(&self) -> Option<&str> {
        (self.code() != Some(4326)).then_some(&self.name)
    }

    /// Whether its points are longitude and latitude in degrees.
    pub(crate) fn is_in_degrees(&self) -> bool {
        self.code().is_some_and(|code| (4001..5000).contains(&code))
    }

    /// The metres in a unit of a projection.
    pub(crate) fn unit(&self) -> Option<f64> {
        None
    }

    /// Whether the two are known to be one.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.name == other.name || (self.code().is_some() && self.code() == other.code())
    }

    /// Fails, with the system's name, if its points cannot be transformed.
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_in_degrees() {
            return Ok(());
        }
        bail!(Unsupported: "the coordinate system {} is not known", quoted(&self.name))
    }

    /// Longitude and latitude on WGS 84, or `None` if the point lies outside the system.
    pub(crate) fn unproject(&self, point: Point) -> Option<Point> {
        self.is_in_degrees().then_some(point)
    }

    /// The reverse of [`Self::unproject`].
    pub(crate) fn project(&self, point: Point) -> Option<Point> {
        self.is_in_degrees().then_some(point)
    }

    fn code(&self) -> Option<u32> {
        let name = self.name.to_ascii_lowercase();
        if name.ends_with("crs84") {
            return Some(4326);
        }
        name.split_once("epsg")?.1.rsplit([':', '/']).next()?.parse().ok()
    }
}
