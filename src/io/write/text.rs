//! Users' text and numbers, as they are shown.

use std::borrow::Cow;
use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

/// Whether a character could act on a terminal, reorder the text around it, or spoil XML.
pub(crate) fn is_unprintable(letter: char) -> bool {
    letter.is_control()
        || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' )
        || matches!(letter, '\u{fffe}' | '\u{ffff}')
}

/// The text, with each such character as an escape like `\u{1b}`.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return text.into();
    }
    let show = |letter| {
        if is_unprintable(letter) {
            letter.escape_default().collect()
        } else {
            String::from(letter)
        }
    };
    text.chars().map(show).collect::<String>().into()
}

/// The same, cut to `most` characters.
pub(crate) fn abridged(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((cut, _)) => format!("{}…", printable(&text[..cut])),
        None => printable(text).into(),
    }
}

/// Formats numbers of one kind alike: to seven digits of the largest, which hides rounding noise.
#[derive(Clone, Copy)]
pub(crate) struct Digits(usize);

impl Digits {
    pub(crate) fn for_all(numbers: impl Iterator<Item = f64> + Clone) -> Self {
        let largest = numbers.clone().fold(0.0, |largest, number| number.abs().max(largest));
        let most =
            if largest > 0.0 { (6.0 - largest.log10().floor()).max(0.0) as usize } else { 0 };
        let needed = |number: f64| {
            let text = format!("{number:.most$}");
            text.split_once('.').map_or(0, |(_, decimals)| decimals.trim_end_matches('0').len())
        };
        Self(numbers.map(needed).max().unwrap_or(0))
    }

    pub(crate) fn show(self, number: f64) -> String {
        if number.abs() >= 1e16 || self.0 > 16 {
            return format!("{number:.6e}");
        }
        let text = format!("{number:.0$}", self.0);
        if text.bytes().all(|byte| b"-0.".contains(&byte)) { text.replace('-', "") } else { text }
    }
}

/// One number on its own.
pub(crate) fn number(number: f64) -> String {
    Digits::for_all([number].into_iter()).show(number)
}

/// The same for a sentence, with commas between the thousands.
pub(super) fn grouped(value: f64) -> String {
    let mut text = number(value);
    let whole = text.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(text.len());
    (1..whole).rev().skip(2).step_by(3).for_each(|at| text.insert(at, ','));
    text
}

/// A whole percentage, which is 0 or 100 only for none or all.
pub(super) fn percent(part: f64, whole: f64) -> String {
    match 100.0 * (part / whole) {
        _ if part >= whole => "100%".into(),
        share if share >= 99.5 => format!("{:.1}%", share.min(99.9)),
        share if share > 0.0 && share <= 0.5 => format!("{:.1}%", share.max(0.1)),
        share => format!("{share:.0}%"),
    }
}

/// Writes rows as aligned columns: those in `numeric` to the right, and the others to the left.
pub(crate) fn write_columns(
    out: &mut dyn Write,
    rows: &[Vec<String>],
    numeric: std::ops::Range<usize>,
) -> io::Result<()> {
    let width = |column: usize| {
        rows.iter().filter_map(|row| Some(row.get(column)?.width())).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    for row in rows {
        let pad = |(column, cell): (usize, &String)| {
            let padding = " ".repeat(widths[column] - cell.width());
            if numeric.contains(&column) { padding + cell } else { cell.clone() + &padding }
        };
        writeln!(
            out,
            "{}",
            row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end()
        )?;
    }
    Ok(())
}
