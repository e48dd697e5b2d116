//! The `lcore` command.

mod cli;
mod input;

fn main() -> std::process::ExitCode {
    cli::main()
}
