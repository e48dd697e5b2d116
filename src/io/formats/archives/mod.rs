//! Files that are packed. They are unpacked into memory, never onto the disk, and only so far.

pub(super) mod gzip;
#[cfg(feature = "zip")]
pub(super) mod zip;

use std::path::PathBuf;

use super::format::{Contents, Role};
use crate::io::Options;
use crate::io::input::Source;
use crate::model::{Notes, Result, ensure};

/// This much may come of any file. Past it, no real one packs as well as a bomb does.
const FREE: u64 = 128 << 20;
const BEST_RATIO: u64 = 250;
const LARGEST: u64 = 2 << 30;
/// A file may be packed twice, as a zip archive of gzip files is.
const DEEPEST: u8 = 2;

/// Fails if `size` bytes are too many to come of `packed`.
pub(super) fn check_ratio(size: u64, packed: u64) -> Result<()> {
    ensure!(
        size <= FREE.max(packed.saturating_mul(BEST_RATIO)),
        TooLarge: "unpacks to over {} MiB and to over {BEST_RATIO} times its size, which is the limit",
        FREE >> 20
    );
    Ok(())
}

/// The same, for what is held in memory whole.
pub(super) fn check_size(size: u64, packed: u64) -> Result<()> {
    check_ratio(size, packed)?;
    ensure!(size <= LARGEST, TooLarge: "unpacks to over {} GiB, which is the limit", LARGEST >> 30);
    Ok(())
}

/// Reads a file that came out of `outer`, in whichever format it has.
fn read_inner(
    outer: &mut Source,
    (path, bytes): (PathBuf, Vec<u8>),
    role: Role,
    options: &Options,
    notes: &mut Notes,
) -> Result<Contents> {
    ensure!(outer.depth < DEEPEST, TooLarge: "is packed more than twice, which is the limit");
    let mut inner = Source::in_memory(path, bytes);
    inner.depth = outer.depth + 1;
    let contents = super::read(&mut inner, role, options, notes);
    outer.layers.append(&mut inner.layers);
    contents
}
