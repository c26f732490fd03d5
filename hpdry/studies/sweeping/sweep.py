"""`hpdry.sweep`."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from hpdry.case.case import Case, checked_case, complete_table, inputs_of, warnings_of
from hpdry.compilation import devices, limits
from hpdry.errors import InputError
from hpdry.io.files import located
from hpdry.io.toml_tables import to_toml
from hpdry.runtime import VERSION
from hpdry.studies.editions import own_models
from hpdry.studies.intervals import fitted
from hpdry.studies.sweeping import result
from hpdry.studies.sweeping.batch import IN_SINGLE, LARGE
from hpdry.studies.sweeping.files import applicable, write_files
from hpdry.studies.sweeping.grouping import by_cost
from hpdry.studies.sweeping.jobs import Job, Variant, jobs_of, variants_of
from hpdry.studies.sweeping.plan import Numbers, Plan, planned
from hpdry.studies.sweeping.precision import PILOT
from hpdry.studies.sweeping.progress import progress
from hpdry.studies.sweeping.store import OWN_MODELS, Identity, Store, digest
from hpdry.studies.sweeping.workers import Chunk, Cluster, Threads, chunk_size

if TYPE_CHECKING:
    import pandas as pd

    from hpdry.studies.fitting.result import Fit

_log = logging.getLogger("hpdry")
_PENDING = -1  # in place of a status code
_LONG = 10_000  # designs, beyond which a sweep should be kept as it goes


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
        vary: For each key, `"LOW:HIGH:N UNIT"` or a list of values; or a DataFrame or CSV file with
            a row for each design, headed like `air.flow [m3/h]`.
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
    checked_case(case, "sweep")
    if not isinstance(out, str | os.PathLike | None) or out == "":
        raise InputError('out must name a folder, or a file like "sweep.nc"')
    case, spread, notes = fitted(case, fit)
    plan = planned(case, vary, samples, method, seed)
    if device is None and precision != "float32" and plan.count * len(spread.points) < LARGE:
        device = devices.cpu_or(None)
    workers = Threads(device) if client is None else Cluster(client)
    variants = variants_of(case, plan, spread)
    jobs = jobs_of(variants, plan, spread, outputs, steady, device, precision)
    _check_memory(plan.count, len(jobs[0].columns))
    toml, store = to_toml(complete_table(case)), None
    if out is not None:
        inputs = set(inputs_of(case, *(variant.case for variant in variants)))
        inputs |= {located(vary)} if isinstance(vary, str | os.PathLike) else set()
        store = Store(located(out), _identity(toml, plan, variants, jobs), inputs, force)
        if not force and (data := store.whole()) is not None:
            _log.info("This sweep is already in %s", out)
            return _saved(data.assign_attrs(case=toml), case, store)
        store.begin()
    elif plan.count > _LONG:
        _log.info("Without --out, nothing is kept if this sweep is stopped")

    jobs, difference = _piloted(plan, variants, jobs, workers)
    codes, columns = _solved(plan, variants, jobs, workers, store)
    in_single = int(np.nansum(columns.pop(IN_SINGLE)))
    data = result.dataset(plan, codes, columns, steady)
    notes += [warning for variant in variants for warning in warnings_of(variant.case)]
    notes += result.warnings(data, codes, plan, variants)
    if precision == "float32" and any(job.batch.precision != precision for job in jobs):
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
    return data if store is None else _saved(data, case, store)


def _check_memory(designs: int, columns: int) -> None:
    needed = 8 * designs * (columns + 6)  # the rest is for statuses and places
    if needed > limits.memory() / 2:
        raise InputError(
            f"{columns} results of {designs:,} designs take {needed / 1e9:.3g} GB, over half of "
            "this machine's memory; name the outputs to keep, or take fewer designs"
        )


def _identity(case: str, plan: Plan, variants: list[Variant], jobs: list[Job]) -> Identity:
    axes = [
        digest(a.key, a.dimension, a.values.unit, a.values.given)
        if isinstance(a, Numbers)
        else digest(a.key, a.dimension, a.labels, a.picks)
        for a in plan.axes
    ]
    alternatives = [to_toml(complete_table(each.case)) for each in variants if plan.choices]
    job, models = jobs[0], [model for job in jobs for model in own_models(job.batch.dryer)]
    return {
        "case": digest(case),
        "designs": digest(*axes, *alternatives),
        "outputs": digest(job.outputs, job.batch.steady),
        "fit": digest(job.spread.keys, job.spread.points),
        "precision": " ".join(sorted({job.batch.precision for job in jobs})),
        "version of hpdry": VERSION,
    } | ({OWN_MODELS: digest(*models)} if models else {})


def _piloted(
    plan: Plan, variants: list[Variant], jobs: list[Job], workers: Threads | Cluster
) -> tuple[list[Job], float]:
    """The jobs as their pilots leave them, and the most by which an accepted float32 differed."""
    random, checked, difference = np.random.default_rng(0), [], 0.0
    for (_, places), job in zip(variants, jobs, strict=True):
        if job.batch.precision == "float32" or (job.batch.is_large and not job.batch.steady):
            some = random.choice(places, min(len(places), PILOT), replace=False)
            batch, apart = workers.result(job.piloted, plan.x(some))
            job = replace(job, batch=batch)
            difference = max(difference, apart * (batch.precision == "float32"))
        checked.append(job)
    return checked, difference


def _solved(
    plan: Plan,
    variants: list[Variant],
    jobs: list[Job],
    workers: Threads | Cluster,
    store: Store | None,
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The status codes and the results, in the order of the plan."""
    codes = np.full(plan.count, _PENDING, np.int8)
    table = np.empty((len(jobs[0].columns), plan.count))
    for places, status, values in store.kept() if store else ():
        codes[places], table[:, places] = status, values.T
    if done := int(np.sum(codes != _PENDING)):
        _log.info("Going on from %d of %d designs", done, plan.count)

    def chunks() -> Iterator[Chunk]:
        for (_, places), job in zip(variants, jobs, strict=True):
            if len(left := places[codes[places] == _PENDING]):
                least, waits = workers.result(job.batch.appetite)
                size = chunk_size(workers, job, plan.count, least)
                if waits:
                    left = by_cost(left, least, plan.x, partial(workers.result, job.steps))
                for start in range(0, len(left), size):
                    yield Chunk(job, part := left[start : start + size], plan.x(part))

    with progress(done, plan.count) as advance, closing(workers.finished(chunks())) as finished:
        for places, status, values in finished:
            if store is not None:
                store.keep(places, status, values)
            codes[places], table[:, places] = status, values.T
            advance(len(places))
    return codes, dict(zip(jobs[0].columns, table, strict=True))


def _saved(data: xr.Dataset, case: Case, store: Store) -> xr.Dataset:
    """Write the sweep's files. If it had ended before, write only those that are missing.

    The user may have edited the others since.
    """
    under_way, place = store.is_under_way, store.destination
    wanted = applicable(place.names, data)
    if not under_way:
        wanted = [name for name in wanted if not os.path.lexists(place.folder / name)]
        place = replace(place, names=wanted)
    if wanted:
        with place.writing() as folder:
            write_files(
                [folder / name for name in wanted], data, complete_table(case), store.identity
            )
    if under_way:
        store.end()
    return data
