//! Where a line should run: exact ℓ-cores of trees, and searched ones of networks with loops.
//!
//! A path's *cost* is the sum, over all vertices, of weight × distance to the path. For a *budget*,
//! the *core* is a path of least cost among those no longer than the budget. [`solve`] finds it
//! for every budget up to a limit at once.
//!
//! ```
//! use lcore::{Query, Tree};
//!
//! // 0 ─ 1 ─ 2 ─ 3 ─ 4
//! //         │
//! //         5          Vertex 5 weighs 3, and every other one 1.
//! let weights = [1.0, 1.0, 1.0, 1.0, 1.0, 3.0];
//! let tree = Tree::new(&[0, 1, 2, 3, 2], &[1, 2, 3, 4, 5], &[], &weights)?;
//! let answer = lcore::solve(&tree, &Query::new().max_length(3.0))?;
//!
//! let costs: Vec<f64> = answer.steps().map(|step| step.cost).collect();
//! assert_eq!(costs, [6.0, 4.0, 3.0]);
//!
//! let core = answer.solution();
//! assert_eq!((core.baseline_cost, core.saving), (9.0, 6.0));
//! assert!(tree.path(core.start, core.end).is_some_and(|path| path.contains(&5)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`plan`] takes a [`Network`], which may have loops, and the further questions of a [`PlanQuery`].
//! A [`Planner`] does the same a slice at a time, and hands out steps as they are found.
//!
//! All of that needs no feature. `io` adds the readers and writers of files, with the `model` that they
//! share. `proto` adds the gRPC messages, `client` and `server` the modules of those names, and `cli`,
//! which is the default, all of these and the binary.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "client")]
pub mod client;
#[cfg(feature = "io")]
pub mod io;
mod meter;
#[cfg(feature = "io")]
pub mod model;
mod network;
mod plan;
#[cfg(feature = "server")]
mod pool;
mod prefetch;
#[cfg(feature = "proto")]
pub mod proto;
mod question;
#[cfg(feature = "server")]
pub mod server;
mod solver;
#[cfg(any(feature = "client", feature = "server"))]
mod token_file;
mod tree;

pub use network::{Nearest, Network, NetworkColumns, NetworkError, Reach, shortest_path_tree};
pub use plan::{
    Plan, PlanAnswer, PlanQuery, PlanStep, PlanSteps, Planner, Slice, plan, plan_until,
};
pub use question::{Objective, Question, QuestionError, Spelling};
pub use solver::{
    Answer, LengthRule, Query, Solution, SolveError, Step, Steps, reference, solve, solve_until,
};
pub use tree::{Tree, TreeError};
