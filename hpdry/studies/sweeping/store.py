"""Where a sweep is kept: its finished chunks while it runs, and then its files."""

import hashlib
import json
import logging
import os
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hpdry.case.listing import listing
from hpdry.compilation import limits
from hpdry.errors import InputError
from hpdry.io.destination import REMEDY, Destination
from hpdry.io.files import replacing
from hpdry.io.result_folders import result_folder
from hpdry.io.saved import read_saved, write_sweep
from hpdry.io.spreadsheets import write_csv_in_parts
from hpdry.io.toml_tables import Table
from hpdry.report import sweep_text
from hpdry.report.markup import write_report

_log = logging.getLogger("hpdry")
_OTHER_FILES = (".xlsx", ".xls", ".json", ".txt", ".tsv", ".parquet", ".h5", ".png", ".html")
_OWN = re.compile(r"identity\.json|[0-9a-f]{16}-\d+\.npz|\.[0-9a-f]{32}\.(npz|json)")
_SPREADSHEET = 2**20 - 1  # the rows that one can hold
_UNCHECKED = (
    "Designs are flagged for frost, the set points, and the ranges of the compressor, the coils, "
    "the fan and the product. A single run of a design gives its other warnings."
)

_Pictures = dict[str, dict[str, bytes]]  # by name and format
Identity = dict[str, str]  # a digest of each thing that decides the results, by its name
OWN_MODELS = "own model"  # the name of what a user's code computes, in a sweep that has any


def digest(*parts: Any) -> str:
    whole = hashlib.sha256()
    for part in parts:
        content = part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode()
        whole.update(hashlib.sha256(content).digest())
    return whole.hexdigest()[:16]


class Store:
    """The files and finished chunks of a sweep whose `out` is a folder, a .nc or a .csv file."""

    def __init__(
        self, out: Path, identity: Identity, inputs: Collection[Path], force: bool
    ) -> None:
        single = out.suffix.lower() in (".nc", ".csv")
        if out.suffix.lower() in _OTHER_FILES and not out.is_dir():
            raise InputError(f"a sweep cannot be saved as {out.suffix}; give .nc, .csv or a folder")
        self.destination = (
            Destination.of_file(out, inputs, force)
            if single
            else result_folder("sweep", out, inputs, force)
        )
        self._result = self.destination.folder / self.destination.names[0]
        self.identity, self._out, self._mark = identity, out, digest(identity)
        self._chunks = out.with_name(f"{out.name}.chunks") if single else out / "sweep.chunks"

    def finished_result(self) -> xr.Dataset | None:
        """The result, if this very sweep has been saved here."""
        identity, data = self._read_result()
        return data if identity == self.identity else None

    def begin(self) -> None:
        """Mark the folder of chunks as this sweep's. Old files stay until there are new ones.

        Another sweep may have taken hours, so it goes only by force, though hpdry wrote it.
        """
        begun, mark = self._begun_identity(), self._chunks / "identity.json"
        if not self.destination.force:
            self._check_same(begun, "part of a sweep", f"run that one to finish it, {REMEDY}")
            self._check_same(self._read_result()[0], "a sweep", REMEDY)
        self.destination.check()
        if begun != self.identity and os.path.lexists(mark):
            replace(self.destination, folder=self._chunks, names=[mark.name]).check()
            self._clear()
        with replacing(mark) as scratch:
            scratch.write_text(json.dumps(self.identity), encoding="utf-8")

    def read_chunks(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """The places, status codes and values of each chunk that is there."""
        for path in self._chunks.glob(f"{self._mark}-*.npz"):
            try:
                with path.open("rb") as file, np.load(file) as chunk:
                    if any(part.compress_type for part in chunk.zip.infolist()):
                        raise ValueError("compressed, so it may be of any size")
                    found = chunk["places"], chunk["status"], chunk["values"]
            except (OSError, ValueError, KeyError, EOFError, MemoryError, zipfile.BadZipFile):
                _log.info("%s is damaged, so its designs are run again", path)
            else:
                yield found

    def write_chunk(self, places: np.ndarray, status: np.ndarray, values: np.ndarray) -> None:
        with replacing(self._chunks / f"{self._mark}-{places[0]}.npz") as scratch:
            np.savez(scratch, places=places, status=status, values=values)

    def save(self, data: xr.Dataset, case: Table) -> None:
        """Write the sweep's files, and remove its chunks.

        If it had ended before, write only those that are missing. The user may have edited others.
        """
        under_way, place = self._begun_identity() == self.identity, self.destination
        has_front = all(name in data for name in sweep_text.MERITS)
        result, *views = place.names
        if data["status"].size > _SPREADSHEET:
            views = [name for name in views if not name.endswith(".csv")]
        names = [result, *(name for name in views if has_front or "pareto" not in name)]
        if not under_way:
            names = [name for name in names if not os.path.lexists(place.folder / name)]
            place = replace(place, names=names)

        @cache
        def pictures() -> _Pictures:
            from hpdry.report import sweep_plots
            from hpdry.report.plots import render

            rendered = {"sweep": render(sweep_plots.plot_sweep(data))}
            if has_front:
                rendered["pareto"] = render(sweep_plots.pareto(data))
            return rendered

        if names:
            with place.writing() as folder:
                for file in (folder / name for name in names):
                    if (kind := file.suffix.lower()) == ".nc":
                        write_sweep(file, {"identity": self.identity}, data, case)
                    elif kind == ".csv":
                        write_csv_in_parts(file, sweep_text.frames(data))
                    elif kind == ".html":
                        _write_report(file.parent, data, case, pictures())
                    else:
                        with replacing(file) as scratch:
                            scratch.write_bytes(pictures()[file.stem][kind[1:]])
        if under_way:
            # Not even a power cut may fall between the loss of the chunks and the result's arrival.
            with self._result.open("rb+") as saved:
                os.fsync(saved.fileno())
            self._clear()

    def _clear(self) -> None:
        """Remove the chunks and their folder, but no file that a sweep did not put there."""
        with suppress(OSError):
            for path in sorted(self._chunks.iterdir()):
                if _OWN.fullmatch(path.name):
                    path.unlink()
            self._chunks.rmdir()

    def _check_same(self, stored: Any, what: str, remedy: str) -> None:
        if not isinstance(stored, dict) or stored == self.identity:
            return
        names = self.identity | stored
        other = [name for name in names if stored.get(name) != self.identity.get(name)]
        if other == [OWN_MODELS]:
            raise InputError(
                f"{self._out} holds results that your own model may no longer give, since it was "
                f"edited, it calls back into Python, or JAX or hpdry has changed; {REMEDY}"
            )
        raise InputError(
            f"{self._out} holds {what} that differs in its {' and '.join(other)}; {remedy}"
        )

    def _read_result(self) -> tuple[Identity | None, xr.Dataset | None]:
        with suppress(InputError):
            kind, summary, data, _ = read_saved(self._result, limits.memory())
            if kind == "sweep":
                return summary.get("identity"), data
        return None, None

    def _begun_identity(self) -> Identity | None:
        try:
            return dict(json.loads((self._chunks / "identity.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            return None  # chunks bear their sweep's mark, so none can be mixed in


def _write_report(folder: Path, data: xr.Dataset, case: Table, pictures: _Pictures) -> None:

    inputs, assumptions = listing(case, data.attrs.get("fitted", "").split())
    varied = {"Varied, in place of the values below": sweep_text.varied_keys_table(data)}
    method = [(), ("Precision", data.attrs["precision"]), ("Warnings", _UNCHECKED)]
    described = {"sweep": "The results over the varied keys", "pareto": "SMER against MER"}
    write_report(
        folder,
        sweep_text.title(data),
        inputs=varied | dict(inputs),
        assumptions={"Of the sweep": method} | dict(assumptions),
        warnings=data.attrs["warnings"].splitlines(),
        tables=sweep_text.tables(data),
        figures={described[name]: formats["png"] for name, formats in pictures.items()},
    )
