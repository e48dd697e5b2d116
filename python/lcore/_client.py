"""Solves on workers."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _lcore
from ._answer import Answer
from ._errors import Error
from ._job import prepare
from ._keywords import Question
from ._sources import Network

if TYPE_CHECKING:
    from typing_extensions import Unpack

_Path: TypeAlias = str | os.PathLike[str]
_Results: TypeAlias = Generator[tuple[Any, Answer | Error], None, None]

# The most jobs that are under way at once, and the most edges. Two may be, however large they are.
_MOST_JOBS = 128
_MOST_EDGES = 2_000_000


class Client:
    """Sends jobs to workers, which `lcore serve` starts, and sends again those that go unanswered.

    The jobs are read in this process, so workers need none of their files. A client may be shared
    among threads, pickled, and used after a fork.

    Args:
        address: `"host:port"`, `"http://host:port"` or `"https://host:port"`, or a list of them.
            Every address of a name is used.
        ca_file: The authority, in PEM, of the workers' certificates; by default the system's.
        cert_file: A client certificate, in PEM, for mutual TLS.
        key_file: Its private key.
        token_file: A file with the bearer token to send.
        timeout: The seconds that a worker may work on a job. Time in a queue does not count.
        connect_timeout: Gives up when no worker can be reached for so many seconds.
    """

    __module__ = "lcore"

    def __init__(
        self,
        address: str | Iterable[str],
        *,
        ca_file: _Path | None = None,
        cert_file: _Path | None = None,
        key_file: _Path | None = None,
        token_file: _Path | None = None,
        timeout: float | None = None,
        connect_timeout: float = 30,
    ) -> None:
        for name, seconds in ("timeout", timeout), ("connect_timeout", connect_timeout):
            if seconds is not None and not 0 < seconds <= 1e9:
                raise Error(
                    f"{name} is {seconds}; it must be from above 0 to 1e9", "INVALID_CLIENT"
                )
        addresses = [address] if isinstance(address, str) else list(address)
        if not addresses:
            raise Error("there is no address of a worker", "INVALID_CLIENT")
        files = [ca_file, cert_file, key_file, token_file]
        paths = [None if path is None else os.path.abspath(path) for path in files]
        self._settings = (addresses, paths, timeout, connect_timeout)
        self._connection: tuple[int, _lcore.Workers] | None = None
        self._workers()

    def solve(self, edges: Any, weights: Any = None, **question: Unpack[Question]) -> Answer:
        """As `lcore.solve`, on a worker."""
        return self._one({**question, "edges": edges, "weights": weights})

    def plan(self, edges: Any, weights: Any = None, **question: Unpack[Question]) -> Answer:
        """As `lcore.plan`, on a worker."""
        return self._one({**question, "edges": edges, "weights": weights, "plan": True})

    def solve_many(self, jobs: Iterable[Mapping[str, Any]]) -> _Results:
        """Yields `(id, answer)` for each job, or `(id, error)`, in the order of finishing.

        A job is a mapping of `edges`, and any of `id`, `weights` and the keywords of `solve`.
        `"plan": True` takes the defaults of `plan`. A job with no `id` goes by its place, from 0.
        Jobs are taken only as there is room for them, so there may be any number.

        Raises:
            Error: No worker can be reached, or none lets this client in.
        """
        if isinstance(jobs, Mapping | str):
            raise TypeError("jobs must be an iterable of mappings, one for each job")
        return self._results(enumerate(jobs), is_strict=False)

    def close(self) -> None:
        """Drops the connections, once no batch needs them. A later call connects again."""
        self._connection = None

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_connection": None}

    def __repr__(self) -> str:
        return f"lcore.Client({self._settings[0]!r})"

    def _workers(self) -> _lcore.Workers:
        connection = self._connection
        if connection is None or connection[0] != os.getpid():
            connection = self._connection = (os.getpid(), _lcore.Workers(*self._settings))
        return connection[1]

    def _one(self, job: Mapping[str, Any]) -> Answer:
        ((_, outcome),) = self._results([(0, job)], is_strict=True)
        if isinstance(outcome, Error):
            raise outcome
        outcome._warn(stacklevel=3)
        return outcome

    def _results(self, jobs: Iterable[tuple[int, Any]], is_strict: bool) -> _Results:
        window = _Window(_lcore.Batch(self._workers()))
        try:
            for ticket, job in jobs:
                name = job.get("id", ticket) if isinstance(job, Mapping) else ticket
                try:
                    window.send(ticket, name, *_read(job))
                except Error as error:
                    yield name, error
                except TypeError as error:
                    if is_strict:
                        raise
                    yield name, Error(str(error))
                yield from window.receive(until_empty=False)
            yield from window.receive(until_empty=True)
        finally:
            # A traceback would keep the jobs going.
            del window.batch


def _read(job: Any) -> tuple[_lcore.Ready, Network]:
    if not isinstance(job, Mapping) or "edges" not in job:
        raise TypeError("a job must be a mapping that has the key 'edges'")
    question = {key: job[key] for key in job if key not in ("id", "edges", "weights", "plan")}
    prepared, network = prepare(job["edges"], job.get("weights"), question, bool(job.get("plan")))
    # The columns have been copied, and are not needed again.
    return _lcore.read(prepared), Network((), network.vertices, network.crs)


class _Window:
    """The jobs that are under way."""

    def __init__(self, batch: _lcore.Batch) -> None:
        self.batch = batch
        self.jobs: dict[int, tuple[Any, Network, int]] = {}
        self.edges = 0

    def send(self, ticket: int, name: Any, ready: _lcore.Ready, network: Network) -> None:
        self.jobs[ticket] = (name, network, ready.size)
        self.edges += ready.size
        self.batch.send(ticket, ready)

    def receive(self, until_empty: bool) -> _Results:
        """Yields the jobs that have ended, and waits for more while there is no room."""
        while self.jobs:
            is_full = len(self.jobs) >= (2 if self.edges >= _MOST_EDGES else _MOST_JOBS)
            ended = self.batch.receive(until_empty or is_full)
            if ended is None:
                if until_empty or is_full:
                    continue
                return
            ticket, outcome = ended
            name, network, size = self.jobs.pop(ticket)
            self.edges -= size
            if not isinstance(outcome, Error):
                yield name, Answer(outcome, network)
            elif outcome.reason == "UNREACHABLE":
                raise outcome
            else:
                yield name, outcome
