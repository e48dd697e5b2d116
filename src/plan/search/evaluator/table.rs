//! What each client would cost if each site alone were built.
//!
//! It takes one run of Dijkstra's method for each client, which ends where a line would no longer help
//! that client. Where those runs are long, [sweeps](super::elimination) take their place.

use std::ops::Range;

use super::Decay;
use super::ball::Ball;
use super::blocks::{Block, Distances, Uncovered};
use super::counters::Lists;
use super::elimination::{Elimination, ORIGINS};
use crate::meter::Meter;
use crate::network::{Forest, NONE};
use crate::plan::demand::Measure;
use crate::plan::search::level::Level;
use crate::plan::search::memory::{MOST_SHORTCUTS, MOST_SWEPT, MOST_TASKS, TABLE_BYTES};

const MOST_ENTRIES: usize = TABLE_BYTES / size_of::<u32>();

pub(in super::super) enum Table {
    Distances(Matrix<Distances>),
    Coverage(Matrix<Uncovered>),
    Lists(Lists),
}

/// How a level's table is to be made.
#[derive(Clone, Copy)]
pub(in super::super) struct Layout {
    form: Form,
    /// About the work of making it.
    pub work: u64,
}

#[derive(Clone, Copy)]
enum Form {
    /// With the most work that an elimination may take, if it is worth a try.
    Distances(Option<u64>),
    Bits,
    Lists,
}

impl Layout {
    /// `None` if any table would be too large. The swaps of `points` need distances.
    pub(in super::super) fn of(level: &Level, points: bool, meter: &Meter) -> Option<Self> {
        let fits = Matrix::<Distances>::fits(level);
        let is_binary = matches!(level.demand.measure, Measure::Coverage { .. })
            && level.cell_radius == 0.0
            && !(points && fits);
        let is_possible = (fits || is_binary) && !level.clients.is_empty();
        let (work, entries) = is_possible.then(|| Ball::estimate(level, meter))?;
        if !is_binary {
            let by_sweeps = sweeping_work(level).filter(|&by_sweeps| by_sweeps < work);
            let form = Form::Distances(by_sweeps.map(|_| work / 4));
            return Some(Self { form, work: by_sweeps.unwrap_or(work) });
        }
        match Matrix::<Uncovered>::fits(level) {
            true => Some(Self { form: Form::Bits, work }),
            false => {
                (2 * entries <= MOST_ENTRIES as u64).then_some(Self { form: Form::Lists, work })
            }
        }
    }

    pub(in super::super) fn has_bits(self) -> bool {
        matches!(self.form, Form::Bits)
    }

    /// `None` if it turns out too large, or the search is to finish first.
    pub(in super::super) async fn make(self, level: &Level<'_>, meter: &Meter) -> Option<Table> {
        Some(match self.form {
            Form::Bits => Table::Coverage(Matrix::new(level, None, meter).await?),
            Form::Lists => Table::Lists(Lists::new(level, MOST_ENTRIES, meter).await?),
            Form::Distances(None) => Table::Distances(Matrix::new(level, None, meter).await?),
            Form::Distances(Some(work)) => {
                let limits = (work, MOST_SHORTCUTS.min(32 * level.graph.vertex_count()));
                let hierarchy = Elimination::new(&level.graph, &level.sites, limits, meter).await;
                Table::Distances(Matrix::new(level, hierarchy.as_ref(), meter).await?)
            }
        })
    }
}

/// About the work of making a table by sweeps, if the network is small and sparse enough.
fn sweeping_work(level: &Level) -> Option<u64> {
    let (graph, clients) = (&level.graph, level.clients.len() as u64);
    let is_suited =
        graph.vertex_count() <= MOST_SWEPT && graph.edge_count() <= 4 * graph.vertex_count();
    is_suited.then_some(graph.pass() as u64 * (40 + clients / 10))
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

    async fn new(
        level: &Level<'_>,
        hierarchy: Option<&Elimination>,
        meter: &Meter,
    ) -> Option<Self> {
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
        for first in (0..width).step_by(MOST_TASKS) {
            let rows = &rows;
            let columns =
                meter.spread(first..width.min(first + MOST_TASKS), |index, meter| async move {
                    let mut column = Column::new(level, scale);
                    let clients = index * B::LANES..count.min((index + 1) * B::LANES);
                    match hierarchy {
                        Some(hierarchy) => column.sweep(clients, hierarchy, &meter).await?,
                        None => column.grow_balls(clients, rows, &meter).await?,
                    }
                    Some((column.blocks, column.weights))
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

impl Matrix<Uncovered> {
    /// The clients that a site covers.
    pub(in super::super) fn served_by(&self, site: u32) -> impl Iterator<Item = usize> {
        let blocks =
            self.row(site).iter().enumerate().filter(|(_, block)| block.differs(&Uncovered::WORST));
        blocks.flat_map(|(index, block)| {
            let lanes = (0..Uncovered::LANES).filter(|&lane| block.get(lane) == 0);
            lanes.map(move |lane| index * Uncovered::LANES + lane)
        })
    }
}

/// One block of every row, and its clients' weights.
struct Column<'a, B> {
    level: &'a Level<'a>,
    /// A client's values span what it can cost, or else go from 0 to this.
    scale: Option<f64>,
    blocks: Vec<B>,
    weights: Vec<f64>,
}

impl<'a, B: Block> Column<'a, B> {
    fn new(level: &'a Level, scale: Option<f64>) -> Self {
        Self { level, scale, blocks: vec![B::WORST; level.sites.len()], weights: Vec::new() }
    }

    /// `None` if the search is to finish first.
    async fn grow_balls(
        &mut self,
        clients: Range<usize>,
        rows: &[u32],
        meter: &Meter,
    ) -> Option<()> {
        let (mut ball, mut sites) = (Ball::new(self.level), Vec::new());
        for client in clients {
            meter.spend(ball.grow(self.level, client)).await;
            let reached =
                ball.order.iter().map(|&at| (rows[at as usize], ball.distances[at as usize]));
            sites.clear();
            sites.extend(reached.filter(|&(row, _)| row != NONE));
            self.add(client, &sites);
            (!meter.is_finishing()).then_some(())?;
        }
        Some(())
    }

    /// `None` if the search is to finish first.
    async fn sweep(
        &mut self,
        clients: Range<usize>,
        hierarchy: &Elimination,
        meter: &Meter,
    ) -> Option<()> {
        let (level, mut distances, mut sites) = (self.level, Vec::new(), Vec::new());
        for first in clients.clone().step_by(ORIGINS) {
            let some = first..clients.end.min(first + ORIGINS);
            let origins = level.clients[some.clone()].iter().map(|client| client.vertex);
            meter.spend(hierarchy.sweep(origins, &mut distances) + 4 * level.sites.len()).await;
            for client in some {
                let far = |&site: &u32| {
                    distances[hierarchy.ranks[site as usize] as usize][client - first]
                };
                sites.clear();
                sites.extend((0..).zip(level.sites.iter().map(far)));
                self.add(client, &sites);
            }
            (!meter.is_finishing()).then_some(())?;
        }
        Some(())
    }

    /// Takes the next client, with the row and the distance of each site that may help it.
    fn add(&mut self, client: usize, sites: &[(u32, f64)]) {
        let (level, lane) = (self.level, self.weights.len());
        let (decay, vertex) = (Decay::of(level), level.clients[client].vertex as usize);
        let ceiling = decay.ceiling(level.demand.to_existing[vertex]);
        let cost = |distance: f64| decay.at(if distance < ceiling { distance } else { ceiling });
        let widen = |(least, most), &(_, far): &(u32, f64)| {
            (if far < least { far } else { least }, if far > most { far } else { most })
        };
        let (nearest, farthest) = sites.iter().fold((f64::INFINITY, 0.0), widen);
        let is_whole = sites.len() == self.blocks.len();
        let (best, worst) = (cost(nearest), cost(if is_whole { farthest } else { ceiling }));
        let (low, range) = self.scale.map_or((best, worst - best), |scale| (0.0, scale));
        let factor = (B::MOST / range).min(f64::MAX);
        let value = |cost: f64| ((cost - low) * factor + 0.5) as i16;
        if self.scale.is_some() && !is_whole {
            self.blocks.iter_mut().for_each(|block| block.set(lane, value(worst)));
        }
        sites.iter().for_each(|&(row, far)| self.blocks[row as usize].set(lane, value(cost(far))));
        self.weights.push(level.demand.weights[vertex] * range);
    }
}
