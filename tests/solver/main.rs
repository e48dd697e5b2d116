//! The library, against brute force and against the article.

mod article;
mod large;
mod oracle;
mod queries;
mod random;
#[path = "../support/shapes.rs"]
mod shapes;
mod trees;
