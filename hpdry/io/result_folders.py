"""The files that each kind of result has in its folder."""

import os
from collections.abc import Collection
from pathlib import Path

from hpdry.io.destination import Destination
from hpdry.io.files import user_path


def _figures(*stems: str) -> tuple[str, ...]:
    return tuple(f"{stem}.{kind}" for stem in stems for kind in ("png", "svg", "pdf"))


_FILES = {
    "run": ("run.nc", "summary.json", "run.csv", *_figures("run", "flow"), "report.html"),
    "steady": ("steady.json", *_figures("flow"), "report.html"),
    "year": ("year.csv", "months.csv", *_figures("year"), "report.html"),
    "fit": ("fit.nc", "fit.json", "fitted.toml", *_figures("fit"), "report.html"),
    "curves": ("fit.toml", *_figures("fit")),
    "sweep": ("sweep.nc", "sweep.csv", *_figures("sweep", "pareto"), "report.html"),
    "optimum": (
        *("optimum.nc", "optimum.json", "optimum.csv", "best.toml"),
        *(*_figures("optimum"), "report.html"),
    ),
}
_DIAGRAMS = _figures("mollier", "psychrometric", "cycle", "exchangers")
_ON_REQUEST = {"run": (*_figures("front"), *_DIAGRAMS), "steady": _DIAGRAMS}


def result_folder(
    kind: str,
    folder: str | os.PathLike[str],
    inputs: Collection[Path],
    force: bool,
    figures: bool = False,
) -> Destination:
    more = _ON_REQUEST.get(kind, ())
    names = (*_FILES[kind], *more) if figures else _FILES[kind]
    return Destination(user_path(folder), names, inputs, force, stale=more)
