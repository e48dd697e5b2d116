"""Finds where a line should run: the path, no longer than a limit, that serves a network best.

>>> import lcore
>>> answer = lcore.solve([("a", "b", 2), ("b", "c", 3), ("b", "d", 1)], max_length=3)
>>> sorted(answer.path), answer.cost
(['b', 'c'], 3.0)
"""

import pkgutil

from ._answer import Answer, Change, Step, Steps
from ._client import Client
from ._errors import ChangeWarning, Error
from ._keywords import Question
from ._lcore import __version__
from ._local import Progress, plan, solve

# The stubs that protoc generates are `lcore.v1`, which this package would otherwise hide.
__path__ = pkgutil.extend_path(__path__, __name__)

__all__ = [
    "Answer",
    "Change",
    "ChangeWarning",
    "Client",
    "Error",
    "Progress",
    "Question",
    "Step",
    "Steps",
    "__version__",
    "plan",
    "solve",
]
