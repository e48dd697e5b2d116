"""The keywords of `solve` and `plan`."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, TypeAlias, TypedDict

# A number in the network's own unit, or a string with a unit, such as "10km".
Length: TypeAlias = float | str
Conditions: TypeAlias = Mapping[str, object] | str | Iterable[str]


class Question(TypedDict, total=False):
    """The keywords of `solve` and `plan`: a job's keys, and the flags for reading files.

    `None` is as if the keyword were not given, except that it lifts `max_detour` and `max_access`.
    """

    # What to plan.
    max_length: Length | None
    max_build_cost: float | None
    budgets: Iterable[Length] | None
    length_rule: Literal["at_most", "exact"] | None
    objective: Literal["total", "farthest", "coverage"] | None
    radius: Length | None
    existing: Any
    existing_from: Any
    baseline_vertex: Hashable
    through_vertex: Hashable
    from_vertex: Hashable
    to_vertex: Hashable
    max_detour: float | Literal["none"] | None
    ring: bool | None
    lines: int | None
    paths: int | None
    leaves: int | None
    loops: bool | None
    tree_from: Hashable

    # How to search, and what to report.
    effort: float | None
    time_limit: float | None
    start_from: Any
    bound: bool | None
    gap: float | None
    skip_steps: bool | None
    include_step_paths: bool | None

    # Which edges a line may use. A sequence has a value for each edge.
    line_where: Conditions | None
    main_roads: bool | None
    barred: Iterable[bool] | None
    one_way: bool | Iterable[bool] | None
    build_cost_column: Hashable
    build_costs: Iterable[float] | None

    # How to read.
    source_column: Hashable
    target_column: Hashable
    length_column: Hashable
    ignore_lengths: bool | None
    vertex_column: Hashable
    weight_column: Hashable
    missing_weight: float | None
    decimal: Literal["point", "comma"] | None
    root_marker: Hashable
    layer: str | Iterable[str] | None
    where: Conditions | None
    keep_out_of_service: bool | None
    largest_part: bool | None
    format: Mapping[str, Any] | None

    # Maps.
    coordinates: Any
    snap: Length | None
    geometry_only: bool | None
    planar: bool | None
    true_lengths: bool | None
    junctions: bool | None
    walks: bool | None
    max_access: Length | None


KEYWORDS = Question.__optional_keys__
