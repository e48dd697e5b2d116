//! Exact ℓ-cores of trees.

pub mod proto;
mod tree;

pub use tree::{Tree, TreeError};
