//! Plans, against every possible plan on small inputs and against slow methods on larger ones.

mod extremes;
mod larger;
mod loops;
#[path = "../support/networks.rs"]
mod networks;
mod oracle;
mod pausing;
mod refusals;
#[path = "../support/shapes.rs"]
#[allow(dead_code, reason = "the solver's tests use the rest")]
mod shapes;
mod small;
mod tree_lines;
