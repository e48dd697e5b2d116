//! Puts points on the network: by a walk to the nearest edge, or at the nearest vertex.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::systems::{Transform, surroundings};
use crate::io::Options;
use crate::io::coordinates::may_be_degrees;
use crate::io::steps::{EdgeIndex, Foot};
use crate::model::{
    Change, Context, Crs, LabelledNetwork, Length, Notes, Point, Result, bail, bounds, counted,
};

const MAX_ACCESS: Length = Length::metres(2000.0);
const NO_POINTS: &str = "no edge has coordinates";

/// Some points, as their file has them.
pub(crate) struct Points {
    given: Vec<Point>,
    transform: Transform,
    /// In the network's system.
    own: Vec<Option<Point>>,
    max_access: f64,
}

impl Points {
    /// `is_custom` says that points of no named system are degrees, where they can be.
    pub(crate) fn new(
        given: Vec<Point>,
        crs: Option<&Crs>,
        is_custom: bool,
        network: &LabelledNetwork,
        options: &Options,
    ) -> Result<Self> {
        let geography = &network.geography;
        let transform = Transform::new(crs, is_custom, &given, geography, options)?;
        let is_possible = |&point: &Point| !geography.is_in_degrees || may_be_degrees(point);
        let own = given.iter().map(|&point| transform.apply(point).filter(is_possible)).collect();
        let max_access = match options.max_access {
            Some(given) => given.in_unit(geography.unit()).context("--max-access")?,
            // The unit may be any, so the limit is at least the network's own size.
            None => MAX_ACCESS.in_unit(geography.unit()).unwrap_or_else(|_| {
                let [low, high] = bounds(geography.points.iter().flatten().copied());
                (high[0] - low[0]).hypot(high[1] - low[1]).max(2000.0)
            }),
        };
        Ok(Self { given, transform, own, max_access })
    }

    /// Those that lie within the network's system, in it.
    pub(crate) fn transformed(&self) -> Vec<Point> {
        self.own.iter().flatten().copied().collect()
    }

    /// Returns each point's vertex, unless it is left out as too far. Points with no `weights` are
    /// stops.
    pub(crate) fn place(
        &self,
        weights: Option<&[f64]>,
        network: &mut LabelledNetwork,
        options: &Options,
        notes: &mut Notes,
    ) -> Result<Vec<Option<u32>>> {
        match options.has_walks() && !network.columns.lengths.is_empty() {
            true => self.walk_to_edges(weights, network, notes),
            false => self.move_to_vertices(weights, network, options, notes),
        }
    }

    /// The nearest place where a line may be, to each of the points.
    pub(crate) fn sites(&self, network: &mut LabelledNetwork) -> Result<Vec<u32>> {
        let index = EdgeIndex::new(network, |edge| !network.is_barred(edge));
        let (feet, distances) = self.feet(&index, network)?;
        if distances.iter().any(|&distance| distance > self.max_access) {
            let limit = network.geography.describe(self.max_access);
            let cause = self.likely_cause(&distances, network);
            bail!(InvalidQuestion: "is over {limit} from where a line may be; {cause}");
        }
        index.split(network, &feet.into_iter().flatten().collect::<Vec<_>>())
    }

    fn feet(
        &self,
        index: &EdgeIndex,
        network: &LabelledNetwork,
    ) -> Result<(Vec<Option<Foot>>, Vec<f64>)> {
        let count = self.own.len();
        let (mut feet, mut distances) = (vec![None; count], vec![f64::INFINITY; count]);
        for (at, point) in in_strips(&self.own) {
            let foot = index.foot(network, point).context(NO_POINTS)?;
            (feet[at], distances[at]) =
                (Some(foot), network.geography.measure(&[point, foot.point]));
        }
        Ok((feet, distances))
    }

    fn walk_to_edges(
        &self,
        weights: Option<&[f64]>,
        network: &mut LabelledNetwork,
        notes: &mut Notes,
    ) -> Result<Vec<Option<u32>>> {
        let (index, scale) =
            (EdgeIndex::new(network, |edge| !network.is_walk(edge)), network.scale());
        let (feet, distances) = self.feet(&index, network)?;
        self.leave_out_far(&distances, weights, network, notes)?;
        let near = || {
            let near = (0..feet.len()).filter(|&i| distances[i] <= self.max_access);
            near.filter_map(|i| Some((i, feet[i]?, self.own[i]?)))
        };
        let doors = index.split(network, &near().map(|one| one.1).collect::<Vec<_>>())?;
        let mut vertices = vec![None; feet.len()];
        for ((i, foot, point), door) in near().zip(doors) {
            let at = network.geography.point(door).unwrap_or(foot.point);
            let walk = if at == foot.point {
                distances[i]
            } else {
                network.geography.measure(&[point, at])
            };
            let mut vertex = door;
            if walk > 0.0 {
                vertex = network.add_vertex(point, point)?;
                network.add_walk([door, vertex], scale * walk, foot.edge as usize);
            }
            vertices[i] = Some(vertex);
        }
        Ok(vertices)
    }

    fn move_to_vertices(
        &self,
        weights: Option<&[f64]>,
        network: &mut LabelledNetwork,
        options: &Options,
        notes: &mut Notes,
    ) -> Result<Vec<Option<u32>>> {
        let geography = &network.geography;
        let plane = geography.plane(geography.points.iter().flatten().copied());
        let mut placed: Vec<_> =
            (0u32..).zip(&geography.points).filter_map(|(v, point)| Some(((*point)?, v))).collect();
        // Of vertices at one point, the first takes the weight.
        placed.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]).then(a.0[1].total_cmp(&b.0[1])));
        placed.dedup_by_key(|place| place.0);
        let entry =
            |place: (Point, u32)| GeomWithData::new(geography.in_space(place.0, &plane), place);
        let index = RTree::bulk_load(placed.into_iter().map(entry).collect());
        let nearest = |point: &Option<Point>| {
            let Some(point) = *point else { return Ok((None, f64::INFINITY)) };
            let (at, vertex) =
                index.nearest_neighbor(geography.in_space(point, &plane)).context(NO_POINTS)?.data;
            Ok((Some(vertex), geography.measure(&[point, at])))
        };
        let (mut vertices, mut distances): (Vec<_>, Vec<_>) =
            self.own.iter().map(nearest).collect::<Result<_>>()?;

        let is_far = |distance: &&f64| **distance > self.max_access;
        let is_limited = weights.is_none() || options.plan || options.max_access.is_some();
        if is_limited || distances.contains(&f64::INFINITY) {
            self.leave_out_far(&distances, weights, network, notes)?;
            vertices
                .iter_mut()
                .zip(&distances)
                .filter(|one| is_far(&one.1))
                .for_each(|one| *one.0 = None);
            distances.retain(|distance| !is_far(&distance));
        } else if let far @ 1.. = distances.iter().filter(is_far).count() {
            notes.push(format!(
                "kept {} over {} from the network, as lcore plan would not; {}",
                counted(far, "point"),
                network.geography.describe(self.max_access),
                self.likely_cause(&distances, network)
            ));
        }
        let farthest = distances.iter().copied().fold(0.0, f64::max);
        let message = format!(
            "moved {} to the nearest vertex; the farthest moved {}",
            counted(distances.len(), "point"),
            network.geography.describe(farthest)
        );
        network.record(Change::new("points_moved", distances.len(), message), notes);
        if farthest > 0.0 && options.walks.is_none() && !options.plan {
            notes.push(
                "the walks to the network are not counted; lcore plan, or --walks, counts them"
                    .into(),
            );
        }
        Ok(vertices)
    }

    fn leave_out_far(
        &self,
        distances: &[f64],
        weights: Option<&[f64]>,
        network: &mut LabelledNetwork,
        notes: &mut Notes,
    ) -> Result<()> {
        let far = || (0..distances.len()).filter(|&i| distances[i] > self.max_access);
        let (count, limit) = (far().count(), network.geography.describe(self.max_access));
        let weight = weights.map_or(0.0, |weights| far().fold(0.0, |sum, i| sum + weights[i]));
        let most = match weights {
            Some(weights) => {
                (2.0 * weight > weights.iter().sum()).then_some("most of the weight is")
            }
            None => (count == distances.len()).then_some("every stop is"),
        };
        if let Some(most) = most {
            bail!(
                "{most} over {limit} from the network; {}",
                self.likely_cause(distances, network)
            );
        }
        let what = match weights {
            Some(_) => format!("{}, of weight {weight} in all,", counted(count, "point")),
            None => counted(count, "stop"),
        };
        let message = format!("left out {what} over {limit} from the network (--max-access)");
        network.record(Change::new("points_left_out", count, message).losing(weight), notes);
        Ok(())
    }

    fn likely_cause(&self, distances: &[f64], network: &LabelledNetwork) -> String {
        let is_among = surroundings(&network.geography);
        let far = || (0..distances.len()).filter(|&i| distances[i] > self.max_access);
        let most = |test: &dyn Fn(Point) -> bool| {
            2 * far().filter(|&i| test(self.given[i])).count() > far().count()
        };
        let fits = |point| self.transform.apply(point).is_some_and(&is_among);
        let nearest = far().map(|i| distances[i]).fold(f64::INFINITY, f64::min);
        if most(&|[x, y]| fits([y, x]) && !fits([x, y])) {
            "longitude and latitude, or x and y, seem to be swapped".into()
        } else if most(&|point| point == [0.0, 0.0]) {
            "a point at 0, 0 is most often one whose place is not known".into()
        } else if nearest.is_finite() {
            format!(
                "the nearest of those is {} away, so they may be of a wider area or another \
                 coordinate system; --max-access sets the limit",
                network.geography.describe(nearest)
            )
        } else {
            "they lie outside their own coordinate system, or the network's".into()
        }
    }
}

/// The points with their places in the list, strip by strip. Each search then finds in the cache what
/// the last one has read.
fn in_strips(points: &[Option<Point>]) -> Vec<(usize, Point)> {
    let mut all: Vec<_> =
        points.iter().enumerate().filter_map(|(at, point)| Some((at, (*point)?))).collect();
    all.sort_unstable_by(|a, b| a.1[1].total_cmp(&b.1[1]));
    let width = 4 * all.len().isqrt() + 1;
    all.chunks_mut(width)
        .for_each(|strip| strip.sort_unstable_by(|a, b| a.1[0].total_cmp(&b.1[0])));
    all
}
