"""Shares chunks of designs out among threads or a Dask cluster, and hands them back as they end."""

import math
import threading
from collections.abc import Callable, Collection, Generator, Iterator
from concurrent import futures
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from hpdry.compilation import devices, limits
from hpdry.errors import InputError, SolverError
from hpdry.runtime import VERSION
from hpdry.studies.sweeping.jobs import Job
from hpdry.studies.sweeping.watch import RESUMING, Watch

_RUNS = 256  # in a chunk on a CPU: seconds of work, which is all that a kill can cost
_MOST_CHUNKS = 4096  # since each is a file


class Chunk(NamedTuple):
    job: Job
    places: np.ndarray  # of its designs in the plan
    x: np.ndarray


# The places, status codes and values of each chunk.
Finished = Generator[tuple[np.ndarray, np.ndarray, np.ndarray], None, None]


class Threads:
    """Solves chunks on this machine. JAX releases the GIL while it computes, so threads suffice."""

    def __init__(self, device: str | None) -> None:
        self._count = 1 if devices.is_accelerator(devices.chosen(device)[0]) else limits.cores()

    def count(self) -> int:
        return self._count

    def result(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return function(*arguments)

    def finished(self, chunks: Iterator[Chunk]) -> Finished:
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
        self._watch = Watch(self._threads)

    def count(self) -> int:
        return max(self._threads(), 1)

    def result(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Of a call on one of its workers."""
        with _failures_explained():
            future = self._submit(function, *arguments)
            try:
                return self._watch.first_done([future]).pop().result()
            finally:
                future.cancel()

    def finished(self, chunks: Iterator[Chunk]) -> Finished:
        with _failures_explained():
            yield from _as_finished(
                chunks,
                lambda chunk: self._submit(chunk.job.solve, chunk.x),
                self.count,
                self._watch.first_done,
            )

    def _threads(self) -> int:
        if self._client.scheduler is None:
            raise ConnectionError("its client is closed")
        return sum(self._client.nthreads().values())

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> futures.Future:
        """As bytes, so that the scheduler needs no user's model and a worker says what it lacks."""
        from hpdry.studies.sweeping.pickling import pickled

        return self._pool.submit(_on_worker, VERSION, pickled(function), *arguments)


@contextmanager
def _failures_explained() -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    try:
        yield
    except (KilledWorker, ClosedClientError, futures.CancelledError, OSError) as error:
        cause = str(error) or "its scheduler is gone"
        raise SolverError(f"The cluster could not finish ({cause}). {RESUMING}") from error


def chunk_size(workers: Threads | Cluster, job: Job, designs: int, least: int) -> int:
    """How many designs go in a chunk, if a worker needs `least` runs at a time.

    An accelerator gets whole blocks. On CPUs, chunks are small enough for all workers to end at
    about the same time.
    """
    runs = len(job.spread.points)
    wanted = max(min(runs * designs / (8 * workers.count()), _RUNS), runs * designs / _MOST_CHUNKS)
    return max(math.ceil(wanted / least) * least // runs, 1)


def _as_finished(
    chunks: Iterator[Chunk],
    submit: Callable[[Chunk], futures.Future],
    workers: Callable[[], int],
    first_done: Callable[[Collection[futures.Future]], set[futures.Future]],
) -> Finished:
    """Only a few chunks for each worker exist at a time, so memory does not grow with the sweep."""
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
    from hpdry.studies.sweeping.pickling import unpickled

    return unpickled(function)(*arguments)
