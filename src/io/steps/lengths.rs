//! Holds a column of lengths against the geometry beside it, and finds its unit.

use crate::io::Options;
use crate::io::columns::names::unit_in_name;
use crate::model::{Change, Context, LabelledNetwork, Notes, Result, Unit, ensure, quoted};

const SAMPLE: usize = 1000;
/// A length agrees with its line within this share.
const TOLERANCE: f64 = 0.05;
/// Where only its ends are known, an edge may be this much longer than the way between them.
const WINDING: f64 = 1.5;

impl LabelledNetwork {
    /// Under `lcore plan` this measures the edges, where their lines are known.
    pub(crate) fn check_lengths(&mut self, options: &Options, notes: &mut Notes) -> Result<()> {
        let column = self.used.length_column.clone();
        self.unit = self.unit.or(column.as_deref().and_then(unit_in_name));
        if options.ignore_lengths || !self.geography.is_known() {
            return Ok(());
        }
        let is_guessed = column.is_some() && options.length_column.is_none();
        let has_lines = !self.geography.shapes.is_empty();
        let is_lacking = self.columns.lengths.is_empty();
        let is_due = self.geography.is_true && (is_lacking || (is_guessed && has_lines));
        let can_be = || self.edges().all(|edge| !self.line(edge).is_empty());
        if !self.is_measured() && (options.geometry_only || (is_due && can_be())) {
            self.measure_edges(notes)?;
        } else if let Some(column) = column.filter(|_| !self.is_measured()) {
            let agrees = self.find_unit();
            if !agrees && is_guessed && (has_lines || self.geography.is_in_degrees) {
                notes.push(format!(
                    "the lengths in {} disagree with the geometry, as if they were {:.3e} for each \
                     of its {}; --geometry-only measures the edges instead",
                    quoted(&column),
                    self.median_ratio(),
                    self.geography.unit().map_or("units", |unit| unit.symbol)
                ));
            }
            if is_guessed && self.geography.is_true {
                self.convert_to_metres(notes);
            }
        }
        self.note_stretch(options, notes);
        Ok(())
    }

    /// The length of a walk that measures 1 on the map.
    pub(crate) fn scale(&self) -> f64 {
        match (self.geography.unit(), self.unit) {
            _ if self.is_measured() => 1.0,
            (Some(map), Some(own)) => map.metres / own.metres,
            _ if self.agrees_at(1.0) => 1.0,
            _ => self.median_ratio(),
        }
    }

    fn is_measured(&self) -> bool {
        self.used.keys.contains(&"geometry_only")
    }

    fn measure_edges(&mut self, notes: &mut Notes) -> Result<()> {
        let measure = |edge| {
            let line = self.line(edge);
            ensure!(!line.is_empty(), "has no line to measure");
            let length = self.geography.measure(&line);
            ensure!(length.is_finite(), "lies outside the file's coordinate system");
            Ok(length)
        };
        let lengths = self.edges().map(|edge| measure(edge).with_context(|| self.place(edge)));
        self.columns.lengths = lengths.collect::<Result<_>>()?;
        self.unit = self.geography.unit();
        self.used.keys.push("geometry_only");
        let unit = self.unit.map_or("the coordinates' own units", |unit| unit.symbol);
        let instead = self.used.length_column.take().map_or(String::new(), |column| {
            format!("; --length-column takes {} instead", quoted(&column))
        });
        notes.push(format!("measured the edges along their lines, in {unit}{instead}"));
        Ok(())
    }

    /// For some edges, the length over the size of the line.
    fn ratios(&self) -> Vec<f64> {
        let sample = self.edges().step_by(self.edges().len() / SAMPLE + 1);
        let sample = sample.filter(|&edge| !self.is_walk(edge));
        let ratios =
            sample.map(|edge| self.length(edge) / self.geography.measure(&self.line(edge)));
        ratios.filter(|ratio| ratio.is_normal()).collect()
    }

    fn median_ratio(&self) -> f64 {
        let mut ratios = self.ratios();
        ratios.sort_by(f64::total_cmp);
        ratios.get(ratios.len() / 2).copied().unwrap_or(1.0)
    }

    /// Whether most lengths are `scale` times the size of their lines.
    fn agrees_at(&self, scale: f64) -> bool {
        let most = if self.geography.shapes.is_empty() { WINDING } else { 1.0 + TOLERANCE };
        let (ratios, range) = (self.ratios(), (1.0 - TOLERANCE) * scale..=most * scale);
        2 * ratios.iter().filter(|ratio| range.contains(ratio)).count() > ratios.len()
            || ratios.is_empty()
    }

    /// Returns whether the lengths agree with the geometry in some unit.
    fn find_unit(&mut self) -> bool {
        let usual = || ["m", "km", "ft", "mi"].into_iter().filter_map(Unit::named);
        let Some(map) = self.geography.unit() else {
            let own = self.unit.unwrap_or(Unit::METRE);
            return usual().any(|map| self.agrees_at(map.metres / own.metres));
        };
        let fits = |unit: &Unit| self.agrees_at(map.metres / unit.metres);
        let found = match self.unit {
            Some(named) => Some(named).filter(fits),
            None if self.ratios().is_empty() => return true,
            None => usual().find(fits),
        };
        self.unit = self.unit.or(found);
        found.is_some()
    }

    fn convert_to_metres(&mut self, notes: &mut Notes) {
        let Some(unit) = self.unit.filter(|&unit| unit != Unit::METRE) else { return };
        self.columns.lengths.iter_mut().for_each(|length| *length *= unit.metres);
        self.unit = Some(Unit::METRE);
        let message = format!("converted the lengths from {} to metres", unit.symbol);
        self.record(Change::new("units_converted", self.edges().len(), message), notes);
    }

    /// Web Mercator, for one, doubles lengths at the latitude of Oslo.
    fn note_stretch(&self, options: &Options, notes: &mut Notes) {
        let geography = &self.geography;
        let is_flat = !geography.is_true && !geography.is_in_degrees && !options.planar;
        let Some(unit) = geography.unit().filter(|_| is_flat && options.true_lengths.is_none())
        else {
            return;
        };
        let stretch = |edge| {
            let line = self.line(edge);
            Some(unit.metres * geography.measure(&line) / geography.metres(&line)?)
                .filter(|stretch| stretch.is_normal())
        };
        if let Some(stretch) = self.edges().take(SAMPLE).find_map(stretch)
            && (stretch - 1.0).abs() > 0.01
        {
            notes.push(format!(
                "the coordinate system makes lines {stretch:.2} times their true length here; lcore \
                 plan, or --true-lengths, measures true metres"
            ));
        }
    }
}
