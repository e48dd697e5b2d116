"""What a call returns."""

import contextlib
import json
import re
import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from ._errors import ChangeWarning, Error, respell
from ._lcore import Found
from ._sources import Network

if TYPE_CHECKING:
    import geopandas
    import pandas
    import polars

# These changes lose nothing. Any other is warned of.
_HARMLESS = {
    "connectors_barred",
    "directions_merged",
    "edges_ignored",
    "ends_snapped",
    "junctions_added",
    "lines_collapsed",
    "not_selected",
    "repeats_merged",
    "root_markers",
}
# The notes that change nothing, but say that the answer may not be the one that was meant.
_DOUBTFUL = re.compile("no length was found|disagree with the|times their true length|does nothing")
# A pickle holds the picture and the report of a network of up to so many vertices.
_MOST_PICKLED = 200_000


class Change(NamedTuple):
    """One way in which the network that was solved differs from the input."""

    kind: str
    """A name for programs, such as `"islands_dropped"`."""
    count: int  # type: ignore[assignment]
    """How many rows, edges or vertices it concerns."""
    weight: float | None
    """The weight that was lost with them."""
    message: str


class Step(NamedTuple):
    """The best plan for one budget."""

    budget: float
    length: float
    cost: float
    saving: float
    start: Any
    end: Any
    optimal: bool
    build_cost: float | None
    paths: list[list[Any]]
    """Empty, unless the question has `include_step_paths=True`."""

    @property
    def path(self) -> list[Any]:
        """The first of `paths`."""
        return self.paths[0] if self.paths else []


class Steps(list[Step]):
    """The plan for each budget, ascending."""

    def _columns(self) -> dict[str, list[Any]]:
        columns = {name: [step[at] for step in self] for at, name in enumerate(Step._fields)}
        if not any(columns["paths"]):
            del columns["paths"]
        if all(cost is None for cost in columns["build_cost"]):
            del columns["build_cost"]
        return columns

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each step. `build_cost` and `paths` are there only if the steps have them."""
        import pandas

        return pandas.DataFrame(self._columns())

    def to_polars(self) -> "polars.DataFrame":
        """As `to_pandas`."""
        import polars

        return polars.DataFrame(self._columns(), strict=False)


class Answer:
    """A plan, in the caller's own vertices. `print` gives a report, and a notebook shows the map.

    A vertex that lcore has added, as where a point meets an edge, is a string: `"POINT(x y)"`.
    """

    __module__ = "lcore"

    cost: float
    """The plan's true cost."""
    length: float
    """That of the longest path."""
    optimal: bool
    """Whether it is proven that no plan costs less."""
    saving: float
    """`baseline_cost` less `cost`."""
    baseline_cost: float
    """The cost without the plan: of what exists, or else of the best single vertex."""
    lower_bound: float | None
    """With `bound`: no plan that meets the question costs less."""
    build_cost: float | None
    """What the dearest line costs to build, if the edges have build costs."""
    start_cost: float | None
    """The true cost of `start_from`."""
    changes: list[Change]
    """How the network that was solved differs from the input."""

    def __init__(self, found: Found, network: Network) -> None:
        self._found: Found | None = found
        self._vertices, self._crs = network.vertices, network.crs
        figures, changes, self._notes, self._start_fault = found.summary()
        self.cost, self.length, self.optimal, self.saving, self.baseline_cost = figures[:5]
        self.lower_bound, self.build_cost, self.start_cost = figures[5:]
        self.changes = [Change(*one[:3], respell(one[3])) for one in changes]

    @cached_property
    def paths(self) -> list[list[Any]]:
        """The vertices of each line, the longest line first."""
        return [self._vertices.objects(path) for path in self._whole().paths()]

    @property
    def path(self) -> list[Any]:
        """The vertices of the first line, from its start to its end."""
        return self.paths[0]

    @property
    def start(self) -> Any:
        """The first vertex of `path`."""
        return self.path[0]

    @property
    def end(self) -> Any:
        """Its last."""
        return self.path[-1]

    @cached_property
    def steps(self) -> Steps:
        """The plan for each smaller budget. `to_pandas()` and `to_polars()` make a table of it."""
        objects, steps = self._vertices.objects, Steps()
        for *figures, start, end, optimal, build_cost, paths in self._whole().steps():
            ends, lines = objects([start, end]), list(map(objects, paths))
            steps.append(Step._make([*figures, *ends, optimal, build_cost, lines]))
        return steps

    @property
    def notes(self) -> list[str]:
        """All that was assumed or changed in reading, such as which column holds the lengths."""
        notes = list(map(respell, self._notes))
        if self._start_fault:
            fault = respell(self._start_fault)
            notes.append(
                f"start_from does not meet the question, so the plan may cost more: {fault}"
            )
        return notes

    def vertices(self) -> dict[str, list[Any]]:
        """The columns `vertex`, `weight`, `distance` and `nearest`, with a row for each vertex.

        `nearest` is the vertex of the plan, or the existing one, that serves it.
        """
        labels, weights, distances, nearest = self._whole().vertices()
        vertices = self._vertices.objects(labels)
        served_by = [vertices[number] for number in nearest]
        return {"vertex": vertices, "weight": weights, "distance": distances, "nearest": served_by}

    def to_geopandas(self, *, steps: bool = False) -> "geopandas.GeoDataFrame":
        """A row for each line, along the input's own geometry and in its coordinate system.

        With `steps`, the lines of the steps follow, if the question has `include_step_paths=True`.
        """
        import geopandas

        if isinstance(self._layer, Error):
            raise Error(str(self._layer), self._layer.reason)
        features, crs = self._layer
        chosen = [one for one in features if steps or one["properties"]["solution"]]
        return geopandas.GeoDataFrame.from_features(chosen, crs)

    def to_svg(self) -> str:
        """The network and the plan, beside the curve of cost against budget."""
        return self._svg

    @cached_property
    def _layer(self) -> tuple[list[dict[str, Any]], Any] | Error:
        found = self._whole()
        try:
            layer = json.loads(found.geojson())
        except Error as error:
            return error.with_traceback(None)
        for own in (feature["properties"] for feature in layer["features"]):
            own["start"], own["end"] = self._vertices.objects([own["start"], own["end"]])
        crs = self._crs
        if crs is None and "crs" in layer:
            crs = layer["crs"]["properties"]["name"]
        elif crs is None and found.is_in_degrees():
            crs = "EPSG:4326"
        return layer["features"], crs

    @cached_property
    def _svg(self) -> str:
        return self._whole().svg()

    @cached_property
    def _report(self) -> str:
        return respell(self._whole().table()).rstrip()

    def _whole(self) -> Found:
        if self._found is None:
            raise Error("this needs the whole network, which a pickled answer does not hold")
        return self._found

    def _warn(self, stacklevel: int) -> None:
        messages = [change.message for change in self.changes if change.kind not in _HARMLESS]
        for note in filter(_DOUBTFUL.search, self._notes):
            if not any("measured the edges" in other for other in self._notes):
                messages.append(respell(note))
        if self._start_fault:
            messages.append(self.notes[-1])
        for message in messages:
            warnings.warn(message, ChangeWarning, stacklevel + 1)

    def __getstate__(self) -> dict[str, Any]:
        if self._found is not None:
            is_small = self._found.vertex_count() <= _MOST_PICKLED
            for name in ["paths", "steps", "_layer", *(["_svg", "_report"] if is_small else [])]:
                getattr(self, name)
        return self.__dict__ | {"_found": None, "_vertices": None}

    def __eq__(self, other: object) -> bool:
        names = ("cost", "length", "optimal", "lower_bound", "paths", "steps", "changes")
        return isinstance(other, Answer) and all(
            getattr(self, n) == getattr(other, n) for n in names
        )

    def __repr__(self) -> str:
        shown = (
            list(map(repr, self.path))
            if len(self.path) < 7
            else [repr(self.start), "…", repr(self.end)]
        )
        figures = f"cost={self.cost!r}, length={self.length!r}, optimal={self.optimal}"
        return f"<lcore.Answer {figures}, path=[{', '.join(shown)}]>"

    def __str__(self) -> str:
        with contextlib.suppress(Error):
            return self._report
        return repr(self)

    def _repr_svg_(self) -> str | None:
        with contextlib.suppress(Error):
            return self._svg
        return None
