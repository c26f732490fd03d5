"""Moves a dataset to and from a netCDF file, whose bytes Python writes and reads.

The netCDF library calls every failure of a disk an "HDF error", and on Windows it may not find a
folder whose name is not ASCII.
"""

import json
import math
import os
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hpdry.errors import InputError
from hpdry.io.files import replacing

if TYPE_CHECKING:
    import xarray as xr

_ORDER = "variable_order"  # a file that is made in memory lists its variables by the alphabet
# Only a sweep's words are compressed. Beside one result of 8 bytes, they take up to 600 in memory.
_MOST_COMPRESSED, _ALWAYS_ALLOWED = 100, 20e6
_STRING = 64  # bytes of a Python string and its pointer, without the letters
_PART = 1024  # strings
_ALONE = threading.Lock()  # the library is not safe for threads


def write_netcdf(path: Path, data: "xr.Dataset", encoding: dict[str, Any]) -> None:
    listed = data.assign_attrs({_ORDER: json.dumps(list(data.variables))})
    with replacing(path) as scratch, scratch.open("wb") as file, _ALONE:
        file.write(listed.to_netcdf(engine="netcdf4", encoding=encoding))
        # Some file systems tell of a full disk only now, and the old file must outlast that.
        file.flush()
        os.fsync(file.fileno())


def read_netcdf(path: Path, memory: float) -> "xr.Dataset":
    """Loads a dataset, unless it would take more than `memory` bytes or is far too compressed."""
    import netCDF4
    import xarray as xr

    _check_size(path, path.stat().st_size, memory)
    content = path.read_bytes()
    needed = len(content)
    with _ALONE:
        with netCDF4.Dataset("<in memory>", memory=content) as file:
            for variable in file.variables.values():
                for own in _loaded_sizes(variable):
                    _check_size(path, needed + own, memory)
                needed += own
        data = xr.load_dataset(content, engine="netcdf4", decode_times=False)
    listed = json.loads(data.attrs.pop(_ORDER, "[]"))
    names = dict.fromkeys([*(name for name in listed if name in data.variables), *data.variables])
    ordered = xr.Dataset({name: data.variables[name] for name in names}, attrs=data.attrs)
    return ordered.set_coords(list(data.coords))


def _loaded_sizes(variable: Any) -> Iterator[int]:
    """Rising estimates of its bytes in memory. Check each before asking for the next."""
    chunks = variable.chunking()  # one is unpacked whole, and may exceed the variable
    count = max(math.prod(variable.shape), math.prod(chunks) if isinstance(chunks, list) else 0)
    if variable.dtype is str:  # no header tells the length of these, and all get the longest's
        yield count * _STRING
        longest = 0
        *outer, length = variable.shape or (1,)
        for row in np.ndindex(*outer):
            for start in range(0, length, _PART):  # a few strings at a time
                where = (*row, slice(start, start + _PART)) if variable.shape else ...
                longest = max(longest, *map(len, np.array(variable[where], object).ravel()), 0)
                yield count * (_STRING + 4 * longest)
    elif not isinstance(variable.datatype, np.dtype):
        raise ValueError("hpdry writes no such type")
    elif variable.dtype.kind == "S":  # letters along the last axis, which become strings
        yield 2 * count + math.prod(variable.shape[:-1]) * _STRING
    else:
        yield 8 * count


def _check_size(path: Path, needed: int, memory: float) -> None:
    size = path.stat().st_size
    if needed > _ALWAYS_ALLOWED + _MOST_COMPRESSED * size:
        raise InputError(
            f"{path} has {size / 1e3:,.0f} kB but would take {needed / 1e6:,.0f} MB to open, as no "
            "result of hpdry does; get the file as hpdry saved it"
        )
    if needed > memory:
        raise InputError(
            f"{path} would take {needed / 1e9:.3g} GB to open, more than this machine's memory; "
            "read a part of it with xarray.open_dataset"
        )
