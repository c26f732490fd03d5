"""`hpdry sweep`."""

import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import hpdry
from hpdry.cli.common import (
    FOR_SAVING,
    AsJson,
    CaseName,
    Changes,
    Device,
    changed_case,
    print_json,
    ranges,
    warn,
)
from hpdry.compilation.waiting import will_need
from hpdry.runtime import leave_accelerators_alone

if TYPE_CHECKING:
    import xarray as xr

_MOST_PRINTED = 10_000  # designs in JSON, if they are also saved


def sweep(
    case: CaseName,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=VALUES",
            help='As in "air.flow=6000:14000:9 m3/h" or "heat_pump.refrigerant=R290,R134a". '
            "Repeatable.",
        ),
    ] = None,
    designs: Annotated[
        Path | None, Option(metavar="FILE", help="A CSV table of designs, in place of --vary.")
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
        list[str] | None,
        Option(metavar="NAME,...", help="The results to keep and show."),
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
    if scheduler is not None or str(device).lower().startswith("cpu"):
        leave_accelerators_alone()
    from hpdry.report.sweep_text import sweep_text

    if (vary is None) == (designs is None):
        raise hpdry.InputError(
            'give either --vary, as in --vary "air.flow=6000:14000:9 m3/h", or --designs FILE'
        )
    loaded, varied = changed_case(case, changes), designs or ranges("--vary", vary)
    if out is not None:  # not an `out_option`, since it may name a file
        will_need(*FOR_SAVING)
    with _client(scheduler) as client:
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
    warn(data.attrs["warnings"].splitlines())
    if as_json:
        print_json(_document(data, out is None or data["status"].size <= _MOST_PRINTED))
    else:
        print(sweep_text(data))
    if out is not None:
        print(f"Saved in {out}", file=sys.stderr)


def _client(address: str | None) -> AbstractContextManager[Any]:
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


def _document(data: "xr.Dataset", listed: bool) -> dict[str, Any]:
    from hpdry.io.strict import strict
    from hpdry.report.sweep_text import frame, keys, statuses, unit

    count = data["status"].size
    return {
        "count": count,
        "statuses": statuses(data),
        "units": {key: unit(data, key) for key in keys(data)},
        "designs": strict(frame(data, range(count)).to_dict("records")) if listed else None,
        "warnings": data.attrs["warnings"].splitlines(),
    }
