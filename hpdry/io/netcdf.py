"""Moves a dataset to and from a netCDF file, whose bytes Python writes and reads.

The netCDF library calls every failure of a disk an "HDF error", and on Windows it may not find a
folder whose name is not ASCII.
"""

import json
import os
import threading
import uuid
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpdry.io.files import replacing

if TYPE_CHECKING:
    import xarray as xr

_ORDER = "variable_order"  # a file that is made in memory lists its variables by the alphabet
_LARGE = 250e6  # bytes, above which there may be no memory for a second copy
_ALONE = threading.Lock()  # the library is not safe for threads


def write_netcdf(path: Path, data: "xr.Dataset", encoding: dict[str, Any]) -> None:
    with replacing(path) as scratch:
        if _left_to_the_library(scratch, data.nbytes):
            try:
                data.to_netcdf(scratch, engine="netcdf4", encoding=encoding)
            except RuntimeError as error:
                raise OSError("the write was cut short, as by a full disk") from error
        else:
            scratch.write_bytes(_as_bytes(data, encoding))
        # Some file systems tell of a full disk only now, and the old file must outlast that.
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())


def read_netcdf(path: Path) -> "xr.Dataset":
    import netCDF4
    import xarray as xr

    if _left_to_the_library(path, path.stat().st_size):
        data = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    else:
        with _ALONE, netCDF4.Dataset(_unused_name(), memory=path.read_bytes()) as file:
            store = xr.backends.NetCDF4DataStore(file)
            data = xr.open_dataset(store, decode_timedelta=False).load()
    listed = json.loads(data.attrs.pop(_ORDER, "[]"))
    names = dict.fromkeys([*(name for name in listed if name in data.variables), *data.variables])
    ordered = xr.Dataset({name: data.variables[name] for name in names}, attrs=data.attrs)
    return ordered.set_coords(list(data.coords))


def _left_to_the_library(path: Path, size: int) -> bool:
    return size > _LARGE and str(path.absolute()).isascii()


def _as_bytes(data: "xr.Dataset", encoding: dict[str, Any]) -> memoryview:
    import netCDF4
    import xarray as xr

    listed = data.assign_attrs({_ORDER: json.dumps(list(data.variables))})
    with _ALONE:
        file = netCDF4.Dataset(_unused_name(), "w", memory=0)
        try:
            listed.dump_to_store(xr.backends.NetCDF4DataStore(file), encoding=encoding)
        finally:
            content = file.close()
    return content


def _unused_name() -> str:
    """The library looks for a file of that name, even when it works in memory."""
    return f"{uuid.uuid4().hex}.nc"
