"""Shows how far a sweep has come, and the time left."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich import progress as bars
from rich.console import Console

_log = logging.getLogger("hpdry")
_QUIET = 30.0  # s between the lines of a log


@contextmanager
def progress(done: int, total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each further number of designs."""
    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        yield _Lines(done, total).advance
        return
    columns = bars.BarColumn(), bars.MofNCompleteColumn(), "designs,", bars.TimeRemainingColumn()
    with bars.Progress(
        *columns, "left", console=console, transient=True, speed_estimate_period=1800
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda count: bar.advance(task, count)


class _Lines:
    """For the log file of a batch system."""

    def __init__(self, done: int, total: int) -> None:
        self._done, self._total, self._shown = done, total, 0.0
        self._first: tuple[float, int] | None = None  # after compiling, which says nothing of pace

    def advance(self, count: int) -> None:
        self._done, now = self._done + count, time.monotonic()
        if self._first is None:
            self._first, self._shown = (now, self._done), now
        elif now - self._shown >= _QUIET:
            pace, self._shown = (now - self._first[0]) / (self._done - self._first[1]), now
            left = timedelta(seconds=round(pace * (self._total - self._done)))
            _log.info("%d of %d designs, %s left", self._done, self._total, left)
