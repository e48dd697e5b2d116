import contextlib
import os
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
COMMAND = [sys.executable, "-m", "lcore"]


@contextlib.contextmanager
def serving(**settings):
    """A worker on a free port of loopback. Yields its address and its process."""
    command = [*COMMAND, "serve", "--listen=127.0.0.1:0", "--admin-listen=127.0.0.1:0"]
    settings = {f"LCORE__{key}": str(value) for key, value in settings.items()}
    environment = os.environ | settings | {"LCORE__LOG__FORMAT": "json"}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            line = next(line for line in process.stderr if "listening" in line)
            yield re.search(r'"address":"([^"]+)"', line)[1], process
        finally:
            process.kill()


@pytest.fixture(scope="session")
def address():
    with serving() as (address, _):
        yield address


def least_cost(graph, weights, limit):
    """That of the best path, by trying them all."""
    apart = dict(nx.all_pairs_dijkstra_path_length(graph, weight="length"))
    paths = [path for a in graph for b in graph for path in nx.all_simple_paths(graph, a, b)]
    fitting = [path for path in paths if nx.path_weight(graph, path, "length") <= limit]
    return min(
        sum(
            weight * min(apart[vertex][stop] for stop in path) for vertex, weight in weights.items()
        )
        for path in fitting
    )
