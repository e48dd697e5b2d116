//! Brings a growing file to the disk as it grows, so that little is left to wait for at the end, or
//! to be lost with the power.

use std::fs::File;
use std::io;
use std::thread::{self, JoinHandle};

const EVERY_BYTES: usize = 4 << 20;

#[derive(Default)]
pub(super) struct Syncing {
    /// Those written since the last start.
    bytes: usize,
    under_way: Option<JoinHandle<io::Result<()>>>,
}

impl Syncing {
    /// It never waits. The error is that of an earlier start.
    pub(super) fn wrote(&mut self, bytes: usize, file: &File) -> io::Result<()> {
        self.bytes += bytes;
        if self.bytes >= EVERY_BYTES && self.under_way.as_ref().is_none_or(JoinHandle::is_finished)
        {
            self.wait()?;
            let file = file.try_clone()?;
            let started = thread::Builder::new().spawn(move || sync(&file))?;
            *self = Self { bytes: 0, under_way: Some(started) };
        }
        Ok(())
    }

    /// The system reports a failed write only once, so no result may be dropped.
    pub(super) fn wait(&mut self) -> io::Result<()> {
        self.under_way.take().map_or(Ok(()), |sync| sync.join().expect("it does not panic"))
    }
}

/// A pipe or a device has nothing to bring to a disk.
pub(super) fn sync(file: &File) -> io::Result<()> {
    if file.metadata().is_ok_and(|file| file.is_file()) { file.sync_all() } else { Ok(()) }
}
