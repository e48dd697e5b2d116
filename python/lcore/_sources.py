"""What a caller gives for edges, weights and places, as the tuples that the extension takes."""

import os
import sys
from collections.abc import Iterable, Mapping
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np

from . import _columns, _lcore
from ._columns import EDGE_NAMES, Cells, Column, Frame, as_list, cells, is_a, lazily
from ._errors import Error
from ._geometry import Shapes, crs_name, shapes
from ._vertices import STRINGS, Vertices, labelled

# Its rows, its columns' names, the columns, the geometry and the coordinate system.
Table: TypeAlias = tuple[int, list[str], list[Column], Shapes | None, str | None]
# A kind and its parts: ("file", path), ("text", text), ("table", table),
# ("graph", nodes, edges, is_directed), ("weights", labels, weights) or ("attribute", name).
Source: TypeAlias = tuple[Any, ...]

# The keywords that have a value for each edge, the columns that they become, and what reads those.
_EDGE_KEYWORDS = {"barred": "barred", "one_way": "oneway", "build_costs": "build_costs"}
_COLUMN_KEYWORDS = {"source_column", "target_column", "length_column", "build_cost_column"}
_end_columns = lru_cache(maxsize=256)(_lcore.end_columns)


class Network:
    """The edges, and what the other sources need to know of them."""

    def __init__(self, source: Source, vertices: Vertices, crs: Any = None) -> None:
        self.source = source
        self.vertices = vertices
        self.crs = crs


def is_path(given: object) -> bool:
    return isinstance(given, str | bytes | os.PathLike)


def file(path: Any) -> Source:
    return ("file", os.fsdecode(path))


def network(edges: Any, keywords: dict[str, Any]) -> Network:
    """Takes out of `keywords` those that are columns of the edges."""
    if type(edges) is tuple and 2 <= len(edges) <= 3 and all(map(_is_array, edges)):
        frame = _columns.of_columns("edges", dict(zip(EDGE_NAMES, edges, strict=False)))
    elif is_path(edges):
        if any(_is_column(keywords.get(key)) for key in _EDGE_KEYWORDS):
            raise Error(
                "a value for each edge goes with edges in memory; for a file, there are "
                "line_where, one_way=True and build_cost_column"
            )
        return Network(file(edges), STRINGS)
    elif is_a(edges, "networkx", "Graph"):
        return _of_networkx(edges, keywords)
    elif is_a(edges, "scipy.sparse", "sparray", "spmatrix"):
        return _of_matrix(edges, keywords)
    else:
        frame = _edge_frame(edges)
    return _of_frame(frame, keywords)


def _is_array(given: object) -> bool:
    return hasattr(given, "__array__")


def _is_column(given: object) -> bool:
    return given is not None and not isinstance(given, bool | np.bool_)


def _edge_frame(edges: Any) -> Frame:
    if is_a(edges, "networkx.classes.reportviews", "OutEdgeView"):
        # Those of a multigraph would have their keys where the lengths belong.
        return _of_list(list(edges(data=True)))
    if isinstance(edges, Mapping):
        return _columns.of_columns("edges", dict(edges))
    if (frame := _columns.of_table("edges", edges)) is not None:
        return frame
    if isinstance(edges, np.ndarray) and edges.size:
        if edges.ndim != 2 or edges.shape[1] not in (2, 3):
            raise TypeError(f"edges: an array needs 2 or 3 columns, but its shape is {edges.shape}")
        return Frame(len(edges), dict(zip(EDGE_NAMES, np.asarray(edges).T, strict=False)))
    if not isinstance(edges, Iterable):
        raise TypeError(
            "edges must be a path, a graph, a table, a sparse matrix or a list of edges, not "
            + type(edges).__name__
        )
    return _of_list(list(edges))


def _of_list(edges: list[Any]) -> Frame:
    kinds = set(map(type, edges))
    if edges and all(issubclass(kind, Mapping) for kind in kinds):
        return _columns.of_records(edges)
    sizes = set(map(len, edges)) if kinds <= {tuple, list} else {0}
    if not sizes <= {2, 3}:
        for number, edge in enumerate(edges, 1):
            is_row = isinstance(edge, tuple | list) or np.ndim(edge) == 1
            if not is_row or len(edge) not in (2, 3):
                raise TypeError(
                    f"edges: edge {number} is not (source, target[, length]): {edge!r:.60}"
                )
    columns = {"source": [edge[0] for edge in edges], "target": [edge[1] for edge in edges]}
    if sizes != {2}:
        thirds = [edge[2] if len(edge) == 3 else None for edge in edges]
        if thirds and all(isinstance(third, Mapping) for third in thirds):
            return Frame(len(edges), _columns.of_records(thirds).columns | columns)  # type: ignore[arg-type]
        if any(third is not None for third in thirds):
            columns["length"] = thirds
    return Frame(len(edges), columns)


def _of_frame(frame: Frame, keywords: dict[str, Any]) -> Network:
    keys = list(frame.columns)
    if keywords and not _COLUMN_KEYWORDS.isdisjoint(keywords):
        for key in _COLUMN_KEYWORDS.intersection(keywords):
            # A column that is named 0 comes before the one that is the first.
            is_named = not isinstance(keywords[key], str) and keywords[key] in keys
            keywords[key] = _name(keys.index(keywords[key]) + 1 if is_named else keywords[key])
    elif keys in ([0, 1], [0, 1, 2]) and frame.geometry is None:
        frame.columns = dict(zip(EDGE_NAMES, frame.columns.values(), strict=False))
        keys = list(frame.columns)
    _add_edge_columns(frame, keywords)

    vertices, ready = STRINGS, {}
    names = tuple(map(_name, keys))
    if ends := _end_columns(names, keywords.get("source_column"), keywords.get("target_column")):
        source, target = keys[ends[0]], keys[ends[1]]
        vertices, (ready[source], ready[target]) = labelled(frame.get(source), frame.get(target))
    return Network(("table", _table(frame, ready)), vertices, frame.crs)


def _name(key: object) -> str:
    return str(key).encode(errors="replace").decode()


def _table(frame: Frame, ready: dict[Any, Any], first: Iterable[Cells] = ()) -> Table:
    """The columns in `ready` are taken as they are. Those that come `first` have no names."""
    columns: list[Column] = list(first)
    names = [""] * len(columns) + list(map(str, frame.columns))
    columns += [ready[key] if key in ready else lazily(own) for key, own in frame.columns.items()]
    geometry = None if frame.geometry is None else shapes(frame.geometry)
    return (frame.rows, names, columns, geometry, crs_name(frame.crs))


def _add_edge_columns(frame: Frame, keywords: dict[str, Any]) -> None:
    for key, name in _EDGE_KEYWORDS.items():
        if key not in keywords or (key == "one_way" and not _is_column(keywords[key])):
            continue
        given = keywords.pop(key)
        if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
            raise TypeError(
                f"{key} must have a value for each edge, and not be a {type(given).__name__}"
            )
        column = as_list(cells(given))
        if len(column) == 0:
            continue
        if len(column) != frame.rows:
            message = f"{key} has {len(column)} values, but there are {frame.rows} edges"
            raise Error(message, "SIZE_MISMATCH")
        frame.columns[name] = column
        if key == "build_costs":
            keywords["build_cost_column"] = name
        elif not all(value in (True, False) for value in column):
            raise TypeError(f"{key} must be true or false for each edge")
        elif key == "one_way":
            keywords["one_way"] = True
        else:
            keywords["line_where"] = [*keywords.get("line_where", ()), "barred=false"]


def _of_networkx(graph: Any, keywords: dict[str, Any]) -> Network:
    # Three lists, rather than one of tuples, give the garbage collector nothing to do.
    sources, targets, attributes = [], [], []
    for source, target, own in graph.edges(data=True):
        sources.append(source)
        targets.append(target)
        attributes.append(own)
    edges = _columns.of_records(attributes)
    nodes = _columns.of_records([own for _, own in graph.nodes(data=True)])
    edges.crs = graph.graph.get("crs")
    if "geometry" in edges.columns:
        lines = as_list(edges.get("geometry"))
        if any(is_a(line, "shapely", "Geometry") for line in lines):
            kind = sys.modules["shapely"].Geometry
            edges.geometry = [line if isinstance(line, kind) else None for line in lines]
            del edges.columns["geometry"]
    if "pos" in nodes.columns and "x" not in nodes.columns:
        points = as_list(nodes.get("pos"))
        del nodes.columns["pos"]
        nodes.columns |= {name: partial(_axis, points, at) for at, name in enumerate("xy")}

    vertices, (labels,) = labelled(list(graph))
    ends = [vertices.labels(sources), vertices.labels(targets)]
    return _graph(vertices, _table(nodes, {}, [labels]), edges, ends, graph.is_directed(), keywords)


def _axis(points: list[Any], axis: int) -> list[Any]:
    return [
        at[axis] if isinstance(at, tuple | list | np.ndarray) and len(at) > 1 else None
        for at in points
    ]


def _of_matrix(given: Any, keywords: dict[str, Any]) -> Network:
    """Each stored entry is an edge, as in `scipy.sparse.csgraph`."""
    if len(given.shape) != 2 or given.shape[0] != given.shape[1] or given.dtype.kind not in "biuf":
        raise TypeError(
            f"edges: a matrix must be square and real, not {given.shape} of {given.dtype}"
        )
    if any(_is_column(keywords.get(key)) for key in _EDGE_KEYWORDS):
        raise Error(
            "a value for each edge needs a list or a table of edges, as a matrix has no order"
        )
    count = given.shape[0]
    if count > 2 * given.nnz + 10**7:
        raise Error(f"edges: the matrix has {count} rows, but {given.nnz} entries", "DISCONNECTED")
    matrix = given.tocsr(copy=True)
    matrix.sum_duplicates()
    mirror, entries = matrix.T.tocsr(), matrix.tocoo()
    parts = ("indptr", "indices", "data")
    is_symmetric = all(np.array_equal(getattr(matrix, it), getattr(mirror, it)) for it in parts)
    is_upper = entries.row <= entries.col
    kept = is_upper if is_symmetric and not keywords.get("one_way") else slice(None)
    is_triangular = is_upper.all() or (entries.row >= entries.col).all()
    is_directed = bool(keywords.get("one_way")) or not (is_symmetric or is_triangular)

    lengths = entries.data[kept].astype(np.float64)
    edges = Frame(len(lengths), {} if np.all(lengths == 1) else {"length": lengths})
    vertices, (labels,) = labelled(np.arange(count, dtype=np.int64))
    ends = [cells(entries.row[kept]), cells(entries.col[kept])]
    return _graph(
        vertices, _table(Frame(count, {}), {}, [labels]), edges, ends, is_directed, keywords
    )


def _graph(
    vertices: Vertices,
    nodes: Table,
    edges: Frame,
    ends: list[Cells],
    is_directed: bool,
    keywords: dict[str, Any],
) -> Network:
    _add_edge_columns(edges, keywords)
    return Network(("graph", nodes, _table(edges, {}, ends), is_directed), vertices, edges.crs)


def weights(given: Any, network: Network, keywords: dict[str, Any]) -> Source:
    if isinstance(given, str) and _is_attribute(given, network):
        if network.source[0] == "graph" and given not in (names := network.source[1][1][1:]):
            raise Error(
                f"weights: {given!r} is no file, and no attribute of the nodes: {names[:12]}"
            )
        keywords["weight_column"] = given
        return ("attribute", _name(given))
    if (source := places("weights", given, network)) is not None:
        return source
    labels: Any = None
    if isinstance(given, Mapping):
        if given and all(np.ndim(column) == 1 for column in given.values()):
            return _place_table(_columns.of_columns("weights", dict(given)), network)
        labels, given = list(given), list(given.values())
    elif is_a(given, "pandas", "Series"):
        labels = given.index
    elif not isinstance(given, list | tuple) and not _is_array(given):
        raise TypeError(
            "weights must be a path, a mapping, a Series, a table, an array or the name of an "
            f"attribute, not {type(given).__name__}"
        )
    try:
        numbers = np.asarray(cells(given), np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"weights must be numbers: {error!s:.100}") from None
    if numbers.ndim != 1:
        raise TypeError("weights must have one number for each vertex; a mapping can name them")
    labels = np.arange(len(numbers), dtype=np.int64) if labels is None else cells(labels)
    return ("weights", network.vertices.labels(labels), numbers)


def _is_attribute(name: str, network: Network) -> bool:
    if network.source[0] == "graph" and name in network.source[1][1]:
        return True
    is_like_a_path = name == "-" or os.sep in name or os.path.splitext(name)[1] != ""
    return not is_like_a_path and not os.path.exists(name)


def places(what: str, given: Any, network: Network) -> Source | None:
    """A file or a table of vertices, points or lines. Returns `None` if it is neither."""
    if is_path(given):
        return file(given)
    if is_a(given, "geopandas", "GeoDataFrame", "GeoSeries"):
        # PROJ knows more systems and datums than the library does.
        if network.crs is not None and getattr(given, "crs", None) is not None:
            given = given.to_crs(network.crs)
    elif is_a(given, "pandas", "DataFrame") and given.index.names == [None]:
        # As in the file that pandas would write, the index may hold the vertices.
        is_count = is_a(given.index, "pandas", "RangeIndex")
        if what == "weights" and given.shape[1] == 1:
            given = given.rename_axis("vertex")
        elif not is_count and given.shape[1] > 1:
            given = given.rename_axis("")
    frame = _columns.of_table(what, given)
    return None if frame is None else _place_table(frame, network)


def _place_table(frame: Frame, network: Network) -> Source:
    def labels(key: object) -> Cells:
        return network.vertices.labels(frame.get(key))

    if "" in frame.columns:
        frame.columns = {"": frame.columns[""]} | frame.columns
    return ("table", _table(frame, {key: partial(labels, key) for key in frame.columns}))


def coordinates(given: Any, network: Network) -> Source:
    if (source := places("coordinates", given, network)) is not None:
        return source
    if not isinstance(given, Mapping):
        kind = type(given).__name__
        raise TypeError(f"coordinates must be a path, a table or a mapping to (x, y), not {kind}")
    points = list(given.values())
    columns = {"vertex": list(given), "x": _axis(points, 0), "y": _axis(points, 1)}
    return _place_table(Frame(len(points), columns), network)
