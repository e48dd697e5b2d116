//! What a row's columns mean, in a table and among the attributes of any other format.

pub(crate) mod attributes;
pub(crate) mod edge_attributes;
pub(crate) mod ends;
pub(crate) mod line_columns;
pub(crate) mod names;
pub(crate) mod numbers;
pub(crate) mod roots;
pub(crate) mod selection;
pub(crate) mod units;
