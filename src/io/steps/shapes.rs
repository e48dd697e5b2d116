//! Makes the points of vertices and the lines of edges agree.

use crate::io::Options;
use crate::io::coordinates::{judge, may_be_degrees};
use crate::model::{LabelledNetwork, Notes, Point, Result, counted};

impl LabelledNetwork {
    /// Turns each shape to run from its edge's source, and gives the vertices that lack a point
    /// that of their edges' ends. Files do not always draw a line the way that they name its ends.
    pub(crate) fn fit_shapes(&mut self) {
        let mut points = std::mem::take(&mut self.geography.points);
        points.resize(self.labels.len(), None);
        let mut shapes = std::mem::take(&mut self.geography.shapes);
        let tips = |shape: &[Point]| Some([*shape.first()?, *shape.last()?]);
        let gap = |a: Point, b: Point| (a[0] - b[0]).hypot(a[1] - b[1]);

        // A vertex lies where its lines to two different neighbours meet.
        let mut first: Vec<Option<(u32, [Point; 2])>> = vec![None; points.len()];
        for (edge, own) in shapes.iter().enumerate().filter_map(|(e, s)| Some((e, tips(s)?))) {
            let [a, b] = self.ends(edge);
            for (vertex, far) in [(a as usize, b), (b as usize, a)] {
                let (other_far, other) = *first[vertex].get_or_insert((far, own));
                if other_far != far && points[vertex].is_none() {
                    let apart = |tip: Point| gap(tip, other[0]).min(gap(tip, other[1]));
                    points[vertex] = Some(own[usize::from(apart(own[1]) < apart(own[0]))]);
                }
            }
        }
        for (edge, shape) in shapes.iter_mut().enumerate() {
            let Some([start, end]) = tips(shape) else { continue };
            let [a, b] = self.ends(edge).map(|end| end as usize);
            let miss = |vertex: usize, tip| points[vertex].map_or(0.0, |point| gap(point, tip));
            if miss(a, end) + miss(b, start) < miss(a, start) + miss(b, end) {
                shape.reverse();
            }
            points[a].get_or_insert(shape[0]);
            points[b].get_or_insert(shape[shape.len() - 1]);
        }
        (self.geography.points, self.geography.shapes) = (points, shapes);
    }

    /// Settles whether the vertices' points are degrees, and drops the few that cannot be.
    pub(crate) fn judge_points(
        &mut self,
        is_custom: bool,
        options: &Options,
        notes: &mut Notes,
    ) -> Result<()> {
        let mut points = std::mem::take(&mut self.geography.points);
        if judge(&mut self.geography, points.iter().flatten().copied(), is_custom, options)? {
            let strays = points.iter_mut().filter_map(|at| at.take_if(|at| !may_be_degrees(*at)));
            let strays = counted(strays.count(), "point");
            notes.push(format!("ignored {strays} far out of the range of longitude and latitude"));
            let shapes = self.geography.shapes.iter_mut();
            shapes
                .filter(|shape| !shape.iter().copied().all(may_be_degrees))
                .for_each(|shape| *shape = Box::default());
        }
        self.geography.points = points;
        Ok(())
    }
}
