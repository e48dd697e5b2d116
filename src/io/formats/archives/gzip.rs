//! gzip (RFC 1952), around any other format.

use std::io::{BufReader, ErrorKind, Read};

use flate2::bufread::MultiGzDecoder;

use super::{check_size, read_inner};
use crate::io::formats::format::Format;
use crate::io::input::Source;
use crate::model::{Result, error};

const STEP: u64 = 1 << 20;

pub(in crate::io::formats) const FORMAT: Format = Format {
    name: "gzip",
    is_only_for_edges: false,
    idle_options: &[],
    recognises: |source, _| Ok(source.head.starts_with(&[0x1f, 0x8b])),
    read: |source, role, options, notes| {
        let is_named_so = ["gz", "gzip"].contains(&&source.ending()[..]);
        let path = if is_named_so { source.path.with_extension("") } else { source.path.clone() };
        let bytes = unpack(source)?;
        read_inner(source, (path, bytes), role, options, notes)
    },
};

fn unpack(source: &mut Source) -> Result<Vec<u8>> {
    // What is left of its limit tells how much has been read.
    let packed = source.take_stream().take(u64::MAX);
    let (mut stream, mut bytes) = (MultiGzDecoder::new(BufReader::new(packed)), Vec::new());
    loop {
        let count = stream.by_ref().take(STEP).read_to_end(&mut bytes);
        let count = count.map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => error!("is cut off: its gzip stream has no end"),
            ErrorKind::InvalidInput | ErrorKind::InvalidData => error!("is damaged gzip: {error}"),
            _ => error.into(),
        })?;
        if count == 0 {
            return Ok(bytes);
        }
        check_size(bytes.len() as u64, u64::MAX - stream.get_ref().get_ref().limit())?;
    }
}
