"""A result on disk. Its .nc file holds all of it; the others are views of that."""

import json
import math
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpdry.dryer.dryer import DRYER
from hpdry.errors import InputError
from hpdry.io.files import replacing
from hpdry.io.migrations import migrate
from hpdry.io.netcdf import read_netcdf, write_netcdf
from hpdry.io.spreadsheets import write_csv
from hpdry.io.toml_tables import Table, dotted_items, to_toml
from hpdry.parameters import Resource, all_keys
from hpdry.runtime import VERSION

if TYPE_CHECKING:
    import xarray as xr

FORMATS = {"run": 1, "fit": 1, "sweep": 1, "optimum": 1}
_FILES = {name for name, key in all_keys(DRYER) if isinstance(key, Resource) and key.is_file}
_REMEDY = "give the folder that save or --out wrote"


def _write(
    path: Path, kind: str, summary: Table, data: "xr.Dataset", case: Table, view: str = ""
) -> None:
    """Writes the .nc file, and beside it the summary as JSON under the name `view`, if any."""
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
    if view:
        with replacing(path.with_name(view)) as scratch:
            scratch.write_text(as_json + "\n", encoding="utf-8")


def write_fit(folder: Path, summary: Table, data: "xr.Dataset", cases: dict[str, Table]) -> None:
    _write(folder / "fit.nc", "fit", summary, data, cases, "fit.json")


def write_sweep(file: Path, summary: Table, data: "xr.Dataset", case: Table) -> None:
    _write(file, "sweep", summary, data, case)


def write_optimum(folder: Path, summary: Table, data: "xr.Dataset", case: Table) -> None:
    _write(folder / "optimum.nc", "optimum", summary, data, case, "optimum.json")


def write_run(folder: Path, summary: Table, data: "xr.Dataset", case: Table) -> None:
    _write(folder / "run.nc", "run", summary, data, case, "summary.json")
    series = data.drop_dims(set(data.dims) - {"time_h"})
    write_csv(folder / "run.csv", series.to_dataframe().reset_index())


def saved_file(path: Path) -> Path:
    """The .nc file that a path names, or that is in the folder which it names."""
    if path.is_dir():
        found = [file for kind in FORMATS if (file := path / f"{kind}.nc").exists()]
        if found[1:]:
            raise InputError(f"{path} holds {' and '.join(f.name for f in found)}; name the file")
        if not found and (path / "sweep.chunks").is_dir():
            raise InputError(f"the sweep in {path} has not ended; run it again to finish it")
        path = found[0] if found else path / "run.nc"
    if not path.is_file():
        raise InputError(f"{path} does not exist; {_REMEDY}")
    return path


def read_saved(
    path: Path, memory: float = math.inf
) -> tuple[str, dict[str, Any], "xr.Dataset", Table]:
    """The kind, the summary, the data and the case or cases, from a folder or its .nc file."""
    path = saved_file(path)
    try:
        data = read_netcdf(path, memory)
        version, writer = int(data.attrs.pop("format_version")), data.attrs.pop("hpdry_version")
        if version <= FORMATS.get(kind := data.attrs.pop("kind", ""), 0):
            summary, case = data.attrs.pop("summary"), tomllib.loads(data.attrs.pop("case"))
            for each in case.values() if kind == "fit" else [case]:
                for key, _ in dotted_items(each):  # logs, weather and maps are saved as rows
                    if key in _FILES or key.endswith((".file", ".frame")):
                        raise InputError(
                            f"{path} was edited: its case names something to read, as {key}, which "
                            "a saved result never does; get the file as hpdry saved it"
                        )
                migrate(each, writer)
            return kind, dict(json.loads(summary)), data, case
    except InputError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError, TypeError, AttributeError):
        raise InputError(f"{path} is damaged or is not a saved result; {_REMEDY}") from None
    raise InputError(f"{path} has format {version}, from hpdry {writer}; upgrade hpdry to open it")
