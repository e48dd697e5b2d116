//! The formats of maps, through `lcore::io`. `make.py` writes the files that other programs make.

mod archives;
mod damage;
mod geopackage;
mod layers;
mod osm;
mod points;
mod shapefile;
mod support;
mod systems;
