//! The first bytes of the formats that a build may lack, and must then still name.

use memchr::memmem;

pub(super) fn is_shapefile(head: &[u8]) -> bool {
    head.starts_with(&[0, 0, 0x27, 0x0a])
}

pub(super) fn is_sqlite(head: &[u8]) -> bool {
    head.starts_with(b"SQLite format 3\0")
}

/// It starts with a file or, if it has none, with its end.
pub(super) fn is_zip(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

pub(super) fn is_osm_pbf(head: &[u8]) -> bool {
    head.starts_with(&[0, 0]) && head.get(4..15) == Some(b"\x0a\x09OSMHeader")
}

pub(super) fn is_osm_xml(head: &[u8]) -> bool {
    // This leaves the same of UTF-16 as of UTF-8, and nothing of a byte order mark.
    let text: Vec<u8> = head.iter().copied().filter(|byte| (1..0x80).contains(byte)).collect();
    let mut rest = text.trim_ascii_start();
    while rest.starts_with(b"<?") || rest.starts_with(b"<!") {
        let end: &[u8] = if rest.starts_with(b"<!--") { b"-->" } else { b">" };
        let Some(at) = memmem::find(rest, end) else { return false };
        rest = rest[at + end.len()..].trim_ascii_start();
    }
    matches!(rest.strip_prefix(b"<osm"), Some([b' ' | b'\t' | b'\r' | b'\n' | b'>' | b'/', ..]))
}
