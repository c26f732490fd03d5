"""`hpdry sweep`, `hpdry optimize`, `hpdry sensitivity` and `hpdry devices`."""

import math
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import hpdry
from hpdry.cli.common import (
    FOR_SAVING,
    AsJson,
    CaseName,
    Changes,
    Device,
    Force,
    Texts,
    check_out,
    load_case,
    out_option,
    print_json,
    ranges,
    say_saved,
    show,
    then_save,
    warn,
)
from hpdry.compilation.waiting import will_need
from hpdry.report.terminal import columns
from hpdry.runtime import leave_accelerators_alone

_MOST_PRINTED = 10_000  # designs in JSON, if they are also saved
_ROUND_OFF = 1e-10  # of a result: a key that changes it by less has no influence
_Steady = Annotated[bool, Option("--steady", help="Of the steady point, and not of a batch.")]


def sweep(
    case: CaseName,
    vary: Annotated[
        Texts,
        Option(
            metavar="KEY=VALUES",
            help='As in "air.flow=6000:14000:9 m3/h" or "heat_pump.refrigerant=R290,R134a". '
            "Repeatable.",
        ),
    ] = None,
    designs: Annotated[
        Path | None, Option(metavar="FILE", help="A CSV or xlsx table, in place of --vary.")
    ] = None,
    samples: Annotated[
        int | None,
        Option(metavar="N", help='Take N designs within each "KEY=LOW:HIGH UNIT", not a grid.'),
    ] = None,
    method: Annotated[
        str, Option(metavar="NAME", help="Of the sample: sobol or latin-hypercube.")
    ] = "sobol",
    seed: Annotated[int, Option(metavar="N", help="Of the sample.")] = 0,
    steady: Annotated[bool, Option("--steady", help="Find steady points, not batches.")] = False,
    outputs: Annotated[
        Texts, Option(metavar="NAME,...", help="The results to keep and show.")
    ] = None,
    fit: Annotated[
        Path | None, Option(metavar="DIR", help="Take a saved fit's values, and add intervals.")
    ] = None,
    changes: Changes = None,
    out: Annotated[
        Path | None,
        Option(metavar="PATH", help="A folder, or a .nc or .csv file. Run again to resume."),
    ] = None,
    force: Annotated[
        bool, Option("--force", help="Replace another sweep, or your own files; never an input.")
    ] = False,
    device: Device = None,
    precision: Annotated[
        str | None, Option(metavar="NAME", help="float64 or float32; else by the sweep's size.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Of a Dask cluster on a trusted network.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run many designs."""
    _choose_platform(device, may_use_accelerator=scheduler is None)
    from hpdry.report.sweep_text import frame, keys, statuses, sweep_text, unit

    if (vary is None) == (designs is None):
        raise hpdry.InputError(
            'give either --vary, as in --vary "air.flow=6000:14000:9 m3/h", or --designs FILE'
        )
    loaded, varied = load_case(case, changes), designs or ranges("--vary", vary)
    if out is not None:  # not an `out_option`, since it may name a file
        will_need(*FOR_SAVING)
    with _connect(scheduler) as client:
        data = hpdry.sweep(
            loaded,
            varied,
            outputs=outputs and [name.strip() for name in ",".join(outputs).split(",")],
            steady=steady,
            samples=samples,
            method=method,
            seed=seed,
            fit=fit,
            out=out,
            force=force,
            device=device,
            precision=precision,
            client=client,
        )
    warn(warnings := data.attrs["warnings"].splitlines())
    if as_json:
        count = data["status"].size
        listed = out is None or count <= _MOST_PRINTED
        document = {
            "count": count,
            "statuses": statuses(data),
            "units": {key: unit(data, key) for key in keys(data)},
            "designs": frame(data, range(count)).to_dict("records") if listed else None,
            "warnings": warnings,
        }
        print_json(document)
    else:
        print(sweep_text(data))
    say_saved(out)


def _choose_platform(device: str | None, may_use_accelerator: bool) -> None:
    """Keep JAX from starting an accelerator that the job would not use."""
    if not may_use_accelerator or str(device).lower().startswith("cpu"):
        leave_accelerators_alone()


def _connect(address: str | None) -> AbstractContextManager[Any]:
    """A client of the Dask scheduler at `address`, or none if there is no address."""
    if address is None:
        return nullcontext()
    remedy = "give the address that `dask scheduler` prints, like tcp://node1:8786"
    if not address.strip():
        raise hpdry.InputError(f"--scheduler is empty; {remedy}")
    try:
        from distributed import Client
    except ImportError:
        install = 'in the checkout of hpdry, run pip install ".[cluster]"'
        raise hpdry.InputError(f"--scheduler needs Dask; {install}") from None
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise hpdry.InputError(f"no scheduler answers at {address} ({error}); {remedy}") from None


def optimize(
    case: CaseName,
    maximize: Annotated[
        Texts, Option(metavar="NAME", help="A result. Two objectives give their Pareto front.")
    ] = None,
    minimize: Annotated[Texts, Option(metavar="NAME", help="A result.")] = None,
    vary: Annotated[
        Texts, Option(metavar="KEY=LOW:HIGH", help='As in "air.flow=6000:14000 m3/h". Repeatable.')
    ] = None,
    subject_to: Annotated[
        Texts, Option(metavar="LIMIT", help='As in "mer_kg_h >= 4". Repeatable.')
    ] = None,
    allow: Annotated[
        Texts, Option(metavar="FLAG", help="A flag that the optimum may carry. Repeatable.")
    ] = None,
    over: Annotated[
        Texts, Option(metavar="KEY=LOW:HIGH:N", help="An optimum at each value. Repeatable.")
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
    _choose_platform(device, may_use_accelerator=bool(device or over))
    from hpdry.case.case import complete_table, inputs_of
    from hpdry.report.optimum_text import text

    loaded = load_case(case, changes)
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
    with then_save(best.save, out, force=force):
        warn(best.warnings)
        document = dict(best.summary)
        if best.data.sizes:
            document["optima"] = best.data.to_dataframe().reset_index().to_dict("records")
        show(document, text(best.summary, best.data, complete_table(best.case)), as_json)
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
    table = hpdry.sensitivity(load_case(case, changes), result, steady=steady)
    if as_json:
        print_json(table.attrs | {"keys": table.reset_index().to_dict("records")})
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


def devices(as_json: AsJson = False) -> None:
    """List what a sweep can compute on."""
    from hpdry.compilation.devices import by_name, choose, memory
    from hpdry.compilation.limits import cores

    listed = [
        {
            "name": name,
            "kind": device.device_kind,
            "cores": cores() if device.platform == "cpu" else None,
            "memory_gb": round(size / 1e9, 1) if math.isfinite(size := memory(device)) else None,
            "default": device in choose(None),
        }
        for name, device in by_name().items()
    ]
    headings = ("Device", "Kind", "Cores", "Memory, GB", "Used by default")
    cells = [
        tuple("yes" if cell is True else str(cell or "-") for cell in each.values())
        for each in listed
    ]
    show(listed, columns([headings, *cells]), as_json)
