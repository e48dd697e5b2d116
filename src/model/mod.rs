//! A planner's problem in the planner's own labels: a network, a [`Question`](crate::Question) about
//! it, and the answer. [`io`](crate::io) reads the first and writes the last.

mod answer;
mod change;
mod crs;
mod errors;
pub(crate) mod geography;
mod instance;
pub(crate) mod labels;
mod length;
mod network;
mod plane;
mod trace;
mod words;

pub use answer::LabelledAnswer;
pub use change::Change;
pub(crate) use change::Notes;
pub(crate) use crs::Crs;
pub(crate) use errors::{Context, Result, bail, ensure, error};
pub use errors::{Error, ErrorKind};
pub(crate) use geography::{Geography, bounds};
pub use instance::Instance;
pub(crate) use labels::Labels;
pub use length::{Length, Lengths, Unit};
pub use network::LabelledNetwork;
pub(crate) use network::{Cut, NO_STREET, UsedOptions};
pub(crate) use plane::{Plane, Point};
pub(crate) use trace::{STRAY_PLAN, Tracer};
pub(crate) use words::{counted, first_few, quoted};
