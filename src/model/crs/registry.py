"""Writes registry.tsv.gz from PROJ's database, which holds the EPSG dataset and Esri's systems.

pip install pyproj
python src/model/crs/registry.py

A system's row has its code, its PROJ string and its datum. A datum's row has its names, each
between bars, and then its Helmert shifts to WGS 84, the best first, each after its box.
"""

# mypy: disable-error-code="import-not-found, import-untyped"
import gzip
import math
import re
import sqlite3
import warnings
from collections.abc import Iterator
from pathlib import Path

from pyproj import CRS, Geod, Transformer, database, datadir
from pyproj.exceptions import CRSError, ProjError
from pyproj.transformer import TransformerGroup

KINDS = ["PROJECTED_CRS", "GEOGRAPHIC_2D_CRS", "GEOGRAPHIC_3D_CRS", "COMPOUND_CRS"]
NEEDLESS = ("+no_defs", "+type", "+wktext", "+towgs84", "+nadgrids", "+geoid", "+v", "+units=m ")
# A datum that is nowhere farther from WGS 84 than this many metres is taken for it.
NEAR = 3.0
METHOD = re.compile("proj=(helmert|molo|geogoffset|affine)")
WGS84 = Geod(ellps="WGS84")


def plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.removeprefix("D_").lower()))


def systems() -> Iterator[tuple[str, CRS]]:
    for authority in "EPSG", "ESRI":
        codes = {c for k in KINDS for c in database.get_codes(authority, k, allow_deprecated=True)}
        for code in sorted(codes, key=int):
            crs = CRS.from_authority(authority, code)
            crs = crs.sub_crs_list[0] if crs.is_compound else crs
            if crs.ellipsoid and 6.3e6 < crs.ellipsoid.semi_major_metre < 6.4e6:
                yield f"{authority}:{code}", crs


def definition(crs: CRS) -> str | None:
    try:
        words = (crs.to_proj4() or "").split()
    except CRSError:
        return None
    words = [word for word in words if not f"{word} ".startswith(NEEDLESS)]
    is_turned = [axis.direction for axis in crs.axis_info] == ["south", "west"]
    if words and is_turned and "+axis=swu" not in words:
        words.append("+axis=swu")
    degrees = math.degrees(crs.axis_info[0].unit_conversion_factor)
    if crs.is_geographic and not math.isclose(degrees, 1):
        words.append(f"+to_degree={degrees:.12g}")
    return " ".join(words)


def geocentric(a: float, b: float, lon: float, lat: float) -> list[float]:
    lon, lat = math.radians(lon), math.radians(lat)
    radius = a * a / math.hypot(a * math.cos(lat), b * math.sin(lat))
    out = radius * math.cos(lat)
    return [out * math.cos(lon), out * math.sin(lon), radius * (b / a) ** 2 * math.sin(lat)]


def shift(base: CRS, way: Transformer) -> tuple[float, str]:
    """How far it moves the middle of its area, and its row's cell."""
    west, south, east, north = way.area_of_use.bounds
    lon, lat = (west + (east - west) % 360 / 2 + 180) % 360 - 180, (south + north) / 2
    meridian, unit = base.prime_meridian, math.degrees(base.axis_info[0].unit_conversion_factor)
    start = math.degrees(meridian.longitude * meridian.unit_conversion_factor)
    moved = way.transform((lon - start) / unit, lat / unit)
    steps = [step for step in way.definition.split(" step ") if METHOD.search(step)]
    is_helmert = len(steps) == 1 and steps[0].startswith(("proj=helmert", "proj=molobadekas"))
    # A meridian that is given as a number is a further step, and not the system's own.
    if is_helmert and "t_epoch" not in steps[0] and not re.search(r"pm=-?\d", way.definition):
        given = dict(word.partition("=")[::2] for word in steps[0].split())
        numbers = [float(given.get(key, 0)) for key in ("x", "y", "z", "rx", "ry", "rz", "s")]
        if given.get("convention") == "coordinate_frame":
            numbers[3:6] = [0 - rotation for rotation in numbers[3:6]]
        # Molodensky-Badekas turns and scales about a pivot, which only adds a translation.
        pivot = [float(given.get(key, 0)) for key in ("px", "py", "pz")]
        turn, scale = [math.radians(n / 3600) for n in numbers[3:6]], 1 + numbers[6] / 1e6
        for axis in range(3):
            cross = turn[axis - 2] * pivot[axis - 1] - turn[axis - 1] * pivot[axis - 2]
            numbers[axis] += pivot[axis] - scale * (pivot[axis] + cross)
        numbers = numbers if any(numbers[3:]) else numbers[:3]
    else:
        # A chain, or another method, is taken for the translation that it is in the middle.
        own = geocentric(base.ellipsoid.semi_major_metre, base.ellipsoid.semi_minor_metre, lon, lat)
        there = geocentric(WGS84.a, WGS84.b, *moved)
        numbers = [round(b - a, 2) for a, b in zip(own, there, strict=True)]
    cell = f"{west:g},{south:g},{east:g},{north:g} " + ",".join(f"{n:.9g}" for n in numbers)
    return WGS84.inv(lon, lat, *moved)[2], cell


def shifts(base: CRS) -> list[str]:
    def rank(way: Transformer) -> tuple[bool, float, float]:
        west, south, east, north = way.area_of_use.bounds
        size = ((east - west) % 360 or 360) * (north - south)
        is_at_sea = "- offshore" in way.area_of_use.name
        return is_at_sea, way.accuracy if way.accuracy >= 0 else math.inf, size

    def ways_to(code: int) -> list[Transformer]:
        try:
            group = TransformerGroup(base, code, always_xy=True, allow_ballpark=False)
        except (ProjError, IndexError):
            return []
        return list(group.transformers)

    # Some datums of Europe lead only to ETRS89, which is within a metre of WGS 84.
    ways = ways_to(4326) or ways_to(4258)
    found = [shift(base, way) for way in sorted((w for w in ways if w.area_of_use), key=rank)]
    found = [one for one in found if math.isfinite(one[0])]
    return [cell for _, cell in found] if any(metres > NEAR for metres, _ in found) else []


def main() -> None:
    warnings.simplefilter("ignore")
    aliases: dict[str, set[str]] = {}
    query = """SELECT name, alt_name FROM geodetic_datum JOIN alias_name USING (auth_name, code)
               WHERE table_name = 'geodetic_datum'"""
    for name, alias in sqlite3.connect(Path(datadir.get_data_dir()) / "proj.db").execute(query):
        aliases.setdefault(plain(name), set()).add(plain(alias))

    rows, bases, current = [], dict[str, CRS](), set[str]()
    for code, crs in systems():
        if text := definition(crs):
            base = crs.geodetic_crs
            datum = plain(base.datum.name)
            # A deprecated datum has the name of its successor, and no shifts.
            if datum not in bases or not (crs.is_deprecated or datum in current):
                bases[datum] = base
            if not crs.is_deprecated:
                current.add(datum)
            rows.append((code, text, datum))
    shifted = {datum: cells for datum, base in bases.items() if (cells := shifts(base.to_2d()))}
    lines = [f"{code}\t{text}\t{datum if datum in shifted else ''}" for code, text, datum in rows]
    for datum, cells in shifted.items():
        others = {*aliases.get(datum, ()), plain(bases[datum].name)} - bases.keys()
        lines.append("\t".join(["|".join(["", datum, *sorted(others), ""]), *cells]))
    version = database.get_database_metadata("EPSG.VERSION")
    text = "\n".join([f"# Derived from the EPSG dataset {version}, © IOGP, by PROJ", *lines, ""])
    Path(__file__).with_name("registry.tsv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    main()
