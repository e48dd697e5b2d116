"""Solves in this process."""

from __future__ import annotations

import operator
import sys
import time
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from . import _lcore
from ._answer import Answer
from ._errors import Error
from ._job import prepare
from ._keywords import Question

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Progress(NamedTuple):
    """How far a call has come."""

    stage: Literal["reading", "solving"]
    seconds: float
    steps: int
    """How many are final."""
    best_cost: float | None
    """That of the best plan that a search has found so far."""


def solve(
    edges: Any,
    weights: Any = None,
    *,
    threads: int | None = None,
    progress: bool | Callable[[Progress], object] = False,
    **question: Unpack[Question],
) -> Answer:
    """Plans a line on a tree, or with `loops=True` on any network, taken as it is.

    Args:
        edges: A path, a networkx or OSMnx graph, a table, a GeoDataFrame of lines, a scipy sparse
            matrix, a list of `(source, target[, length])`, or a tuple of such columns as arrays.
        weights: A path, a mapping or a Series from vertex to weight, a table, a GeoDataFrame of
            points or polygons, the name of a node attribute, or an array for the vertices 0, 1, ….
            A vertex that it does not list weighs 0. Without it, every vertex weighs 1.
        threads: How many a search may use; by default all. The answer is the same for any number.
        progress: `True` shows a line on standard error. A function gets a `Progress` ten times a
            second, and what it raises ends the call.
        question: A job's keys, such as `max_length`, `radius` and `lines`, and the flags for
            reading, such as `length_column`. `Question` lists them.

    Raises:
        Error: The input or the question is wrong, or no line meets it.
        TypeError: An argument is of the wrong kind, or a keyword is unknown.
        KeyboardInterrupt: On Ctrl-C. Its `answer` is the best plan so far, or `None`.
    """
    return _run(edges, weights, question, False, threads, progress)


def plan(
    edges: Any,
    weights: Any = None,
    *,
    threads: int | None = None,
    progress: bool | Callable[[Progress], object] = False,
    **question: Unpack[Question],
) -> Answer:
    """Plans a line on a map. It takes the arguments of `solve`, with other defaults.

    Loops are allowed, the largest part is kept, lengths are true metres, and a point's walk to the
    nearest edge counts. The line's detour is at most 1.25, and the answer has a `lower_bound`.
    """
    return _run(edges, weights, question, True, threads, progress)


def _run(
    edges: Any,
    weights: Any,
    question: Mapping[str, Any],
    is_plan: bool,
    threads: int | None,
    progress: bool | Callable[[Progress], object],
) -> Answer:
    if threads is not None and not 1 <= operator.index(threads) <= 1024:
        raise Error(f"threads is {threads}; it must be from 1 to 1024", "INVALID_QUERY")
    watcher = _Watcher(progress) if progress else None
    network = None
    try:
        job, network = prepare(edges, weights, question, is_plan)
        answer = Answer(_lcore.solve(job, threads, watcher), network)
    except KeyboardInterrupt as interrupt:
        found = vars(interrupt).pop("found", None)
        vars(interrupt)["answer"] = Answer(found, network) if found and network else None
        raise
    finally:
        if watcher:
            watcher.clear()
    answer._warn(stacklevel=3)
    return answer


class _Watcher:
    def __init__(self, progress: bool | Callable[[Progress], object]) -> None:
        if progress is not True and not callable(progress):
            raise TypeError(f"progress must be True or a function, not {type(progress).__name__}")
        self.tell = progress if callable(progress) else self.show
        self.began = time.monotonic()
        self.width = 0

    def __call__(self, is_solving: bool, steps: int, best_cost: float | None) -> None:
        seconds = time.monotonic() - self.began
        self.tell(Progress("solving" if is_solving else "reading", seconds, steps, best_cost))

    def show(self, progress: Progress) -> None:
        line = f"{progress.stage}, {progress.seconds:.0f} s"
        if progress.steps:
            line += f"; step {progress.steps}"
        if progress.best_cost is not None:
            line += f"; the best so far costs {progress.best_cost:.7g}"
        self.width = max(self.width, len(line))
        print(f"\r{line:{self.width}}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.width:
            print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)
