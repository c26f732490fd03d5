"""Arguments and output that several commands share."""

import json
import sys
import tomllib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import hpdry
from hpdry.compilation.waiting import will_need
from hpdry.io.files import check_writable, user_path
from hpdry.io.result_folders import result_folder
from hpdry.io.strict import strict

# Saving needs these, which are slow to import. They are imported while the solver compiles.
FOR_SAVING = (
    *("hpdry.report.plots", "xarray", "netCDF4"),
    *(f"matplotlib.backends.backend_{name}" for name in ("agg", "svg", "pdf")),
)

Texts = list[str] | None  # of an option that may be repeated
CaseName = Annotated[str, typer.Argument(metavar="CASE", help="A case file or a bundled case.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document instead.")]
Figures = Annotated[
    bool, typer.Option("--figures", help="With --out, write every picture as PNG, SVG and PDF.")
]
Force = Annotated[
    bool,
    typer.Option("--force", help="Replace files that hpdry did not save, but never an input."),
]
Device = Annotated[
    str | None, typer.Option(metavar="NAME", help="Such as cpu, gpu or gpu:1; see hpdry devices.")
]
Changes = Annotated[
    Texts,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help='Change a key, as in --set "air.flow=9000 m3/h"; KEY=none removes it. Repeatable.',
    ),
]


def load_case(name: str, changes: Texts) -> "hpdry.Case":
    """The case, with the changes that were given to `--set`."""
    pairs = (_key_and_value("--set", text, "air.bypass=0.2") for text in changes or ())
    return hpdry.load(name, {key: _parse_value(key, text) for key, text in pairs})


def ranges(option: str, texts: Texts) -> dict[str, str]:
    """The ranges by key, from each "KEY=RANGE" that was given to an option."""
    found: dict[str, str] = {}
    for text in texts or ():
        key, values = _key_and_value(option, text, "air.bypass=0:0.8")
        if key in found:
            raise hpdry.InputError(f"{option} has {key} twice; give all its values at once")
        found[key] = values
    return found


def _key_and_value(option: str, text: str, example: str) -> tuple[str, str]:
    key, _, value = (part.strip() for part in text.partition("="))
    if not key or not value:
        raise hpdry.InputError(f'{option} "{text}" is not KEY=VALUE, as in {option} "{example}"')
    return key, value


def _parse_value(key: str, text: str) -> Any:
    """What `text` means in TOML, or else the text itself, so that it needs no quotes."""
    if text.lower() == "none":
        return None
    if key == "name":
        return text
    try:
        parsed = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
    return parsed if isinstance(parsed, str | int | float | list | dict) else text


def out_option(help: str) -> Any:
    """The option `--out DIR`. The folder is tried before anything is computed."""

    def check(out: Path | None) -> Path | None:
        if out is not None:
            check_writable(user_path(out))
            will_need(*FOR_SAVING)
        return out

    return typer.Option(metavar="DIR", help=help, callback=check)


def check_out(
    kind: str, out: Path | None, force: bool, inputs: Collection[Path], figures: bool = False
) -> None:
    """Refuse, before anything is computed, what saving the result would refuse."""
    if out is not None:
        result_folder(kind, out, inputs, force, figures).check()
    elif figures:
        raise hpdry.InputError("--figures needs a folder to write in; add --out DIR")


@contextmanager
def then_save(save: Callable[..., None], out: Path | None, **options: Any) -> Iterator[None]:
    """Save after the block has printed, even if that failed.

    So neither an unwritable folder nor a closed pipe costs the result.
    """
    try:
        yield
    finally:
        if out is not None:
            save(out, **options)
        say_saved(out)


def say_saved(out: Path | None) -> None:
    if out is not None:
        print(f"Saved in {out}", file=sys.stderr)


def show(document: Any, text: str, as_json: bool) -> None:
    """Print a result, as JSON or as text."""
    if as_json:
        print_json(document)
    else:
        print(text)


def print_json(document: Any) -> None:
    print(json.dumps(strict(document), indent=2, allow_nan=False))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
