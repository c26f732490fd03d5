"""`hpdry fit`, and its logs as they are typed: FILE@PLACE@OPTION=VALUE."""

import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from hpdry.cli.common import (
    AsJson,
    Changes,
    Force,
    Texts,
    check_out,
    load_case,
    out_option,
    print_json,
    then_save,
    warn,
)
from hpdry.cli.log import as_flags, pairs, with_reading_options
from hpdry.errors import InputError
from hpdry.report.terminal import columns

_TABLES = ("columns", "units", "accuracy", "bias")
_AS_IN_FLAGS = {"column": "columns", "unit": "units"}


@with_reading_options
def fit(
    case: Annotated[str, Argument(metavar="CASE", help="A case; or alone, the file of a fit.")],
    log: Annotated[
        Texts,
        Option(
            metavar="FILE[@PLACE][@OPTION=VALUE]",
            help="For air, add @supply, @return, or a depth as @0.5. Options for this log alone "
            "follow, as in @date_order=dmy or @columns.mass_kg=Net.",
        ),
    ] = None,
    free: Annotated[Texts, Option(metavar="KEY", help="A key to fit. Repeatable.")] = None,
    accuracy: Annotated[Texts, Option(metavar="NAME=VALUE", help='As in "mass_kg=0.5".')] = None,
    bias: Annotated[
        Texts,
        Option(metavar="NAME=VALUE", help='A sensor\'s constant error, or "fit", or "accuracy".'),
    ] = None,
    steady: Annotated[
        bool, Option("--steady", help="Each log is a table of steady operating points.")
    ] = False,
    changes: Changes = None,
    loss: Annotated[str | None, Option(help="squares, huber or cauchy.")] = None,
    method: Annotated[str | None, Option(help="least-squares or optax.")] = None,
    starts: Annotated[int | None, Option(help="How many starting points to try.")] = None,
    profile: Annotated[bool, Option("--profile", help="Add profile likelihood intervals.")] = False,
    cross_validate: Annotated[
        bool, Option("--cross-validate", help="Predict each experiment from the others.")
    ] = False,
    out: Annotated[Path | None, out_option("Write report.html, fitted.toml and more here.")] = None,
    force: Force = False,
    as_json: AsJson = False,
    **reading: Any,
) -> None:
    """Fit a case's numbers to logs, or to steady operating points."""
    from hpdry.report.fit_text import fit_text
    from hpdry.studies.fitting.fit import fit_with_check

    reading["bias"] = pairs(bias, "--bias")
    reading = {name: value for name, value in reading.items() if value}
    settings: dict[str, Any] = {
        "accuracy": dict(map(_parse_accuracy, accuracy)) if accuracy else None,
        "loss": loss,
        "method": method,
        "starts": starts,
        "steady": steady or None,  # without the flag, the file of a fit decides
    }
    check = partial(check_out, "fit", out, force)
    if log and free:
        logs = [parse_log(text) for text in log]
        try:
            result = fit_with_check(check, load_case(case, changes), logs, free, settings, reading)
        except InputError as error:
            if len(logs) == 1 or as_flags(str(error)) == str(error):
                raise
            # The flag that it suggests to mend one log may spoil the others.
            raise InputError(
                f"{error}. A flag holds for every log; for one alone, write it after the file, as "
                "in --log FILE@columns.NAME=HEADING or FILE@date_order=dmy"
            ) from None
    elif log or free or changes:
        raise InputError("give a case with both --log and --free, or the file of a fit alone")
    else:
        result = fit_with_check(check, case, None, None, settings, reading)
    with then_save(result.save, out, force=force):
        warn(result.warnings)
        if not as_json:
            print(fit_text(result.summary))
    more = {}
    if profile:
        ends = {name: result.profile(name) for name in result.parameters}
        more["profiles"] = {name: {"low": low, "high": high} for name, (low, high) in ends.items()}
    if cross_validate:
        more["cross_validation"] = result.cross_validate()[["rmse", "last_error"]].to_dict("index")
    if as_json:
        print_json(result.summary | more)
    else:
        for title, table in more.items():
            headings = title.replace("_", " ").capitalize(), *next(iter(table.values()))
            rows = [(name, *(f"{v:.4g}" for v in row.values())) for name, row in table.items()]
            print("\n" + columns([headings, *rows], "  "))
    if not result.converged:
        sys.exit(1)


def _parse_accuracy(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise InputError(
            f'--accuracy "{text}" is not a name and a number in its unit, as in "mass_kg=0.5"'
        ) from None


def parse_log(text: str) -> dict[str, Any]:
    """A log as a fit's file would give it. An @ in the name of a file that exists stays in it."""
    file, log = text, dict[str, Any]()
    while "@" in file and not Path(file).exists():
        rest, _, part = file.rpartition("@")
        if "=" not in part and "at" in log:
            break
        option, _, value = (part if "=" in part else f"at={part}").partition("=")
        _set_option(log, option.strip(), value.strip())
        file = rest
    return log | {"file": file}


def _set_option(log: dict[str, Any], option: str, text: str) -> None:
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
