"""A run or a fit on disk. Its .nc file holds all of it; the others are views of that."""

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

FORMATS = {"run": 1, "fit": 1, "optimum": 1}


def _write(
    path: Path, kind: str, summary: Table, data: "xr.Dataset", case: Table, view: str
) -> None:
    as_json = json.dumps(summary, indent=2, allow_nan=False)
    whole = data.assign_attrs(
        format_version=FORMATS[kind],
        kind=kind,
        hpdry_version=VERSION,
        summary=as_json,
        case=to_toml(case),
    )
    with replacing(path / f"{kind}.nc") as scratch:
        whole.to_netcdf(scratch, engine="netcdf4")
    with replacing(path / view) as scratch:
        scratch.write_text(as_json + "\n", encoding="utf-8")


def write_fit(folder: Path, summary: Table, data: "xr.Dataset", cases: dict[str, Table]) -> None:
    _write(folder, "fit", summary, data, cases, "fit.json")


def write_optimum(folder: Path, summary: Table, data: "xr.Dataset", case: Table) -> None:
    _write(folder, "optimum", summary, data, case, "optimum.json")


def write_run(folder: Path, summary: Table, data: "xr.Dataset", case: Table) -> None:
    _write(folder, "run", summary, data, case, "summary.json")
    with replacing(folder / "run.csv") as scratch:
        data.drop_dims(set(data.dims) - {"time_h"}).to_dataframe().to_csv(
            scratch, float_format="%.10g"
        )


def read_saved(path: Path) -> tuple[str, dict[str, Any], "xr.Dataset", Table]:
    """The kind, the summary, the data and the case or cases, from a folder or its .nc file."""
    import xarray as xr

    if path.is_dir():
        found = [file for kind in FORMATS if (file := path / f"{kind}.nc").exists()]
        if found[1:]:
            raise InputError(f"{path} holds {' and '.join(f.name for f in found)}; name the file")
        path = found[0] if found else path / "run.nc"
    remedy = "give the folder that save or --out wrote"
    if not path.is_file():
        raise InputError(f"{path} does not exist; {remedy}")
    try:
        data = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
        version, writer = int(data.attrs.pop("format_version")), data.attrs.pop("hpdry_version")
        if version <= FORMATS.get(kind := data.attrs.pop("kind", ""), 0):
            summary, case = data.attrs.pop("summary"), data.attrs.pop("case")
            return kind, json.loads(summary), data, tomllib.loads(case)
    except (OSError, KeyError, ValueError, RuntimeError):
        raise InputError(f"{path} is damaged or is not a saved run or fit; {remedy}") from None
    raise InputError(f"{path} has format {version}, from hpdry {writer}; upgrade hpdry to open it")
