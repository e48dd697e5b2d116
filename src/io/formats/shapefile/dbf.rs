//! A shapefile's attributes, in dBASE. Cells stay text: the crate `dbase` would round a `Float` to 32
//! bits, and refuse the whole table for one date of `00000000`, which is how GDAL writes none.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::io::columns::attributes::Attributes;
use crate::model::{Context, Notes, Result, ensure, quoted};

struct Field {
    column: usize,
    kind: u8,
    width: usize,
}

/// Adds the rows that are not marked as deleted, and returns whether each is one of those.
pub(super) fn read(
    bytes: &[u8],
    code_page: Option<&str>,
    attributes: &mut Attributes,
    notes: &mut Notes,
) -> Result<Vec<bool>> {
    let head: &[u8; 32] = bytes.first_chunk().context("is cut off within its header")?;
    let count = u32::from_le_bytes([head[4], head[5], head[6], head[7]]) as usize;
    let [start, width] =
        [8, 10].map(|at| usize::from(u16::from_le_bytes([head[at], head[at + 1]])));
    ensure!(start > 32 && width > 0, "has a damaged header");
    let (header, rows) = bytes.split_at_checked(start).context("is cut off within its header")?;
    ensure!(
        rows.len() / width >= count,
        "is cut off: it has {} of {count} rows",
        rows.len() / width
    );

    let encoding = code_page.map_or_else(|| of_language_driver(head[29]), of_code_page);
    if let Some(name) = code_page.filter(|_| encoding.is_none()) {
        notes.push(format!("the encoding {} is not known, so text may be misread", quoted(name)));
    }
    let mut fields = Vec::new();
    for field in header[32..].as_chunks::<32>().0.iter().take_while(|field| field[0] != b'\r') {
        let column = attributes.column(&decode(&field[..11], encoding))?;
        ensure!(field[16] > 0, "has a damaged header");
        fields.push(Field { column, kind: field[11], width: field[16].into() });
    }
    ensure!(fields.iter().map(|field| field.width).sum::<usize>() < width, "has a damaged header");

    let add = |row: &[u8]| {
        if row[0] == b'*' {
            return false;
        }
        attributes.add_row();
        let mut rest = &row[1..];
        for &Field { column, kind, width } in &fields {
            let cell;
            (cell, rest) = rest.split_at(width);
            let text = value(kind, cell, encoding);
            if !text.is_empty() {
                attributes.set_text(column, &text);
            }
        }
        true
    };
    Ok(rows.chunks_exact(width).take(count).map(add).collect())
}

fn value<'a>(kind: u8, cell: &'a [u8], encoding: Option<&'static Encoding>) -> Cow<'a, str> {
    match (kind, cell) {
        (b'I', &[a, b, c, d]) => i32::from_le_bytes([a, b, c, d]).to_string().into(),
        (b'B', _) if let Ok(bytes) = cell.try_into() => {
            f64::from_le_bytes(bytes).to_string().into()
        }
        (b'N' | b'F', [b'*', ..]) | (b'L', b"?") | (b'D', b"00000000") => "".into(),
        (b'N' | b'F', _) => {
            // A vertex that is `12.000` here is `12` in other files.
            let mut number = cell.trim_ascii();
            if number.contains(&b'.') && !number.iter().any(u8::is_ascii_alphabetic) {
                number =
                    &number[..number.iter().rposition(|&byte| byte != b'0').map_or(0, |at| at + 1)];
                number = number.strip_suffix(b".").unwrap_or(number);
                number = if matches!(number, b"" | b"-") { b"0" } else { number };
            }
            decode(number, None)
        }
        (b'C' | b'D' | b'L', _) => decode(cell, encoding),
        _ => "".into(),
    }
}

/// With no encoding, text is UTF-8 if it can be.
fn decode<'a>(bytes: &'a [u8], encoding: Option<&'static Encoding>) -> Cow<'a, str> {
    let bytes = bytes.trim_ascii();
    let bytes = bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())].trim_ascii_end();
    match (str::from_utf8(bytes), encoding) {
        (Ok(text), _) if encoding.is_none_or(|own| own == UTF_8) || text.is_ascii() => text.into(),
        (_, encoding) => encoding.unwrap_or(WINDOWS_1252).decode_without_bom_handling(bytes).0,
    }
}

/// Takes a name, or a number as Esri writes it: `1252`, `ANSI 1251`, `88592`.
fn of_code_page(name: &str) -> Option<&'static Encoding> {
    let number = name.trim_start_matches(|letter: char| !letter.is_ascii_digit());
    let label = match number {
        "65001" => "utf-8".into(),
        "866" => "ibm866".into(),
        "932" => "shift_jis".into(),
        "936" => "gbk".into(),
        "950" => "big5".into(),
        _ => match number.strip_prefix("8859") {
            Some(part) => format!("iso-8859-{}", part.trim_start_matches(['-', '_'])),
            None => format!("windows-{number}"),
        },
    };
    let known = [name, &label].map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    known.into_iter().flatten().find(|encoding| encoding.is_ascii_compatible())
}

/// The codes for Western Europe are left out, as programs write them whatever the text is.
fn of_language_driver(code: u8) -> Option<&'static Encoding> {
    of_code_page(match code {
        0x26 | 0x65 => "866",
        0x50 | 0x7c => "874",
        0x13 | 0x7b => "932",
        0x4d | 0x7a => "936",
        0x4e | 0x79 => "949",
        0x4f | 0x78 => "950",
        0xc8 => "1250",
        0xc9 => "1251",
        0xca => "1254",
        0xcb => "1253",
        0xcc => "1257",
        0x7d => "1255",
        0x7e => "1256",
        _ => return None,
    })
}
