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
from hpdry.io.files import check_writable, located
from hpdry.io.result_folders import result_folder

FOR_SAVING = (
    *("hpdry.report.figure_files", "xarray", "netCDF4"),
    *(f"matplotlib.backends.backend_{name}" for name in ("agg", "svg", "pdf")),
)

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
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help='Change a key, as in --set "air.flow=9000 m3/h"; KEY=none removes it. Repeatable.',
    ),
]


def changed_case(name: str, changes: list[str] | None) -> "hpdry.Case":
    parsed = dict(map(_change, changes or []))
    return hpdry.load(name, parsed)


def ranges(option: str, texts: list[str] | None) -> dict[str, str]:
    """From each "KEY=RANGE" that was given to an option."""
    found: dict[str, str] = {}
    for text in texts or ():
        key, values = _sides(option, text, "air.bypass=0:0.8")
        if key in found:
            raise hpdry.InputError(f"{option} has {key} twice; give all its values at once")
        found[key] = values
    return found


def _sides(option: str, text: str, example: str) -> tuple[str, str]:
    key, _, value = (part.strip() for part in text.partition("="))
    if not key or not value:
        raise hpdry.InputError(f'{option} "{text}" is not KEY=VALUE, as in {option} "{example}"')
    return key, value


def _change(text: str) -> tuple[str, Any]:
    key, value = _sides("--set", text, "air.bypass=0.2")
    if value.lower() == "none":
        return key, None
    if key == "name":
        return key, value
    try:
        parsed = tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, value
    return key, parsed if isinstance(parsed, str | int | float | list | dict) else value


def out_option(help: str) -> Any:
    """`--out DIR`, which is tried before anything is computed."""

    def tried(out: Path | None) -> Path | None:
        if out is not None:
            check_writable(located(out))
            will_need(*FOR_SAVING)
        return out

    return typer.Option(metavar="DIR", help=help, callback=tried)


def check_out(
    kind: str, out: Path | None, force: bool, inputs: Collection[Path], figures: bool = False
) -> None:
    """Refuses, before anything is computed, what saving the result would refuse."""
    if out is not None:
        result_folder(kind, out, inputs, force, figures).check()
    elif figures:
        raise hpdry.InputError("--figures needs a folder to write in; add --out DIR")


@contextmanager
def then_saving(save: Callable[[Path], None], out: Path | None) -> Iterator[None]:
    """Around printing, so that neither an unwritable folder nor a closed pipe costs the result."""
    try:
        yield
    finally:
        if out is not None:
            save(out)
            print(f"Saved in {out}", file=sys.stderr)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
