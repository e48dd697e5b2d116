"""A call's arguments, as the job that the extension takes."""

import difflib
import json
import math
import sys
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from . import _sources
from ._answer import Answer
from ._columns import as_list, cells, is_a
from ._keywords import KEYWORDS
from ._sources import Network, Source

# Whether it takes the defaults of `plan`, the keywords, and the sources of the edges, the
# coordinates, the weights, what exists and the plan to beat.
Prepared: TypeAlias = tuple[
    bool, dict[str, Any], Source, Source | None, Source | None, list[Source], Source | None
]

_LIFTED = {"max_detour": "none", "max_access": sys.float_info.max}
_PLACES = {"from_vertex", "to_vertex", "through_vertex"}
_LABELS = _PLACES | {"baseline_vertex", "tree_from", "root_marker"}
_NAMES = {"vertex_column", "weight_column", "length_column", "build_cost_column"}
_NAMES |= {"source_column", "target_column"}
# What a command's user may write for a keyword.
_FLAGS = {"through": "through_vertex", "to": "to_vertex", "exact": "length_rule"}


def prepare(
    edges: Any, weights: Any, question: Mapping[str, Any], is_plan: bool
) -> tuple[Prepared, Network]:
    keywords = _keywords(question)
    network = _sources.network(edges, keywords)
    points = start = None
    existing: list[Source] = []
    for key in list(keywords):
        value = keywords[key]
        if key in _LABELS:
            keywords[key] = _label(key, value, network)
        elif key in _NAMES:
            keywords[key] = str(value)
        elif key == "coordinates":
            points = _sources.coordinates(keywords.pop(key), network)
        elif key in ("existing", "existing_from"):
            existing += _existing(key, keywords, network)
        elif key == "start_from":
            start = _start(keywords, network)
    demand = None if weights is None else _sources.weights(weights, network, keywords)
    return (is_plan, keywords, network.source, points, demand, existing, start), network


def _keywords(question: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are given, in the forms that a job's keys have."""
    if (for_files := question.get("format")) is not None:
        if not isinstance(for_files, Mapping):
            raise TypeError("format must be a mapping of the keywords for reading")
        question = {**for_files, **question}
    keywords = {}
    for key, value in question.items():
        if key not in KEYWORDS:
            alike = (
                [_FLAGS[key]] if key in _FLAGS else difflib.get_close_matches(str(key), KEYWORDS)
            )
            hint = f"; did you mean {alike[0]!r}?" if alike else ""
            raise TypeError(f"there is no keyword {key!r}{hint}")
        if key in _LIFTED and (
            value is None or (isinstance(value, str | float) and value in ("none", math.inf))
        ):
            keywords[key] = _LIFTED[key]
        elif value is None or key == "format":
            continue
        elif key in _NAMES and not isinstance(value, str | int | tuple | np.generic):
            raise TypeError(f"{key} must be a column's name or number, not {type(value).__name__}")
        elif key in ("where", "line_where"):
            keywords[key] = _conditions(key, value)
        elif key in ("budgets", "layer") and _is_many(value):
            keywords[key] = as_list(cells(value))
        else:
            is_scalar = hasattr(value, "item") and getattr(value, "ndim", None) == 0
            keywords[key] = value.item() if is_scalar and key not in _LABELS else value
    return keywords


def _is_many(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes)


def _conditions(key: str, given: Any) -> list[str]:
    if isinstance(given, Mapping):
        lists = {name: list(one) if _is_many(one) else [one] for name, one in given.items()}
        if not all(lists.values()):
            raise TypeError(f"{key} needs at least one value for each column")
        return [
            f"{name}={'' if one is None else one}" for name, own in lists.items() for one in own
        ]
    conditions = list(given) if _is_many(given) else [given]
    if not all(isinstance(condition, str) for condition in conditions):
        raise TypeError(f'{key} must be a mapping from column to values, or "COLUMN=VALUE"')
    return conditions


def _label(key: str, vertex: Any, network: Network) -> str:
    """A pair of numbers is a point, unless it is a vertex."""
    if key in _PLACES and not network.vertices.knows(vertex):
        if is_a(vertex, "shapely", "Point") and not vertex.is_empty:
            vertex = (vertex.x, vertex.y)
        is_pair = isinstance(vertex, tuple | list) and len(vertex) == 2
        if is_pair and all(isinstance(number, Real) for number in vertex):
            return f"{float(vertex[0])},{float(vertex[1])}"
    if not isinstance(vertex, Hashable):
        raise TypeError(f"{key}: a vertex cannot be a {type(vertex).__name__}")
    return network.vertices.label(vertex)


def _lines(key: str, given: Any, network: Network) -> Source | None:
    """An earlier answer, a file or a table."""
    if isinstance(given, Answer):
        paths = [[network.vertices.label(vertex) for vertex in path] for path in given.paths]
        return ("text", json.dumps({"path": paths[0], "paths": paths}))
    return _sources.places(key, given, network)


def _existing(key: str, keywords: dict[str, Any], network: Network) -> list[Source]:
    """Leaves the labels of vertices in `keywords`."""
    given = keywords.pop(key)
    if key == "existing" and isinstance(given, str):
        raise TypeError("existing must be a list of vertices; existing_from takes a path")
    if (source := _lines(key, given, network)) is not None:
        return [source]
    if not _is_many(given):
        raise TypeError(f"{key} must be a list, a table or an answer, not {type(given).__name__}")
    if key == "existing":
        keywords[key] = [_label(key, vertex, network) for vertex in as_list(cells(given))]
        return []
    sources = [_lines(key, one, network) for one in given]
    if None in sources:
        raise TypeError("existing_from takes paths, tables and answers; existing takes vertices")
    return list(filter(None, sources))


def _start(keywords: dict[str, Any], network: Network) -> Source | None:
    given = keywords.pop("start_from")
    if (source := _lines("start_from", given, network)) is not None:
        return source
    if not _is_many(given):
        raise TypeError(
            f"start_from must be a list, a table or an answer, not {type(given).__name__}"
        )
    items = as_list(cells(given))
    is_nested = all(_is_many(item) and not network.vertices.knows(item) for item in items)
    lines = items if is_nested else [items]
    keywords["start_from"] = [
        [_label("start_from", one, network) for one in line] for line in lines
    ]
    return None
