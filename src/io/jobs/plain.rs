//! A short cut through the usual list of edges, which is nearly all of a small job. It reports no
//! errors: at anything unusual it gives up, and serde reads the job.

use super::inline::Edges;
use super::texts::Texts;

const KEY: &str = r#""edges""#;

/// The job's edges, and its text with an empty list in their place.
pub(super) fn take_edges(job: &str) -> Option<(Edges, String)> {
    let key = job.find(KEY)?;
    // With no bracket, escape or open string before it, the key is the job's own.
    let before = job.get(1..key)?;
    if before.contains(['[', '{', '\\']) || before.matches('"').count() % 2 == 1 {
        return None;
    }
    let (mut text, mut edges) = (Scanner(&job.as_bytes()[key + KEY.len()..]), Edges::new());
    (text.takes(b':') && text.takes(b'[')).then_some(())?;
    let start = job.len() - text.0.len();
    loop {
        text.takes(b'[').then_some(())?;
        text.label(&mut edges.ends)?;
        text.takes(b',').then_some(())?;
        text.label(&mut edges.ends)?;
        edges.end_edge(if text.takes(b']') { None } else { Some(text.length()?) });
        if !text.takes(b',') {
            let end = job.len() - text.0.len();
            return text.takes(b']').then(|| (edges, [&job[..start], &job[end..]].concat()));
        }
    }
}

/// A word with this in each of its bytes.
const fn each(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// What is left of the job. Labels are read a word at a time, as their sizes cannot be predicted.
struct Scanner<'a>(&'a [u8]);

impl Scanner<'_> {
    /// Takes the next byte that is no space, if it is this one.
    #[inline(always)]
    fn takes(&mut self, mark: u8) -> bool {
        loop {
            match self.0 {
                [byte, rest @ ..] if *byte == mark => {
                    self.0 = rest;
                    return true;
                }
                [b' ', rest @ ..] => self.0 = rest,
                _ => return false,
            }
        }
    }

    /// The next eight bytes, with zeros past the end.
    #[inline(always)]
    fn word(&self) -> u64 {
        let padded = || std::array::from_fn(|at| self.0.get(at).copied().unwrap_or(0));
        u64::from_le_bytes(self.0.first_chunk().copied().unwrap_or_else(padded))
    }

    #[inline(always)]
    fn label(&mut self, ends: &mut Texts) -> Option<()> {
        if self.takes(b'"') { self.text(ends) } else { self.number(ends) }
    }

    /// A string without escapes, after its first quote.
    #[inline(always)]
    fn text(&mut self, ends: &mut Texts) -> Option<()> {
        // Its lowest set bit is in the first byte that is below the limit.
        let below = |word: u64, limit| word.wrapping_sub(each(limit)) & !word & each(0x80);
        loop {
            let word = self.word();
            let stops =
                below(word ^ each(b'"'), 1) | below(word ^ each(b'\\'), 1) | below(word, b' ');
            let size = stops.trailing_zeros() as usize / 8;
            ends.continue_text(word.to_le_bytes(), size);
            self.0 = self.0.get(size..)?;
            if stops != 0 {
                self.0 = self.0.strip_prefix(b"\"")?;
                ends.end_text();
                return Some(());
            }
        }
    }

    /// Up to seven digits.
    #[inline(always)]
    fn number(&mut self, ends: &mut Texts) -> Option<()> {
        let digits = self.word() ^ each(b'0');
        let count = ((digits.wrapping_add(each(0x76)) | digits) & each(0x80)).trailing_zeros() / 8;
        if (count == 0) | (count == 8) | ((count > 1) & (digits as u8 == 0)) {
            return None;
        }
        // Each round joins neighbours: digits to pairs, pairs to fours, and those to the number.
        let word = digits << (64 - 8 * count);
        let word = word.wrapping_mul(10).wrapping_add(word >> 8) & 0x00ff_00ff_00ff_00ff;
        let word = word.wrapping_mul(100).wrapping_add(word >> 16) & 0x0000_ffff_0000_ffff;
        ends.push_number(word.wrapping_mul(10_000).wrapping_add(word >> 32) & 0xffff_ffff);
        self.0 = self.0.get(count as usize..)?;
        Some(())
    }

    /// Takes the comma before it, and the edge's `]` too.
    #[inline(always)]
    fn length(&mut self) -> Option<f64> {
        self.takes(b',').then_some(())?;
        let (number, rest) = self.0.split_at(self.0.iter().position(|&byte| byte == b']')?);
        self.0 = &rest[1..];
        serde_json::from_slice(number).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::super::members::Members;
    use super::*;

    #[test]
    fn the_short_cut_agrees_with_serde() {
        let job = r#"{"id": "a", "edges": [[0,1234567], [90, 7 ,1e2],["é","]"],[5,"eight é, or more",0.1],["12345678",3]]}"#;
        let describe = |members: Members| {
            let mut bytes = Vec::new();
            members.describe(&mut bytes);
            bytes
        };
        let letters: Vec<_> = "0019.e-,:[]{}\"\\ \té/".chars().collect();
        let (mut rng, mut taken) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..20_000 {
            let mut text: Vec<_> = job.chars().collect();
            for _ in 0..rng.u8(..3) {
                let (at, letter) = (rng.usize(1..text.len()), rng.choice(&letters).copied());
                text.splice(at..at + rng.usize(..2), letter.filter(|_| rng.u8(..4) > 0));
            }
            let text = String::from_iter(text);
            let Some(members) = Members::by_short_cut(&text) else { continue };
            assert_eq!(describe(members), describe(serde_json::from_str(&text).expect(&text)));
            taken += 1;
        }
        assert!(taken > 8000 && take_edges(r#"{"a": {"edges": [[1, 2]]}, "edges": []}"#).is_none());
    }
}
