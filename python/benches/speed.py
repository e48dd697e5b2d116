"""The Python package's time, against the Rust library's and networkx's in the same run.

    pip install . networkx polars scipy shapely
    cargo build --release --package lcore-python --example library
    python python/benches/speed.py

The library gets vertices that are numbered already, and Python's time includes numbering them. Each
figure is the median of its runs, in time on the wall, so the machine should be idle.
"""

import argparse
import math
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import lcore
import networkx as nx
import numpy as np
import polars as pl
import shapely
from lcore import _job, _lcore
from numpy.typing import NDArray

Tree: TypeAlias = tuple[NDArray[Any], ...]
MAX_LENGTH = 1000


def tree(edges: int, has_lengths: bool) -> Tree:
    """A uniformly random tree, by the walk of Aldous and Broder, with labels and edges shuffled."""
    rng = np.random.default_rng(1)
    child = np.arange(1, edges + 1)
    parent = np.minimum(rng.integers(0, edges + 1, edges), child - 1)
    labels, order = rng.permutation(edges + 1), rng.permutation(edges)
    ends = labels[child[order]], labels[parent[order]]
    return (*ends, rng.uniform(0.5, 1.5, edges)) if has_lengths else ends


def median(work: Callable[[], object], runs: int) -> float:
    seconds = []
    for _ in range(runs):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds)


def path_of(edges: Any, cost: float) -> list[Any]:
    answer = lcore.solve(edges, max_length=MAX_LENGTH)
    assert math.isclose(answer.cost, cost, rel_tol=1e-9)
    return answer.path


def library(program: Path, columns: Tree, runs: int) -> tuple[float, float]:
    """Its seconds, and the cost."""
    with tempfile.TemporaryDirectory() as folder:
        columns[0].astype(np.uint32).tofile(Path(folder, "sources"))
        columns[1].astype(np.uint32).tofile(Path(folder, "targets"))
        np.concatenate([[], *columns[2:]]).tofile(Path(folder, "lengths"))
        printed = subprocess.check_output([program, folder, str(MAX_LENGTH), str(runs)])
    seconds, cost = map(float, printed.split())
    return seconds, cost


def header(*names: str) -> None:
    print("\n| " + " | ".join(names) + " |\n|" + " --- |" * len(names))


def row(what: str, *figures: float) -> None:
    print(f"| {what} | " + " | ".join(f"{figure:.2f}" for figure in figures) + " |", flush=True)


def large(arguments: argparse.Namespace) -> None:
    header(f"a tree of {arguments.edges} edges", "library, s", "Python, s", "ratio")
    for kind, has_lengths in ("unit lengths", False), ("real lengths", True):
        columns = tree(arguments.edges, has_lengths)
        theirs, cost = library(arguments.library, columns, arguments.runs)
        table = pl.DataFrame(dict(zip(["source", "target", "length"], columns, strict=False)))
        inputs = {"numpy": columns, "polars": table}
        if has_lengths:
            ends = pl.col("source", "target")
            inputs["polars, labels of 11 digits"] = table.with_columns(ends * 997 + 10**10)
            inputs["polars, text labels"] = table.with_columns(ends.cast(pl.String) + "n")
        for name, edges in inputs.items():
            ours = median(partial(path_of, edges, cost), arguments.runs)
            row(f"{kind}, {name}", theirs, ours, ours / theirs)


def small(arguments: argparse.Namespace) -> None:
    header("a tree of 100 vertices", "library, µs", "Python, µs", "difference")
    for kind, has_lengths in ("unit lengths", False), ("real lengths", True):
        columns = tree(99, has_lengths)
        theirs, cost = library(arguments.library, columns, 5000)
        ours = median(partial(path_of, columns, cost), 5000)
        row(kind, 1e6 * theirs, 1e6 * ours, 1e6 * (ours - theirs))


def streets(edges: int) -> "nx.MultiDiGraph[int]":
    """A grid with OSMnx's attributes. Half of its streets bend, and a tenth have lists of tags."""
    side, rng = math.isqrt(edges // 4) + 1, np.random.default_rng(1)
    ids = (25_000_000 + 7919 * rng.permutation(side * side)).reshape(side, side).tolist()
    graph: nx.MultiDiGraph[int] = nx.MultiDiGraph(crs="epsg:4326")
    for i, j in np.ndindex(side, side):
        graph.add_node(ids[i][j], y=60 + j / 1000, x=24 + i / 500, street_count=4)
    for number, ends in enumerate(nx.grid_2d_graph(side, side).edges):
        u, v = (ids[i][j] for i, j in ends)
        tags: dict[str, Any] = {
            "osmid": [number, number + 1] if number % 10 == 0 else number,
            "highway": ["residential", "service"] if number % 10 == 0 else "residential",
            "name": f"Street {number // 20}",
            "lanes": "2",
            "maxspeed": "30",
            "oneway": False,
            "length": rng.uniform(111.5, 113),
        }
        for is_reversed, way in enumerate([(u, v), (v, u)]):
            a, b = ([graph.nodes[end][axis] for axis in "xy"] for end in way)
            bend = {"geometry": shapely.LineString(np.linspace(a, b, 5))} if number % 2 else {}
            graph.add_edge(way[0], way[1], reversed=bool(is_reversed), **tags, **bend)
    return graph


def graph(arguments: argparse.Namespace) -> None:
    """Converting is all that comes before the search, and what a `Client` does with a job."""

    def convert(is_plan: bool) -> None:
        _lcore.read(_job.prepare(city, None, {"loops": True}, is_plan)[0])

    city = streets(100_000)
    header(
        f"an OSMnx graph of {city.size()} edges", "to_scipy_sparse_array, s", "lcore, s", "ratio"
    )
    for name, is_plan in ("solve", False), ("plan", True):
        theirs = median(
            partial(nx.to_scipy_sparse_array, city, weight="length"), 2 * arguments.runs
        )
        ours = median(partial(convert, is_plan), 2 * arguments.runs)
        row(f"for {name}", theirs, ours, ours / theirs)


def solve_often(columns: Tree, count: int) -> None:
    for _ in range(count):
        assert lcore.solve(columns, max_length=10).path


def threads(arguments: argparse.Namespace) -> None:
    def both(pool: Executor, columns: Tree, count: int) -> None:
        list(pool.map(solve_often, [columns] * 2, [count] * 2))

    header("vertices in a job", "one thread, µs", "two threads ÷ one", "two processes ÷ one")
    with ProcessPoolExecutor(2) as processes, ThreadPoolExecutor(2) as pair:
        for vertices in 100, 300, 1000, 10_000:
            columns, count = tree(vertices - 1, True), 500_000 // vertices
            one = median(partial(solve_often, columns, 2 * count), arguments.runs)
            twos = [
                median(partial(both, it, columns, count), arguments.runs)
                for it in (pair, processes)
            ]
            row(str(vertices), 1e6 * one / (2 * count), *(one / two for two in twos))


def main() -> None:
    parts = {part.__name__: part for part in (threads, small, graph, large)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--library", type=Path, default=Path("target/release/examples/library"))
    parser.add_argument("--edges", type=int, default=10_000_000)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--only", choices=parts, action="append")
    arguments = parser.parse_args()
    for name in arguments.only or parts:
        parts[name](arguments)


if __name__ == "__main__":
    main()
