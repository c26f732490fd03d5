"""Shares chunks of designs out among threads or a Dask cluster, and hands them back as they end."""

import logging
import math
import threading
from collections.abc import Callable, Collection, Generator, Iterator
from concurrent import futures
from contextlib import contextmanager
from itertools import islice
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from hpdry.compilation import devices, limits
from hpdry.errors import InputError, SolverError
from hpdry.runtime import VERSION
from hpdry.studies.sweeping.batch import Job

_log = logging.getLogger("hpdry")
_RUNS = 256  # in a chunk on a CPU: seconds of work, which is all that a kill can cost
_MOST_CHUNKS = 4096  # since each is a file
_LEAST_BLOCKS = 8  # with fewer, the pilot would cost more than it saves
_AT_ONCE = 100_000  # designs whose terms are held in memory
_POLL = 5.0  # s between two counts of the workers
_REMIND = 300.0  # s between two lines
_PATIENCE = 1800.0  # s without any worker; enough for a batch system to replace one
_RESUMING = "With an output, what is done is kept, and the same sweep goes on from there."


class Chunk(NamedTuple):
    job: Job
    places: np.ndarray  # of its designs in the plan
    x: np.ndarray


# The places, status codes and values of each chunk.
Finished = Generator[tuple[np.ndarray, np.ndarray, np.ndarray], None, None]


class Threads:
    """Solves chunks on this machine. JAX releases the GIL while it computes, so threads suffice."""

    def __init__(self, device: str | None) -> None:
        self._count = 1 if devices.is_accelerator(devices.choose(device)[0]) else limits.cores()

    def count(self) -> int:
        return self._count

    def result(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return function(*arguments)

    def solve_chunks(self, chunks: Iterator[Chunk]) -> Finished:
        stop = threading.Event()
        with futures.ThreadPoolExecutor(self._count) as pool:
            try:
                yield from _as_finished(
                    chunks,
                    lambda chunk: pool.submit(chunk.job.solve, chunk.x, stop),
                    self.count,
                    lambda running: futures.wait(running, None, futures.FIRST_COMPLETED).done,
                )
            finally:
                stop.set()
                pool.shutdown(cancel_futures=True)


class Cluster:
    """Solves chunks on a Dask cluster, which gives those of a lost worker to the others."""

    def __init__(self, client: Any) -> None:
        if not all(hasattr(client, name) for name in ("get_executor", "nthreads")):
            raise InputError('client must be a Dask client, like distributed.Client("tcp://...")')
        self._client, self._pool = client, client.get_executor(pure=False)
        self._watchdog = Watchdog(self._threads)

    def count(self) -> int:
        return max(self._threads(), 1)

    def result(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function on one of the workers, and wait for its result."""
        with _explain_failures():
            future = self._submit(function, *arguments)
            try:
                return self._watchdog.first_done([future]).pop().result()
            finally:
                future.cancel()

    def solve_chunks(self, chunks: Iterator[Chunk]) -> Finished:
        with _explain_failures():
            yield from _as_finished(
                chunks,
                lambda chunk: self._submit(chunk.job.solve, chunk.x),
                self.count,
                self._watchdog.first_done,
            )

    def _threads(self) -> int:
        if self._client.scheduler is None:
            raise ConnectionError("its client is closed")
        return sum(self._client.nthreads().values())

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> futures.Future:
        """Send the function as bytes, so that only the worker needs a user's own model."""
        from hpdry.studies.sweeping.pickling import to_bytes

        return self._pool.submit(_on_worker, VERSION, to_bytes(function), *arguments)


class Watchdog:
    """Waits for a cluster's results, but neither in silence nor for ever if it has no workers.

    The wait for the first worker has no limit, as a queue may take hours.
    """

    def __init__(self, threads: Callable[[], int]) -> None:
        self._threads, self._had_workers = threads, False
        self._empty_since: float | None = None
        self._said = -math.inf

    def first_done(self, running: Collection[futures.Future]) -> set[futures.Future]:
        while True:
            self._check_workers()
            if done := futures.wait(running, _POLL, futures.FIRST_COMPLETED).done:
                return done

    def _check_workers(self) -> None:
        if self._threads():
            if self._had_workers and self._empty_since is not None:
                _log.warning("The cluster has a worker again, and the sweep goes on")
            self._had_workers, self._empty_since = True, None
            return
        now = monotonic()
        if self._empty_since is None:
            self._empty_since, self._said = now, -math.inf
        waited = now - self._empty_since
        if self._had_workers and waited >= _PATIENCE:
            raise SolverError(
                f"The cluster lost all of its workers, and none came within {_PATIENCE / 60:.0f} "
                f"min. Look in their logs for the cause, and start new ones. {_RESUMING}"
            )
        if now - self._said >= _REMIND:
            self._said = now
            if self._had_workers:
                lost = "The cluster has lost all of its workers. The sweep stops unless one comes"
                _log.warning("%s in %.0f min", lost, (_PATIENCE - waited) / 60)
            elif waited:
                waiting = "Still waiting for the cluster's first worker"
                _log.warning("%s, after %.0f min", waiting, waited / 60)
            else:
                _log.info("Waiting for the cluster's first worker")


@contextmanager
def _explain_failures() -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    try:
        yield
    except (KilledWorker, ClosedClientError, futures.CancelledError, OSError) as error:
        cause = str(error) or "its scheduler is gone"
        raise SolverError(f"The cluster could not finish ({cause}). {_RESUMING}") from error


def chunk_size(workers: Threads | Cluster, job: Job, designs: int, least: int) -> int:
    """How many designs go in a chunk, if a worker needs `least` runs at a time.

    An accelerator gets whole blocks. On CPUs, chunks are small enough for all workers to end at
    about the same time.
    """
    runs = len(job.spread.points)
    wanted = max(min(runs * designs / (8 * workers.count()), _RUNS), runs * designs / _MOST_CHUNKS)
    return max(math.ceil(wanted / least) * least // runs, 1)


def sort_by_cost(
    places: np.ndarray,
    block: int,
    designs: Callable[[np.ndarray], np.ndarray],
    steps: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """Sort the `places` from the cheapest to the dearest, so that like designs share a block.

    On an accelerator a block takes as many steps as its slowest design. So a pilot block is solved
    first, and a quadratic in the varied keys is fitted to the logarithm of its steps. `designs`
    gives the values of the keys at some places, and `steps` what those take, or NaN.
    """
    if block == 1 or len(places) < _LEAST_BLOCKS * block:
        return places
    pilot = designs(np.random.default_rng(0).choice(places, block, replace=False))
    centre, spread = pilot.mean(axis=0), pilot.std(axis=0)

    def terms(x: np.ndarray) -> np.ndarray:
        scaled = (x - centre) / np.where(spread > 0, spread, 1)
        return np.column_stack([np.ones(len(x)), scaled, scaled**2])

    cost = np.log(steps(pilot))
    known = np.isfinite(cost)
    weights = np.linalg.lstsq(terms(pilot[known]), cost[known], rcond=None)[0]
    parts = np.split(places, range(_AT_ONCE, len(places), _AT_ONCE))
    foreseen = np.concatenate([terms(designs(part)) @ weights for part in parts])
    return places[np.argsort(foreseen, kind="stable")]


def _as_finished(
    chunks: Iterator[Chunk],
    submit: Callable[[Chunk], futures.Future],
    workers: Callable[[], int],
    first_done: Callable[[Collection[futures.Future]], set[futures.Future]],
) -> Finished:
    """Yield chunks as they end. Only two for each worker exist at a time, to bound the memory."""
    running: dict[futures.Future, np.ndarray] = {}
    try:
        while True:
            for chunk in islice(chunks, max(2 * workers() - len(running), 0)):
                running[submit(chunk)] = chunk.places
            if not running:
                return
            for future in first_done(running):
                status, values = future.result()
                yield running.pop(future), status, values
    except Exception:
        # Chunks may have ended while the next was being prepared, and must not be lost with it.
        for future, places in running.items():
            if future.done() and not future.cancelled() and future.exception() is None:
                status, values = future.result()
                yield places, status, values
        raise
    finally:
        for future in running:
            future.cancel()


def _on_worker(version: str, function: bytes, *arguments: Any) -> Any:
    if version != VERSION:
        raise InputError(f"a worker has hpdry {VERSION}; install {version} there, as it is here")
    from hpdry.studies.sweeping.pickling import from_bytes

    return from_bytes(function)(*arguments)
