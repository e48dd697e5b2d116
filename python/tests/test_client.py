"""`Client`, against workers that the wheel's own command runs on loopback."""

import itertools
import multiprocessing
import pickle
import socket
import subprocess

import lcore
import networkx as nx
import pytest
from conftest import serving


def chain(edges):
    return [(vertex, vertex + 1) for vertex in range(edges)]


def test_answers_are_those_of_this_process(address):
    graph = nx.grid_2d_graph(3, 3)
    question = {"weights": {(0, 0): 5, (2, 1): 4}, "max_length": 2, "include_step_paths": True}
    with lcore.Client(address) as client:
        assert client.solve(graph, loops=True, **question) == lcore.solve(
            graph, loops=True, **question
        )
        assert client.plan(graph, **question) == lcore.plan(graph, **question)
    with pytest.raises(lcore.Error, match='"a"') as refusal:
        client.solve([("a", "b", 5)], from_vertex="a", to_vertex="b", max_length=1)
    assert refusal.value.reason == "NO_SUCH_PATH"
    with pytest.raises(TypeError, match="max_lenght"):
        client.solve(graph, max_lenght=1)


def test_a_bad_job_spoils_no_other(address):
    jobs = [
        {"id": ("x", 1), "edges": chain(4), "max_length": 0},
        {"edges": chain(2), "max_lenght": 0},
        None,
        {"edges": nx.cycle_graph(3)},
        {"edges": chain(2), "lines": 10**6},
    ]
    found = dict(lcore.Client(address).solve_many(jobs))
    assert found.pop(("x", 1)).cost == 6
    reasons = {name: error.reason for name, error in found.items()}
    assert reasons == {1: "INVALID_JOB", 2: "INVALID_JOB", 3: "CYCLE", 4: "LIMIT_EXCEEDED"}


def test_jobs_are_taken_as_there_is_room(address):
    numbers = itertools.count()
    results = lcore.Client(address).solve_many({"edges": chain(1 + n % 9)} for n in numbers)
    assert next(numbers) == 0
    assert all(answer.cost == 0 for _, answer in itertools.islice(results, 1000))
    assert 1000 < next(numbers) <= 1001 + 128
    results.close()


def test_a_worker_that_dies_loses_no_job(address):
    with serving() as (other, process):
        jobs = ({"id": n, "edges": chain(2 * n), "max_length": 0} for n in range(1, 400))
        costs = {}
        for name, answer in lcore.Client([address, other]).solve_many(jobs):
            costs[name] = answer.cost
            if len(costs) == 50:
                process.kill()
    assert costs == {n: n * (n + 1) for n in range(1, 400)}


def test_no_worker():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        client = lcore.Client(f"127.0.0.1:{unheard.getsockname()[1]}", connect_timeout=0.2)
        with pytest.raises(lcore.Error, match="cannot reach") as refusal:
            list(client.solve_many([{"edges": chain(1)}]))
    assert refusal.value.reason == "UNREACHABLE"


def test_a_timeout(address):
    job = {"edges": nx.grid_2d_graph(30, 30), "loops": True, "max_length": 99, "effort": 1000}
    ((_, error),) = lcore.Client(address, timeout=0.2).solve_many([job])
    assert error.reason == "TIMED_OUT"


def test_mutual_tls_and_a_token(tmp_path):
    ca, ca_key, cert, key, token, wrong = (tmp_path / name for name in "abcdef")
    new = [
        "openssl",
        "req",
        "-x509",
        "-newkey",
        "ec",
        "-pkeyopt",
        "ec_paramgen_curve:P-256",
        "-nodes",
    ]
    subprocess.check_call([*new, "-subj", "/CN=authority", "-out", ca, "-keyout", ca_key])
    leaf = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
    subprocess.check_call(
        [
            *new,
            *leaf,
            "-subj",
            "/CN=leaf",
            "-CA",
            ca,
            "-CAkey",
            ca_key,
            "-out",
            cert,
            "-keyout",
            key,
        ]
    )
    token.write_text("the-right-token-for-this-test\n")
    wrong.write_text("the-wrong-token-for-this-test\n")
    tls = {"TLS__CERT_FILE": cert, "TLS__KEY_FILE": key, "TLS__CLIENT_CA_FILE": ca}
    with serving(AUTH__TOKEN_FILE=token, **tls) as (address, _):
        files, address = {"ca_file": ca, "cert_file": cert, "key_file": key}, f"https://{address}"
        assert lcore.Client(address, token_file=token, **files).solve(chain(2)).length == 2
        with pytest.raises(lcore.Error, match="token"):
            lcore.Client(address, token_file=wrong, connect_timeout=1, **files).solve(chain(2))
        with pytest.raises(lcore.Error, match="missing") as refusal:
            lcore.Client(address, ca_file=tmp_path / "missing")
        assert refusal.value.reason == "INVALID_CLIENT"


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_client_survives_a_pickle_and_a_fork(address):
    client = lcore.Client(address)
    assert pickle.loads(pickle.dumps(client)).solve(chain(3)).length == 3
    forking = multiprocessing.get_context("fork")
    answers = forking.Queue()
    child = forking.Process(target=lambda: answers.put(client.solve(chain(4))), daemon=True)
    child.start()
    assert answers.get(timeout=60) == client.solve(chain(4))
    child.join()
