"""Answers, errors, threads and Ctrl-C."""

import contextlib
import pickle
import random
import re
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import lcore
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from conftest import COMMAND
from scipy import sparse

FORK = [("a", "b", 2), ("b", "c", 3), ("b", "d", 1)]
NAN = float("nan")


def test_an_answer():
    answer = lcore.solve(FORK, budgets=np.array([0, 3]), max_length=5, include_step_paths=True)
    assert (answer.cost, answer.saving, answer.baseline_cost, answer.length) == (1, 5, 6, 5)
    assert ({answer.start, answer.end}, answer.lower_bound, answer.changes) == (
        {"a", "c"},
        None,
        [],
    )
    assert [sorted(step.path) for step in answer.steps] == [["b"], ["b", "c"]]
    for table in answer.steps.to_pandas(), answer.steps.to_polars(), pd.DataFrame(answer.steps):
        assert list(table["cost"]) == [6, 3]
    assert [column[3] for column in answer.vertices().values()] == ["d", 1, 1, "b"]
    assert "cost=1.0" in repr(answer) and "proven best" in str(answer)
    assert lcore.plan(FORK).lower_bound == 1

    again = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(answer))))
    assert again == answer and (str(again), again.notes) == (str(answer), answer.notes)
    assert again != lcore.solve(FORK, max_length=1)


def test_none_lifts_the_detour_of_plan():
    ring = nx.cycle_graph(8)
    assert lcore.plan(ring).length == 4
    assert [lcore.plan(ring, max_detour=it).cost for it in (None, "none", float("inf"))] == [0] * 3


def test_what_alters_the_answer_is_warned_of():
    with pytest.warns(lcore.ChangeWarning, match="dropped 2 vertices on islands"):
        answer = lcore.plan([*FORK, ("x", "y", 1)])
    assert [change[:3] for change in answer.changes] == [("islands_dropped", 2, 2)]
    with pytest.warns(lcore.ChangeWarning, match='one of "stretch", pass length_column'):
        lcore.solve({"from": [1], "to": [2], "stretch": [7.5]})
    with pytest.warns(lcore.ChangeWarning, match="snap does nothing"):
        lcore.solve(FORK, snap=1)


@pytest.mark.parametrize(
    ("edges", "question", "reason", "words"),
    [
        ([("a", "b"), ("c", "d")], {"loops": True}, "DISCONNECTED", "largest_part=True keeps"),
        (nx.cycle_graph(3), {}, "CYCLE", "loops=True plans on the whole network, and tree_from=V"),
        ([("--loops", "--loops")], {}, "CYCLE", 'joins "--loops" to itself'),
        ([(1, 2, 1), (2, 3, -1)], {}, "INVALID_NUMBER", "row 2: the length -1.0"),
        ([(1, 2, 1e308), (2, 3, 1e308)], {}, "INVALID_NUMBER", "overflows"),
        ([(1, 2, 1), (2, 3)], {}, "INVALID_JOB", "row 2: the length is missing"),
        ([(1, 2, NAN)], {}, "INVALID_JOB", "the length is missing"),
        ([(1, 2, "far")], {}, "INVALID_JOB", '"far" is not a number'),
        ([(1, 2), (2, None)], {}, "INVALID_JOB", "row 2: a vertex's label is missing"),
        ([], {}, "INVALID_JOB", "has no edges"),
        (nx.Graph(), {}, "INVALID_JOB", "has no nodes"),
        ("no such file.csv", {}, "INVALID_JOB", "no such file.csv: No such file"),
        (pd.DataFrame({"a": [1], "b": [2]}), {}, "INVALID_JOB", "with source_column and target"),
        ({"u": [1, 2], "v": [2]}, {}, "SIZE_MISMATCH", "'v' has 1 rows"),
        (sparse.coo_array((10**11, 10**11)), {}, "DISCONNECTED", "0 entries"),
        (FORK, {"barred": [True]}, "SIZE_MISMATCH", "barred has 1 values"),
        (FORK, {"weights": {"z": 1}}, "INVALID_QUERY", 'no vertex "z"'),
        (FORK, {"weights": {"a": -1}}, "INVALID_NUMBER", '"a": the weight -1.0'),
        (
            nx.path_graph(2),
            {"weights": "people"},
            "INVALID_JOB",
            ".people. is no file, and no attr",
        ),
        (FORK, {"through_vertex": "z"}, "INVALID_QUERY", "^through_vertex: "),
        (FORK, {"max_length": -1}, "INVALID_QUERY", "max_length"),
        (FORK, {"max_length": NAN}, "INVALID_QUERY", "max_length is NaN"),
        (FORK, {"max_length": "1km"}, "INVALID_QUERY", "what unit"),
        (FORK, {"objective": "best"}, "INVALID_QUERY", "objective: unknown variant"),
        (FORK, {"ring": True, "to_vertex": "a"}, "INVALID_QUERY", "combined with to_vertex"),
        (FORK, {"threads": 0}, "INVALID_QUERY", "threads is 0"),
        (FORK, {"lines": 10**9}, "LIMIT_EXCEEDED", "limits.max_lines"),
        (FORK, {"from_vertex": "a", "to_vertex": "c", "max_length": 1}, "NO_SUCH_PATH", "5"),
    ],
)
def test_errors(edges, question, reason, words):
    with pytest.raises(lcore.Error, match=words) as refusal:
        lcore.solve(edges, **question)
    again = pickle.loads(pickle.dumps(refusal.value))
    assert (again.reason, str(again)) == (reason, str(refusal.value))


@pytest.mark.parametrize(
    ("edges", "question", "words"),
    [
        (7, {}, "not int"),
        (["ab"], {}, "edge 1 is not"),
        ([(1, 2), (1, 2, 3, 4)], {}, "edge 2 is not"),
        ([([1], [2])], {}, "must be hashable"),
        (np.zeros((4, 4)), {}, "2 or 3 columns"),
        (sparse.csr_array((2, 3)), {}, "square"),
        (FORK, {"max_lenght": 1}, "did you mean 'max_length'"),
        (FORK, {"through": "a"}, "did you mean 'through_vertex'"),
        (FORK, {"lines": 1.5}, "lines: invalid type"),
        (FORK, {"loops": "yes"}, "loops: invalid type"),
        (FORK, {"radius": object()}, "radius cannot take"),
        (FORK, {"existing": "ab"}, "existing must be a list"),
        (FORK, {"weights": {"a": "heavy"}}, "must be numbers"),
        (FORK, {"progress": 1.5}, "progress must be"),
    ],
)
def test_wrong_kinds(edges, question, words):
    with pytest.raises(TypeError, match=words):
        lcore.solve(edges, **question)


@pytest.mark.filterwarnings("ignore")
def test_no_value_of_any_keyword_raises_anything_else():
    endless = []
    endless.append(endless)
    values = [
        True,
        -1,
        0,
        2,
        10**40,
        1.5,
        NAN,
        "",
        "b",
        "\udc80",
        b"\0",
        [],
        [[]],
        ["b"],
        [None] * 3,
    ]
    values += [
        endless,
        {},
        {"a": []},
        {1: 2},
        {"b"},
        (1, 2),
        object(),
        np.zeros((3, 3)),
        np.array(1),
    ]
    values += [pd.NA, pd.DataFrame(), pd.Series(dtype=float), nx.Graph(), 1j, np.array(["x"] * 3)]
    keys, answered = ["edges", "weights", *sorted(lcore.Question.__optional_keys__)], 0
    for key in keys:
        for value in values:
            try:
                lcore.plan(**{"edges": FORK, key: value})
                answered += 1
            except (lcore.Error, TypeError):
                pass
            except Exception as error:
                pytest.fail(f"{key}={value!r} raised {error!r}")
    assert answered > 100


def test_every_flag_has_a_keyword():
    flags = re.findall(
        r"^ +--(?:no-)?([a-z-]+)",
        subprocess.check_output([*COMMAND, "plan", "-h"], text=True),
        re.M,
    )
    keys = {flag.replace("-", "_") for flag in flags}
    keys = {key for key in keys if not {key, f"{key}_vertex"} & lcore.Question.__optional_keys__}
    arguments = {"weights", "threads", "exact", "plot", "vertices", "step_paths", "steps"}
    workers = {
        "server",
        "ca_file",
        "cert_file",
        "key_file",
        "token_file",
        "timeout",
        "connect_timeout",
    }
    assert len(flags) > 40 and keys <= arguments | workers


def grid():
    graph, rng = nx.grid_2d_graph(30, 30), random.Random(1)
    nx.set_edge_attributes(graph, {edge: rng.uniform(1, 2) for edge in graph.edges}, "length")
    return graph


LONG = {"loops": True, "max_length": 100, "time_limit": 60, "skip_steps": True}


@pytest.mark.parametrize("is_a_file", [False, True])
def test_progress_and_ctrl_c(is_a_file, tmp_path):
    edges, told = grid(), []
    if is_a_file:
        nx.write_graphml(edges, edges := tmp_path / "grid.graphml")

    def watch(progress):
        told.append(progress)
        if progress.best_cost is not None:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as interrupt:
        lcore.solve(edges, progress=watch, **LONG)
    assert [progress.best_cost for progress in told[:-1]] == [None] * (len(told) - 1)
    # A machine that is busy may not hand the plan in within the time that it is given.
    if (best := interrupt.value.answer) is not None:
        assert best.cost <= told[-1].best_cost * (1 + 1e-9) and best.length <= 100


def test_ctrl_c_while_a_file_is_stuck():
    """Standard input never ends here, so only the signal can end the call and the interpreter."""
    script = "import lcore; lcore.solve('-', progress=lambda it: print(it.stage, flush=True))"
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        try:
            assert process.stdout.readline() == b"reading\n"
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == -signal.SIGINT
        finally:
            process.kill()


def test_the_line_of_progress(capsys):
    lcore.solve(grid(), progress=True, **LONG | {"time_limit": 0.5})
    assert re.fullmatch(r"(\r(reading|solving), \d+ s.*)+\r +\r", capsys.readouterr().err)


def test_other_threads_run_during_a_search():
    """With no switching by the clock, this thread runs only if the search lets go of the GIL."""
    edges, is_searching, has_run = grid(), threading.Event(), []

    def watch(_):
        is_searching.set()
        if has_run:
            raise LookupError

    with contextlib.ExitStack() as stack:
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1000)
        search = stack.enter_context(ThreadPoolExecutor(1)).submit(
            lcore.solve, edges, progress=watch, **LONG
        )
        has_run.append(is_searching.wait(60))
        assert isinstance(search.exception(), LookupError)


def test_threads_give_the_same_answers():
    trees = [nx.random_labeled_tree(200, seed=seed) for seed in range(40)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lcore.solve, trees)) == list(map(lcore.solve, trees))
