"""`hpdry optimize` and `hpdry sensitivity`."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import hpdry
from hpdry.cli.common import (
    AsJson,
    CaseName,
    Changes,
    Device,
    Force,
    changed_case,
    check_out,
    out_option,
    print_json,
    ranges,
    then_saving,
    warn,
)
from hpdry.io.strict import strict
from hpdry.report.terminal import columns
from hpdry.runtime import leave_accelerators_alone

_ROUND_OFF = 1e-10
_Many = list[str] | None
_Steady = Annotated[bool, Option("--steady", help="Of the steady point, and not of a batch.")]


def optimize(
    case: CaseName,
    maximize: Annotated[
        _Many, Option(metavar="NAME", help="A result. Two objectives give their Pareto front.")
    ] = None,
    minimize: Annotated[_Many, Option(metavar="NAME", help="A result.")] = None,
    vary: Annotated[
        _Many, Option(metavar="KEY=LOW:HIGH", help='As in "air.flow=6000:14000 m3/h". Repeatable.')
    ] = None,
    subject_to: Annotated[
        _Many, Option(metavar="LIMIT", help='As in "mer_kg_h >= 4". Repeatable.')
    ] = None,
    allow: Annotated[
        _Many, Option(metavar="FLAG", help="A flag that the optimum may carry. Repeatable.")
    ] = None,
    over: Annotated[
        _Many, Option(metavar="KEY=LOW:HIGH:N", help="An optimum at each value. Repeatable.")
    ] = None,
    steady: _Steady = False,
    starts: Annotated[int, Option(help="How many points each search starts from.")] = 4,
    points: Annotated[int, Option(help="How many there are on a front.")] = 9,
    fit: Annotated[
        Path | None, Option(metavar="DIR", help="A saved fit, for its values and intervals.")
    ] = None,
    device: Device = None,
    changes: Changes = None,
    out: Annotated[
        Path | None, out_option("Write best.toml, report.html and the result here.")
    ] = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Find the best design."""
    if str(device).lower().startswith("cpu") or not (device or over):
        leave_accelerators_alone()
    from hpdry.case.case import complete_table, inputs_of
    from hpdry.report.optimum_text import text

    loaded = changed_case(case, changes)
    check_out("optimum", out, force, inputs_of(loaded))
    best = hpdry.optimize(
        loaded,
        maximize=maximize,
        minimize=minimize,
        vary=ranges("--vary", vary),
        subject_to=subject_to or (),
        allow=allow or (),
        over=ranges("--over", over),
        steady=steady,
        starts=starts,
        points=points,
        fit=fit,
        device=device,
    )
    with then_saving(partial(best.save, force=force), out):
        warn(best.warnings)
        if as_json:
            optima = best.data.to_dataframe().reset_index() if best.data.sizes else None
            more = {} if optima is None else {"optima": strict(optima.to_dict("records"))}
            print_json(best.summary | more)
        else:
            print(text(best.summary, best.data, complete_table(best.case)))
    if not best.converged:
        sys.exit(1)


def sensitivity(
    case: CaseName,
    result: Annotated[str, Option(metavar="NAME", help="The result.")] = "smer_kg_kwh",
    steady: _Steady = False,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Rank a case's numbers by their influence on a result."""
    table = hpdry.sensitivity(changed_case(case, changes), result, steady=steady)
    if as_json:
        print_json(strict(table.attrs | {"keys": table.reset_index().to_dict("records")}))
        return
    influential = table[table["change"].abs() > _ROUND_OFF * abs(table.attrs["value"])]
    rows = [
        (key, f"{row.value:.5g} {row.unit}", f"{row.step:.3g}", f"{row.change:+.3g}")
        for key, row in influential.iterrows()
    ]
    print(f"{result} is {table.attrs['value']:.5g}")
    print(columns([("Key", "Value", "Raised by", f"Changes {result} by"), *rows], "  "))
    if len(rows) < len(table):
        print(f"{len(table) - len(rows)} more keys change nothing, or are zero")
