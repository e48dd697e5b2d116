//! Moves points between a system and WGS 84.

use std::sync::LazyLock;

use proj4rs::Proj;
use proj4rs::errors::Error as ProjError;
use proj4rs::transform::transform;

use super::definition::Definition;
use crate::model::{Error, Point, Result, ensure, error};

static WGS84: LazyLock<Proj> = LazyLock::new(|| {
    Proj::from_proj_string(&Definition::wgs84().text).expect("WGS 84 is a system")
});

pub(super) struct System {
    pub definition: Definition,
    /// One for each of the definition's shifts, or else one alone.
    projections: Vec<Proj>,
    /// Whether its points are those of WGS 84, to a few metres.
    is_identity: bool,
}

impl System {
    pub(super) fn new(definition: Definition) -> Result<Self> {
        let Definition { text, degrees, shifts } = &definition;
        let mut texts: Vec<_> =
            shifts.iter().map(|shift| format!("{text} +towgs84={}", shift.helmert)).collect();
        texts.extend(shifts.is_empty().then(|| text.clone()));
        let projections = texts.iter().map(|text| Proj::from_proj_string(text).map_err(refusal));
        let projections = projections.collect::<Result<Vec<_>>>()?;
        let own = &projections[0];
        ensure!(!own.is_geocent(), "is centred in the Earth, and is no map");
        ensure!(own.has_inverse() && own.has_forward(), "has a projection with no inverse");
        let is_size = |size: f64| (1e-9..1e9).contains(&size);
        ensure!(is_size(own.to_meter()) && is_size(*degrees), "has a unit of no possible size");
        let (radius, polar) = own.ellipse_parameters();
        // proj4rs would shift the sphere's latitudes as if they were not the ellipsoid's.
        ensure!(shifts.is_empty() || radius != polar, "has a projection that lcore cannot compute");
        ensure!((6.3e6..6.4e6).contains(&radius), "is not one of the Earth");
        let mut system = Self { definition, projections, is_identity: false };
        let stays = |point: Point| {
            let moved = system.unproject(point, 0);
            moved.is_some_and(|moved| (0..2).all(|i| (moved[i] - point[i]).abs() < 1e-8))
        };
        system.is_identity = system.definition.shifts.is_empty()
            && [[10.0, 50.0], [-80.0, -9.0]].into_iter().all(stays);
        Ok(system)
    }

    pub(super) fn is_wgs84(&self) -> bool {
        let (a, b) = self.projections[0].ellipse_parameters();
        // GRS 80 differs by a tenth of a millimetre, and the datums on it keep their names.
        self.is_identity && (b / a - (1.0 - 1.0 / 298.257_223_563)).abs() < 1e-12
    }

    pub(super) fn is_in_degrees(&self) -> bool {
        self.projections[0].is_latlong() && self.definition.degrees == 1.0
    }

    pub(super) fn unit(&self) -> Option<f64> {
        let own = &self.projections[0];
        (!own.is_latlong()).then(|| own.to_meter())
    }

    /// The shift for one of its own points.
    pub(super) fn shift_at(&self, point: Point) -> usize {
        match self.projections.len() {
            1 => 0,
            _ => self.unproject(point, 0).map_or(0, |rough| self.shift_near(rough)),
        }
    }

    /// The best shift whose area holds a longitude and latitude, or else that of the nearest area.
    fn shift_near(&self, [x, y]: Point) -> usize {
        let gap = |[west, south, east, north]: [f64; 4]| {
            let width = if west <= east { east - west } else { east - west + 360.0 };
            let past = (x - west).rem_euclid(360.0);
            (past - width).min(360.0 - past).max(south - y).max(y - north).max(0.0)
        };
        let gaps = self.definition.shifts.iter().map(|shift| gap(shift.area)).enumerate();
        gaps.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |nearest| nearest.0)
    }

    /// What turns its own numbers into those of proj4rs, whose angles are radians.
    fn scale(&self) -> f64 {
        if self.projections[0].is_latlong() { self.definition.degrees.to_radians() } else { 1.0 }
    }

    pub(super) fn unproject(&self, point: Point, shift: usize) -> Option<Point> {
        if self.is_identity {
            return Some(point);
        }
        let moved = convert(&self.projections[shift], &WGS84, point.map(|n| n * self.scale()))?;
        let [x, y] = moved.map(f64::to_degrees);
        (y.abs() <= 90.0).then_some([if x > 180.0 { x - 360.0 } else { x }, y])
    }

    pub(super) fn project(&self, point: Point) -> Option<Point> {
        if self.is_identity {
            return Some(point);
        }
        let own = &self.projections[self.shift_near(point)];
        Some(convert(&WGS84, own, point.map(f64::to_radians))?.map(|n| n / self.scale()))
    }
}

fn convert(from: &Proj, to: &Proj, [x, y]: Point) -> Option<Point> {
    let is_in_range = |point: &(f64, f64, f64)| point.0.abs() < 1e12 && point.1.abs() < 1e12;
    let mut point = Some((x, y, 0.0)).filter(is_in_range)?;
    transform(from, to, &mut point).ok()?;
    is_in_range(&point).then_some([point.0, point.1])
}

fn refusal(error: ProjError) -> Error {
    match error {
        ProjError::ProjectionNotFound => error!("has a projection that lcore cannot compute"),
        other => error!("cannot be used: {}", Error::foreign(other)),
    }
}
