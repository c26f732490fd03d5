"""A disk cache of bytes. One that is damaged or cannot be written only costs time."""

import hashlib
from contextlib import suppress
from pathlib import Path

from hpdry.errors import InputError
from hpdry.io.files import replacing
from hpdry.runtime import cache_directory

_DIGEST_SIZE = hashlib.sha256().digest_size


def _path(kind: str, key: str) -> Path:
    return cache_directory() / kind / hashlib.sha256(key.encode()).hexdigest()


def fetch(kind: str, key: str) -> bytes | None:
    """What was stored under `key`, or None if it is absent or damaged."""
    try:
        stored = _path(kind, key).read_bytes()
    except OSError:
        return None
    digest, content = stored[:_DIGEST_SIZE], stored[_DIGEST_SIZE:]
    return content if hashlib.sha256(content).digest() == digest else None


def store(kind: str, key: str, content: bytes) -> None:
    """Keep `content` for later processes, if the disk allows."""
    with suppress(InputError), replacing(_path(kind, key)) as scratch:
        scratch.write_bytes(hashlib.sha256(content).digest() + content)
