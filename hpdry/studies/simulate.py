"""Simulates one batch."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import Equations
from hpdry.dryer.solve import FIRST_FAILURE, STATUSES, solve
from hpdry.errors import InputError
from hpdry.io import programs
from hpdry.io.case import Case
from hpdry.numerics.chain import State
from hpdry.products.shapes import shells
from hpdry.studies import cautions, failures
from hpdry.studies.results import HOUR, SUMMARY, sample, summarise
from hpdry.studies.run import Run

if TYPE_CHECKING:
    import xarray as xr

_FIRST = ("mass_kg", "moisture_db", "water_removed_kg")
_UNITS = {
    "_kg_s": "kg/s",
    "_kg": "kg",
    "_db": "kg/kg",
    "_c": "degC",
    "_kwh": "kWh",
    "_kw": "kW",
    "_pa": "Pa",
    "_humidity_ratio": "kg/kg",
    "": "1",
}


def simulate(case: Case) -> Run:
    """Dry one batch. Raises SolverError if the case has no result."""
    if not isinstance(case, Case):
        raise InputError("simulate takes a case; get one from hpdry.load")
    dryer = case._dryer
    solved_over = partial(programs.call, "the solver for this kind of dryer", _solve, dryer)
    solved = solved_over(dryer.stop.time)
    status = STATUSES[solved["status"]]
    if solved["status"] >= FIRST_FAILURE:
        plant = Equations(dryer).source_state(State(*solved["states"]).border[-1])
        raise failures.failure(dryer, status, solved["summary"]["duration_h"], plant)
    if status == "moisture_reached":
        # The same steps again, now sampled over the time that the run turned out to take.
        solved = solved_over(solved["summary"]["duration_h"] * HOUR)

    numbers = {name: float(value) for name, value in solved["summary"].items()}
    if numbers["water_removed_kg"] <= 0:
        numbers.pop("sec_mj_kg", None)
    if not all(map(math.isfinite, numbers.values())):
        raise failures.failure(dryer, "solver_failed", numbers["duration_h"], {})
    summary: dict[str, Any] = {"status": status} | {name: numbers.get(name) for name in SUMMARY}
    summary["solver_steps"] = int(solved["steps"])
    summary["warnings"] = case._warnings + cautions.warnings(dryer, summary | solved["evidence"])
    return Run(summary, partial(_dataset, case, solved["times"], solved["states"]), case)


def _solve(dryer: Dryer, span: Array) -> dict[str, Any]:
    times = jnp.linspace(0, jnp.minimum(span, dryer.stop.time), dryer.numerics.samples)
    solution = solve(dryer, times[:-1])
    times = times.at[-1].set(solution.duration)
    states = tuple(
        jnp.concatenate([earlier, last[None]])
        for earlier, last in zip(solution.samples or (), solution.end, strict=True)
    )
    return {
        "status": solution.status,
        "steps": solution.steps,
        "summary": summarise(dryer, solution),
        "times": times,
        "states": states,
        # The compiler keeps only the series that this needs. The rest wait for `Run.data`.
        "evidence": cautions.evidence(dryer, solution, _series(dryer, times, states)),
    }


def _series(dryer: Dryer, times: Array, states: tuple[Array, ...]) -> dict[str, Array]:
    return jax.vmap(partial(sample, dryer))(times, State(*states))


def _dataset(case: Case, times: np.ndarray, states: tuple[np.ndarray, ...]) -> "xr.Dataset":
    import xarray as xr

    dryer = case._dryer
    series = programs.call("its time series", _series, dryer, times, states)
    faces = np.linspace(0, 1, dryer.layers + 1)
    axes = {
        "time_h": (times / HOUR, "h", "time"),
        "layer": ((faces[1:] + faces[:-1]) / 2, "1", "middle of a layer, from inlet 0 to outlet 1"),
        "face": (faces, "1", "boundary of a layer, from inlet 0 to outlet 1"),
        "shell": (
            shells(dryer.product.shape, dryer.numerics.shells).radii,
            "1",
            "centre 0 to surface 1",
        ),
    }
    variables = {}
    for name, values in ({name: series[name] for name in _FIRST} | series).items():
        along = ("time_h", "face" if name.startswith("air_") else "layer", "shell")[: values.ndim]
        unit = next(unit for ending, unit in _UNITS.items() if name.endswith(ending))
        variables[name] = (along, np.array(values), {"units": unit})
    coordinates = {
        name: (name, values, {"units": unit, "long_name": meaning})
        for name, (values, unit, meaning) in axes.items()
    }
    return xr.Dataset(variables, coordinates, {"name": case.name})
