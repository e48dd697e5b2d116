"""What is raised and warned of, in Python's spelling."""

import re
from typing import Any

from ._keywords import KEYWORDS, Question


class Error(ValueError):
    """The input or the question is wrong, or a worker gave no answer.

    `reason` is a name for programs, such as `"DISCONNECTED"` or `"NO_SUCH_PATH"`.
    """

    __module__ = "lcore"

    def __init__(self, message: str, reason: str = "INVALID_JOB") -> None:
        super().__init__(message)
        self.reason = reason

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.reason)


class ChangeWarning(UserWarning):
    """Part of the input was left out, or something was assumed, in a way that alters the answer."""

    __module__ = "lcore"


_SWITCHES = {key for key, kind in Question.__annotations__.items() if kind == bool | None}
_RENAMED = {
    "from": "from_vertex",
    "to": "to_vertex",
    "through": "through_vertex",
    "baseline": "baseline_vertex",
    "exact": 'length_rule="exact"',
    "format": "",
    "weights": "weights",
}
# The user's own text stands in quotes, and must stay as it is.
_FLAG = re.compile(
    r'"(?:[^"\\]|\\.)*"|\blcore (plan|solve)\b|--format geojson'
    r"|(?<![\w-])--(no-)?([a-z]+(?:-[a-z]+)*)(?: ([A-Z]|\d+|point|comma|farthest|none)\b)?"
)


def _keyword(match: re.Match[str]) -> str:
    command, is_off, flag, value = match.groups()
    if command:
        return f"lcore.{command}"
    if not flag:
        return "to_geopandas()" if match[0].startswith("--") else match[0]
    key = flag.replace("-", "_")
    if key in _SWITCHES:
        return f"{key}={not is_off}" + (f" {value}" if value else "")
    key = _RENAMED.get(key, key if key in KEYWORDS else "")
    if not key:
        return match[0]
    return f"{key}={repr(value) if value.islower() else value}" if value else key


def respell(message: str) -> str:
    """Puts keywords in place of the flags that the library's messages name."""
    return _FLAG.sub(_keyword, message) if "--" in message or "lcore " in message else message


def refusal(reason: str, message: str) -> Error:
    return Error(respell(message), reason)
