"""The wheel's command, its dependencies, and the examples."""

import doctest
import os
import re
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

import lcore
import nbclient
import nbformat
import pytest
from conftest import EXAMPLES, ROOT, serving


def test_the_command():
    command, feeder = Path(sysconfig.get_path("scripts"), "lcore"), EXAMPLES / "ieee-european-lv"
    flags = ["--weights", feeder / "weights.csv", "--max-length", "160"]
    printed = subprocess.check_output([command, "solve", feeder / "edges.csv", *flags], text=True)
    assert re.search(r"^Cost +2297.126$", printed, re.M)
    assert (
        subprocess.check_output([command, "--version"], text=True) == f"lcore {lcore.__version__}\n"
    )
    calls = [["solve", feeder / "missing.csv"], ["solve"]]
    assert [subprocess.run([command, *call], capture_output=True).returncode for call in calls] == [
        1,
        2,
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_worker_with_little_memory_starts_afresh_and_stops():
    with serving(LIMITS__MEMORY_BYTES=64 << 20, SERVER__WORKERS=4) as (address, process):
        assert b"MIMALLOC_PURGE_DELAY=0" in Path(f"/proc/{process.pid}/environ").read_bytes()
        assert lcore.Client(address).solve([(1, 2)]).length == 1
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0


def test_only_numpy_is_needed_and_grpc_stubs_stay_in_sight(tmp_path):
    (tmp_path / "lcore/v1").mkdir(parents=True)
    (tmp_path / "lcore/v1/core_pb2.py").touch()
    script = """
import sys
before = set(sys.modules)
import lcore, lcore.v1.core_pb2
str(lcore.plan([(1, 2), (2, 3)], {1: 2}))
print(*sorted({name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names))
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path) == b"lcore numpy\n"


def test_the_examples_in_the_docs(monkeypatch):
    monkeypatch.chdir(ROOT)
    for result in doctest.testmod(lcore), doctest.testfile("docs/python.md", module_relative=False):
        assert result.attempted and not result.failed


def test_the_notebook():
    folder = ROOT / "python/examples"
    notebook = nbformat.read(folder / "helsinki.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=folder, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/svg+xml" in output.get("data", {}) for output in outputs)
    metres = re.search(r"EPSG:32635 (\d+) m", "".join(output.get("text", "") for output in outputs))
    assert 1000 < int(metres[1]) <= 1500


def test_spark(tmp_path):
    pytest.importorskip("pyspark")
    local = "--master local[2] --conf spark.ui.enabled=false --conf spark.driver.host=127.0.0.1"
    environment = os.environ | {
        "PYSPARK_PYTHON": sys.executable,
        "PYSPARK_SUBMIT_ARGS": f"{local} pyspark-shell",
        "SPARK_LOCAL_IP": "127.0.0.1",
    }
    command = [sys.executable, ROOT / "python/examples/spark.py"]
    *solved, last = subprocess.check_output(
        command, env=environment, cwd=tmp_path, text=True
    ).splitlines()
    assert len(solved) == 199 and last.startswith("199 DISCONNECTED")
    for n, line in enumerate(solved):
        edges = [((n * 31 + v * v // 7) % v, v, (n + v) % 5 + 1) for v in range(1, 101)]
        assert line.startswith(f"{n} costs {lcore.solve(edges, max_length=20).cost} along")
