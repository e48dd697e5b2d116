//! The systems that EPSG and Esri have given codes, and their datums. `registry.py` writes the table,
//! and describes it.

use std::io::Read;
use std::sync::LazyLock;

use flate2::read::GzDecoder;
use memchr::memmem;

static TABLE: LazyLock<String> = LazyLock::new(|| {
    let mut text = String::new();
    let mut packed = GzDecoder::new(&include_bytes!("registry.tsv.gz")[..]);
    packed.read_to_string(&mut text).expect("the table is text in gzip");
    text
});

/// A way from a datum to WGS 84.
#[derive(PartialEq)]
pub(super) struct Shift {
    /// Where it holds: west, south, east and north.
    pub area: [f64; 4],
    /// The value of PROJ's `+towgs84`.
    pub helmert: &'static str,
}

/// The rest of the row in which `key` first stands.
fn after(key: &str) -> Option<&'static str> {
    TABLE[memmem::find(TABLE.as_bytes(), key.as_bytes())? + key.len()..].lines().next()
}

/// The PROJ string and the datum of a code such as `EPSG:2263`.
pub(super) fn system(code: &str) -> Option<(&'static str, &'static str)> {
    after(&format!("\n{code}\t"))?.split_once('\t')
}

/// The best first. A datum has none if it is as good as WGS 84, or if none is published.
pub(super) fn shifts(datum: &str) -> Vec<Shift> {
    let name = plain(datum.strip_prefix("D_").unwrap_or(datum));
    let row = if name.is_empty() { None } else { after(&format!("|{name}|")) };
    let shift = |cell: &'static str| {
        let (area, helmert) = cell.split_once(' ')?;
        let area: Vec<f64> = area.split(',').flat_map(str::parse).collect();
        Some(Shift { area: area.try_into().ok()?, helmert })
    };
    row.into_iter().flat_map(|row| row.split('\t').skip(1)).filter_map(shift).collect()
}

/// A name without case, spaces or punctuation, which each program writes in its own way.
pub(super) fn plain(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
