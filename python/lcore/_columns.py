"""The tables of numpy, pandas, polars and pyarrow, as the columns that the extension takes."""

import sys
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import Error

# An array of int64 or float64, a list, or one string whose cells each end in NUL.
Cells: TypeAlias = NDArray[Any] | list[Any] | str
# A function is called only if the library reads the column.
Column: TypeAlias = Cells | Callable[[], Cells]

EDGE_NAMES = ("source", "target", "length")
_INT, _FLOAT = np.dtype(np.int64), np.dtype(np.float64)


def is_a(given: object, module: str, *names: str) -> bool:
    """Imports nothing: whoever has an object of a library has imported it."""
    library = sys.modules.get(module)
    return library is not None and any(isinstance(given, getattr(library, n, ())) for n in names)


def cells(given: Any) -> Cells:
    if type(given) is not np.ndarray:
        if isinstance(given, list):
            return given
        if is_a(given, "polars", "Series"):
            return _polars_cells(given)
        if is_a(given, "pandas", "Series", "Index"):
            is_numeric = isinstance(given.dtype, np.dtype) and given.dtype.kind in "iuf"
            if not is_numeric and (given.dtype.kind not in "iuf" or given.hasnans):
                objects = given.to_numpy(object, copy=True)
                if not is_a(given, "pandas", "MultiIndex"):
                    objects[np.asarray(given.isna())] = None
                return list(objects)
            given = given.to_numpy()
        elif is_a(given, "pyarrow", "Array", "ChunkedArray") and given.null_count:
            return list(given.to_pylist())
        elif np.ma.is_masked(given):
            return list(given.tolist())
        elif not hasattr(given, "__array__"):
            return list(given)
        given = np.asarray(given)
    array: NDArray[Any] = given
    if array.ndim == 1:
        if array.dtype is _INT or array.dtype is _FLOAT:
            return array
        if array.dtype.kind == "f":
            return array.astype(_FLOAT)
        if array.dtype.kind in "iu" and array.max(initial=0) < 2**63:
            return array.astype(_INT)
    return list(array.tolist())


def _polars_cells(series: Any) -> Cells:
    polars = sys.modules["polars"]
    if series.dtype in (polars.String, polars.Categorical, polars.Enum):
        joined: str = series.cast(polars.String).fill_null("").str.join("\0").item() + "\0"
        if joined.count("\0") == len(series):
            return joined
    elif series.dtype.is_float() or (series.dtype.is_integer() and not series.null_count()):
        return cells(series.to_numpy())
    return list(series.to_list())


def as_list(column: Cells) -> list[Any]:
    if isinstance(column, str):
        return [cell or None for cell in column.split("\0")[:-1]]
    return column if isinstance(column, list) else column.tolist()


def lazily(given: Any) -> Column:
    """Only a short array is taken at once, as asking for it later would cost more."""
    if callable(given):
        return partial(_fetch, given)
    return (
        cells(given) if type(given) is np.ndarray and len(given) < 10_000 else partial(cells, given)
    )


def _fetch(function: Callable[[], Any]) -> Cells:
    return cells(function())


class Frame:
    """Columns by name, each as its library has it or as a function that gives it."""

    def __init__(self, rows: int, columns: dict[Any, Any]) -> None:
        self.rows = rows
        self.columns = columns
        # Shapely's geometries, and their coordinate system.
        self.geometry: Any = None
        self.crs: Any = None

    def get(self, name: object) -> Cells:
        column = self.columns[name]
        return cells(column() if callable(column) else column)


def of_columns(what: str, columns: dict[Any, Any]) -> Frame:
    rows = -1
    for name, column in columns.items():
        if isinstance(column, str | bytes | dict) or not hasattr(column, "__len__"):
            raise TypeError(
                f"{what}: the column {name!r} is a {type(column).__name__}, not an array"
            )
        if rows not in (-1, len(column)):
            message = (
                f"{what}: the column {name!r} has {len(column)} rows, but the first has {rows}"
            )
            raise Error(message, "SIZE_MISMATCH")
        rows = len(column)
    return Frame(max(rows, 0), columns)


def of_records(records: list[Mapping[Any, Any]]) -> Frame:
    """Rows that are mappings, such as the attributes of a graph's edges."""
    names = dict.fromkeys(chain.from_iterable(records))
    return Frame(len(records), {name: partial(_values_of, records, name) for name in names})


def _values_of(records: list[Mapping[Any, Any]], name: object) -> list[Any]:
    return [record.get(name) for record in records]


def of_table(what: str, given: Any) -> Frame | None:
    """Returns `None` if it is no library's table."""
    if isinstance(given, np.ndarray) and given.dtype.names:
        return of_columns(what, {name: given[name] for name in given.dtype.names})
    if is_a(given, "geopandas", "GeoSeries"):
        given = sys.modules["geopandas"].GeoDataFrame(geometry=given.array)
    if is_a(given, "pandas", "DataFrame"):
        return _of_pandas(what, given)
    if is_a(given, "polars", "LazyFrame"):
        given = given.collect()
    if is_a(given, "polars", "DataFrame"):
        return Frame(given.height, given.to_dict())
    if is_a(given, "pyarrow", "Table", "RecordBatch"):
        _check_names(what, given.column_names)
        return Frame(given.num_rows, dict(zip(given.column_names, given.columns, strict=True)))
    return None


def _of_pandas(what: str, table: Any) -> Frame:
    """The named levels of the index are columns too, as OSMnx keeps `u` and `v` there."""
    _check_names(what, table.columns)
    columns = {name: partial(table.__getitem__, name) for name in table.columns}
    frame = Frame(len(table), columns)
    for level, name in enumerate(table.index.names):
        if name is not None:
            columns.setdefault(name, partial(table.index.get_level_values, level))
    if is_a(table, "geopandas", "GeoDataFrame") and table.active_geometry_name in columns:
        del columns[table.active_geometry_name]
        frame.geometry, frame.crs = table.geometry.array, table.crs
    return frame


def _check_names(what: str, names: Iterable[Any]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise Error(f"{what}: two columns are named {name!r}")
        seen.add(name)
