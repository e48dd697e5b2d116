//! Keeps the allocator's own appetite within the worker's memory budget, and in proportion to a
//! large file.
//!
//! mimalloc uses huge pages, and keeps freed memory for a second. Both make large trees much
//! faster, but they hold memory for each thread that no grant accounts for.

use std::ffi::OsString;
use std::path::Path;
use std::sync::OnceLock;

use crate::server::Settings;

/// The most that was seen under load, with a margin.
const KEPT_BY_A_THREAD: usize = 48 << 20;
const KEEP_NOTHING: (&str, &str) = ("MIMALLOC_PURGE_DELAY", "0");
const THRIFTY: [(&str, &str); 2] = [KEEP_NOTHING, ("MIMALLOC_ALLOW_THP", "0")];
const LARGE_FILE: u64 = 32 << 20;

/// The program and arguments that start this command, where it runs inside another program.
pub(super) static COMMAND: OnceLock<Vec<OsString>> = OnceLock::new();

/// If the budget has too little slack for that, and the user has not chosen, this starts the
/// program afresh with the allocator set to be thrifty. It reads its options before `main`, so
/// there is no other safe way. `settings` are resolved. Returns false if that was needed, but
/// failed.
pub(super) fn fit_to_budget(settings: &Settings, can_restart: bool) -> bool {
    let threads = settings.server.workers.unwrap_or(1)
        + tokio::runtime::Handle::current().metrics().num_workers();
    // Grants are upper bounds, and their shares are never all full at once.
    let slack = (96 << 20) + settings.limits.memory_bytes.unwrap_or(0) / 4;
    threads * KEPT_BY_A_THREAD <= slack || is_chosen() || (can_restart && restart(&THRIFTY).is_ok())
}

/// Likewise, for work on one file whose few stages each free what the last one needed. Their
/// memory then does not add up.
pub(super) fn fit_to_stages(file: &Path) {
    if !is_chosen() && file.metadata().is_ok_and(|file| file.len() >= LARGE_FILE) {
        _ = restart(&[KEEP_NOTHING]);
    }
}

fn is_chosen() -> bool {
    THRIFTY.iter().any(|(name, _)| std::env::var_os(name).is_some())
}

#[cfg(unix)]
fn restart(options: &[(&str, &str)]) -> std::io::Result<()> {
    use std::os::unix::process::CommandExt;
    let (program, arguments) = match COMMAND.get().and_then(|words| words.split_first()) {
        Some((program, arguments)) => (program.into(), arguments.to_vec()),
        None => (std::env::current_exe()?, std::env::args_os().skip(1).collect()),
    };
    Err(std::process::Command::new(program).args(arguments).envs(options.iter().copied()).exec())
}

#[cfg(not(unix))]
fn restart(_: &[(&str, &str)]) -> std::io::Result<()> {
    Err(std::io::ErrorKind::Unsupported.into())
}
