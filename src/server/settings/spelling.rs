//! Catches variables that were meant as settings. One that is skipped could leave a worker open.

use std::collections::HashMap;

use crate::server::error::StartError;

const KEYS: [&str; 28] = [
    "server.listen",
    "server.admin_listen",
    "server.workers",
    "limits.memory_bytes",
    "limits.max_vertices",
    "limits.max_edges",
    "limits.max_message_bytes",
    "limits.max_budgets",
    "limits.max_existing",
    "limits.max_effort",
    "limits.max_lines",
    "limits.max_time_limit",
    "limits.max_job_id_bytes",
    "limits.max_streams",
    "limits.max_connections",
    "timeouts.queue_seconds",
    "timeouts.stall_seconds",
    "timeouts.unread_seconds",
    "timeouts.drain_seconds",
    "timeouts.keepalive_seconds",
    "timeouts.connection_age_seconds",
    "tls.cert_file",
    "tls.key_file",
    "tls.client_ca_file",
    "auth.token_file",
    "log.level",
    "log.format",
    "otlp.endpoint",
];

/// Refuses a variable that, underscores aside, is within two slips of a setting that is not set.
///
/// What Kubernetes adds for a Service, such as `LCORE_PORT` or `LCORE_SERVER_SERVICE_HOST`, is
/// further from any.
pub(super) fn check(variables: &HashMap<String, String>) -> Result<(), StartError> {
    let letters = |name: &str| name.replace(['_', '.', '-'], "").to_uppercase();
    let settings = KEYS.map(|key| format!("LCORE__{}", key.replace('.', "__").to_uppercase()));
    let is_set = |setting: &str| variables.keys().any(|name| name.eq_ignore_ascii_case(setting));
    let spellings = settings.each_ref().map(|setting| letters(setting));
    // Most variables are nothing like a setting, and every command reads them all.
    let names = variables.keys().filter(|name| {
        strsim::osa_distance(&letters(name).chars().take(5).collect::<String>(), "LCORE") <= 2
    });
    let misses = names.filter_map(|name| {
        let slips = spellings.iter().map(|right| strsim::osa_distance(&letters(name), right));
        let (slips, setting) = slips.zip(&settings).min()?;
        (slips <= 2 && !is_set(setting)).then_some((name, setting))
    });
    match misses.min() {
        Some((name, setting)) => {
            Err(StartError::new(name.escape_debug(), format!("no such setting; write {setting}")))
        }
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::KEYS;
    use crate::server::Settings;

    /// The error for an unknown key lists the known ones.
    fn keys_at(path: &str) -> Vec<String> {
        let error =
            Settings::load(None, [(format!("LCORE__{path}unknown"), "1".into())]).unwrap_err();
        let error = error.to_string();
        let known = error.split_once("expected").unwrap().1.split(" for key").next().unwrap();
        known.split('`').skip(1).step_by(2).map(String::from).collect()
    }

    #[test]
    fn every_setting_is_listed_here_and_in_the_manual() {
        let keys = keys_at("").into_iter().flat_map(|section| {
            keys_at(&format!("{section}__")).into_iter().map(move |key| format!("{section}.{key}"))
        });
        assert_eq!(keys.collect::<Vec<_>>(), KEYS);
        let manual = include_str!("../../../docs/operations.md");
        KEYS.iter().for_each(|key| assert!(manual.contains(&format!("`{key}`")), "{key}"));
    }
}
