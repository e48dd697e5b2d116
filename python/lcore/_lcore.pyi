from collections.abc import Callable, Sequence
from typing import TypeAlias, final

from ._errors import Error
from ._job import Prepared

__all__ = [
    "Batch",
    "Found",
    "Ready",
    "Workers",
    "__version__",
    "command",
    "end_columns",
    "read",
    "solve",
]

__version__: str

_Figures: TypeAlias = tuple[
    float, float, bool, float, float, float | None, float | None, float | None
]
_Change: TypeAlias = tuple[str, int, float | None, str]
_Step: TypeAlias = tuple[float, float, float, float, str, str, bool, float | None, list[list[str]]]

def command(launcher: Sequence[str], arguments: Sequence[str]) -> int: ...
def end_columns(
    names: Sequence[str], source: str | None, target: str | None
) -> tuple[int, int] | None: ...
def solve(
    job: Prepared, threads: int | None, progress: Callable[[bool, int, float | None], object] | None
) -> Found: ...
def read(job: Prepared) -> Ready: ...

@final
class Found:
    def summary(self) -> tuple[_Figures, list[_Change], list[str], str | None]: ...
    def paths(self) -> list[list[str]]: ...
    def steps(self) -> list[_Step]: ...
    def vertices(self) -> tuple[list[str], list[float], list[float], list[int]]: ...
    def vertex_count(self) -> int: ...
    def is_in_degrees(self) -> bool: ...
    def geojson(self) -> str: ...
    def svg(self) -> str: ...
    def table(self) -> str: ...

@final
class Ready:
    @property
    def size(self) -> int: ...

@final
class Workers:
    def __new__(
        cls,
        addresses: Sequence[str],
        files: Sequence[str | None],
        timeout: float | None,
        connect_timeout: float,
    ) -> Workers: ...

@final
class Batch:
    def __new__(cls, workers: Workers) -> Batch: ...
    def send(self, ticket: int, ready: Ready) -> None: ...
    def receive(self, wait: bool) -> tuple[int, Found | Error] | None: ...
