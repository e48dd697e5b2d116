//! Plans, against every possible plan on small inputs and against slow methods on larger ones.

mod extremes;
mod larger;
mod line_oracle;
mod lines;
mod loops;
#[path = "../support/networks.rs"]
mod networks;
mod oracle;
mod pausing;
mod refusals;
mod searching;
#[path = "../support/shapes.rs"]
#[allow(dead_code, reason = "the solver's tests use the rest")]
mod shapes;
mod small;
mod tree_lines;
