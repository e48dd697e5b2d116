//! The built binary, for the tests and the benchmarks.

#![allow(dead_code, reason = "each test and benchmark uses its own share")]

use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, mpsc};
use std::time::Duration;

pub(crate) fn lcore() -> Command {
    Command::new(env!("CARGO_BIN_EXE_lcore"))
}

/// `lcore serve` on free ports of loopback. Dropping it kills it.
pub(crate) struct Process {
    child: Child,
    log: Mutex<mpsc::Receiver<String>>,
    pub address: SocketAddr,
    pub admin: SocketAddr,
}

impl Process {
    /// Each setting is given as `("SECTION__KEY", value)`.
    pub(crate) fn serve(settings: &[(&str, &str)]) -> Self {
        Self::start(lcore().arg("serve"), settings)
    }

    /// As `serve`, with further flags or variables in `command`.
    pub(crate) fn start(command: &mut Command, settings: &[(&str, &str)]) -> Self {
        let defaults = [
            ("LOG__FORMAT", "json"),
            ("SERVER__LISTEN", "127.0.0.1:0"),
            ("SERVER__ADMIN_LISTEN", "127.0.0.1:0"),
        ];
        let variables =
            defaults.iter().chain(settings).map(|(key, value)| (format!("LCORE__{key}"), value));
        let mut child = command.envs(variables).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let first = lines.next().unwrap_or_default();
        let listening: serde_json::Value = serde_json::from_str(&first).expect(&first);
        let [address, admin] =
            ["address", "admin"].map(|key| listening[key].as_str().unwrap().parse().unwrap());
        let (sender, log) = mpsc::channel();
        std::thread::spawn(move || lines.try_for_each(|line| sender.send(line)));
        Self { child, log: log.into(), address, admin }
    }

    pub(crate) fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    pub(crate) fn signal(&self, name: &str) {
        signal(self.child.id(), name);
    }

    /// Waits for it to exit with 0, and returns its log after the first line.
    pub(crate) fn wait(mut self) -> Vec<String> {
        assert!(self.child.wait().unwrap().success());
        self.log.lock().unwrap().iter().collect()
    }

    pub(crate) fn next_log_line(&self) -> String {
        self.log.lock().unwrap().recv_timeout(Duration::from_secs(60)).unwrap()
    }

    /// In bytes. It needs Linux.
    pub(crate) fn peak_memory(&self) -> usize {
        peak_memory(self.child.id()).unwrap()
    }
}

pub(crate) fn signal(process: u32, name: &str) {
    let kill = format!("kill -{name} {process}");
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

pub(crate) fn peak_memory(process: u32) -> Option<usize> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    Some(1024 * status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<usize>().ok()?)
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
