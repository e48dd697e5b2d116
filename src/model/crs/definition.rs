//! What a system's name stands for: a code, a PROJ string or well-known text.

use proj4wkt::builder::Node;

use super::registry::{self, Shift, plain};
use crate::model::{Context, Result, bail, ensure};

const WGS84: &str = "+proj=longlat +datum=WGS84";
/// The parser of well-known text recurses.
const DEEPEST: usize = 16;
const LONGEST: usize = 1 << 16;

#[derive(PartialEq)]
pub(super) struct Definition {
    /// A PROJ string, which needs no grid.
    pub text: String,
    /// The degrees in a unit of longitude and latitude.
    pub degrees: f64,
    /// Empty if `text` has its own.
    pub shifts: Vec<Shift>,
}

impl Definition {
    pub(super) fn wgs84() -> Self {
        Self { text: WGS84.into(), degrees: 1.0, shifts: Vec::new() }
    }
}

/// An error's words follow the name of the system.
pub(super) fn parse(name: &str) -> Result<Definition> {
    ensure!(name.len() <= LONGEST, "has a definition of over {LONGEST} bytes");
    match code(name) {
        Some(code) => of_code(&code),
        None if name.contains('[') => of_wkt(name),
        None if name.contains("proj=") => of_proj(name, ""),
        None => bail!("is not known"),
    }
}

/// `EPSG:4326` for that, for `urn:ogc:def:crs:EPSG::4326`, for `+init=epsg:4326` and their like.
pub(super) fn code(name: &str) -> Option<String> {
    if name.contains('[') || name.contains("proj=") {
        return None;
    }
    let (name, bare) = (name.to_ascii_uppercase(), plain(name));
    let others =
        [("crs84", 4326), ("crs84h", 4326), ("wgs84", 4326), ("crs83", 4269), ("crs27", 4267)];
    if let Some((_, number)) = others.iter().find(|other| bare.ends_with(other.0)) {
        return Some(format!("EPSG:{number}"));
    }
    let (authority, rest) =
        ["EPSG", "ESRI"].into_iter().find_map(|own| Some((own, name.split_once(own)?.1)))?;
    // A second code is that of the heights.
    let last = rest.split([',', '+', '&']).next()?.rsplit([':', '/', '#']).next()?;
    Some(match last.trim_matches([' ', '"', '\'', '}']).parse::<u32>().ok()? {
        900_913 => "EPSG:3857".into(),
        // Files often give Esri's codes as EPSG's, which are all smaller.
        number @ 37_000.. => format!("ESRI:{number}"),
        number => format!("{authority}:{number}"),
    })
}

fn of_code(code: &str) -> Result<Definition> {
    // The commonest needs no table.
    if code == "EPSG:4326" {
        return Ok(Definition::wgs84());
    }
    let (text, datum) = registry::system(code).context("is not known")?;
    of_proj(text, datum)
}

/// `datum` names the datum, if the text does not.
fn of_proj(text: &str, datum: &str) -> Result<Definition> {
    let pairs = || text.split_whitespace().map(|word| word.trim_start_matches('+'));
    let value = |key: &str| pairs().find_map(|word| word.strip_prefix(key)?.strip_prefix('='));
    let (has_shift, grid) = (value("towgs84").is_some(), value("nadgrids"));
    let datum = if datum.is_empty() { value("datum").unwrap_or("") } else { datum };
    let shifts = if has_shift { Vec::new() } else { registry::shifts(datum) };
    ensure!(
        has_shift || !shifts.is_empty() || grid.is_none_or(|grid| grid == "@null"),
        "needs a grid of shifts, and lcore has none"
    );
    // Web Mercator's null grid says that the sphere's latitudes are those of WGS 84.
    let is_kept = |word: &&str| match word.split('=').next() {
        Some("nadgrids" | "to_degree") => false,
        Some("towgs84") => grid != Some("@null"),
        _ => true,
    };
    let words: Vec<_> = pairs().filter(is_kept).map(|word| format!("+{word}")).collect();
    let degrees = value("to_degree").and_then(|value| value.parse().ok()).unwrap_or(1.0);
    Ok(Definition { text: words.join(" "), degrees, shifts })
}

fn of_wkt(text: &str) -> Result<Definition> {
    const BROKEN: &str = "is not a map projection or longitude and latitude, in well-known text";
    let text = first_object(text).context(BROKEN)?;
    if let Some(known) = own_code(text).and_then(|code| of_code(&code).ok()) {
        return Ok(known);
    }
    let node = proj4wkt::Builder::new().parse(text).ok().context(BROKEN)?;
    let (degrees, datum) = match &node {
        // GDAL long wrote Web Mercator as the Mercator of the ellipsoid, which is 20 km off.
        Node::PROJCRS(own) if plain(own.name).ends_with("84pseudomercator") => {
            return of_code("EPSG:3857");
        }
        Node::PROJCRS(own) => match own.proj4_extension {
            Some(text) => return of_proj(text, ""),
            None => (1.0, &own.geogcs.datum),
        },
        Node::GEOGCRS(own) => {
            (own.unit.as_ref().map_or(1.0, |unit| unit.factor.to_degrees()), &own.datum)
        }
        // The horizontal part comes first, after the name.
        Node::COMPOUNDCRS(_) => return of_wkt(text.split_once("\",").context(BROKEN)?.1),
        _ => bail!("{BROKEN}"),
    };
    let proj = proj4wkt::wkt_to_projstring(text).ok();
    let mut proj = proj.context("has a projection that lcore cannot compute")?;
    if datum.to_wgs84.is_empty() {
        // That is a guess from the ellipsoid. The datum's name knows better.
        proj = proj.replace(" +towgs84=0,0,0,0,0,0,0", "");
    }
    let degrees = if (degrees - 1.0).abs() < 1e-6 { 1.0 } else { degrees };
    Ok(Definition { degrees, ..of_proj(&proj, datum.name)? })
}

/// Esri writes the system of the heights after that of the map.
fn first_object(text: &str) -> Option<&str> {
    let (mut depth, mut is_quoted) = (0usize, false);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'"' => is_quoted = !is_quoted,
            b'[' if !is_quoted => depth = Some(depth + 1).filter(|&depth| depth <= DEEPEST)?,
            b']' if !is_quoted && depth == 1 => return Some(&text[..=at]),
            b']' if !is_quoted => depth = depth.checked_sub(1)?,
            _ => {}
        }
    }
    None
}

/// The code of the whole system stands last in it.
fn own_code(text: &str) -> Option<String> {
    let last = text.strip_suffix(']')?.trim_end().strip_suffix(']')?;
    let (before, inside) = last.rsplit_once('[').filter(|parts| !parts.1.contains(']'))?;
    let is_code = ["AUTHORITY", "ID"].contains(&before.rsplit(',').next()?.trim());
    code(&inside.replacen(',', ":", 1)).filter(|_| is_code)
}
