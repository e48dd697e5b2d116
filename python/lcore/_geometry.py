"""Shapely's geometries, as the arrays that the extension takes."""

from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The row, the kind and the number of points of each part, and then x, y and z of each point.
Shapes: TypeAlias = tuple[NDArray[np.int64], NDArray[np.float64]]

_POINT, _LINE, _SHELL, _HOLE = range(4)


def shapes(geometries: Any) -> Shapes:
    import shapely

    pending = np.fromiter(geometries, object) if isinstance(geometries, list) else geometries
    pending, rows = np.asarray(pending), np.arange(len(geometries))
    parts, points = [np.empty((0, 3), np.int64)], [np.empty((0, 3))]

    def add(simple: Any, own_rows: Any, kinds: Any) -> None:
        parts.append(np.column_stack([own_rows, kinds, shapely.get_num_coordinates(simple)]))
        points.append(shapely.get_coordinates(simple, include_z=True))

    # Each round takes one level of collections apart.
    while len(pending):
        types = shapely.get_type_id(pending)
        is_simple = (types >= 0) & (types < shapely.GeometryType.POLYGON)
        is_point = types[is_simple] == shapely.GeometryType.POINT
        add(pending[is_simple], rows[is_simple], np.where(is_point, _POINT, _LINE))

        is_polygon = types == shapely.GeometryType.POLYGON
        rings, owners = shapely.get_rings(pending[is_polygon], return_index=True)
        is_first = np.diff(owners, prepend=-1) > 0
        add(rings, rows[is_polygon][owners], np.where(is_first, _SHELL, _HOLE))

        is_collection = types > shapely.GeometryType.POLYGON
        pending, owners = shapely.get_parts(pending[is_collection], return_index=True)
        rows = rows[is_collection][owners]
    return np.concatenate(parts).astype(np.int64).ravel(), np.concatenate(points).ravel()


def crs_name(crs: Any) -> str | None:
    """Takes what pyproj does. A string needs no pyproj."""
    if crs is None or isinstance(crs, str):
        return crs
    if isinstance(crs, int):
        return f"EPSG:{crs}"
    import pyproj

    try:
        return _name_of(pyproj.CRS(crs).srs)
    except pyproj.exceptions.CRSError as error:
        raise TypeError(f"the coordinate system cannot be used: {error}") from None


@lru_cache(maxsize=32)
def _name_of(definition: str) -> str:
    import pyproj

    crs = pyproj.CRS(definition).to_2d()
    code = crs.to_epsg(min_confidence=100)
    return f"EPSG:{code}" if code else str(crs.to_wkt())
