"""Has JAX keep compiled programs in hpdry's checked cache.

JAX's own files are written in place, and one that was cut short is never replaced. Where zstd is
installed they have no checksum, so that a changed bit can crash the process or give wrong numbers.

JAX has no public way to give it another store, so its private `compilation_cache.get_file_cache`
is wrapped, for the whole process. Only hpdry's own folder is treated differently. If JAX stops
calling that function, the cache tests in tests/test_limits_and_damaged_files.py fail.
"""

import os
from contextlib import suppress
from functools import partial
from types import SimpleNamespace
from typing import Any

import jax
from jax._src import compilation_cache

from hpdry.io import cache
from hpdry.runtime import cache_directory

_WORTH_KEEPING = 0.1  # s of compiling; JAX's own threshold of 1 would leave out the small programs


def use_checked_cache() -> None:
    """Turn on JAX's disk cache, unless hpdry's folder for it cannot be written."""
    folder, usual = cache_directory() / "compiled", compilation_cache.get_file_cache
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        return
    # What JAX asks of a store, as in its private `CacheInterface`.
    store: Any = SimpleNamespace(
        _path=folder, get=partial(cache.fetch, folder.name), put=partial(cache.store, folder.name)
    )
    compilation_cache.get_file_cache = lambda path: (
        (store, path) if path == str(folder) else usual(path)
    )
    jax.config.update("jax_compilation_cache_dir", str(folder))
    least = "jax_persistent_cache_min_compile_time_secs"
    jax.config.update(least, min(getattr(jax.config, least), _WORTH_KEEPING))
