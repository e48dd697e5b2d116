//! What each client would cost if each site alone were built. It takes one run of Dijkstra's method
//! for each client, which ends where a line would no longer help that client.

use super::Decay;
use super::blocks::{Block, Distances, Uncovered};
use crate::meter::Meter;
use crate::network::{Forest, Frontier, NONE};
use crate::plan::demand::Measure;
use crate::plan::memory::TABLE_BYTES;
use crate::plan::search::level::Level;

/// So many blocks of clients are worked on before they are copied into the table.
const WAVE: usize = 8;

pub(in super::super) enum Table {
    Distances(Matrix<Distances>),
    Coverage(Matrix<Uncovered>),
}

impl Table {
    /// Whether a bit will do for each entry. The swaps of `points` need distances.
    fn has_bits(level: &Level, points: bool) -> bool {
        matches!(level.demand.measure, Measure::Coverage { .. })
            && level.cell_radius == 0.0
            && !(points && Matrix::<Distances>::fits(level))
    }

    /// About the work of making it, or `None` if it would be too large.
    pub(in super::super) fn work(level: &Level, points: bool, meter: &Meter) -> Option<u64> {
        let fits = match Self::has_bits(level, points) {
            true => Matrix::<Uncovered>::fits(level),
            false => Matrix::<Distances>::fits(level),
        };
        let count = level.clients.len();
        let mut ball = (fits && count > 0).then(|| Ball::new(level))?;
        let samples = (0..4).map(|sample| ball.grow(level, (2 * sample + 1) * (count / 8)));
        let work = samples.sum();
        meter.count(work);
        Some(work as u64 * count as u64 / 4)
    }

    /// `None` if the search is to finish first.
    pub(in super::super) async fn new(
        level: &Level<'_>,
        points: bool,
        meter: &Meter,
    ) -> Option<Self> {
        Some(match Self::has_bits(level, points) {
            true => Self::Coverage(Matrix::new(level, meter).await?),
            false => Self::Distances(Matrix::new(level, meter).await?),
        })
    }
}

/// A row for each site, and a column for each client.
pub(in super::super) struct Matrix<B> {
    /// By vertex.
    rows: Vec<u32>,
    blocks: Vec<B>,
    /// The blocks of a row.
    pub width: usize,
    /// What one unit of each column costs, in proportion.
    pub weights: Vec<f32>,
    /// The row of a plan with no line. The columns that fill up the last block are 0 in it.
    pub empty: Vec<B>,
}

impl<B: Block> Matrix<B> {
    fn fits(level: &Level) -> bool {
        let row = level.clients.len().div_ceil(B::LANES) * size_of::<B>();
        row.saturating_mul(level.sites.len()) <= TABLE_BYTES
    }

    async fn new(level: &Level<'_>, meter: &Meter) -> Option<Self> {
        let (count, width) = (level.clients.len(), level.clients.len().div_ceil(B::LANES));
        let mut rows = vec![NONE; level.graph.vertex_count()];
        (0..).zip(&level.sites).for_each(|(row, &site)| rows[site as usize] = row);
        // The farthest distance compares clients, so they need one scale.
        let scale = (level.demand.measure == Measure::Farthest).then(|| {
            let from_site = Forest::new(&level.graph, &level.sites[..1]).distance;
            let most = |of: &mut dyn Iterator<Item = f64>| of.fold(0.0, f64::max);
            let to_existing =
                level.clients.iter().map(|c| level.demand.to_existing[c.vertex as usize]);
            (2.0 * most(&mut from_site.into_iter())).min(most(&mut { to_existing }))
        });
        let (mut blocks, mut weights) = (vec![B::WORST; width * level.sites.len()], Vec::new());
        for first in (0..width).step_by(WAVE) {
            let rows = &rows;
            let columns = meter.spread(first..width.min(first + WAVE), |index, meter| async move {
                Self::column(level, rows, index, scale, &meter).await
            });
            for (index, column) in (first..).zip(columns.await) {
                let (column, own) = column?;
                blocks[index..]
                    .iter_mut()
                    .step_by(width)
                    .zip(column)
                    .for_each(|(to, from)| *to = from);
                weights.extend(own);
            }
        }
        // A power of 2 brings the weights into range, and rounds none of them.
        let heaviest = weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let unit = f64::from_bits(heaviest.to_bits() & 0x7ff << 52);
        let weight = |weight: &f64| (weight / unit).max(1e-30) as f32;
        let mut weights = Vec::from_iter(weights.iter().map(weight));
        weights.resize(width * B::LANES, 0.0);
        let mut empty = vec![B::WORST; width];
        (count..width * B::LANES).for_each(|lane| empty[width - 1].set(lane % B::LANES, 0));
        Some(Self { rows, blocks, width, weights, empty })
    }

    /// One block of every row, and its clients' weights. A client's values span what it can cost,
    /// or else go from 0 to `scale`.
    async fn column(
        level: &Level<'_>,
        rows: &[u32],
        index: usize,
        scale: Option<f64>,
        meter: &Meter,
    ) -> Option<(Vec<B>, Vec<f64>)> {
        let (decay, mut ball) = (Decay::of(level), Ball::new(level));
        let (mut column, mut weights) = (vec![B::WORST; level.sites.len()], Vec::new());
        let clients = level.clients.iter().enumerate().skip(index * B::LANES).take(B::LANES);
        for (lane, (number, client)) in clients.enumerate() {
            meter.spend(ball.grow(level, number)).await;
            if meter.is_finishing() {
                return None;
            }
            let vertex = client.vertex as usize;
            let cost = |vertex: u32| decay.at(ball.distances[vertex as usize]);
            let sites = || ball.order.iter().copied().filter(|&at| rows[at as usize] != NONE);
            let ceiling = decay.at(decay.ceiling(level.demand.to_existing[vertex]));
            let is_whole = ball.order.len() == rows.len();
            let worst = sites().next_back().filter(|_| is_whole).map_or(ceiling, cost);
            let best = sites().next().map_or(worst, cost);
            let (low, range) = scale.map_or((best, worst - best), |scale| (0.0, scale));
            let factor = (B::MOST / range).min(f64::MAX);
            let value = |cost: f64| ((cost - low) * factor + 0.5) as i16;
            if scale.is_some() && !is_whole {
                column.iter_mut().for_each(|block| block.set(lane, value(worst)));
            }
            sites().for_each(|at| column[rows[at as usize] as usize].set(lane, value(cost(at))));
            weights.push(level.demand.weights[vertex] * range);
        }
        Some((column, weights))
    }

    /// Where a site's row starts.
    #[inline]
    pub(super) fn start(&self, site: u32) -> usize {
        self.rows[site as usize] as usize * self.width
    }

    #[inline]
    pub(in super::super) fn row(&self, site: u32) -> &[B] {
        &self.blocks[self.start(site)..][..self.width]
    }
}

/// The vertices that are near enough to help a client.
struct Ball {
    distances: Vec<f64>,
    /// Nearest first.
    order: Vec<u32>,
    frontier: Frontier,
}

impl Ball {
    fn new(level: &Level) -> Self {
        let distances = vec![f64::INFINITY; level.graph.vertex_count()];
        Self { distances, order: Vec::new(), frontier: Frontier::default() }
    }

    /// Returns the work.
    fn grow(&mut self, level: &Level, client: usize) -> usize {
        let (graph, centre, mut work) = (&*level.graph, level.clients[client].vertex, 0);
        let ceiling = Decay::of(level).ceiling(level.demand.to_existing[centre as usize]);
        self.order.drain(..).for_each(|vertex| self.distances[vertex as usize] = f64::INFINITY);
        self.distances[centre as usize] = 0.0;
        self.frontier.push(0.0, centre);
        while let Some((near, vertex)) = self.frontier.pop() {
            if near > self.distances[vertex as usize] {
                continue;
            }
            self.order.push(vertex);
            work += graph.visit(vertex);
            for link in graph.links(vertex) {
                let far = near + link.length;
                if far < self.distances[link.to as usize] && far < ceiling {
                    self.distances[link.to as usize] = far;
                    self.frontier.push(far, link.to);
                }
            }
        }
        work
    }
}
