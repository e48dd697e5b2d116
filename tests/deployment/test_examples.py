"""The example callers, against a real worker."""

import json
import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT, free_ports, worker

needs_grpcurl = pytest.mark.skipif(not shutil.which("grpcurl"), reason="grpcurl is not installed")


@pytest.fixture(scope="module")
def address():
    port, admin_port = free_ports(2)
    with worker(port, admin_port):
        yield f"127.0.0.1:{port}"


def lines_of(*command):
    return subprocess.check_output(command, cwd=ROOT, text=True).splitlines()


def test_python(address):
    said = dict(
        line.split(": ") for line in lines_of(sys.executable, "examples/python/client.py", address)
    )
    labels = {name: sorted(core.strip("[']").split("', '")) for name, core in said.items()}
    assert labels == {
        "town": ["Dock", "Mill", "Park", "School"],
        "coast": [f"km {km}" for km in range(124_998, 125_002)],
        "ring": ["SIZE_MISMATCH"],
        "town with a loop, proven": ["Dock", "Park", "School", "Zoo"],
    }


def test_rust(address):
    said = lines_of("cargo", "run", "--quiet", "--example", "client", "--", address)
    assert len(said) == 4 and said[3].endswith("proven best, costs 3")
    assert any(line.startswith("7 vertices") and line.endswith("costs 2") for line in said)


@needs_grpcurl
def test_the_manuals_grpcurl_commands(address):
    manual = (ROOT / "docs/api.md").read_text().replace("localhost:50051", address)
    core, plan = (
        json.loads(subprocess.check_output(command, shell=True))
        for command in re.findall(r"^grpcurl .*?Service/\w+$", manual, re.MULTILINE | re.DOTALL)
    )
    assert [(step["budget"], step["cost"]) for step in core["steps"]] == [(2, 8), (5, 2)]
    assert (plan["solution"]["cost"], plan["solution"]["optimal"]) == (1, True)


@needs_grpcurl
def test_grpcurl_shows_the_reason_for_a_refusal(address):
    ring = json.dumps({"tree": {"sources": [0, 1, 2], "targets": [1, 2, 0]}})
    command = ["grpcurl", "-plaintext", "-d", ring, address, "lcore.v1.CoreService/SolveCore"]
    refused = subprocess.run(command, capture_output=True, text=True, check=False)
    assert '"reason": "CYCLE"' in refused.stderr


def test_the_manual_shows_the_service_config():
    assert (ROOT / "examples/service-config.json").read_text() in (ROOT / "docs/api.md").read_text()
