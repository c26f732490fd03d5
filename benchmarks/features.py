"""Each feature through Python and the command: python -m benchmarks.features [FEATURE ...]

Each has a small and a large input, and none the bulb dryer, on which hpdry is tuned. The times are
of a second call, so they leave out compiling. The logs are synthetic.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import hpdry

_DRYER, _SMER = "papaya", "smer_kg_kwh"
_KEYS = {"air.mass_flow": "0.3:0.8 kg/s", "air.bypass": "0.3:0.8"}
_VARY = [f"--vary={key}={bounds}" for key, bounds in _KEYS.items()]


class Job(NamedTuple):
    size: str
    call: Callable[[], Any]
    command: list[str] | None


def _run(folder: Path, large: bool) -> Job:
    name = "bin" if large else _DRYER
    return Job(name, partial(hpdry.simulate, hpdry.load(name)), ["run", name])


def _save(folder: Path, large: bool) -> Job:
    name, call, command = _run(folder, large)
    return Job(name, lambda: call().save(folder / "run"), [*command, f"--out={folder / 'run'}"])


def _plot(folder: Path, large: bool) -> Job:
    name, call, _ = _run(folder, large)
    return Job(name, lambda: call().plot().savefig(folder / "run.png"), None)


def _sweep(folder: Path, large: bool, steady: bool = False) -> Job:
    count = 4096 if large else 64
    call = partial(hpdry.sweep, hpdry.load(_DRYER), _KEYS, samples=count, steady=steady)
    command = ["sweep", _DRYER, *_VARY, f"--samples={count}", *["--steady"] * steady]
    return Job(f"{count} designs", call, command)


def _optimize(folder: Path, large: bool) -> Job:
    over = {"ambient.temperature": "20:35:16 degC"} if large else {}
    call = partial(hpdry.optimize, hpdry.load(_DRYER), maximize=_SMER, vary=_KEYS, over=over)
    grid = [f"--over={key}={values}" for key, values in over.items()]
    command = ["optimize", _DRYER, f"--maximize={_SMER}", *_VARY, *grid]
    return Job("16 optima" if large else "1 optimum", call, command)


def _sensitivity(folder: Path, large: bool) -> Job:
    name = "cabinet" if large else _DRYER
    return Job(name, partial(hpdry.sensitivity, hpdry.load(name), _SMER), ["sensitivity", name])


def _year(folder: Path, large: bool) -> Job:
    weather, every = str(files("pvlib") / "data" / "723170TYA.CSV"), "3 d" if large else "28 d"
    call = partial(hpdry.year, hpdry.load("bin"), weather, every=every)
    return Job(
        f"bin, every {every}", call, ["year", "bin", f"--weather={weather}", f"--every={every}"]
    )


def _weighings(folder: Path, rows: int) -> Path:
    run = hpdry.simulate(hpdry.load(_DRYER)).data
    hours = np.linspace(0, float(run["time_h"][-1]), rows)
    moisture = np.random.default_rng(0).normal(np.interp(hours, run.time_h, run.moisture_db), 1e-3)
    pd.DataFrame({"time_h": hours, "moisture_db": moisture}).to_csv(
        path := folder / "log.csv", index=False
    )
    return path


def _fit(folder: Path, large: bool) -> Job:
    log, key = _weighings(folder, rows := 900 if large else 30), "air.mass_flow"
    call = partial(hpdry.fit, hpdry.load(_DRYER), log, [key])
    return Job(f"{rows} rows", call, ["fit", _DRYER, f"--log={log}", f"--free={key}"])


def _kinetics(folder: Path, large: bool) -> Job:
    log = _weighings(folder, rows := 900 if large else 30)
    return Job(f"{rows} rows", partial(hpdry.kinetics, log), ["kinetics", str(log)])


def _read_log(folder: Path, large: bool) -> Job:
    log = _weighings(folder, rows := 200_000 if large else 200)
    return Job(f"{rows} rows", partial(hpdry.read_log, log), ["log", str(log)])


FEATURES = {
    "simulate": _run,
    "save": _save,
    "plot": _plot,
    "sweep": _sweep,
    "steady-sweep": partial(_sweep, steady=True),
    "optimize": _optimize,
    "sensitivity": _sensitivity,
    "year": _year,
    "fit": _fit,
    "kinetics": _kinetics,
    "read_log": _read_log,
}


def _seconds(call: Callable[[], Any]) -> str:
    began = time.perf_counter()
    call()
    return f"{time.perf_counter() - began:.2g} s"


def _cells(job: Job) -> list[str]:
    job.call()  # which compiles, for the command too
    command = [sys.executable, "-m", "hpdry", *(job.command or ())]
    as_command = partial(subprocess.run, command, check=True, capture_output=True)
    return [job.size, _seconds(job.call), _seconds(as_command) if job.command else ""]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.features", description=__doc__)
    parser.add_argument("features", nargs="*", default=list(FEATURES))
    print(
        "| Feature | Small | Python | Command | Large | Python | Command |",
        "|---" * 7 + "|",
        sep="\n",
    )
    for name in parser.parse_args().features:
        with tempfile.TemporaryDirectory() as folder:
            small, large = (_cells(FEATURES[name](Path(folder), big)) for big in (False, True))
        print(f"| {' | '.join([f'`{name}`', *small, *large])} |", flush=True)


if __name__ == "__main__":
    main()
