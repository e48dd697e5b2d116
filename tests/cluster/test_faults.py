"""Nodes that go away, and jobs that want more memory than there is."""

import contextlib
import json
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
from load import load
from namespace import WORKERS, is_ready, run, wait_until


def workers_on(space, node):
    return sum(pod["spec"]["nodeName"] == node for pod in space.workers())


def test_draining_a_node(space, report):
    space.deploy("replicaCount=4")
    assert workers_on(space, space.victim) >= 2
    space.start_pod("caller")
    try:
        with load(space) as outcome, ThreadPoolExecutor() as threads:
            began, ready = time.monotonic(), []
            drain = ["drain", space.victim, f"--pod-selector={WORKERS}", "--timeout=5m"]
            draining = threads.submit(space.kubectl, *drain)
            wait_until(lambda: ready.append(len(space.workers())) or draining.done())
            draining.result()
            wait_until(lambda: len(space.workers()) == 4)
            seconds = time.monotonic() - began
    finally:
        space.kubectl("uncordon", space.victim)
    assert min(ready) >= 3, "the disruption budget did not hold"
    assert outcome.failed_calls == []
    report(
        f"four workers again after {seconds:.0f} s, and never fewer than {min(ready)}; {outcome}"
    )


@contextlib.contextmanager
def stopped(node):
    run("docker", "kill", node)
    try:
        yield
    finally:
        run("docker", "start", node)


@contextlib.contextmanager
def cut_off(node):
    def rules(verb):
        for chain in "INPUT", "FORWARD", "OUTPUT":
            run("docker", "exec", node, "iptables", verb, chain, "--jump", "DROP")

    rules("--insert")
    try:
        yield
    finally:
        rules("--delete")


@pytest.mark.parametrize("fault", [stopped, cut_off])
def test_losing_a_node(space, fault, report):
    """Until Kubernetes notices, a Service still sends calls to the lost pod, so some fail."""
    space.deploy()
    assert workers_on(space, space.victim) == 1
    space.start_pod("caller")
    try:
        with load(space) as outcome, fault(space.victim):
            seconds = wait_until(lambda: workers_on(space, space.home) == 2)
    finally:
        node = ["nodes", f"--field-selector=metadata.name={space.victim}"]
        wait_until(
            lambda: all(is_ready(n) and not n["spec"].get("taints") for n in space.get(*node))
        )
    outcome.failed_calls = len(outcome.failed_calls)
    report(f"two workers again after {seconds:.0f} s; {outcome}")


def test_the_cluster_kills_a_pod_that_passes_its_memory_limit(space):
    """Or else the next trial would show nothing."""
    space.start_pod("greedy", memory="32Mi", command=["bash", "-c", "held=$(yes | head -c 200M)"])
    space.kubectl("wait", "pod/greedy", "--for=jsonpath={.status.phase}=Failed", "--timeout=2m")
    [status] = space.get("pods")[0]["status"]["containerStatuses"]
    assert status["state"]["terminated"]["exitCode"] == 137


def test_jobs_that_want_ten_times_the_memory(space, report):
    """At 136 bytes a vertex, the 160 trees that fit alone want 4 GB of a pod with 256 MiB."""
    space.deploy("replicaCount=1", "resources.limits.memory=256Mi")
    space.start_pod("caller")
    for name, size in ("fits", 200_000), ("too-large", 2_000_000):
        rows = "".join(f"{vertex},{vertex // 2},1.5\n" for vertex in range(1, size))
        space.shell(f"cat >/tmp/{name}.csv", f"source,target,length\n{rows}")

    def batch(name, count):
        jobs = (
            json.dumps({"id": n, "edges": f"/tmp/{name}.csv", "max_length": 9})
            for n in range(count)
        )
        script = "lcore batch - --output - --window 10000000 --server http://lcore:50051 || true"
        results = map(json.loads, space.shell(script, "\n".join(jobs)).splitlines())
        return Counter(result.get("error", {}).get("reason", "solved") for result in results)

    with load(space) as outcome, ThreadPoolExecutor(9) as threads:
        counts = sum(threads.map(batch, 8 * ["fits"] + ["too-large"], 8 * [20] + [2]), Counter())
    assert counts == {"solved": 160, "LIMIT_EXCEEDED": 2}
    [status] = space.workers()[0]["status"]["containerStatuses"]
    assert status["restartCount"] == 0
    assert all(
        "ResourceExhausted" in reply or "Unavailable" in reply for reply in outcome.failed_calls
    )
    report(f"{dict(counts)}; {outcome}")
