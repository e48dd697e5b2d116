"""Three workers behind HAProxy are restarted in turn, under a batch and a stream of unary calls."""

import contextlib
import json
import os
import re
import socket
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
from lcore.v1 import core_pb2 as pb
from lcore.v1.core_pb2_grpc import CoreServiceStub
from support import LCORE, ROOT, free_ports, get, running, wait_until, worker

JOBS = 100_000
ROUNDS = 5


def job(number):
    """A star, whose best two edges leave all but two leaves at a distance of 1."""
    leaves = 2 + number % 20
    edges = [["hub", leaf] for leaf in range(leaves)]
    return json.dumps({"id": number, "edges": edges, "max_length": 2}) + "\n"


def call_until(done, address):
    config = (ROOT / "examples/service-config.json").read_text()
    request = pb.SolveCoreRequest(tree=pb.Tree(sources=[0, 1], targets=[1, 2]))
    calls = 0
    with grpc.insecure_channel(address, [("grpc.service_config", config)]) as channel:
        while not done.is_set():
            assert len(CoreServiceStub(channel).SolveCore(request, timeout=60).path) == 3
            calls += 1
            time.sleep(0.001)
    return calls


def metric(admin_port, name):
    return int(re.search(rf"^lcore_{re.escape(name)} (\d+)", get(admin_port, "/metrics"), re.M)[1])


def test_a_rolling_restart_loses_and_doubles_nothing(tmp_path):
    front, *others = free_ports(7)
    ports, admins, address = others[:3], others[3:], f"127.0.0.1:{front}"
    variables = {"PORT": front}
    for index in range(3):
        variables |= {f"PORT_{index}": ports[index], f"ADMIN_{index}": admins[index]}
    environment = os.environ | {name: str(port) for name, port in variables.items()}
    output, done = tmp_path / "results.jsonl", threading.Event()

    with contextlib.ExitStack() as stack:
        start = stack.enter_context
        workers = [start(worker(*pair)) for pair in zip(ports, admins, strict=True)]
        start(
            running(
                ["haproxy", "-db", "-f", ROOT / "tests/deployment/haproxy.cfg"], env=environment
            )
        )
        wait_until(lambda: socket.create_connection(("127.0.0.1", front)).close() is None)
        command = [LCORE, "batch", "-", "--output", output, "--server", address]
        batch = start(running(command, stdin=subprocess.PIPE, text=True))
        threads = start(ThreadPoolExecutor())
        stack.callback(done.set)
        callers = [threads.submit(call_until, done, address) for _ in range(2)]

        # Each round restarts a worker while its jobs flow: first each in turn, and then whichever
        # has the batch's stream.
        for turn in range(ROUNDS):
            numbers = range(turn * JOBS // ROUNDS, (turn + 1) * JOBS // ROUNDS)
            batch.stdin.writelines(map(job, numbers[:5000]))
            sending = threads.submit(batch.stdin.writelines, map(job, numbers[5000:]))
            streams = [metric(admin, "open_streams") for admin in admins]
            index = turn if turn < 3 else streams.index(max(streams))
            workers[index].terminate()
            assert workers[index].wait(30) == 0
            workers[index] = start(worker(ports[index], admins[index]))
            wait_until(lambda admin=admins[index]: metric(admin, 'jobs_total{outcome="ok"}') > 0)
            sending.result(300)

        batch.stdin.close()
        assert batch.wait(300) == 0
        done.set()
        calls = sum(caller.result() for caller in callers)

    results = [json.loads(line) for line in output.read_text().splitlines()]
    assert sorted(result["id"] for result in results) == list(range(JOBS))
    assert all(result["solution"]["cost"] == result["id"] % 20 for result in results)
    assert calls > 0
    print(f"{len(results)} jobs and {calls} unary calls, over {ROUNDS} restarts")
