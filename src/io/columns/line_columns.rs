//! The columns that say how a line may use an edge, and the name of its street.

use super::names::{choose, plain};
use super::numbers::Numbers;
use super::selection::{Tests, first_item, truth};
use crate::io::Options;
use crate::model::{
    Context, LabelledNetwork, Labels, NO_STREET, Notes, Result, bail, counted, ensure, quoted,
};

const STREET_NAMES: [&str; 6] = ["name", "streetname", "street", "roadname", "fullname", "stname"];

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Both,
    Forward,
    Backward,
}

/// Each has its column, if one is read, and then a value for each edge so far.
pub(crate) struct LineColumns {
    is_idle: bool,
    barred: Option<(Tests, Vec<bool>)>,
    directions: Option<(usize, Vec<Direction>)>,
    build_costs: Option<(usize, Numbers, Vec<f64>)>,
    streets: Option<(usize, Labels, Vec<u32>)>,
}

impl LineColumns {
    pub(crate) fn new(header: &[String], options: &Options, delimiter: u8) -> Result<Self> {
        let named = |wanted: &str| header.iter().position(|name| plain(name) == wanted);
        let tests = Tests::new(header, &options.line_where).context("--line-where")?;
        let barred = (!options.line_where.is_empty()).then_some((tests, Vec::new()));
        let directions = named("oneway").filter(|_| options.one_way).map(|at| (at, Vec::new()));
        let costs = options.build_cost_column.as_ref().map(|name| choose(header, name));
        let build_costs = (costs.transpose().context("--build-cost-column")?).map(|column| {
            (column, Numbers::new("build cost", options.decimal, delimiter), Vec::new())
        });
        let streets = STREET_NAMES.into_iter().find_map(named).filter(|_| options.plan);
        let streets = streets.map(|column| (column, Labels::with_capacity(0), Vec::new()));
        let is_idle =
            barred.is_none() && directions.is_none() && build_costs.is_none() && streets.is_none();
        Ok(Self { is_idle, barred, directions, build_costs, streets })
    }

    /// Call this once for each edge, with its share of the row.
    #[inline]
    pub(crate) fn read<'a>(
        &mut self,
        cell: impl Fn(usize) -> &'a str,
        place: u32,
        share: f64,
    ) -> Result<()> {
        if self.is_idle { Ok(()) } else { self.read_all(&cell, place, share) }
    }

    fn read_all<'a>(
        &mut self,
        cell: &dyn Fn(usize) -> &'a str,
        place: u32,
        share: f64,
    ) -> Result<()> {
        let mut is_barred = false;
        if let Some((tests, barred)) = &mut self.barred {
            is_barred = !tests.are_met(cell);
            barred.push(is_barred);
        }
        if let Some((column, directions)) = &mut self.directions {
            directions.push(if is_barred { Direction::Both } else { direction(cell(*column))? });
        }
        if let Some((column, numbers, costs)) = &mut self.build_costs {
            // What cannot be built needs no price.
            costs.push(if is_barred {
                0.0
            } else {
                share * numbers.parse(cell(*column).trim(), place)?
            });
        }
        if let Some((column, names, streets)) = &mut self.streets {
            let name = first_item(cell(*column));
            streets.push(if name.is_empty() { NO_STREET } else { names.add(name)? });
        }
        Ok(())
    }

    /// Gives the network these columns. One that says nothing stays empty, as in a plain network.
    pub(crate) fn finish(self, network: &mut LabelledNetwork, notes: &mut Notes) -> Result<()> {
        if let Some((tests, barred)) = self.barred {
            let allowed = barred.iter().filter(|&&is_barred| !is_barred).count();
            ensure!(
                allowed > 0 || barred.is_empty(),
                InvalidQuestion: "--line-where bars every edge: there is none where {tests}"
            );
            let all = counted(barred.len(), "edge");
            notes.push(format!("lines may use {allowed} of {all}, those where {tests}"));
            network.used.keys.push("line_where");
            if allowed < barred.len() {
                network.columns.barred = barred;
            }
        }
        if let Some((_, directions)) = self.directions {
            let backward =
                (0..directions.len()).filter(|&edge| directions[edge] == Direction::Backward);
            backward.for_each(|edge| network.reverse_edge(edge));
            network.used.keys.push("one_way");
            if directions.iter().any(|&direction| direction != Direction::Both) {
                network.columns.one_way =
                    directions.iter().map(|&own| own != Direction::Both).collect();
            }
        }
        if let Some((_, numbers, costs)) = self.build_costs {
            numbers.finish()?;
            network.used.keys.push("build_cost_column");
            network.columns.build_costs = costs;
        }
        if let Some((_, names, streets)) = self.streets {
            (network.streets, network.street_of) = (Some(Box::new(names)), streets);
        }
        Ok(())
    }
}

/// Takes OpenStreetMap's values, and those of Esri's street data.
fn direction(cell: &str) -> Result<Direction> {
    let value = first_item(cell);
    let is_among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(value));
    Ok(match truth(value) {
        Some(true) => Direction::Forward,
        Some(false) => Direction::Both,
        None if is_among(&["ft"]) => Direction::Forward,
        None if is_among(&["-1", "-1.0", "reverse", "tf"]) => Direction::Backward,
        None if is_among(&["", "na", "nan", "none", "null", "b", "both"]) => Direction::Both,
        None if is_among(&["reversible", "alternating"]) => Direction::Both,
        None => bail!("oneway is {}, which is none of yes, no and -1", quoted(value)),
    })
}
