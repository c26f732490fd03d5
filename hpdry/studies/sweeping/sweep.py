"""`hpdry.sweep`."""

import logging
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from rich import progress as bars
from rich.console import Console

from hpdry.case.case import Case, complete_table, inputs_of, require_case, warnings_of
from hpdry.compilation import devices, limits
from hpdry.errors import InputError
from hpdry.io.files import user_path
from hpdry.io.toml_tables import to_toml
from hpdry.runtime import VERSION
from hpdry.studies.intervals import apply_fit
from hpdry.studies.own_models import own_models
from hpdry.studies.sweeping import result
from hpdry.studies.sweeping.batch import IN_SINGLE, LARGE, PILOT, Job, jobs_of
from hpdry.studies.sweeping.plan import NumericAxis, SweepPlan, Variant, plan_sweep, variants_of
from hpdry.studies.sweeping.store import OWN_MODELS, Identity, Store, digest
from hpdry.studies.sweeping.workers import Chunk, Cluster, Threads, chunk_size, sort_by_cost

if TYPE_CHECKING:
    import pandas as pd

    from hpdry.studies.fitting.result import Fit

_log = logging.getLogger("hpdry")
_PENDING = -1  # in place of a status code
_LONG = 10_000  # designs, beyond which a sweep should be kept as it goes
_QUIET = 30.0  # s between the lines of a log


def sweep(
    case: Case,
    vary: "Mapping[str, Any] | pd.DataFrame | str | os.PathLike[str]",
    *,
    outputs: Sequence[str] | None = None,
    steady: bool = False,
    samples: int | None = None,
    method: str = "sobol",
    seed: int = 0,
    fit: "Fit | str | os.PathLike[str] | None" = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    device: str | None = None,
    precision: str | None = None,
    client: Any = None,
) -> xr.Dataset:
    """Run a grid, a sample or a table of designs. See docs/sweeps.md.

    Args:
        case: The dryer, which gives every key that is not varied.
        vary: For each key, `"LOW:HIGH:N UNIT"` or a list of values; or a DataFrame, or a
            CSV or xlsx file, with a row for each design, headed like `air.flow [m3/h]`.
        outputs: The names of the results to keep. By default, all that apply.
        steady: Whether to find each design's steady point, in place of its batch.
        samples: How many designs to draw at random, in place of a grid. Numeric keys then take
            `"LOW:HIGH UNIT"`.
        method: How the sample is drawn: `"sobol"` or `"latin-hypercube"`.
        seed: Of the sample's random numbers. The same seed gives the same designs.
        fit: A `Fit` or its folder. Its values replace the case's, and each result gets a 95 %
            interval as `NAME_low` and `NAME_high`.
        out: A folder, or a .nc or .csv file, to save in. The same call resumes from what it finds
            there. By default nothing is saved.
        force: Whether to replace another sweep in `out`, and files that hpdry did not save or that
            have changed since. An input is never replaced.
        device: Such as `"cpu"` or `"gpu:1"`. By default, a large sweep takes all devices of the
            fastest kind.
        precision: `"float64"` or `"float32"`. By default a large sweep of batches takes the
            latter, as far as checks against the former allow.
        client: A `distributed.Client`, whose workers do the work. By default this machine does.

    Returns:
        An xarray Dataset with each design's `status`, `flags` and results. A design that fails has
        NaN, and raises nothing. The keys are coordinates, in the units in which they were given,
        and `attrs["warnings"]` has a line for each warning.

    Raises:
        InputError: A key, a value or an option is not valid, or `out` holds something else.
        SolverError: The cluster of `client` could not finish, or lost all of its workers for
            30 minutes.

    Examples:
        >>> vary = {"air.flow": "6000:14000:5 m3/h", "air.bypass": [0, 0.2]}
        >>> grid = hpdry.sweep(hpdry.load("bulbs"), vary)
        >>> dict(grid["smer_kg_kwh"].sizes)
        {'air.flow': 5, 'air.bypass': 2}
    """
    require_case(case, "sweep")
    if not isinstance(out, str | os.PathLike | None) or out == "":
        raise InputError('out must name a folder, or a file like "sweep.nc"')
    case, spread, notes = apply_fit(case, fit)
    plan = plan_sweep(case, vary, samples, method, seed)
    if device is None and precision != "float32" and plan.count * len(spread.points) < LARGE:
        device = devices.cpu_or(None)
    workers = Threads(device) if client is None else Cluster(client)
    variants = variants_of(case, plan, spread)
    jobs = jobs_of(variants, plan, spread, outputs, steady, device, precision)
    needed = 8 * plan.count * (len(jobs[0].columns) + 6)  # the rest is for statuses and places
    share, words = (1 / 2, "half") if out is None else (1 / 3, "a third")  # saving copies them
    if needed > share * limits.memory():
        raise InputError(
            f"{len(jobs[0].columns)} results of {plan.count:,} designs take {needed / 1e9:.3g} GB, "
            f"over {words} of this machine's memory; name the outputs to keep, or take fewer "
            "designs"
        )
    toml, store = to_toml(complete_table(case)), None
    if out is not None:
        inputs = set(inputs_of(case, *(variant.case for variant in variants)))
        inputs |= {user_path(vary)} if isinstance(vary, str | os.PathLike) else set()
        store = Store(user_path(out), _identity(toml, plan, variants, jobs), inputs, force)
        if not force and (data := store.finished_result()) is not None:
            _log.info("This sweep is already in %s", out)
            store.save(data := data.assign_attrs(case=toml), complete_table(case))
            return data
        store.begin()
    elif plan.count > _LONG:
        _log.info("Without --out, nothing is kept if this sweep is stopped")

    jobs, difference = _run_pilots(plan, variants, jobs, workers)
    codes, columns = _solve_all(plan, variants, jobs, workers, store)
    in_single = int(np.nansum(columns.pop(IN_SINGLE)))
    data = result.dataset(plan, codes, columns, steady)
    notes += [warning for variant in variants for warning in warnings_of(variant.case)]
    notes += result.warnings(data, codes, plan, variants)
    if precision == "float32" and any(job.solver.precision != precision for job in jobs):
        notes.append("float32 missed its check against float64, which was used in its place.")
    data.attrs = {
        "name": case.name,
        "case": toml,
        "precision": "float32" if in_single else "float64",
        "warnings": "\n".join(dict.fromkeys(notes)),
    }
    if in_single:
        data.attrs |= {"float32_designs": in_single, "float32_difference": difference}
    if spread.keys:
        data.attrs["fitted"] = " ".join(spread.keys)
    if store is not None:
        store.save(data, complete_table(case))
    return data


def _identity(case: str, plan: SweepPlan, variants: list[Variant], jobs: list[Job]) -> Identity:
    axes = [
        digest(a.key, a.dimension, a.values.unit, a.values.given)
        if isinstance(a, NumericAxis)
        else digest(a.key, a.dimension, a.labels, a.picks)
        for a in plan.axes
    ]
    alternatives = [to_toml(complete_table(each.case)) for each in variants if plan.choices]
    job, models = jobs[0], [model for job in jobs for model in own_models(job.solver.dryer)]
    return {
        "case": digest(case),
        "designs": digest(*axes, *alternatives),
        "outputs": digest(job.outputs, job.solver.steady),
        "fit": digest(job.spread.keys, job.spread.points),
        "precision": " ".join(sorted({job.solver.precision for job in jobs})),
        "version of hpdry": VERSION,
    } | ({OWN_MODELS: digest(*models)} if models else {})


def _run_pilots(
    plan: SweepPlan, variants: list[Variant], jobs: list[Job], workers: Threads | Cluster
) -> tuple[list[Job], float]:
    """Set each job's precision by a pilot. Also return the largest error of a kept float32."""
    random, checked, difference = np.random.default_rng(0), [], 0.0
    for (_, places), job in zip(variants, jobs, strict=True):
        if job.solver.precision == "float32" or (job.solver.is_large and not job.solver.steady):
            some = random.choice(places, min(len(places), PILOT), replace=False)
            solver, apart = workers.result(job.pilot, plan.x(some))
            job, difference = replace(job, solver=solver), max(difference, apart)
        checked.append(job)
    return checked, difference


def _solve_all(
    plan: SweepPlan,
    variants: list[Variant],
    jobs: list[Job],
    workers: Threads | Cluster,
    store: Store | None,
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Solve what the store lacks. Return all status codes and results, in the order of the plan."""
    codes = np.full(plan.count, _PENDING, np.int8)
    table = np.empty((len(jobs[0].columns), plan.count))
    for places, status, values in store.read_chunks() if store else ():
        codes[places], table[:, places] = status, values.T
    if done := int(np.sum(codes != _PENDING)):
        _log.info("Going on from %d of %d designs", done, plan.count)

    def chunks() -> Iterator[Chunk]:
        for (_, places), job in zip(variants, jobs, strict=True):
            if len(left := places[codes[places] == _PENDING]):
                least, waits = workers.result(job.solver.capacity)
                size = chunk_size(workers, job, plan.count, least)
                if waits:
                    left = sort_by_cost(left, least, plan.x, partial(workers.result, job.steps))
                for start in range(0, len(left), size):
                    yield Chunk(job, part := left[start : start + size], plan.x(part))

    finished = workers.solve_chunks(chunks())
    with _progress(done, plan.count) as advance, closing(finished):
        for places, status, values in finished:
            if store is not None:
                store.write_chunk(places, status, values)
            codes[places], table[:, places] = status, values.T
            advance(len(places))
    return codes, dict(zip(jobs[0].columns, table, strict=True))


@contextmanager
def _progress(done: int, total: int) -> Iterator[Callable[[int], None]]:
    """Give a function to call with each further number of designs. It shows a bar, or logs."""
    first: tuple[float, int] | None = None  # after compiling, which says nothing of the pace
    shown = 0.0

    def log(count: int) -> None:
        nonlocal done, first, shown
        done, now = done + count, time.monotonic()
        if first is None:
            first, shown = (now, done), now
        elif now - shown >= _QUIET:
            pace, shown = (now - first[0]) / (done - first[1]), now
            left = timedelta(seconds=round(pace * (total - done)))
            _log.info("%d of %d designs, %s left", done, total, left)

    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        yield log
        return
    columns = bars.BarColumn(), bars.MofNCompleteColumn(), "designs,", bars.TimeRemainingColumn()
    with bars.Progress(
        *columns, "left", console=console, transient=True, speed_estimate_period=1800
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda count: bar.advance(task, count)
