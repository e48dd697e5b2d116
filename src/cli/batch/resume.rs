//! Picks up the output of an earlier run.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::de::IgnoredAny;

use super::line::{self, Stored};

/// The ids of the jobs that are solved already.
pub(super) type Done = HashSet<Box<str>>;

/// Keeps the lines of solved jobs, and drops failures and a torn last line, whose jobs are then
/// done again. Returns the file to append to. A file that is no output of a batch is left as it is.
pub(super) fn resume(file: File, path: &Path) -> Result<(File, Done)> {
    let (mut done, mut has_failures) = (Done::new(), false);
    let whole_bytes = for_each_result(&file, |_, stored| {
        match stored {
            Stored::Solved(id) => _ = done.insert(id.into()),
            Stored::Failed => has_failures = true,
        }
        Ok(())
    })?;
    if has_failures {
        return Ok((without_failures(&file, path)?, done));
    }
    file.set_len(whole_bytes)?;
    Ok((file, done))
}

/// Writes a copy, and then puts it in the file's place, so that a kill leaves one or the other.
fn without_failures(file: &File, path: &Path) -> Result<File> {
    let path = path.canonicalize()?;
    let beside = path.with_added_extension("resuming");
    let copy = File::create(&beside).with_context(|| beside.display().to_string())?;
    _ = copy.try_lock();
    _ = copy.set_permissions(file.metadata()?.permissions());
    let mut out = BufWriter::new(copy);
    for_each_result(file, |text, stored| match stored {
        Stored::Solved(_) => Ok(out.write_all(text)?),
        Stored::Failed => Ok(()),
    })?;
    let copy = out.into_inner().map_err(|error| error.into_error())?;
    copy.sync_all()?;
    fs::rename(beside, path)?;
    Ok(copy)
}

/// Returns the size of the whole lines.
fn for_each_result(
    mut file: &File,
    mut visit: impl FnMut(&[u8], Stored) -> Result<()>,
) -> Result<u64> {
    file.rewind()?;
    let (mut reader, mut text, mut whole_bytes) = (BufReader::new(file), Vec::new(), 0);
    for number in 1.. {
        text.clear();
        reader.read_until(b'\n', &mut text)?;
        let foreign = || {
            format!(
                "line {number} is not a result of lcore batch, so nothing is resumed or changed"
            )
        };
        if !text.ends_with(b"\n") {
            ensure!(is_torn_result(&text), foreign());
            break;
        }
        if !text.trim_ascii().is_empty() {
            visit(&text, line::read(&text).with_context(foreign)?)?;
        }
        whole_bytes += text.len() as u64;
    }
    Ok(whole_bytes)
}

fn is_torn_result(text: &[u8]) -> bool {
    // After a power cut, a file may end in zeros.
    let starts_right =
        text.iter().take_while(|&&byte| byte != 0).zip(line::START).all(|(a, b)| a == b);
    let is_other_json =
        line::read(text).is_none() && serde_json::from_slice::<IgnoredAny>(text).is_ok();
    starts_right && !is_other_json
}
