//! What the table and the map both say of an answer.

use super::text::{abridged, grouped, number, percent};
use crate::Objective;
use crate::model::{LabelledAnswer, NO_STREET, Result, Tracer};

const MOST_STREETS: usize = 5;

impl LabelledAnswer {
    /// A length or a distance. On a map it has its unit, and is rounded as a planner would quote it.
    pub(super) fn distance(&self, value: f64) -> String {
        let network = self.network();
        match network.unit.filter(|_| network.is_map).map(|unit| unit.symbol) {
            Some("m") if value >= 1000.0 => {
                format!("{} km", number((value / 10.0).round() / 100.0))
            }
            Some("m") if value >= 10.0 => format!("{value:.0} m"),
            Some(symbol) => format!("{} {symbol}", number(value)),
            None => number(value),
        }
    }

    /// "1,240 of 1,900 (65%) are within 400", for the cost of coverage.
    pub(super) fn coverage(&self) -> String {
        let (total, radius) = (self.network().total_weight(), self.query().radius.unwrap_or(0.0));
        let covered = (total - self.plan().cost).max(0.0);
        let radius = if self.network().is_map { self.distance(radius) } else { grouped(radius) };
        format!(
            "{} of {} ({}) are within {radius}",
            grouped(covered),
            grouped(total),
            percent(covered, total)
        )
    }

    pub(super) fn verdict(&self) -> &'static str {
        match (self.plan().optimal, self.network().cut.is_none()) {
            (true, true) => "proven best",
            (true, false) => "proven best in the tree of shortest paths",
            (false, _) => "best found",
        }
    }

    /// What the lower bound proves of a plan that is not proven best.
    pub(super) fn guarantee(&self) -> Option<String> {
        let plan = self.plan();
        let bound = plan.lower_bound.filter(|_| !plan.optimal)?;
        let is_coverage = self.objective() == Objective::Coverage;
        let whole = if is_coverage { self.network().total_weight() - plan.cost } else { plan.cost };
        // Rounding down would claim more than is proven.
        let gap = (1000.0 * (plan.cost - bound) / whole).ceil().max(1.0) / 10.0;
        let rival = if self.query().lines > 1 { "plan" } else { "line" };
        Some(match self.objective() {
            _ if bound <= 0.0 || gap >= 100.0 || whole <= 0.0 => {
                "the bound is too weak to say how near the best it is".into()
            }
            Objective::Coverage => format!("no {rival} covers more than {gap}% more"),
            Objective::Farthest => {
                format!("no {rival} brings the farthest more than {gap}% nearer")
            }
            Objective::Total => format!("no {rival} lowers the cost by more than {gap}%"),
        })
    }

    /// Whether it was asked of a line that can be built, so that its detour is of interest.
    pub(super) fn has_rules(&self) -> bool {
        let query = self.query();
        let has_termini = query.from_vertex.is_some() || query.to_vertex.is_some();
        has_termini
            || query.max_detour.is_some()
            || query.lines > 1
            || !self.network().columns.is_plain()
            || self.network().is_map
    }

    /// The streets that a line keeps to longest, in the order that it meets them.
    pub(super) fn streets(&self, tracer: &Tracer, line: &[u32]) -> Result<Vec<String>> {
        let network = self.network();
        let Some(names) = &network.streets else { return Ok(Vec::new()) };
        let mut along = foldhash::HashMap::default();
        for (index, (edge, _)) in tracer.edges(line)?.into_iter().enumerate() {
            if let Some(&street) =
                network.street_of.get(edge).filter(|&&street| street != NO_STREET)
            {
                along.entry(street).or_insert((index, 0.0)).1 += network.length(edge);
            }
        }
        let mut streets: Vec<(u32, (usize, f64))> = along.into_iter().collect();
        streets.sort_by(|(_, a), (_, b)| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        streets.truncate(MOST_STREETS);
        streets.sort_by_key(|(_, (first, _))| *first);
        Ok(streets.iter().map(|street| abridged(names.get(street.0), 60)).collect())
    }
}
