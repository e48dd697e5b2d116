//! OpenStreetMap's XML, as its API, Overpass, JOSM and osmium write it.

use std::borrow::Cow;
use std::io::{BufRead, Read};
use std::str::FromStr;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::extract::Extract;
use crate::io::input::Seekable;
use crate::model::{Context, Error, Point, Result, bail, ensure, quoted};

const DEEPEST: usize = 16;

pub(super) fn read(file: &mut dyn Seekable, extract: &mut Extract) -> Result<()> {
    let mut open = None;
    walk(file, |step| read_ways(step, &mut open, extract))?;
    extract.index()?;
    walk(file, |step| match step {
        Step::Open(2, node) if name(node) == "node" => {
            extract.locate(number(node, "id")?, || point(node))
        }
        _ => Ok(()),
    })
}

/// With the element's depth, which is 1 for `<osm>`.
enum Step<'a> {
    Open(usize, &'a BytesStart<'a>),
    Close(usize),
}

/// Visits every element, and names the line of a fault.
fn walk(file: &mut dyn Seekable, mut visit: impl FnMut(Step) -> Result<()>) -> Result<()> {
    file.rewind()?;
    let mut reader = Reader::from_reader(&mut *file);
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth, mut is_remark) = (Vec::new(), 0, false);
    let mut run = || loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(Error::foreign)? {
            Event::Start(element) => {
                depth += 1;
                ensure!(depth <= DEEPEST, "nests more than {DEEPEST} elements");
                is_remark = name(&element) == "remark";
                visit(Step::Open(depth, &element))?;
            }
            Event::End(_) => {
                visit(Step::Close(depth))?;
                depth = depth.saturating_sub(1);
            }
            // Overpass ends a file well even when it has run out of time.
            Event::Text(text) if is_remark && text.contains("runtime error") => {
                bail!("is incomplete, as Overpass says: {}", quoted(text.trim()))
            }
            Event::Eof if depth > 0 => bail!("is cut off: it ends before its elements do"),
            Event::Eof => return Ok(()),
            _ => {}
        }
    };
    let Err(error) = run() else { return Ok(()) };
    let offset = reader.buffer_position();
    file.rewind()?;
    let (mut before, mut line) = (file.take(offset), 1);
    while let bytes @ [_, ..] = before.fill_buf()? {
        let count = bytes.len();
        line += memchr::memchr_iter(b'\n', bytes).count();
        before.consume(count);
    }
    Err(error).at("line", line)
}

/// A way, or a node that may be a feature.
struct Element {
    id: i64,
    nodes: Vec<i64>,
    inline: Vec<(i64, Point)>,
    tags: Vec<(String, String)>,
}

fn read_ways(step: Step, open: &mut Option<Element>, extract: &mut Extract) -> Result<()> {
    match (step, open.as_mut()) {
        (Step::Open(2, element), _) => {
            let is_node = name(element) == "node" && !extract.is_for_streets;
            if (is_node || name(element) == "way") && !is_deleted(element)? {
                let id = number(element, "id")?;
                let nodes = Vec::from_iter(is_node.then_some(id));
                *open = Some(Element { id, nodes, inline: Vec::new(), tags: Vec::new() });
            }
        }
        (Step::Open(3, part), Some(own)) if name(part) == "nd" => {
            let id = number(part, "ref")?;
            own.nodes.push(id);
            // Overpass's `out geom` gives the points here, and no nodes.
            if attribute(part, "lon")?.is_some() {
                own.inline.push((id, point(part)?));
            }
        }
        (Step::Open(3, part), Some(own)) if name(part) == "tag" => {
            own.tags.push((needed(part, "k")?.into(), needed(part, "v")?.into()));
        }
        (Step::Close(2), Some(own)) => {
            let tags: Vec<_> = own.tags.iter().map(|(key, value)| (&key[..], &value[..])).collect();
            if extract.wants(&tags) {
                extract.add(own.id, &own.nodes, &tags)?;
                own.inline.iter().try_for_each(|&(id, point)| extract.add_inline(id, point))?;
            }
            *open = None;
        }
        _ => {}
    }
    Ok(())
}

/// JOSM keeps what the user has deleted, until it is uploaded.
fn is_deleted(element: &BytesStart) -> Result<bool> {
    Ok(attribute(element, "action")?.as_deref() == Some("delete")
        || attribute(element, "visible")?.as_deref() == Some("false"))
}

fn name<'a>(element: &'a BytesStart) -> &'a str {
    element.local_name().into_inner()
}

fn attribute<'a>(element: &'a BytesStart, key: &str) -> Result<Option<Cow<'a, str>>> {
    let found = element.try_get_attribute(key).map_err(Error::foreign)?;
    found
        .map(|own| own.normalized_value(XmlVersion::Implicit1_0).map_err(Error::foreign))
        .transpose()
}

fn needed<'a>(element: &'a BytesStart, key: &str) -> Result<Cow<'a, str>> {
    attribute(element, key)?.with_context(|| format!("the {} has no {key}", name(element)))
}

fn number<T: FromStr>(element: &BytesStart, key: &str) -> Result<T> {
    let text = needed(element, key)?;
    text.trim().parse().ok().with_context(|| format!("the {key} {} is not a number", quoted(&text)))
}

fn point(element: &BytesStart) -> Result<Point> {
    Ok([number(element, "lon")?, number(element, "lat")?])
}
