//! A file's bytes to text with `\n` line ends.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::model::{Notes, Result, bail, ensure};

pub(super) fn decode(
    mut bytes: Vec<u8>,
    marked: Option<&'static Encoding>,
    notes: &mut Notes,
) -> Result<String> {
    // All but UTF-16 is changed in place, so that a large file is in memory only once.
    let mut is_damaged = false;
    if marked == Some(UTF_8) {
        bytes.drain(.."\u{feff}".len());
    } else if let Some(encoding) = marked {
        let text;
        (text, is_damaged) = encoding.decode_with_bom_removal(&bytes);
        bytes = text.into_owned().into_bytes();
    }
    unify_line_ends(&mut bytes);
    let mut text = match (String::from_utf8(bytes), marked) {
        (Ok(text), _) if !is_damaged => text,
        (Err(error), None) => legacy(error.as_bytes(), notes)?,
        (result, _) => {
            let line = match result {
                Ok(text) => line_at(text.as_bytes(), text.find('\u{fffd}').unwrap_or(0)),
                Err(error) => line_at(error.as_bytes(), error.utf8_error().valid_up_to()),
            };
            let name = marked.unwrap_or(UTF_8).name();
            bail!("line {line}: is not valid {name}, as the file's start is");
        }
    };
    if let Some(at) = memchr::memchr(0, text.as_bytes()) {
        bail!(
            "line {}: holds a NUL byte, so the file is damaged or is not text",
            line_at(text.as_bytes(), at)
        );
    }
    // RFC 7464 puts a separator before each of a sequence of JSON texts.
    if text.starts_with('\u{1e}') {
        text = text.replace('\u{1e}', "");
    }
    // Some old programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    ensure!(!text.trim().is_empty(), "is empty");
    Ok(text)
}

fn unify_line_ends(bytes: &mut Vec<u8>) {
    let Some(mut read) = memchr::memchr(b'\r', bytes) else { return };
    let mut written = read;
    while read < bytes.len() {
        // Here is a CR.
        read += 1 + usize::from(bytes.get(read + 1) == Some(&b'\n'));
        let count = memchr::memchr(b'\r', &bytes[read..]).unwrap_or(bytes.len() - read);
        bytes[written] = b'\n';
        bytes.copy_within(read..read + count, written + 1);
        (read, written) = (read + count, written + 1 + count);
    }
    bytes.truncate(written);
}

/// The encoding that the file's first bytes give away.
pub(super) fn marked_encoding(start: &[u8]) -> Result<Option<&'static Encoding>> {
    if let Some((encoding, _)) = Encoding::for_bom(start) {
        return Ok(Some(encoding));
    }
    // In UTF-16, every other byte of Latin letters, digits and commas is zero.
    let zeros = |parity| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (0, 0) => Ok(declared_encoding(start)),
        (even, odd) if odd > 8 * even && odd > start.len() / 8 => Ok(Some(UTF_16LE)),
        (even, odd) if even > 8 * odd && even > start.len() / 8 => Ok(Some(UTF_16BE)),
        _ => bail!("holds NUL bytes, so it is not text in {} or UTF-16", UTF_8.name()),
    }
}

/// What XML declares, unless that is Unicode: a file often keeps those words when it is saved anew.
fn declared_encoding(start: &[u8]) -> Option<&'static Encoding> {
    let declaration = start.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let name = rest.split(|byte| b"\"'".contains(byte)).nth(1)?;
    Encoding::for_label_no_replacement(name).filter(|own| own.output_encoding() != UTF_8)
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
