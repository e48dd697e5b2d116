//! A file's bytes to text with `\n` line ends.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Notes;

const LARGEST: u64 = 4 << 30;

pub(super) fn open(path: &Path) -> io::Result<Box<dyn Read + Send>> {
    Ok(if super::is_standard_input(path) {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path)?)
    })
}

pub(super) fn read(path: &Path, notes: &mut Notes) -> Result<String> {
    let (mut source, mut bytes) = (open(path)?, Vec::new());
    source.by_ref().take(4096).read_to_end(&mut bytes)?;
    let marked = marked_encoding(&bytes)?;
    bytes.reserve(path.metadata().map_or(0, |file| file.len().min(LARGEST) as usize));
    source.take(LARGEST - bytes.len() as u64).read_to_end(&mut bytes)?;
    ensure!((bytes.len() as u64) < LARGEST, "is larger than 4 GiB");

    let mut text = match marked {
        Some(encoding) => {
            let (text, damaged) = encoding.decode_with_bom_removal(&bytes);
            if damaged {
                let line = line_at(text.as_bytes(), text.find('\u{fffd}').unwrap_or(0));
                bail!("line {line}: is not valid {}, as the file's start is", encoding.name());
            }
            text.into_owned()
        }
        None => String::from_utf8(bytes).or_else(|error| legacy(error.as_bytes(), notes))?,
    };
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if let Some(at) = text.find('\0') {
        bail!(
            "line {}: holds a NUL byte, so the file is damaged or is not text",
            line_at(text.as_bytes(), at)
        );
    }
    // Some old programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    ensure!(!text.trim().is_empty(), "is empty");
    Ok(text)
}

/// The encoding that the file's first bytes give away.
fn marked_encoding(start: &[u8]) -> Result<Option<&'static Encoding>> {
    ensure!(
        !start.starts_with(b"PK\x03\x04"),
        "is a workbook or a zip archive; save the sheet as CSV"
    );
    ensure!(!start.starts_with(b"\x1f\x8b"), "is compressed; pipe it through gunzip, and read `-`");
    if let Some((encoding, _)) = Encoding::for_bom(start) {
        return Ok(Some(encoding));
    }
    // In UTF-16, every other byte of Latin letters, digits and commas is zero.
    let zeros = |parity| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (0, 0) => Ok(None),
        (even, odd) if odd > 8 * even && odd > start.len() / 8 => Ok(Some(UTF_16LE)),
        (even, odd) if even > 8 * odd && even > start.len() / 8 => Ok(Some(UTF_16BE)),
        _ => bail!("holds NUL bytes, so it is not text in {} or UTF-16", UTF_8.name()),
    }
}

/// Text that is not UTF-8 is taken for Windows-1252, unless much of it is UTF-8 after all: then one
/// label could be read in two ways.
fn legacy(bytes: &[u8], notes: &mut Notes) -> Result<String> {
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
        bad += chunk.invalid().len();
    }
    let line = line_at(bytes, bytes.utf8_chunks().next().map_or(0, |chunk| chunk.valid().len()));
    ensure!(
        good * 10 < bad,
        "line {line}: is not UTF-8, though other text is; save the file as UTF-8"
    );
    notes.push(format!("line {line} is not UTF-8, so the file is read as Windows-1252"));
    Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned())
}

fn line_at(text: &[u8], offset: usize) -> usize {
    1 + text[..offset].iter().filter(|&&byte| byte == b'\n').count()
}
