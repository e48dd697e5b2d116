//! OpenStreetMap, in PBF or XML.
//!
//! A file is read twice: for the ways that are wanted, and then for the points of their nodes. So
//! memory follows the streets, however many buildings there are.

mod extract;
mod pbf;
mod streets;
mod tags;
mod xml;

use std::io::Cursor;

use super::format::{Contents, Format, Role};
use super::signatures;
use crate::io::Options;
use crate::io::input::Source;
use crate::io::text::marked_encoding;
use crate::model::{Notes, Result};
use extract::Extract;

pub(super) const FORMAT: Format = Format {
    name: "OpenStreetMap data",
    is_only_for_edges: false,
    idle_options: &["source_column", "root_marker"],
    recognises: |source, _| {
        Ok(signatures::is_osm_pbf(&source.head) || signatures::is_osm_xml(&source.head))
    },
    read,
};

fn read(source: &mut Source, role: Role, options: &Options, notes: &mut Notes) -> Result<Contents> {
    let mut extract = Extract::new(role == Role::Edges, options)?;
    if signatures::is_osm_pbf(&source.head) {
        pbf::read(&mut *source.take_seekable()?, &mut extract)?;
    } else if marked_encoding(&source.head)?.is_some_and(|own| own != encoding_rs::UTF_8) {
        xml::read(&mut Cursor::new(source.take_text()?), &mut extract)?;
    } else {
        xml::read(&mut *source.take_seekable()?, &mut extract)?;
    }
    match role {
        Role::Edges => streets::into_network(&extract, options, notes).map(Into::into),
        _ => extract.into_layer(notes).map(Contents::Layer),
    }
}
