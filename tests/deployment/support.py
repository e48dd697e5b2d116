"""Runs the built binary, which LCORE_BIN names, on loopback."""

import contextlib
import os
import socket
import subprocess
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LCORE = os.environ["LCORE_BIN"]


def free_ports(count):
    with contextlib.ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [each.getsockname()[1] for each in sockets]


def get(port, path):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    return direct.open(f"http://127.0.0.1:{port}{path}", timeout=10).read().decode()


def wait_until(holds):
    """An error counts as not yet. The limit is there only so that a failing test ends."""
    for _ in range(6000):
        with contextlib.suppress(OSError):
            if holds():
                return
        time.sleep(0.02)
    raise TimeoutError(holds)


@contextlib.contextmanager
def running(command, **options):
    with subprocess.Popen([str(word) for word in command], **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def worker(port, admin_port):
    addresses = [f"--listen=127.0.0.1:{port}", f"--admin-listen=127.0.0.1:{admin_port}"]
    with running([LCORE, "serve", *addresses]) as process:
        wait_until(lambda: get(admin_port, "/readyz"))
        yield process
