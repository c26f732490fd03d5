"""The `hpdry` command: its parts, and how failures end it."""

import atexit
import gc
import logging
import os
import sys
from typing import Annotated

import typer

import hpdry
from hpdry.cli.cases import cases, new, products
from hpdry.cli.curves import isotherm, kinetics
from hpdry.cli.designing import devices, optimize, sensitivity, sweep
from hpdry.cli.fit import fit
from hpdry.cli.log import log
from hpdry.cli.simulating import capillary, compare, cycle, run, steady, year
from hpdry.runtime import leave_accelerators_alone

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_SIMULATING = (run, steady, year, compare, cases, new, products, cycle, capillary)
_CALIBRATING = (log, fit, kinetics, isotherm)
_DESIGNING = (sweep, optimize, sensitivity, devices)
for command in (*_SIMULATING, *_CALIBRATING, *_DESIGNING):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        print(hpdry.__version__)
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Simulate heat pump dryers. Try: hpdry run bulbs"""
    if context.invoked_subcommand not in ("sweep", "optimize", "devices"):
        leave_accelerators_alone()


def main() -> None:
    # Importing and tracing make millions of objects that stay. Collecting as often as Python would
    # takes a seventh of their time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # or a last collection would take over half a second
    progress = logging.getLogger("hpdry")
    progress.handlers, progress.propagate = [logging.StreamHandler()], False
    progress.setLevel(logging.INFO)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="hpdry")
    except Exception as error:
        if os.environ.get("HPDRY_DEBUG"):
            raise
        expected = isinstance(error, hpdry.InputError | hpdry.SolverError)
        hint = "" if expected else f" ({type(error).__name__}; HPDRY_DEBUG=1 shows where)"
        print(f"Error: {error}{hint}", file=sys.stderr)
        sys.exit(2 if isinstance(error, hpdry.InputError) else 1)
