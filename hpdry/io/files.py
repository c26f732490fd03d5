"""Finding a file that a user named, and writing one so that no reader ever sees half of it."""

import errno
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hpdry.errors import InputError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, None)  # None: a write that stopped short


def user_path(name: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """The path that a user named, counted from `folder`. It need not exist."""
    if re.search(r"[\0\b\t\n\f\r]", text := os.fspath(name)):
        raise InputError(
            f"the path {text!r} holds a control character; in TOML, put a Windows path in single "
            "quotes"
        )
    return folder / os.path.expanduser(text)  # noqa: PTH111  (pathlib's raises on "~old.csv")


@contextmanager
def errors_in(place: object) -> Iterator[None]:
    """Puts the name of a file, a line or a key before any InputError."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise


@contextmanager
def reading(path: Path, warnings: list[str]) -> Iterator[list[str]]:
    """Gives a list for notes, which become `warnings`. Those and any error name the file."""
    notes: list[str] = []
    with errors_in(path):
        yield notes
    warnings += [f"{path.name}: {note}" for note in dict.fromkeys(notes)]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path to write to, which takes the place of `path` only on success."""
    scratch = _scratch(path.parent, path.suffix)
    try:
        check_replaceable(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """An empty folder within `folder`, so on its disk. Errors name `folder` in its place."""
    scratch = _scratch(folder, "")
    try:
        scratch.mkdir(parents=True)
        yield scratch
    except OSError as error:
        raise _unwritable(folder, error) from error
    except InputError as error:
        error.args = (str(error).replace(f"{scratch.name}{os.sep}", ""),)
        raise
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def check_replaceable(path: Path) -> None:
    if os.path.exists(path) and not path.is_file():  # noqa: PTH110  (pathlib's may raise)
        raise InputError(f"cannot write {path}: it is a folder or a device; name a file")


def check_writable(folder: Path) -> None:
    """Try the folder before any work is done for it, and leave nothing behind."""
    new = [place for place in (folder, *folder.parents) if not os.path.lexists(place)]
    scratch = _scratch(folder, "")
    try:
        if file := next((p for p in (folder, *folder.parents) if p.is_file()), None):
            raise InputError(f"cannot write in {folder}: {file} is a file; give a folder")
        folder.mkdir(parents=True, exist_ok=True)
        scratch.write_bytes(b"\0")
    except OSError as error:
        raise _unwritable(folder, error) from error
    finally:
        for remove in (scratch.unlink, *(place.rmdir for place in new)):
            with suppress(OSError):
                remove()


def _scratch(folder: Path, suffix: str) -> Path:
    return folder / f".{uuid.uuid4().hex}{suffix}"


def _unwritable(path: Path, error: OSError) -> InputError:
    remedy = "choose another place"
    if error.errno in _NO_ROOM:
        remedy = f"what was there is unchanged. Make room and try again, or {remedy}"
    return InputError(f"cannot write {path}: {error.strerror or error}; {remedy}")
