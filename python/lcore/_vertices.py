"""From the caller's vertices to the library's labels, which are text, and back."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._columns import Cells, as_list


class Vertices:
    """Vertices that are strings, as those of a file are, and so their own labels."""

    def knows(self, vertex: object) -> bool:
        """Whether a pair of numbers is a vertex, rather than a point."""
        return False

    def label(self, vertex: Hashable) -> str:
        """That of an object that may be no vertex. As in a job, 7 stands for "7" too."""
        if isinstance(vertex, float | np.floating) and float(vertex).is_integer():
            return str(int(vertex))
        return str(vertex)

    def labels(self, column: Cells) -> Cells:
        """The extension spells strings and numbers itself."""
        return column

    def objects(self, labels: list[str]) -> list[Any]:
        return labels


class Integers(Vertices):
    def objects(self, labels: list[str]) -> list[Any]:
        # A vertex that lcore has added goes by its point.
        return [label if label[0] == "P" else int(label) for label in labels]


class Objects(Vertices):
    """Any hashable objects. Each goes by its `str`, or by more than that if another does too."""

    def __init__(self, vertices: Iterable[Hashable], digits_are_numbers: bool) -> None:
        self.label_of: dict[Hashable, str] = {}
        self.object_of: dict[str, Hashable] = {}
        # Numbers come first, as a column of them is not translated.
        for vertex in sorted(vertices, key=lambda vertex: not isinstance(vertex, _NUMBERS)):
            label = super().label(vertex)
            if digits_are_numbers and label in self.object_of:
                self.label_of[vertex] = label
                continue
            if not label or label in self.object_of or not label.isprintable():
                label = ascii(vertex)
            while label in self.object_of:
                label += f" {len(self.object_of)}"
            self.label_of[vertex], self.object_of[label] = label, vertex

    def knows(self, vertex: object) -> bool:
        return isinstance(vertex, Hashable) and vertex in self.label_of

    def label(self, vertex: Hashable) -> str:
        return self.label_of.get(vertex) or super().label(vertex)

    def labels(self, column: Cells) -> Cells:
        find = self.label_of.get
        return [
            find(cell, cell) if isinstance(cell, Hashable) else cell for cell in as_list(column)
        ]

    def objects(self, labels: list[str]) -> list[Any]:
        return [self.object_of.get(label, label) for label in labels]


STRINGS, INTEGERS = Vertices(), Integers()
_NUMBERS = (int, float, np.number)
_TEXT = {str, np.str_, type(None)}


def labelled(*columns: Cells) -> tuple[Vertices, list[Cells]]:
    """The vertices in some columns, and the columns as the extension takes them."""
    integers = [_integers(column) for column in columns]
    whole: list[Cells] = [column for column in integers if column is not None]
    if len(whole) == len(columns):
        return INTEGERS, whole
    if all(map(_is_text, columns)):
        return STRINGS, list(columns)
    lists = [as_list(column) for column in columns]
    try:
        # NaN, like None, is no vertex.
        distinct = {
            cell: None for own in lists for cell in own if cell is not None and cell == cell
        }
    except (TypeError, ValueError) as error:
        raise TypeError(f"edges: a vertex must be hashable: {error}") from None
    # One word in a column of a file makes strings of all its numbers, but not of the other's.
    is_split = any(isinstance(it, np.ndarray) for it in columns) and any(map(_is_text, columns))
    vertices = Objects(distinct, digits_are_numbers=is_split)
    return vertices, [[vertices.label_of.get(cell) for cell in own] for own in lists]


def _integers(column: Cells) -> NDArray[Any] | None:
    """A table makes floats of whole numbers if one is missing, as a root's parent is."""
    if isinstance(column, np.ndarray):
        if column.dtype.kind == "i":
            return column
        is_missing = np.isnan(column)
        if not np.all(is_missing | ((np.trunc(column) == column) & (np.abs(column) < 2**63))):
            return None
        if is_missing.any():
            return column if np.all(is_missing | (np.abs(column) < 2**53)) else None
        return column.astype(np.int64)
    if isinstance(column, str):
        return None
    if not all(kind is int or issubclass(kind, np.integer) for kind in set(map(type, column))):
        return None
    try:
        return np.fromiter(map(int, column), np.int64, len(column))
    except OverflowError:
        return None


def _is_text(column: Cells) -> bool:
    if not isinstance(column, list):
        return isinstance(column, str)
    if not set(map(type, column)) <= _TEXT:
        return False
    try:
        # A lone surrogate has no UTF-8, and so no label of its own.
        "".join(filter(None, column)).encode()
    except UnicodeEncodeError:
        return False
    return True
