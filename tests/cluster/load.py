"""What each trial runs under: a batch of 100,000 jobs with some long searches, and unary calls."""

import contextlib
import json
import random
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from namespace import wait_until

JOBS = 100_000
TREE = json.dumps({"tree": {"sources": [0, 1], "targets": [1, 2]}})
CALL = f"-d '{TREE}' lcore:50051 lcore.v1.CoreService/SolveCore"


def is_search(number):
    return number % 5000 == 2500


def job(number):
    """A star, whose best two edges leave all but two leaves at a distance of 1; or a grid."""
    if not is_search(number):
        edges = [["hub", leaf] for leaf in range(2 + number % 20)]
        return json.dumps({"id": number, "edges": edges, "max_length": 2}) + "\n"
    length = random.Random(number).uniform
    pairs = [(v, v + 1) for v in range(2500) if v % 50 < 49] + [(v, v + 50) for v in range(2450)]
    edges = [[*pair, length(1, 2)] for pair in pairs]
    question = {"loops": True, "max_length": 60, "effort": 0.5, "skip_steps": True}
    return json.dumps({"id": number, "edges": edges, **question}) + "\n"


def check_results(results):
    """Each job is answered once, and rightly."""
    assert [result for result in results if "error" in result][:3] == []
    assert sorted(result["id"] for result in results) == list(range(JOBS))
    stars = [result for result in results if not is_search(result["id"])]
    assert all(result["solution"]["cost"] == result["id"] % 20 for result in stars)


def feed(pipe, sent, is_over):
    """Ever more slowly, so that jobs flow for as long as the trial lasts, and then all the rest."""
    while len(sent) < JOBS:
        first = len(sent)
        numbers = range(first, first + max(1, (JOBS - first) // 600))
        sent += [time.monotonic()] * len(numbers)
        pipe.writelines(map(job, numbers))
        pipe.flush()
        is_over.wait(0.1)
    pipe.close()


@contextlib.contextmanager
def load(space, server="http://lcore-headless:50051", grpcurl="-plaintext"):
    """Runs in the pod `caller`. A unary call has a connection of its own, and is not retried.

    What it yields later gets `calls`, `failed_calls`, and a small job's `longest_wait`."""
    outcome, sent, results, is_over = SimpleNamespace(), [], [], threading.Event()
    batch = space.shell_command(f"lcore batch - --output - --server {server}")
    calls = f"""until [[ -e /tmp/over ]]; do
        reply=$(grpcurl -max-time 20 {grpcurl} {CALL} 2>&1) && echo ok || echo $reply; sleep 0.2
    done"""
    with (
        ThreadPoolExecutor() as threads,
        subprocess.Popen(
            batch, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as process,
    ):
        try:
            feeding = threads.submit(feed, process.stdin, sent, is_over)
            lines = ((time.monotonic(), json.loads(line)) for line in process.stdout)
            reading = threads.submit(lambda: [results.append(line) for line in lines])
            wait_until(lambda: len(results) > 3000 or process.poll() is not None)
            calling = threads.submit(space.shell, calls)
            yield outcome
            assert len(sent) < JOBS, "the batch ended before the trial did"
            is_over.set()
            feeding.result(300)
            reading.result(300)
            assert process.wait(60) == 0
        finally:
            is_over.set()
            process.kill()
            space.shell("touch /tmp/over")
        replies = calling.result(60).splitlines()
    check_results([result for _, result in results])
    outcome.calls = len(replies)
    outcome.failed_calls = [reply for reply in replies if reply != "ok"]
    waits = (at - sent[result["id"]] for at, result in results if not is_search(result["id"]))
    outcome.longest_wait = round(max(waits), 1)
    assert outcome.calls > 0
