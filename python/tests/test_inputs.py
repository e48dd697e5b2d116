"""Every kind of input gives the plan that brute force does, in the caller's own vertices."""

import enum
import json
import random
import subprocess
from functools import partial

import lcore
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import COMMAND, EXAMPLES, least_cost
from scipy import sparse

Colour = enum.IntEnum("Colour", list("abcdefghij"))
LABELS = {
    "small integers": lambda n: n,
    "large integers": lambda n: (n - 3) * 10**17 + 1,
    "huge integers": lambda n: 10**30 + n,
    "strings": lambda n: ["a", " a", "A", "07", "7", "é", 'x,"y\n', "POINT(1 2)", "a\0"][n],
    "tuples": lambda n: (n // 3, n % 3),
    "floats": lambda n: n / 2,
    "mixed": lambda n: ["1", 1, (1,), "(1,)", "", "\udc80", "\udc81", frozenset(), b"1"][n],
    "members": lambda n: Colour(n + 1),
}
NAMES = ["source", "target", "length"]


def triples(graph):
    return list(graph.edges(data="length"))


def columns(graph):
    return dict(zip(NAMES, map(list, zip(*triples(graph), strict=True)), strict=True))


ANY_LABELS = {
    "graph": lambda graph: graph,
    "directed multigraph": nx.MultiDiGraph,
    "list": triples,
    "generator": lambda graph: iter(triples(graph)),
    "edge view": lambda graph: nx.MultiGraph(graph).edges,
    "records": lambda graph: [dict(zip(NAMES, edge, strict=True)) for edge in triples(graph)],
    "columns": columns,
    "pandas": lambda graph: pd.DataFrame(columns(graph), dtype=object),
}
INTEGERS = {
    "array": lambda graph: np.array(triples(graph), dtype=float),
    "arrays": lambda graph: tuple(np.array(triples(graph), dtype=">u2").T),
    "structured": lambda graph: np.array(triples(graph), [(name, "i4") for name in NAMES]),
    "unnamed": lambda graph: pd.DataFrame(triples(graph)),
    "nullable": lambda graph: pd.DataFrame(columns(graph)).convert_dtypes(),
    "lazy": lambda graph: pl.LazyFrame(columns(graph)),
    "matrix": lambda graph: nx.to_scipy_sparse_array(graph, sorted(graph), weight="length"),
    "triangle": lambda graph: sparse.tril(INTEGERS["matrix"](graph)),
}
TYPED = {
    "pandas": lambda graph: pd.DataFrame(columns(graph)),
    "indexed": lambda graph: pd.DataFrame(columns(graph)).set_index(["source", "target"]),
    "polars": lambda graph: pl.DataFrame(columns(graph)),
    "pyarrow": lambda graph: pa.table(columns(graph)),
}
CASES = [
    *(pytest.param(LABELS[a], ANY_LABELS[b], id=f"{a}, {b}") for a in LABELS for b in ANY_LABELS),
    *(pytest.param(LABELS["small integers"], INTEGERS[b], id=b) for b in INTEGERS),
    *(
        pytest.param(LABELS[a], TYPED[b], id=f"{a}, typed {b}")
        for a in ("large integers", "strings")
        for b in TYPED
    ),
]


@pytest.mark.parametrize(("label", "convert"), CASES)
def test_the_plan_is_that_of_brute_force(label, convert):
    for rng in map(random.Random, range(6)):
        graph = nx.random_labeled_tree(rng.randint(2, 9), seed=rng)
        graph.add_edges_from(rng.sample(list(graph), 2) for _ in range(rng.randint(0, 2)))
        nx.set_edge_attributes(graph, {edge: rng.randint(1, 9) for edge in graph.edges}, "length")
        graph = nx.relabel_nodes(graph, label)
        weights, limit = {vertex: rng.randint(0, 5) for vertex in graph}, rng.randint(0, 20)

        answer = lcore.solve(convert(graph), weights, loops=True, max_length=limit)
        assert answer.optimal and answer.cost == least_cost(graph, weights, limit)
        assert nx.path_weight(graph, answer.path, "length") == answer.length <= limit
        types = {vertex: type(vertex) for vertex in graph}
        assert all(
            type(vertex) is types[vertex] or label is LABELS["floats"] for vertex in answer.path
        )
        vertex = rng.choice(list(graph))
        alone = lcore.solve(convert(graph), loops=True, max_length=0, through_vertex=vertex)
        assert alone.path == [vertex]


STAR = [(0, 1, 2.0), (0, 2, 3.0), (0, 3, 4.0)]


@pytest.mark.parametrize(
    "weights",
    [
        {1: 9, 3: 1},
        {1.0: 9, np.int8(3): np.float32(1)},
        [0, 9, 0, 1],
        np.array([0, 9, 0, 1]),
        pl.Series([0, 9, 0, 1]),
        pd.Series([1, 4, 5], index=[3, 1, 1]),
        pd.DataFrame({"people": [0, 9, 0, 1]}),
        pd.DataFrame({"people": [1, 9]}, index=[3, 1]),
        pd.DataFrame({"kW": [1.0, 9.0], "note": ["a", None], "bus": [3, 1]}),
        pl.DataFrame({"node": [3, 1], "demand": [1, 9]}),
        {"vertex": [3, 1], "weight": [1, 9]},
    ],
    ids=lambda weights: type(weights).__name__,
)
def test_weights(weights):
    answer = lcore.solve(STAR, weights, max_length=0)
    assert (answer.path, answer.cost) == ([1], 6)


def test_weights_for_tuples():
    graph = nx.grid_2d_graph(3, 3)
    series = pd.Series({(0, 0): 5.0, (np.int64(0), np.int64(2)): 4.0})
    nx.set_node_attributes(graph, dict(series), "people")
    for weights in "people", series, pd.DataFrame({"node": list(series.index), "load": [5, 4]}):
        answer = lcore.solve(graph, weights, loops=True, max_length=0)
        assert (answer.path, answer.cost) == ([(0, 0)], 8)


def test_a_missing_weight_is_0_only_under_plan():
    weights = {1: 9, 2: None, 3: 1}
    assert lcore.plan(STAR, weights, max_length=0).cost == 6
    assert lcore.solve(STAR, weights, max_length=0, missing_weight=1).cost == 11
    with pytest.raises(lcore.Error, match='"2": the weight is missing'):
        lcore.solve(STAR, weights)


@pytest.mark.parametrize("library", [pd, pl])
def test_tables_agree_with_the_command(library):
    edges, weights = (
        EXAMPLES / "ieee-european-lv" / f"{name}.csv" for name in ("edges", "weights")
    )
    command = [*COMMAND, "solve", edges, "--weights", weights, "--max-length=160", "--format=json"]
    printed = json.loads(subprocess.check_output(command))
    # One source is a word, so the sources are read as strings and the targets as numbers.
    read = partial(library.read_csv, **{"infer_schema_length": None} if library is pl else {})
    for given in (edges, str(weights)), map(read, (edges, weights)):
        answer = lcore.solve(*given, max_length=160)
        assert list(map(str, answer.path)) == printed["path"]
        assert answer.cost == pytest.approx(printed["solution"]["cost"], rel=1e-12)
        assert [step.budget for step in answer.steps] == [s["budget"] for s in printed["steps"]]


@pytest.mark.parametrize("none", [-1, None])
@pytest.mark.parametrize("library", [pd, pl])
def test_a_table_of_parents(library, none):
    table = library.DataFrame(
        {"id": [5, 6, 7, 8], "parent": [none, 5, 6, 6], "len": [None, 1, 2, 3]}
    )
    answer = lcore.solve(table)
    assert (sorted(answer.path), answer.cost) == ([6, 7, 8], 1)
    assert [change.kind for change in answer.changes] == ["root_markers"]


def test_columns_mean_what_they_do_in_a_file():
    table = pd.DataFrame(
        {
            "a": list("pqqqr"),
            "b": list("qrstt"),
            "span": [1000, 2, 3, 4, 5],
            "unit": ["m", "km", "km", "km", "km"],
            "kind": [["x", "y"], "y", np.array(["z", "y"]), "x", "y"],
            "in_service": [True, True, True, True, False],
        }
    )
    names = {"source_column": "a", "target_column": 2, "length_column": "span"}
    with pytest.warns(lcore.ChangeWarning) as warned:
        answer = lcore.solve(
            table, {"p": 1, "r": 1, "s": 1, "t": 7}, format=names, where={"kind": "y"}
        )
    assert (sorted(answer.path), answer.cost) == (["q", "r", "s"], 1000)
    counts = {change.kind: (change.count, change.weight) for change in answer.changes}
    assert counts == {
        "not_selected": (1, None),
        "out_of_service": (1, None),
        "units_converted": (2, None),
        "weights_left_out": (1, 7),
    }
    assert "keep_out_of_service=True" in str(warned[0].message) and warned[0].filename == __file__


def test_a_column_that_is_not_read_is_not_touched():
    class Untouchable:
        def __str__(self):
            raise LookupError

    for rows in 3, 30_000:
        table = pd.DataFrame(
            {"u": range(rows), "v": range(1, rows + 1), "length": 1, "other": Untouchable()}
        )
        assert lcore.solve(table, max_length=2).length == 2
        with pytest.raises(LookupError):
            lcore.solve(table, where={"other": 1})


def test_a_large_table_is_numbered_as_its_file_is(tmp_path):
    rng = np.random.default_rng(1)
    child = np.arange(1, 70_000)
    ends = rng.permutation(70_000)[np.stack([child, rng.integers(0, child)])]
    for labels in ends, ends * 10**9, np.char.add("n", ends.astype(str)):
        table = pl.DataFrame({"source": labels[0], "target": labels[1]})
        table.write_csv(tmp_path / "edges.csv")
        ours, theirs = (lcore.solve(it, max_length=9) for it in (table, tmp_path / "edges.csv"))
        assert list(map(str, ours.vertices()["vertex"])) == theirs.vertices()["vertex"]
        assert (list(map(str, ours.path)), ours.cost) == (theirs.path, theirs.cost)


def test_a_value_for_each_edge():
    line, weights = [(0, 1, 1), (1, 2, 1), (2, 3, 1)], {0: 1, 3: 2}
    assert sorted(lcore.solve(line, weights, barred=np.array([True, False, False])).path) == [
        1,
        2,
        3,
    ]
    answer = lcore.solve(line, weights, build_costs=[1, 1, 9], max_build_cost=5, from_vertex=0)
    assert (answer.path, answer.build_cost, answer.length) == ([0, 1, 2], 2, 2)
    assert lcore.solve(line, weights, one_way=[False, True, False], from_vertex=3).cost == 2
    directed = nx.DiGraph([(0, 1), (1, 0), (1, 2), (2, 3), (3, 2)])
    for edges in directed, nx.to_scipy_sparse_array(directed):
        assert lcore.solve(edges, weights, one_way=True, from_vertex=3).cost == 2
        with pytest.warns(lcore.ChangeWarning, match="1 one-way edge"):
            assert lcore.solve(edges, weights, from_vertex=3).cost == 0


def test_a_graph_of_one_node():
    assert lcore.solve(nx.empty_graph([("only",)])).path == [("only",)]


def test_existing_and_start_from():
    graph = nx.grid_2d_graph(2, 4)
    first = lcore.solve(graph, loops=True, max_length=2)
    answers = [
        lcore.solve(graph, loops=True, max_length=1, **given)
        for given in ({"existing": first.path}, {"existing": first}, {"existing_from": [first]})
    ]
    assert answers[0] == answers[1] == answers[2] and answers[0].baseline_cost == first.cost
    for start in first, first.path, first.paths:
        assert (
            lcore.solve(graph, loops=True, max_length=3, start_from=start).start_cost == first.cost
        )
    with pytest.warns(lcore.ChangeWarning, match="start_from does not meet"):
        lcore.solve(graph, loops=True, max_length=1, start_from=first)
