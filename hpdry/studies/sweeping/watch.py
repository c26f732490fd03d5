"""Waits for a cluster's results, but neither in silence nor for ever if it has no workers."""

import logging
import math
from collections.abc import Callable, Collection
from concurrent import futures
from time import monotonic

from hpdry.errors import SolverError

_log = logging.getLogger("hpdry")
_LOOK = 5.0  # s between two counts of the workers
_REMIND = 300.0  # s between two lines
_PATIENCE = 1800.0  # s without any worker; enough for a batch system to replace one
RESUMING = "With an output, what is done is kept, and the same sweep goes on from there."


class Watch:
    """Over one sweep. The wait for its first worker has no limit, as a queue may take hours."""

    def __init__(self, threads: Callable[[], int]) -> None:
        self._threads, self._had_workers = threads, False
        self._empty_since: float | None = None
        self._said = -math.inf

    def first_done(self, running: Collection[futures.Future]) -> set[futures.Future]:
        while True:
            self._look()
            if done := futures.wait(running, _LOOK, futures.FIRST_COMPLETED).done:
                return done

    def _look(self) -> None:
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
                f"The cluster lost all of its workers, and none came within {_minutes(_PATIENCE)}. "
                f"Look in their logs for the cause, and start new ones. {RESUMING}"
            )
        if now - self._said >= _REMIND:
            self._said = now
            self._say(waited)

    def _say(self, waited: float) -> None:
        if self._had_workers:
            _log.warning(
                "The cluster has lost all of its workers. The sweep stops unless one comes in %s",
                _minutes(_PATIENCE - waited),
            )
        elif waited:
            _log.warning("Still waiting for the cluster's first worker, after %s", _minutes(waited))
        else:
            _log.info("Waiting for the cluster's first worker")


def _minutes(seconds: float) -> str:
    return f"{seconds / 60:.0f} min"
