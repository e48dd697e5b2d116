//! One job of either service, from its encoded requests to its encoded responses.
//!
//! A [`Job`] gathers the requests, and knows what solving them takes. A [`Run`] does that, a turn at
//! a time, and leaves what it finds in a [`Reply`].

mod borrowed;
mod decoded;
mod encoded;
mod footprint;
mod record;
mod reply;
mod run;

pub(super) use encoded::{Job, PART_OVERHEAD, Terms};
#[cfg(feature = "cli")]
pub(super) use footprint::{Footprint, check_query};
pub(super) use reply::Reply;
#[cfg(test)]
pub(super) use run::FATAL_BUDGETS;
pub(super) use run::Run;
