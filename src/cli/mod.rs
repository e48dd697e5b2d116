//! The commands. Results go to standard output, and all else to standard error.

mod allocator;
mod batch;
mod connect;
pub mod embed;
mod explain;
mod question;
mod reading;
mod request;
mod serve;
mod solve;
mod telemetry;

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::ExitCode;

use crate::server::Settings;
use anyhow::Result;
use clap::{Parser, Subcommand};

use crate::io::write::text;
use crate::io::{ErrorKind, Reader};

const WRONG_CALL: u8 = 2;
/// What a shell reports for a program that Ctrl-C has ended.
const INTERRUPTED: u8 = 130;

/// Finds where a line should run: the path, no longer than a limit, that serves a network best
#[derive(Parser)]
#[command(
    name = "lcore",
    version,
    after_help = "Examples:
  lcore plan streets.osm.pbf --weights zones.csv --max-length 10km --radius 400m --plot map.svg
  lcore solve edges.csv --weights loads.csv --max-length 160

Exit status: 0 is success, 1 a failed job or bad input, 2 a wrong call, 130 Ctrl-C."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Plan a line on a city's own files, with the defaults for maps
    #[command(after_help = solve::PLAN_EXAMPLES)]
    Plan(Box<solve::Arguments>),
    /// Plan a line on the tree or network in a file, taken as it is
    #[command(after_help = solve::SOLVE_EXAMPLES)]
    Solve(Box<solve::Arguments>),
    Batch(batch::Arguments),
    Explain(Box<explain::Arguments>),
    Serve(serve::Arguments),
}

/// Runs the `lcore` command with the arguments of this process.
pub fn main() -> ExitCode {
    run(std::env::args_os())
}

fn run(arguments: impl Iterator<Item = std::ffi::OsString>) -> ExitCode {
    let mut command = Arguments::parse_from(arguments).command;
    if let Command::Plan(arguments) = &mut command {
        arguments.is_plan = true;
    }
    if let Command::Plan(arguments) | Command::Solve(arguments) = &command
        && let Err(error) = arguments.check()
    {
        say("error", &error.to_string());
        return ExitCode::from(WRONG_CALL);
    }
    let result = tokio::runtime::Runtime::new().map_err(Into::into).and_then(|runtime| {
        let result = runtime.block_on(async {
            match command {
                Command::Plan(arguments) | Command::Solve(arguments) => {
                    return solve::run(*arguments).await;
                }
                Command::Batch(arguments) => batch::run(arguments).await?,
                Command::Explain(arguments) => explain::run(&arguments)?,
                Command::Serve(arguments) => serve::run(arguments).await?,
            }
            Ok(ExitCode::SUCCESS)
        });
        // A name look-up or a read that is stuck must not hold up the exit.
        runtime.shutdown_background();
        result
    });
    match result {
        Ok(code) => code,
        Err(error) => {
            say("error", &format!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}

/// Writes a line to standard error.
fn say(kind: &str, message: &str) {
    _ = writeln!(io::stderr(), "{kind}: {}", text::printable(message));
}

fn show_notes(reader: &mut Reader) {
    reader.take_notes().iter().for_each(|note| say("note", note));
}

/// Writes to standard output. A reader that has seen enough, as `head` does, is no error.
fn print(
    write: impl FnOnce(&mut BufWriter<io::StdoutLock>) -> crate::model::Result<()>,
) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let Err(error) = write(&mut out).and_then(|()| Ok(out.flush()?)) else { return Ok(()) };
    match error.kind() {
        ErrorKind::Io(io::ErrorKind::BrokenPipe) => Ok(()),
        ErrorKind::Io(_) => Err(error.context("standard output").into()),
        _ => Err(error.into()),
    }
}

/// Parses a flag that is an amount or a time.
fn not_negative(text: &str) -> Result<f64, &'static str> {
    let number = text.trim().parse().ok().filter(|number| (0.0..f64::INFINITY).contains(number));
    number.ok_or("expected a number that is finite and not negative")
}

fn settings(file: Option<&Path>) -> Result<Settings> {
    let text = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
    Ok(Settings::load(file, std::env::vars_os().map(|(name, value)| (text(name), text(value))))?)
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}
