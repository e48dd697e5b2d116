//! A column that gives each row's unit. It matters only if the rows differ in it.

use super::names::plain;
use super::numbers::is_number;
use crate::model::{Change, LabelledNetwork, Notes, Result, Unit, bail, counted, ensure, quoted};

const MOST_UNITS: usize = 255;

/// A quantity's units, each with its names and its size in the first.
pub(crate) type Scale = &'static [(&'static [&'static str], f64)];

pub(crate) const POWERS: Scale = &[(&["kW"], 1.0), (&["W"], 1e-3), (&["MW"], 1e3), (&["GW"], 1e6)];

/// These are known to be units, though they are not converted.
#[rustfmt::skip]
const OTHERS: [&str; 20] = [
    "rod", "chain", "furlong", "nmi", "nm", "va", "kva", "mva", "kwh", "mwh", "hp", "gpm", "mgd",
    "cfs", "lps", "ls", "m3h", "m3s", "kg", "lb",
];

pub(crate) struct Units {
    scale: Scale,
    column: Option<(usize, String)>,
    /// The units that occur, with the place where each first does.
    seen: Vec<(String, u32)>,
    /// For each row, its unit among those.
    of_row: Vec<u8>,
}

impl Units {
    /// `quantity` is the column that the units are of, if there is one.
    pub(crate) fn new(header: &[String], quantity: Option<usize>, scale: Scale) -> Self {
        let column = quantity.and_then(|quantity| {
            let own = plain(&header[quantity]);
            let names =
                [format!("{own}units"), format!("{own}unit"), "units".into(), "unit".into()];
            let named = |wanted: &String| header.iter().position(|name| plain(name) == *wanted);
            names.iter().find_map(named).filter(|&column| column != quantity)
        });
        let column = column.map(|column| (column, header[column].clone()));
        Self { scale, column, seen: Vec::new(), of_row: Vec::new() }
    }

    #[inline]
    pub(crate) fn note<'a>(&mut self, cell: impl Fn(usize) -> &'a str, place: u32) {
        let Some((column, _)) = self.column else { return };
        let unit = cell(column);
        let known = self.seen.iter().position(|seen| seen.0.eq_ignore_ascii_case(unit));
        if known.is_none() && self.seen.len() < MOST_UNITS {
            self.seen.push((unit.into(), place));
        }
        self.of_row.push(known.unwrap_or(self.seen.len() - 1) as u8);
    }

    /// Brings the network's lengths to one unit, and tells it which that is, if the column says.
    pub(crate) fn convert_lengths(
        self,
        network: &mut LabelledNetwork,
        notes: &mut Notes,
    ) -> Result<()> {
        let named = self.seen.first().and_then(|(name, _)| Unit::named(name));
        network.unit = named.or(network.unit);
        let lengths = network.columns.lengths.iter_mut();
        if let Some(change) = self.convert(lengths, network.places.name, notes)? {
            network.unit = Some(Unit::METRE);
            network.record(change, notes);
        }
        Ok(())
    }

    /// Brings the rows' `numbers` to one unit, and says so. `place_name` is what the places count.
    pub(crate) fn convert<'a>(
        self,
        numbers: impl Iterator<Item = &'a mut f64>,
        place_name: &str,
        notes: &mut Notes,
    ) -> Result<Option<Change>> {
        let Some((_, name)) = self.column.filter(|_| self.seen.len() > 1) else { return Ok(None) };
        let size = |unit: &str| {
            let is_it = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(unit));
            self.scale.iter().find(|known| is_it(known.0)).map(|known| known.1)
        };
        // A column of this name may count dwellings, or name generators.
        let units = || self.seen.iter().map(|seen| &seen.0[..]).filter(|unit| !unit.is_empty());
        let is_numbered =
            |unit: &str| is_number(unit) || unit.ends_with(|c: char| c.is_ascii_digit());
        if units().all(|unit| size(unit).is_none()) {
            if units().all(is_numbered) || units().count() == 1 {
                return Ok(None);
            }
            // Or it may name a district or a department.
            if plain(&name) == "unit" && !units().any(|unit| OTHERS.contains(&&plain(unit)[..])) {
                notes.push(format!("ignored {}, which holds no known unit", quoted(&name)));
                return Ok(None);
            }
        }
        if let Some((unit, place)) = self.seen.iter().find(|seen| size(&seen.0).is_none()) {
            bail!(
                "{place_name} {place}: the units in {} vary by row, and {} cannot be converted; \
                 give all rows one unit",
                quoted(&name),
                quoted(unit)
            );
        }
        let sizes: Vec<f64> = self.seen.iter().filter_map(|seen| size(&seen.0)).collect();
        if sizes.iter().all(|&size| size == sizes[0]) {
            return Ok(None);
        }
        for (number, &unit) in numbers.zip(&self.of_row) {
            *number *= sizes[unit as usize];
            ensure!(number.is_finite(), "a number is too large for its unit in {}", quoted(&name));
        }
        let count = self.of_row.iter().filter(|&&unit| sizes[unit as usize] != 1.0).count();
        let message = format!(
            "the units in {} vary by row, so converted {} to {}, which all are now in",
            quoted(&name),
            counted(count, "number"),
            self.scale[0].0[0]
        );
        Ok(Some(Change::new("units_converted", count, message)))
    }
}
