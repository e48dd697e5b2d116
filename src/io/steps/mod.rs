//! What is done to a network after its file is read. Each step says what it changes.

mod connect;
mod directions;
mod faults;
mod lengths;
mod matching;
mod place;
mod repeats;
mod shapes;

pub(super) use matching::{fill_gaps, match_line};
pub(super) use place::{EdgeIndex, Foot};
