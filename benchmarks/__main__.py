"""Times hpdry beside the fastest other ways to do the same work, at equal accuracy."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import traceback
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax
import numpy as np

import hpdry
from benchmarks import (
    command_line,
    first_day,
    gradient,
    many_cycles,
    many_designs,
    plots,
    single_run,
)
from benchmarks.findings import Findings, keep, kept
from benchmarks.tables import show
from benchmarks.timing import QUICK, Stopwatch, processor_time
from hpdry.compilation.limits import cores

_USUAL = {
    "numpy": single_run.beside_numpy,
    "numba": single_run.beside_numba,
    "diffrax": single_run.beside_diffrax,
    "sweep": many_designs.sweep,
    "cycles": many_cycles.cycles,
    "gradient": gradient.gradient,
    "layers": single_run.layers,
    "shells": single_run.shells,
    "commands": command_line.commands,
    "first-day": first_day.first_day,
}
_ROWS = _USUAL | {"diffrax-implicit": single_run.beside_implicit_diffrax}
_LIBRARIES = ("jax", "jaxlib", "diffrax", "numpy", "scipy", "numba", "CoolProp", "tespy")


def main() -> None:
    options = _options()
    watch = QUICK if options.quick else Stopwatch()
    if options.cpu_time:
        watch = watch._replace(clock=processor_time)
    names, run = options.rows or _USUAL, _this_run(options)
    path = options.out / "results.json"
    kept(path)  # a damaged file should stop the run before it has cost anything
    with tempfile.TemporaryDirectory() as empty:
        if not options.cached:
            os.environ["HPDRY_CACHE_DIR"] = empty
            jax.config.update("jax_compilation_cache_dir", empty)
        for name in names:
            keep(path, name, _measured(name, watch), run)

    saved = kept(path)
    rows = {name: saved[name] for name in _ROWS if name in saved}
    show(rows)
    plots.work_precision(rows.values(), options.out / "work-precision.png")
    plots.scaling(rows.values(), options.out / "scaling.png")
    print(f"Saved in {options.out}", file=sys.stderr)
    if failed := [name for name in names if rows[name]["failure"]]:
        sys.exit(f"Not measured: {', '.join(failed)}")


def _measured(name: str, watch: Stopwatch) -> Findings:
    try:
        with np.errstate(all="ignore"):  # of SciPy's wild trial states
            findings, seconds = watch.once(lambda: _ROWS[name](watch))
    except Exception as error:  # the other rows are still worth having
        traceback.print_exc()
        return Findings(failure=repr(error))
    print(f"{name}: measured in {seconds:.0f} s", file=sys.stderr)
    return findings


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help=f"of {', '.join(_ROWS)}; else all but the last")
    add("--quick", action="store_true", help="small sizes, each timed once")
    add("--cached", action="store_true", help="use the disk caches, which hides most compiling")
    add("--cpu-time", action="store_true", help="time by the processor, for a busy machine")
    add("--out", type=Path, metavar="DIR", help="out/benchmarks, or out/benchmarks/quick")
    options = parser.parse_args()
    for name in set(options.rows) - set(_ROWS):
        parser.error(f"{name} is not a row; choose from {', '.join(_ROWS)}")
    options.out = options.out or Path("out/benchmarks", "quick" if options.quick else "")
    return options


def _this_run(options: argparse.Namespace) -> dict[str, Any]:
    described = Path("/proc/cpuinfo")
    lines = described.read_text().splitlines() if described.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    versions = {"python": platform.python_version(), "hpdry": hpdry.__version__}
    with suppress(OSError, subprocess.CalledProcessError):
        versions["commit"] = subprocess.check_output(
            ["git", "describe", "--always", "--dirty"],
            cwd=Path(__file__).parent,
            stderr=subprocess.DEVNULL,
            text=True,
        ).strip()
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "quick": options.quick,
        "cached": options.cached,
        "cpu_time": options.cpu_time,
        "machine": {
            "processor": models[0] if models else platform.processor(),
            "cores": cores(),
            "system": f"{platform.system()} {platform.machine()}",
            "device": jax.default_backend(),
        },
        "versions": versions | {name: version(name) for name in _LIBRARIES},
    }


if __name__ == "__main__":
    main()
