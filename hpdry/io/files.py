"""Finding a file that a user named, and writing one so that no reader ever sees half of it."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hpdry.errors import InputError


def located(name: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """Counted from `folder`. It need not exist."""
    if re.search(r"[\0\b\t\n\f\r]", text := os.fspath(name)):
        raise InputError(
            f"the path {text!r} holds a control character; in TOML, put a Windows path in single "
            "quotes"
        )
    return folder / os.path.expanduser(text)  # noqa: PTH111  (pathlib's raises on "~old.csv")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path to write to, which takes the place of `path` only on success."""
    scratch = path.parent / f".{uuid.uuid4().hex}{path.suffix}"
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is a folder or a device; name a file")
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from error
    finally:
        with suppress(OSError):
            scratch.unlink()
