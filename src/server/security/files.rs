//! A value that is made from files, and made again when they change.

use std::convert::Infallible;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Mutex, RwLock};

use crate::server::error::StartError;

/// Reading the files works however they are replaced, Kubernetes's swapped links included.
const RELOAD_EVERY: Duration = Duration::from_secs(1);

/// A file's contents, and the setting that names it.
#[derive(PartialEq)]
pub(super) struct File {
    pub setting: &'static str,
    pub bytes: Vec<u8>,
}

impl File {
    pub(super) fn fault(&self, why: impl std::fmt::Display) -> StartError {
        StartError::new(self.setting, why)
    }
}

/// A value that is made from files.
pub(in crate::server) struct FromFiles<T> {
    paths: Vec<(&'static str, PathBuf)>,
    make: fn(&[File]) -> Result<T, StartError>,
    pub(super) value: RwLock<T>,
    /// What the last reading found, so that each change is acted on once.
    seen: Mutex<Option<Vec<File>>>,
}

impl<T: Send + Sync + 'static> FromFiles<T> {
    pub(super) fn load(
        paths: Vec<(&'static str, PathBuf)>,
        make: fn(&[File]) -> Result<T, StartError>,
    ) -> Result<Arc<Self>, StartError> {
        let files = read(&paths)?;
        let value = RwLock::new(make(&files)?);
        Ok(Arc::new(Self { paths, make, value, seen: Mutex::new(Some(files)) }))
    }

    pub(in crate::server) async fn keep_fresh(this: Option<Arc<Self>>) -> Infallible {
        let Some(this) = this else { return std::future::pending().await };
        loop {
            tokio::time::sleep(RELOAD_EVERY).await;
            let this = Arc::clone(&this);
            _ = tokio::task::spawn_blocking(move || this.reload()).await;
        }
    }

    /// Files that are unusable, perhaps only half replaced, leave the last good value in force.
    fn reload(&self) {
        let (files, mut seen) = (read(&self.paths), self.seen.lock());
        if files.as_ref().ok() == seen.as_ref() {
            return;
        }
        *seen = None;
        match files.and_then(|files| (self.make)(seen.insert(files))) {
            Ok(value) => {
                *self.value.write() = value;
                tracing::info!(setting = self.paths[0].0, "reloaded");
            }
            Err(error) => {
                tracing::warn!(%error, "cannot reload; what was loaded before stays in force")
            }
        }
    }
}

fn read(paths: &[(&'static str, PathBuf)]) -> Result<Vec<File>, StartError> {
    let read = |(setting, path): &(&'static str, PathBuf)| match std::fs::read(path) {
        Ok(bytes) => Ok(File { setting, bytes }),
        Err(error) => Err(StartError::new(setting, format!("cannot read {path:?}: {error}"))),
    };
    paths.iter().map(read).collect()
}
