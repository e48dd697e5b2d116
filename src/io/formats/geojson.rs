//! GeoJSON (RFC 7946), with the `crs` member that GDAL still writes, and sequences of features.

use std::fmt;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::foreign;
use super::format::{Contents, Format};
use super::json::{is_json, with_nulls};
use crate::io::Options;
use crate::io::columns::names::plain;
use crate::io::layer::{GeometryBuilder, Layer, Position, position};
use crate::model::{Context, Crs, Result, bail, ensure, quoted};

pub(super) const FORMAT: Format = Format {
    name: "GeoJSON",
    is_only_for_edges: false,
    idle_options: &[],
    recognises: |source, _| is_geojson(source.text()?),
    read: |source, _, options, _| read(&with_nulls(source.text()?), options).map(Contents::Layer),
};

fn is_geojson(text: &str) -> Result<bool> {
    #[derive(Deserialize)]
    struct Head {
        #[serde(default)]
        r#type: Value,
        #[serde(default)]
        _module: Value,
        nodes: Option<IgnoredAny>,
        #[serde(rename = "geometryType")]
        esri: Option<IgnoredAny>,
    }
    if !is_json(text) {
        return Ok(false);
    }
    let text = with_nulls(text);
    let head = serde_json::Deserializer::from_str(&text).into_iter::<Head>().next();
    let head = head.context("is empty")?.context("is not valid JSON")?;
    let [kind, module] =
        [&head.r#type, &head._module].map(|name| name.as_str().unwrap_or_default());
    foreign::refuse_json(kind, module, head.esri.is_some())?;
    Ok(!kind.is_empty() && head.nodes.is_none())
}

/// Takes one collection, or features one after another.
fn read(text: &str, options: &Options) -> Result<Layer> {
    // A feature's own id is a column only on request, as it would be taken for that of a vertex.
    let wants_ids = options.named_columns().any(|name| plain(name) == "id");
    let mut features = Features { layer: Layer::default(), wants_ids };
    let mut objects = serde_json::Deserializer::from_str(text);
    while objects.end().is_err() {
        let before = features.layer.len();
        let mut object = de::Deserializer::deserialize_map(&mut objects, &mut features)
            .context("is not GeoJSON")?;
        let code = object.crs.pointer("/properties/code").map(|code| format!("EPSG:{code}"));
        let name = object.crs.pointer("/properties/name").and_then(Value::as_str).map(String::from);
        features.layer.crs = name.or(code).as_deref().map(Crs::named).or(features.layer.crs.take());
        match &object.r#type[..] {
            "FeatureCollection" => ensure!(
                before == 0 && object.has_features,
                "must be one collection with a list of features"
            ),
            "Feature" => features.add(object.feature)?,
            _ => {
                object.bare.r#type = object.r#type;
                features.add(Feature { geometry: Some(object.bare), ..object.feature })?;
            }
        }
    }
    Ok(features.layer)
}

/// A collection, a feature or a bare geometry.
#[derive(Default)]
struct Object {
    r#type: String,
    crs: Value,
    has_features: bool,
    feature: Feature,
    bare: Geometry,
}

#[derive(Default, Deserialize)]
struct Feature {
    id: Option<Value>,
    geometry: Option<Geometry>,
    properties: Option<Map<String, Value>>,
}

#[derive(Default, Deserialize)]
struct Geometry {
    r#type: String,
    coordinates: Option<Nested>,
    geometries: Option<Vec<Geometry>>,
}

/// Takes features one at a time, so that only what is needed of each stays in memory.
struct Features {
    layer: Layer,
    wants_ids: bool,
}

impl Features {
    fn add(&mut self, Feature { id, geometry, properties }: Feature) -> Result<()> {
        let (mut parts, mut pending) = (GeometryBuilder::default(), Vec::from_iter(geometry));
        while let Some(Geometry { r#type, coordinates, geometries }) = pending.pop() {
            let all = || coordinates.as_ref().context("a geometry has no coordinates");
            let rings =
                |area: &Nested| area.list()?.iter().map(Nested::line).collect::<Result<Vec<_>>>();
            match &r#type[..] {
                "Point" if all()?.list().is_ok_and(<[_]>::is_empty) => {}
                "Point" => parts.add_point(all()?.position()?),
                "MultiPoint" => all()?.line()?.into_iter().for_each(|at| parts.add_point(at)),
                "LineString" => parts.add_line(all()?.line()?),
                "MultiLineString" => rings(all()?)?.into_iter().for_each(|one| parts.add_line(one)),
                "Polygon" => parts.add_polygon(&rings(all()?)?),
                "MultiPolygon" => {
                    for area in all()?.list()? {
                        parts.add_polygon(&rings(area)?);
                    }
                }
                "GeometryCollection" => pending.extend(geometries.into_iter().flatten().rev()),
                other => bail!("{} is no type of geometry", quoted(other)),
            }
        }
        let mut properties = properties.unwrap_or_default();
        if let Some(id) = id.filter(|_| self.wants_ids) {
            properties.entry("id").or_insert(id);
        }
        self.layer.geometries.push(parts.finish());
        self.layer.attributes.add_object(properties)
    }
}

impl<'de> DeserializeSeed<'de> for &mut Features {
    type Value = Object;

    fn deserialize<D: de::Deserializer<'de>>(self, from: D) -> Result<Object, D::Error> {
        from.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for &mut Features {
    type Value = Object;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object, with a list of features")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Object, A::Error> {
        let mut object = Object::default();
        while let Some(key) = members.next_key::<String>()? {
            match &key[..] {
                "type" => object.r#type = members.next_value()?,
                "crs" => object.crs = members.next_value()?,
                "features" => {
                    object.has_features = members.next_value_seed(&mut *self).map(|_| true)?
                }
                "id" => object.feature.id = members.next_value()?,
                "geometry" => object.feature.geometry = members.next_value()?,
                "properties" => object.feature.properties = members.next_value()?,
                "coordinates" => object.bare.coordinates = members.next_value()?,
                "geometries" => object.bare.geometries = members.next_value()?,
                _ => _ = members.next_value::<IgnoredAny>()?,
            }
        }
        Ok(object)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Object, A::Error> {
        loop {
            let number = self.layer.len() + 1;
            let fault = |error: &dyn fmt::Display| {
                de::Error::custom(format_args!("feature {number}: {error}"))
            };
            let Some(feature) = list.next_element().map_err(|error| fault(&error))? else {
                return Ok(Object::default());
            };
            self.add(feature).map_err(|error| fault(&error))?;
        }
    }
}

/// Coordinates, to whatever depth the geometry's type has them. The type may come after them.
enum Nested {
    /// NaN for null, which a height may be.
    Number(f64),
    Position([f64; 3]),
    List(Vec<Nested>),
}

impl Nested {
    fn list(&self) -> Result<&[Self]> {
        let Self::List(list) = self else {
            bail!("the coordinates are not nested as the type says")
        };
        Ok(list)
    }

    fn position(&self) -> Result<Position> {
        match *self {
            Self::Position([x, y, z]) if !x.is_nan() && !y.is_nan() => position(x, y, Some(z)),
            _ => bail!("a position must start with two numbers"),
        }
    }

    fn line(&self) -> Result<Vec<Position>> {
        self.list()?.iter().map(Self::position).collect()
    }
}

impl<'de> Deserialize<'de> for Nested {
    fn deserialize<D: de::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(Self::List(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Nested {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a number, or a list of coordinates")
    }

    fn visit_f64<E>(self, number: f64) -> Result<Self, E> {
        Ok(Self::Number(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Self, E> {
        Ok(Self::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Self, E> {
        Ok(Self::Number(number as f64))
    }

    fn visit_unit<E>(self) -> Result<Self, E> {
        Ok(Self::Number(f64::NAN))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self, A::Error> {
        let (mut list, mut numbers, mut count) = (Vec::new(), [f64::NAN; 3], 0);
        while let Some(item) = items.next_element()? {
            match item {
                Self::Number(number) if count < 3 => (numbers[count], count) = (number, count + 1),
                Self::Number(_) => {}
                inner => list.push(inner),
            }
        }
        match (count, list.is_empty()) {
            (0, _) => Ok(Self::List(list)),
            (_, true) => Ok(Self::Position(numbers)),
            _ => Err(de::Error::custom("a list of coordinates mixes numbers and lists")),
        }
    }
}
