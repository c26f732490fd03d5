"""A log of `hpdry fit`, as it is typed: FILE@PLACE@OPTION=VALUE."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from hpdry.cli.reading import as_flags
from hpdry.errors import InputError

_TABLES = ("columns", "units", "accuracy", "bias")
_AS_IN_FLAGS = {"column": "columns", "unit": "units"}


def log_of(text: str) -> dict[str, Any]:
    """As a fit's file would give it. An @ in the name of a file that exists is part of the name."""
    file, log = text, dict[str, Any]()
    while "@" in file and not Path(file).exists():
        rest, _, part = file.rpartition("@")
        if "=" not in part and "at" in log:
            break
        option, _, value = (part if "=" in part else f"at={part}").partition("=")
        _set(log, option.strip(), value.strip())
        file = rest
    return log | {"file": file}


def _set(log: dict[str, Any], option: str, text: str) -> None:
    option, _, column = option.partition(".")
    option = _AS_IN_FLAGS.get(option, option.replace("-", "_"))
    if (option in _TABLES) != bool(column):
        like = f"{option}.mass_kg=..." if option in _TABLES else f"{option}={text}"
        raise InputError(f"--log: write that option like @{like}")
    value: Any = [name.strip() for name in text.split(",")] if option == "use" else text
    if option in ("at", "box", "accuracy"):
        with suppress(ValueError):  # the fit says what it expected
            value = int(text) if option == "box" else float(text)
    table, name = (log.setdefault(option, {}), column) if column else (log, option)
    if name in table:
        raise InputError(f"--log: {name} is given twice for one file; keep one")
    table[name] = value


@contextmanager
def remedies_for_one_of(logs: list[dict[str, Any]]) -> Iterator[None]:
    """A flag that mends one log acts on all of them, and so may spoil the others."""
    try:
        yield
    except InputError as error:
        if len(logs) == 1 or as_flags(str(error)) == str(error):
            raise
        raise InputError(
            f"{error}. A flag holds for every log; for one alone, write it after the file, as in "
            "--log FILE@columns.NAME=HEADING or FILE@date_order=dmy"
        ) from None
