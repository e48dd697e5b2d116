//! GraphML, as networkx, OSMnx and igraph write it.

use foldhash::{HashMap, HashSet};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::format::Format;
use super::{foreign, nodes};
use crate::io::Options;
use crate::io::columns::attributes::Attributes;
use crate::io::columns::edge_attributes::EdgeAttributes;
use crate::io::layer::wkt_line;
use crate::model::{
    Context, Crs, Error, LabelledNetwork, Labels, Notes, Result, bail, ensure, quoted,
};

const DEEPEST: usize = 64;
/// The limit on text that stands once and counts for many elements, as an entity would.
const LONGEST_SHARED: usize = 1024;

pub(super) const FORMAT: Format = Format {
    name: "GraphML",
    is_only_for_edges: true,
    idle_options: &["source_column", "root_marker"],
    recognises: |source, _| Ok(is_xml(source.text()?)),
    read: |source, _, options, notes| read(source.text()?, options, notes).map(Into::into),
};

fn is_xml(text: &str) -> bool {
    let starts = ["<?xml", "<graphml", "<!--", "<!DOCTYPE"];
    let text = text.trim_start();
    let root = text.strip_prefix('<').and_then(|rest| rest.split([' ', '\t', '\n', '>']).next());
    starts.iter().any(|start| text.starts_with(start))
        || root.is_some_and(|root| root.ends_with(":graphml"))
}

#[derive(Default)]
struct Graph {
    /// The name of the attribute that each key stands for.
    keys: HashMap<String, String>,
    ids: Vec<String>,
    nodes: Attributes,
    /// Each edge's ends, and whether it has a direction.
    links: Vec<([String; 2], bool)>,
    edges: Attributes,
    crs: Option<String>,
    /// `None` until the graph starts.
    is_directed: Option<bool>,
    /// The elements that are open.
    open: Vec<Element>,
    text: String,
}

enum Element {
    /// With the attribute's name, and what it is for.
    Key(String, String),
    Default,
    Graph,
    Node,
    Edge,
    /// With its key.
    Data(String),
    Other,
}

fn read(text: &str, options: &Options, notes: &mut Notes) -> Result<LabelledNetwork> {
    let (mut reader, mut graph) = (Reader::from_str(text), Graph::default());
    reader.config_mut().expand_empty_elements = true;
    let read = graph.parse(&mut reader);
    if read.is_err() {
        let before = &text.as_bytes()[..text.len().min(reader.buffer_position() as usize)];
        read.at("line", 1 + memchr::memchr_iter(b'\n', before).count())?;
    }
    ensure!(graph.open.is_empty(), "ends before its elements do");
    ensure!(!graph.ids.is_empty() || !graph.links.is_empty(), "has no nodes");
    graph.into_network(options, notes)
}

impl Graph {
    fn parse(&mut self, reader: &mut Reader<&[u8]>) -> Result<()> {
        loop {
            match reader.read_event().map_err(Error::foreign)? {
                Event::Eof => return Ok(()),
                event => self.take(event)?,
            }
        }
    }

    fn take(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Start(tag) => {
                ensure!(self.open.len() < DEEPEST, "nests more than {DEEPEST} elements");
                let element = self.start(&tag)?;
                self.open.push(element);
                self.text.clear();
            }
            Event::End(_) => self.end()?,
            Event::Text(text) => self.text += &text,
            Event::CData(text) => self.text += &text,
            Event::GeneralRef(name) => match quick_xml::escape::resolve_xml_entity(&name) {
                Some(text) => self.text += text,
                None => self.text.push(
                    name.resolve_char_ref().map_err(Error::foreign)?.with_context(|| {
                        format!("uses the entity {}, and entities are not expanded", quoted(&name))
                    })?,
                ),
            },
            Event::DocType(text) => {
                ensure!(
                    !text.contains("<!ENTITY"),
                    "declares an entity, and entities are not expanded"
                );
            }
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, tag: &BytesStart) -> Result<Element> {
        let optional = |name: &str| -> Result<Option<String>> {
            let Some(attribute) = tag.try_get_attribute(name).map_err(Error::foreign)? else {
                return Ok(None);
            };
            Ok(Some(
                attribute
                    .normalized_value(XmlVersion::Implicit1_0)
                    .map_err(Error::foreign)?
                    .into_owned(),
            ))
        };
        let name = tag.local_name().into_inner();
        let needed = |key: &str| optional(key)?.with_context(|| format!("the {name} has no {key}"));
        Ok(match (name, &self.open[..]) {
            ("graphml", []) => Element::Other,
            (_, []) => return Err(foreign::refuse_xml(name)),
            ("key", [_]) => {
                let id = needed("id")?;
                let name = optional("attr.name")?.unwrap_or_else(|| id.clone());
                ensure!(
                    name.len() <= LONGEST_SHARED,
                    "a key's name is over {LONGEST_SHARED} bytes"
                );
                self.keys.insert(id, name.clone());
                Element::Key(name, optional("for")?.unwrap_or("all".into()))
            }
            ("default", [_, Element::Key(..)]) => Element::Default,
            ("graph", [_] | [.., Element::Node | Element::Edge]) => {
                ensure!(
                    self.is_directed.is_none(),
                    "has a second or a nested graph, and only one is read"
                );
                self.is_directed =
                    Some(optional("edgedefault")?.is_some_and(|kind| kind == "directed"));
                Element::Graph
            }
            ("node", [_, Element::Graph]) => {
                self.ids.push(needed("id")?);
                self.nodes.add_row();
                Element::Node
            }
            ("edge", [_, Element::Graph]) => {
                // XML Schema has two ways to write a truth.
                let own = optional("directed")?.map(|word| matches!(word.trim(), "true" | "1"));
                let is_directed = own.or(self.is_directed);
                self.links
                    .push(([needed("source")?, needed("target")?], is_directed == Some(true)));
                self.edges.add_row();
                Element::Edge
            }
            ("hyperedge", [_, Element::Graph]) => {
                bail!("has a hyperedge, but an edge has two ends")
            }
            ("data", _) => Element::Data(needed("key")?),
            _ => Element::Other,
        })
    }

    fn end(&mut self) -> Result<()> {
        let value = self.text.trim();
        match (self.open.pop(), self.open.last()) {
            (Some(Element::Data(key)), owner) => match (self.keys.get(&key).unwrap_or(&key), owner)
            {
                (name, Some(Element::Node)) => self.nodes.set(name, value)?,
                (name, Some(Element::Edge)) => self.edges.set(name, value)?,
                (name, _) if name == "crs" => self.crs = Some(value.into()),
                _ => {}
            },
            (Some(Element::Default), Some(Element::Key(name, domain))) => {
                ensure!(value.len() <= LONGEST_SHARED, "a default is over {LONGEST_SHARED} bytes");
                for (kind, rows) in [("node", &mut self.nodes), ("edge", &mut self.edges)] {
                    if domain == kind || domain == "all" {
                        rows.set_default(name, value)?;
                    }
                }
            }
            _ => {}
        }
        self.text.clear();
        Ok(())
    }

    /// igraph makes up the ids n0, n1, …, and keeps the user's names in an attribute.
    fn name_column(&self) -> Option<usize> {
        let are_made_up = self.ids.iter().enumerate().all(|(index, id)| *id == format!("n{index}"));
        let mut columns =
            ["name", "id", "_nx_name"].into_iter().filter_map(|name| self.nodes.named(name));
        columns.find(|&column| {
            let mut seen = HashSet::from_iter([""]);
            let mut names = (0..self.ids.len()).map(|row| self.nodes.cell(row, column));
            are_made_up && names.all(|name| name.len() <= LONGEST_SHARED && seen.insert(name))
        })
    }

    fn into_network(self, options: &Options, notes: &mut Notes) -> Result<LabelledNetwork> {
        let (mut network, names) =
            (LabelledNetwork::new("edge", self.links.len()), self.name_column());
        let mut ids = Labels::with_capacity(self.ids.len());
        let label =
            |row: usize| names.map_or(&self.ids[row][..], |column| self.nodes.cell(row, column));
        for (row, id) in self.ids.iter().enumerate() {
            let mut add = || {
                ensure!(ids.add(id)? as usize == row, "repeats the id {}", quoted(id));
                network.labels.add(label(row))
            };
            add().at("node", row + 1)?;
        }
        notes.extend(names.map(|column| {
            format!("vertices go by the attribute {}", quoted(&self.nodes.names[column]))
        }));
        network.geography.crs = self.crs.as_deref().map(Crs::named);
        nodes::read(&self.nodes, &mut network, options, notes)?;

        let mut attributes = EdgeAttributes::new(&self.edges, options, &mut network)?;
        notes.push(attributes.describe_lengths(options));
        let (shape, mut is_directed) = (self.edges.named("geometry"), Vec::new());
        for (row, (ends, has_direction)) in self.links.iter().enumerate() {
            let mut add = || {
                let end = |id: &str| match ids.position(id) {
                    Some(vertex) => Ok(label(vertex as usize)),
                    None => bail!("there is no node {}", quoted(id)),
                };
                attributes.add(row, [end(&ends[0])?, end(&ends[1])?], row as u32 + 1, &mut network)
            };
            if add().at("edge", row + 1)? {
                is_directed.push(*has_direction);
                network
                    .geography
                    .shapes
                    .extend(shape.map(|column| wkt_line(self.edges.cell(row, column))));
            }
        }
        if shape.is_some() {
            network.fit_shapes();
        }
        attributes.finish("edge", &mut network, notes)?;
        network.merge_directions(&is_directed, options, notes);
        network.drop_left_out_vertices(notes)?;
        Ok(network)
    }
}
