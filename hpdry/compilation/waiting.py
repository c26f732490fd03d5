"""Tells the user what is compiling and how long that has taken, and puts the wait to use."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module

_log = logging.getLogger("hpdry")
_QUIET = 10.0  # s between two lines
_NEEDED_LATER: deque[str] = deque()
_IMPORTING = threading.Lock()  # two threads might each find a package half imported


def announce(what: str) -> Callable[[], None]:
    """Log that something is compiling, and then how long for. Returns what to call at its end."""
    began, done = time.monotonic(), threading.Event()

    def count() -> None:
        while not done.wait(_QUIET):
            _log.info("Still compiling, after %.0f s", time.monotonic() - began)

    def finish() -> None:
        done.set()
        _log.info("Compiled in %.0f s", time.monotonic() - began)

    _log.info("Compiling %s", what)
    threading.Thread(target=count, daemon=True).start()
    return finish


def will_need(*modules: str) -> None:
    """Name modules that take long to import, for `import_until`."""
    _NEEDED_LATER.extend(modules)


def import_until(done: Callable[[], bool]) -> None:
    """Import the modules that will be needed, while XLA compiles in another thread."""
    with _IMPORTING, suppress(ImportError):  # whoever needs the module will report that
        while _NEEDED_LATER and not done():
            import_module(_NEEDED_LATER.popleft())
