//! Features with geometry and attributes, as every GIS format has them, and how their lines make a
//! network.

mod edges;
mod features;
mod geometry;
mod joints;
mod junctions;
mod table;
mod wkt;

pub(crate) use edges::into_network;
pub(crate) use features::Layer;
pub(crate) use geometry::{Geometry, GeometryBuilder, Position, chain, position};
pub(crate) use table::{from_table, from_wkt, has_geometry};
pub(crate) use wkt::{wkt_column, wkt_line};
