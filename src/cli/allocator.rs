//! Keeps the allocator's own appetite within the worker's memory budget.
//!
//! mimalloc uses huge pages, and keeps freed memory for a second. Both make large trees much
//! faster, but they hold memory for each thread that no grant accounts for.

use lcore::server::Settings;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The most that was seen under load, with a margin.
const KEPT_BY_A_THREAD: usize = 48 << 20;
const THRIFTY: [(&str, &str); 2] = [("MIMALLOC_PURGE_DELAY", "0"), ("MIMALLOC_ALLOW_THP", "0")];

/// If the budget has too little slack for that, and the user has not chosen, this starts the
/// program afresh with the allocator set to be thrifty. It reads its options before `main`, so
/// there is no other safe way. `settings` are resolved. Returns false if that was needed, but
/// failed.
pub(super) fn fit_to_budget(settings: &Settings, can_restart: bool) -> bool {
    let threads = settings.server.workers.unwrap_or(1)
        + tokio::runtime::Handle::current().metrics().num_workers();
    // Grants are upper bounds, and their shares are never all full at once.
    let slack = (96 << 20) + settings.limits.memory_bytes.unwrap_or(0) / 4;
    let is_chosen = THRIFTY.iter().any(|(name, _)| std::env::var_os(name).is_some());
    threads * KEPT_BY_A_THREAD <= slack || is_chosen || (can_restart && restart().is_ok())
}

#[cfg(unix)]
fn restart() -> std::io::Result<()> {
    use std::os::unix::process::CommandExt;
    let mut command = std::process::Command::new(std::env::current_exe()?);
    Err(command.args(std::env::args_os().skip(1)).envs(THRIFTY).exec())
}

#[cfg(not(unix))]
fn restart() -> std::io::Result<()> {
    Err(std::io::ErrorKind::Unsupported.into())
}
