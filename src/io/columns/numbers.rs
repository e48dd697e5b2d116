//! A column of lengths or weights, whose decimal mark may be a point or a comma.
//!
//! `1,5` and `1,234.5` show the mark. `1,234` does not, and is trusted only if the rest of the
//! column, or else the file's delimiter, says that the comma is decimal. The same goes for `1.234`.

use crate::io::DecimalMark as Mark;

use crate::model::{Result, bail, ensure, error, quoted};

impl Mark {
    fn symbol(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
}

pub(crate) struct Numbers {
    what: &'static str,
    /// The user's word for it.
    given: Option<Mark>,
    /// What files with this delimiter use.
    customary: Mark,
    /// What the column has shown, and in which line.
    shown: Option<(Mark, u32)>,
    /// For each mark, the first number in which it could as well group thousands.
    doubtful: [Option<(String, u32)>; 2],
}

impl Numbers {
    pub(crate) fn new(what: &'static str, given: Option<Mark>, delimiter: u8) -> Self {
        let customary = if delimiter == b';' { Mark::Comma } else { Mark::Point };
        Self { what, given, customary, shown: None, doubtful: [None, None] }
    }

    #[inline]
    pub(crate) fn parse(&mut self, text: &str, line: u32) -> Result<f64> {
        let has_points = self.given.or(self.shown.map(|shown| shown.0)) == Some(Mark::Point);
        match short_decimal(text.as_bytes()) {
            Some((number, is_whole)) if is_whole || has_points => Ok(number),
            _ => self.parse_any(text, line, has_points),
        }
    }

    fn parse_any(&mut self, text: &str, line: u32, has_points: bool) -> Result<f64> {
        ensure!(!text.is_empty(), "the {} is missing", self.what);
        let number = match text.parse() {
            Ok(number) if has_points || !text.contains('.') => Some(number),
            _ => self.parse_marked(text, line)?,
        };
        let number =
            number.ok_or_else(|| error!("the {} {} is not a number", self.what, quoted(text)))?;
        check(self.what, number)
    }

    fn parse_marked(&mut self, text: &str, line: u32) -> Result<Option<f64>> {
        if let Some(mark) = self.given {
            return Ok(read(text, mark));
        }
        let (mark, number) = match (read(text, Mark::Point), read(text, Mark::Comma)) {
            (None, None) => return Ok(None),
            (Some(a), Some(b)) if a == b => return Ok(Some(a)),
            (Some(a), Some(b)) => {
                let (mark, number) =
                    if text.contains('.') { (Mark::Point, a) } else { (Mark::Comma, b) };
                self.doubtful[mark as usize].get_or_insert_with(|| (text.into(), line));
                return Ok(Some(number));
            }
            (Some(number), None) => (Mark::Point, number),
            (None, Some(number)) => (Mark::Comma, number),
        };
        let (shown, since) = *self.shown.get_or_insert((mark, line));
        ensure!(
            shown == mark,
            "the {} {} has another decimal mark than line {since}",
            self.what,
            quoted(text)
        );
        Ok(Some(number))
    }

    /// Fails if some number may have been misread.
    pub(crate) fn finish(&self) -> Result<()> {
        let untrusted = self.shown.map_or(self.customary, |shown| shown.0).other();
        if let Some((text, line)) = &self.doubtful[untrusted as usize] {
            bail!(
                Ambiguous:
                "line {line}: in the {} {}, the `{}` may mark decimals or thousands; say which mark is \
                 decimal with --decimal point or --decimal comma",
                self.what,
                quoted(text),
                untrusted.symbol(),
            );
        }
        Ok(())
    }
}

/// A few digits with at most one point among them, and whether there is none. The digits and the
/// power of ten are both exact, so their quotient is rounded as `str::parse` rounds.
#[inline]
fn short_decimal(text: &[u8]) -> Option<(f64, bool)> {
    if text.len() > 15 || !text.first()?.is_ascii_digit() {
        return None;
    }
    let (mut digits, mut point) = (0i64, None);
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + i64::from(byte - b'0'),
            b'.' if point.is_none() => point = Some(at),
            _ => return None,
        }
    }
    const POWERS: [f64; 14] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13];
    let decimals = point.map_or(0, |at| text.len() - 1 - at);
    Some((digits as f64 / POWERS[decimals], point.is_none()))
}

pub(crate) fn check(what: &str, number: f64) -> Result<f64> {
    ensure!(
        (0.0..f64::INFINITY).contains(&number),
        InvalidNumber: "the {what} {number:?} must be finite and not negative"
    );
    Ok(number)
}

/// Whether a cell stands for no value, as R and pandas write that.
pub(crate) fn is_missing(text: &str) -> bool {
    ["", "NA", "NaN", "nan", "NULL", "null", "None", "#N/A"].contains(&text)
}

pub(crate) fn is_number(text: &str) -> bool {
    [Mark::Point, Mark::Comma].into_iter().any(|mark| read(text, mark).is_some_and(f64::is_finite))
}

/// The number, if `mark` is decimal and any other separators stand between groups of three digits.
fn read(text: &str, mark: Mark) -> Option<f64> {
    let (whole, fraction) = text.split_once(mark.symbol()).unwrap_or((text, ""));
    let separators = [mark.other().symbol(), ' ', '\u{a0}', '\u{202f}', '\'', '’'];
    let mut plain = whole.replace(separators, "");
    if plain.len() < whole.len() {
        let mut groups = whole.split(separators);
        let first = groups.next()?;
        let is_grouped = (1..=3).contains(&first.len()) && groups.all(|group| group.len() == 3);
        if !is_grouped || first.starts_with('0') || !plain.bytes().all(|byte| byte.is_ascii_digit())
        {
            return None;
        }
    }
    if whole.len() < text.len() {
        plain.push('.');
        plain.push_str(fraction);
    }
    plain.parse().ok()
}

#[cfg(test)]
mod tests {
    #[test]
    fn short_decimals_are_what_the_standard_library_reads() {
        let (mut rng, mut count) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..50_000 {
            let mut letter = || rng.choice(*b"01234567890123456789..e").map(char::from);
            let text: String = (0..18).filter_map(|_| letter()).collect();
            let text = &text[..rng.usize(..18)];
            if let Some((number, is_whole)) = super::short_decimal(text.as_bytes()) {
                assert_eq!((Ok(number), is_whole), (text.parse(), !text.contains('.')), "{text}");
                count += 1;
            }
        }
        assert!(count > 10_000);
    }
}
