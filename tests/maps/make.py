"""Makes files/, so that the tests read what GDAL, osmium, openpyxl and PROJ write.

pip install geopandas openpyxl osmium
python tests/maps/make.py
python tests/maps/make.py ALL.tsv    # only a table of every EPSG system, for systems.rs
"""

import contextlib
import gzip
import random
import sys
import tempfile
import zipfile
from pathlib import Path

import geopandas
import openpyxl
import osmium
import pandas
import pyogrio
import pyproj
import shapely

FILES = Path(__file__).parent / "files"
FLAT = pyproj.Proj(proj="aeqd", lon_0=-73.95, lat_0=40.7, ellps="WGS84")
# Systems that many use, and those with a projection, a unit, a meridian or axes of their own.
CHOSEN = """3396 2039 2053 2056 2065 2154 2169 2193 2263 2272 2926 3005 3006 3035 3067 3310 3375
3395 3413 3414 3577 3824 3857 4230 4267 4269 4277 4301 4807 5070 5179 5514 5880 6677 7415 7855 9377
21781 23030 25832 26718 27572 27700 28992 29193 29903 31287 31370 31467 31982 32618 32761"""


def frame(shapes, crs, **columns):
    """Takes metres east and north of a corner in Brooklyn."""
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=FLAT.crs).to_crs(crs)


def write_town(folder):
    lines = [[(0, 0, 0), (500, 0, 0)], [(500, 0, 0), (1000, 0, 0)]]
    columns = {"name": ["Мост", "Quay"], "u": [1.0, 2.0], "v": [2.0, 3.0], "cost": [1e6 + 0.125, 7]}
    # The centroid of the first zone is in its hole.
    ring = shapely.box(100, 30, 300, 70) - shapely.box(130, 40, 290, 60)
    layers = {
        "streets": frame(list(map(shapely.LineString, lines)), 2263, **columns),
        "homes": frame(shapely.points([(200, 50), (900, -30)]), 32618, population=[10, 3]),
        "zones": frame([ring, shapely.box(890, -40, 910, -20)], 3857, population=[20, None]),
    }
    for name, layer in layers.items():
        layer.to_file(folder / "town.gpkg", layer=name)
        layer.to_file(folder / f"{name}.shp", encoding="cp1251")
    links = pandas.DataFrame({"source": ["a", "b, c"], "target": ["b, c", "d"], "length": [1.5, 2]})
    pyogrio.write_dataframe(links, folder / "town.gpkg", layer='li"nks; --')
    (FILES / "town.gpkg.gz").write_bytes(
        gzip.compress((folder / "town.gpkg").read_bytes(), mtime=0)
    )
    with zipfile.ZipFile(FILES / "town.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for part in sorted(folder.glob("*.???")):
            archive.write(part, f"town/{part.name}")
        archive.writestr("README.txt", "A town")

    book = openpyxl.Workbook()
    book.active.append(["About", "this book"])
    homes = book.create_sheet("Homes")
    for row in [], [None, "id", "lon", "lat", "population"]:
        homes.append(row)
    homes.append([None, 3, *FLAT(200, 50, inverse=True), 10])
    homes.append([None, 1, *FLAT(900, -30, inverse=True), 3])
    for name, last in ("Links", 2), ("Hidden", "two"):
        sheet = book.create_sheet(name)
        for row in links.columns, ["a", "b, c", 1.5], [], ["b, c", "d", last]:
            sheet.append(list(row))
    sheet.sheet_state = "hidden"
    book.save(FILES / "town.xlsx")


def write_osm():
    forms = {"dense": "", "plain": ",pbf_dense_nodes=false,pbf_compression=none"}
    for name, form in (forms | {"located": ",locations_on_ways=true"}).items():
        file = osmium.io.File(str(FILES / f"{name}.osm.pbf"), f"pbf,add_metadata=false{form}")
        with osmium.SimpleWriter(file, overwrite=True) as writer:
            for element in osmium.FileProcessor(str(FILES / "town.osm")).with_locations():
                if name != "located" or element.tags:
                    writer.add(element)


def system_row(code, with_prj):
    """The middle of the system's area: on WGS 84, in the system, and on the system's own datum."""
    crs = pyproj.CRS(code)
    west, south, east, north = crs.area_of_use.bounds
    lon, lat = (west + ((east - west) % 360 or 360) / 2 + 180) % 360 - 180, (south + north) / 2
    lon, lat = round(lon, 2), round(lat, 2)
    try:
        way = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
        x, y = way.transform(lon, lat, errcheck=True)
        base = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(x, y)
    except pyproj.exceptions.ProjError:
        return None
    # PROJ states -1 where it knows no shift for the place, and makes none.
    accuracy, prj = way.accuracy, ""
    with contextlib.suppress(pyproj.exceptions.ProjError):
        accuracy = way.get_last_used_operation().accuracy
    with contextlib.suppress(pyproj.exceptions.CRSError):
        prj = crs.to_wkt("WKT1_ESRI") if with_prj else ""
    cells = [code, lon, lat, f"{x:.11g}", f"{y:.11g}", accuracy, crs.geodetic_crs.to_epsg()]
    return "\t".join(map(str, [*cells, *(round(angle, 9) for angle in base), prj]))


def write_systems(path, codes, with_prj):
    header = "system\tlon\tlat\tx\ty\taccuracy\tbase\tits lon\tits lat\tas in a .prj"
    rows = filter(None, (system_row(code, code in with_prj) for code in codes))
    path.write_text("\n".join([header, *rows]) + "\n")


def main():
    kinds = ["PROJECTED_CRS", "GEOGRAPHIC_2D_CRS"]
    codes = sorted(f"EPSG:{n}" for kind in kinds for n in pyproj.database.get_codes("EPSG", kind))
    if len(sys.argv) > 1:
        return write_systems(Path(sys.argv[1]), codes, set(codes))
    with tempfile.TemporaryDirectory() as scratch:
        write_town(Path(scratch))
    write_osm()
    chosen = [*(f"EPSG:{code}" for code in CHOSEN.split()), "ESRI:102003", "ESRI:102718"]
    write_systems(FILES / "systems.tsv", chosen + random.Random(1).sample(codes, 260), chosen)


if __name__ == "__main__":
    main()
