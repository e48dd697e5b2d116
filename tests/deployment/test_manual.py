"""The manual's commands run, and print what it shows."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from support import LCORE, ROOT

COMMANDS = re.compile(r"```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/commands.md"])
def test_commands(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    path = {"PATH": f"{Path(LCORE).parent}:{os.environ['PATH']}"}
    blocks = [
        (re.sub(r"^cargo (install|test).*\n", "", commands, flags=re.MULTILINE), shown)
        for commands, shown in COMMANDS.findall((ROOT / page).read_text())
        if not re.search(r"lcore serve|--server|pip install", commands)
    ]
    assert any(shown for _, shown in blocks)
    for commands, shown in blocks:
        run = subprocess.run(
            ["bash", "-ec", commands],
            cwd=tmp_path,
            env=os.environ | path,
            capture_output=True,
            text=True,
            check=False,
        )
        assert run.returncode == 0, run.stderr
        assert shown in run.stdout, commands
