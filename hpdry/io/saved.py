"""A result on disk. Its .nc file holds all of it; the others are views of that."""

import json
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpdry.errors import InputError
from hpdry.io.files import replacing
from hpdry.io.netcdf import read_netcdf, write_netcdf
from hpdry.io.spreadsheets import write_csv
from hpdry.io.toml_tables import Table, to_toml
from hpdry.runtime import VERSION

if TYPE_CHECKING:
    import xarray as xr

FORMATS = {"run": 1, "fit": 1, "sweep": 1, "optimum": 1}


def _write_whole(path: Path, kind: str, summary: Table, data: "xr.Dataset", case: Table) -> str:
    """Returns the summary as JSON."""
    as_json = json.dumps(summary, indent=2, allow_nan=False)
    whole = data.assign_attrs(
        format_version=FORMATS[kind],
        kind=kind,
        hpdry_version=VERSION,
        summary=as_json,
        case=to_toml(case),
    )
    # A sweep's millions of like words would otherwise be stored one by one.
    words = {name: {"dtype": "S1", "zlib": True} for name in ("status", "flags") if name in whole}
    write_netcdf(path, whole, words)
    return as_json


def _write(
    path: Path, kind: str, summary: Table, data: "xr.Dataset", case: Table, view: str
) -> None:
    as_json = _write_whole(path / f"{kind}.nc", kind, summary, data, case)
    with replacing(path / view) as scratch:
        scratch.write_text(as_json + "\n", encoding="utf-8")


def write_fit(folder: Path, summary: Table, data: "xr.Dataset", cases: dict[str, Table]) -> None:
    _write(folder, "fit", summary, data, cases, "fit.json")


def write_sweep(file: Path, summary: Table, data: "xr.Dataset", case: Table) -> None:
    _write_whole(file, "sweep", summary, data, case)


def write_optimum(folder: Path, summary: Table, data: "xr.Dataset", case: Table) -> None:
    _write(folder, "optimum", summary, data, case, "optimum.json")


def write_run(folder: Path, summary: Table, data: "xr.Dataset", case: Table) -> None:
    _write(folder, "run", summary, data, case, "summary.json")
    series = data.drop_dims(set(data.dims) - {"time_h"})
    write_csv(folder / "run.csv", series.to_dataframe().reset_index())


def read_saved(path: Path) -> tuple[str, dict[str, Any], "xr.Dataset", Table]:
    """The kind, the summary, the data and the case or cases, from a folder or its .nc file."""
    if path.is_dir():
        found = [file for kind in FORMATS if (file := path / f"{kind}.nc").exists()]
        if found[1:]:
            raise InputError(f"{path} holds {' and '.join(f.name for f in found)}; name the file")
        if not found and (path / "sweep.chunks").is_dir():
            raise InputError(f"the sweep in {path} has not ended; run it again to finish it")
        path = found[0] if found else path / "run.nc"
    remedy = "give the folder that save or --out wrote"
    if not path.is_file():
        raise InputError(f"{path} does not exist; {remedy}")
    try:
        data = read_netcdf(path)
        version, writer = int(data.attrs.pop("format_version")), data.attrs.pop("hpdry_version")
        if version <= FORMATS.get(kind := data.attrs.pop("kind", ""), 0):
            summary, case = data.attrs.pop("summary"), tomllib.loads(data.attrs.pop("case"))
            for each in case.values() if kind == "fit" else [case]:
                _keep_its_coils(each)
            return kind, json.loads(summary), data, case
    except (OSError, KeyError, ValueError, RuntimeError):
        raise InputError(f"{path} is damaged or is not a saved result; {remedy}") from None
    raise InputError(f"{path} has format {version}, from hpdry {writer}; upgrade hpdry to open it")


def _keep_its_coils(case: Table) -> None:
    """hpdry 0.1 had no refrigerant side, and its results and fitted UAs hold only without one."""
    pump = case.get("heat_pump", {})
    for coil in (pump.get(name, {}) for name in ("evaporator", "condenser")):
        if "ua" in coil and "design" not in pump:
            coil.setdefault("refrigerant_share", 0)
