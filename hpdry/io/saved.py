"""A run on disk. `run.nc` holds all of it; the other files are views for other programs."""

import json
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpdry.errors import InputError
from hpdry.io.case.case import to_toml
from hpdry.io.case.tables import Table
from hpdry.io.files import replacing
from hpdry.runtime import VERSION

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 1


def write_run(folder: Path, summary: dict[str, Any], data: "xr.Dataset", case: Table) -> None:
    as_json = json.dumps(summary, indent=2, allow_nan=False)
    whole = data.assign_attrs(
        format_version=FORMAT,
        kind="run",
        hpdry_version=VERSION,
        summary=as_json,
        case=to_toml(case),
    )
    with replacing(folder / "run.nc") as scratch:
        whole.to_netcdf(scratch, engine="netcdf4")
    with replacing(folder / "summary.json") as scratch:
        scratch.write_text(as_json + "\n", encoding="utf-8")
    with replacing(folder / "run.csv") as scratch:
        data.drop_dims(set(data.dims) - {"time_h"}).to_dataframe().to_csv(
            scratch, float_format="%.10g"
        )


def read_run(path: Path) -> tuple[dict[str, Any], "xr.Dataset", Table]:
    """The summary, the series and the case, from a run's folder or its `run.nc`."""
    import xarray as xr

    path = path / "run.nc" if path.is_dir() else path
    remedy = "give the folder that run.save or --out wrote"
    if not path.is_file():
        raise InputError(f"{path} does not exist; {remedy}")
    try:
        data = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
        version, writer = int(data.attrs.pop("format_version")), data.attrs.pop("hpdry_version")
        if version <= FORMAT:
            del data.attrs["kind"]
            return (
                json.loads(data.attrs.pop("summary")),
                data,
                tomllib.loads(data.attrs.pop("case")),
            )
    except (OSError, KeyError, ValueError, RuntimeError):
        raise InputError(f"{path} is damaged or is not a saved run; {remedy}") from None
    raise InputError(f"{path} has format {version}, from hpdry {writer}; upgrade hpdry to open it")
