"""Reading maps and placing points, against pyrosm, OSMnx, pyogrio and shapely.

    pip install osmium osmnx pyarrow pyrosm
    python benches/maps.py examples/helsinki/streets.osm.pbf

All other files are made from that extract, or at random. lcore's side is `maps.rs`. The rivals run
in turn with it, and their imports are not timed. Each figure is a median of CPU times.
"""

# mypy: disable-error-code="import-not-found, import-untyped"
import argparse
import json
import statistics
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import geopandas
import numpy
import osmium
import osmnx
import pandas
import pyogrio
import pyrosm
import shapely
from osmium.osm.mutable import Node, Way

Figures = dict[str, float]
COPIES = 10
BUILDINGS = 200_000
# More than any id of OpenStreetMap.
STRIDE = 1 << 36


class Bench:
    def __init__(self, extract: Path, folder: Path, program: str, rounds: int) -> None:
        self.extract, self.folder, self.program, self.rounds = extract, folder, program, rounds

    def lcore(self, *words: Path | str) -> Figures:
        return dict(json.loads(subprocess.check_output([self.program, *words])))

    def medians(self, *sides: Callable[[], Figures]) -> list[Figures]:
        runs = zip(*([side() for side in sides] for _ in range(self.rounds)), strict=True)
        return [{key: statistics.median(one[key] for one in own) for key in own[0]} for own in runs]

    def file(self, name: str, write: Callable[[Path], object]) -> Path:
        path = self.folder / name
        if not path.exists():
            write(path)
        return path

    def copies(self, count: int, ending: str = "pbf", buildings: int = 0) -> Path:
        write = partial(write_copies, self.extract, count, buildings)
        return self.file(f"{count}-{buildings}.osm.{ending}", write)


def timed(work: Callable[..., object], *given: object, **named: object) -> Callable[[], Figures]:
    def run() -> Figures:
        start = time.process_time()
        work(*given, **named)
        return {"seconds": time.process_time() - start}

    return run


def write_copies(extract: Path, count: int, buildings: int, path: Path) -> None:
    """The extract's streets side by side, each copy joined to the last by a footway."""
    points, ways = {}, []
    for element in osmium.FileProcessor(extract):
        if element.is_node():
            points[element.id] = (element.lon, element.lat)
        elif element.is_way() and "highway" in element.tags:
            nodes = [node.ref for node in element.nodes if node.ref in points]
            ways.append((element.id, nodes, dict(element.tags)))
    ways = [way for way in ways if len(way[1]) > 1]
    points = {node: points[node] for node in sorted({node for way in ways for node in way[1]})}
    (west, south), (east, north) = (
        pick(list(points.values()), 0) for pick in (numpy.min, numpy.max)
    )
    hub = max((way[1] for way in ways if way[2]["highway"] in ("primary", "secondary")), key=len)[0]
    corners = numpy.random.default_rng(1).uniform((west, south), (east, north), (buildings, 2))
    with osmium.SimpleWriter(path) as writer:
        for copy in range(count):
            for node, (x, y) in points.items():
                place = (x + copy * (east - west), y)
                writer.add_node(Node(id=copy * STRIDE + node, location=place))
        for at, (x, y) in enumerate(corners):
            for side in range(4):
                place = (x + 1e-4 * (side in (1, 2)), y + 1e-4 * (side > 1))
                writer.add_node(Node(id=count * STRIDE + 4 * at + side, location=place))
        for copy in range(count):
            if copy > 0:
                ends = [own * STRIDE + hub for own in (copy - 1, copy)]
                writer.add_way(Way(id=copy * STRIDE, nodes=ends, tags={"highway": "footway"}))
            for way, nodes, tags in ways:
                own = [copy * STRIDE + node for node in nodes]
                writer.add_way(Way(id=copy * STRIDE + way, nodes=own, tags=tags))
        for at in range(buildings):
            ring = [count * STRIDE + 4 * at + side % 4 for side in range(5)]
            writer.add_way(Way(id=count * STRIDE + at, nodes=ring, tags={"building": "yes"}))


def compare(what: str, own: float, rival: str, theirs: Figures) -> None:
    seconds = theirs["seconds"]
    print(f"| {what} | {own:.3g} | {rival} | {seconds:.3g} | {own / seconds:.2g} |", flush=True)


def pyrosm_network(path: Path, as_graph: bool) -> object:
    reader = pyrosm.OSM(str(path))
    tables = reader.get_network("walking", nodes=True)
    return reader.to_graph(*tables, graph_type="networkx") if as_graph else tables


def osm(bench: Bench) -> None:
    own, tables, graph, from_xml = bench.medians(
        partial(bench.lcore, bench.extract),
        timed(pyrosm_network, bench.extract, as_graph=False),
        timed(pyrosm_network, bench.extract, as_graph=True),
        timed(osmnx.graph_from_xml, bench.copies(1, "xml")),
    )
    what = f"PBF, {own['edges']:,.0f} edges"
    compare(what, own["finished"], "pyrosm, to tables of nodes and edges", tables)
    compare(what, own["finished"], "pyrosm, to a graph", graph)
    compare(what, own["finished"], "OSMnx, from XML to a graph", from_xml)


def write_streets(extract: Path, is_projected: bool, path: Path) -> None:
    streets = pyogrio.read_dataframe(extract, layer="lines", columns=["osm_id", "name", "highway"])
    streets.to_crs(streets.estimate_utm_crs() if is_projected else 4326).to_file(path)


def layers(bench: Bench) -> None:
    for name, ending in ("GeoPackage", "gpkg"), ("Shapefile", "shp"):
        for system in "degrees", "UTM":
            write = partial(write_streets, bench.copies(COPIES), system == "UTM")
            path = bench.file(f"{system}.{ending}", write)
            features, own, plain, arrow = bench.medians(
                partial(bench.lcore, path, "--unjoined"),
                partial(bench.lcore, path),
                timed(pyogrio.read_dataframe, path, use_arrow=False),
                timed(pyogrio.read_dataframe, path, use_arrow=True),
            )
            what = f"{name} in {system}, {pyogrio.read_info(path)['features']:,} lines"
            compare(what, features["read"], "pyogrio", plain)
            compare(what, features["read"], "pyogrio, with Arrow", arrow)
            compare(f"{what}, joined and measured", own["read"], "pyogrio", plain)


def placing(bench: Bench) -> None:
    """A jittered grid of 10⁶ edges in UTM, and as many points in no order."""
    random, side, corner = numpy.random.default_rng(1), 708, (400_000, 5_000_000)
    grid = numpy.stack(numpy.meshgrid(range(side), range(side)), -1) * 100.0 + corner
    grid += random.uniform(-30, 30, grid.shape)
    pairs = [(grid[1:], grid[:-1]), (grid[:, 1:], grid[:, :-1])]
    lines = shapely.linestrings(
        numpy.concatenate([numpy.stack(p, 2).reshape(-1, 2, 2) for p in pairs])
    )
    places = (random.uniform(0, 100 * (side - 1), (10**6, 2)) + corner).round(2)
    edges = bench.file("grid.shp", geopandas.GeoDataFrame(geometry=lines, crs=32632).to_file)
    table = pandas.DataFrame(places, columns=["x", "y"]).assign(population=1)
    weights, points = (
        bench.file("points.csv", partial(table.to_csv, index=False)),
        shapely.points(places),
    )
    own, tree = bench.medians(
        partial(bench.lcore, edges, weights),
        timed(lambda: shapely.STRtree(lines).query_nearest(points, all_matches=False)),
    )
    compare("Placing 10⁶ points on 10⁶ edges", own["placed"] - own["read"], "STRtree", tree)


def growth(bench: Bench) -> None:
    files = {
        "The streets": bench.copies(1),
        f"{COPIES} copies": bench.copies(COPIES),
        f"The streets and {BUILDINGS:,} buildings": bench.copies(1, buildings=BUILDINGS),
    }
    print("\n| PBF | file, MB | edges | s | time ÷ first | peak memory, MB |\n|" + " --- |" * 6)
    found = bench.medians(*(partial(bench.lcore, path) for path in files.values()))
    for (what, path), own in zip(files.items(), found, strict=True):
        size, seconds = path.stat().st_size / 1e6, own["finished"]
        print(
            f"| {what} | {size:.1f} | {own['kept']:,.0f} | {seconds:.3g} "
            f"| {seconds / found[0]['finished']:.1f} | {own['memory'] / 1e6:.0f} |"
        )


def build() -> str:
    command = ["cargo", "bench", "--bench=maps", "--no-run", "--message-format=json"]
    messages = map(json.loads, subprocess.check_output(command).splitlines())
    built = (one for one in messages if one.get("executable") and one["target"]["name"] == "maps")
    return str(next(built)["executable"])


def main() -> None:
    sections = {section.__name__: section for section in (osm, layers, placing, growth)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("extract", type=Path)
    parser.add_argument("--only", nargs="+", choices=sections, default=list(sections))
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--program", help="maps.rs, if it is built already")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the files, for this extract")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        folder = given.keep or Path(scratch)
        bench = Bench(given.extract, folder, given.program or build(), given.rounds)
        print("| what | lcore, s | rival | rival, s | lcore ÷ rival |\n|" + " --- |" * 5)
        for name in given.only:
            sections[name](bench)


if __name__ == "__main__":
    main()
