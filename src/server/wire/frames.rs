//! gRPC's framing: before each message, a byte that says whether it is compressed, and its size.

use super::malformed::Malformed;

const HEADER: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::server) struct Header {
    pub is_compressed: bool,
    pub size: usize,
}

/// Cuts messages out of bytes that come in blocks of any size. It makes no room for a message: the
/// caller does, once it has seen the header.
#[derive(Default)]
pub(in crate::server) struct Frames {
    block: Vec<u8>,
    taken: usize,
    header: Vec<u8>,
}

impl Frames {
    /// Adds the next block, after a method below has run out of bytes.
    pub(in crate::server) fn push(&mut self, block: Vec<u8>) {
        (self.block, self.taken) = (block, 0);
    }

    /// The next header, unless more bytes are needed.
    pub(in crate::server) fn header(&mut self) -> Result<Option<Header>, Malformed> {
        let mut header = std::mem::take(&mut self.header);
        self.fill(&mut header, HEADER);
        self.header = header;
        let &[flag, a, b, c, d] = &self.header[..] else { return Ok(None) };
        self.header.clear();
        if flag > 1 {
            return Err(Malformed(format!("a message's compressed flag is {flag}")));
        }
        let size = u32::from_be_bytes([a, b, c, d]) as usize;
        Ok(Some(Header { is_compressed: flag == 1, size }))
    }

    pub(in crate::server) fn is_mid_header(&self) -> bool {
        !self.header.is_empty()
    }

    /// Extends `message` towards `size` bytes, and returns whether it has them.
    pub(in crate::server) fn fill(&mut self, message: &mut Vec<u8>, size: usize) -> bool {
        let rest = &self.block[self.taken..];
        let count = rest.len().min(size - message.len());
        message.extend_from_slice(&rest[..count]);
        self.taken += count;
        message.len() == size
    }
}

/// What stands before a message that is not compressed.
pub(in crate::server) fn header(size: usize) -> [u8; HEADER] {
    let [a, b, c, d] = (size as u32).to_be_bytes();
    [0, a, b, c, d]
}

/// Appends the message that `write` does, with its header.
pub(in crate::server) fn framed(bytes: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    let start = bytes.len();
    bytes.extend([0; HEADER]);
    write(bytes);
    let size = bytes.len() - start - HEADER;
    bytes[start..][..HEADER].copy_from_slice(&header(size));
}
