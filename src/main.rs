//! The `lcore` command.

fn main() {}
