"""A job for each combination of choices: its case, and how its designs become results."""

import threading
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hpdry import outputs as out
from hpdry.case.case import Case, dryer_of, numbers_of
from hpdry.case.numbers import fill_absent_keys
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.resolution import FOR_SERIES, FOR_TOTALS
from hpdry.dryer.rules import why_unused
from hpdry.errors import InputError
from hpdry.io import units
from hpdry.io.files import errors_in
from hpdry.io.toml_tables import Table
from hpdry.parameters import UNSET, look_up
from hpdry.studies import intervals, resizing
from hpdry.studies.checks import check_results, result_names
from hpdry.studies.intervals import Spread
from hpdry.studies.own_models import with_versions
from hpdry.studies.sweeping.batch import (
    BALANCES,
    IN_SINGLE,
    STEPS,
    SweepSolver,
    check_precision,
    usual_precision,
)
from hpdry.studies.sweeping.plan import SweepPlan

_TRIES = 24  # designs, in search of one that makes a valid case
_WEEK = 7 * 24 * out.HOUR
_OF_EVERY_JOB = ("flags", IN_SINGLE)


class Variant(NamedTuple):
    """The case of one combination of choices."""

    case: Case
    places: np.ndarray  # of its designs in the plan


@dataclass(frozen=True)
class Job:
    """Solves a variant's designs, each at every point of a fit's spread."""

    solver: SweepSolver  # whose keys are those of the plan, then those of the spread
    outputs: tuple[str, ...]  # the `_OF_EVERY_JOB` come first
    spread: Spread

    @property
    def columns(self) -> list[str]:
        ends = [f"{name}_{end}" for end in ("low", "high") for name in self._uncertain]
        return [*self.outputs, *ends]

    @property
    def _uncertain(self) -> list[str]:
        results = self.outputs[len(_OF_EVERY_JOB) :]
        return [name for name in results if self.spread.keys and name not in BALANCES]

    def steps(self, x: np.ndarray) -> np.ndarray:
        """How many steps the solver takes for each of these designs, or NaN."""
        return self.solver.solve(self._at_the_fit(x), [STEPS])[1][:, 0]

    def pilot(self, x: np.ndarray) -> tuple[SweepSolver, float]:
        return self.solver.pilot(self._at_the_fit(x))

    def _at_the_fit(self, x: np.ndarray) -> np.ndarray:
        return np.hstack([x, np.tile(self.spread.points[0], (len(x), 1))])

    def solve(
        self, x: np.ndarray, stop: threading.Event | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The status codes and the `columns` of these designs."""
        points = self.spread.points
        runs = np.hstack([x.repeat(len(points), axis=0), np.tile(points, (len(x), 1))])
        status, values = self.solver.solve(runs, self.outputs, stop)
        if not self._uncertain:
            return status[:: len(points)], values[:: len(points)]
        values = values.reshape(len(x), len(points), -1)
        ends = intervals.interval_ends(values[..., np.isin(self.outputs, self._uncertain)])
        return status[:: len(points)], np.hstack([values[:, 0], *ends])


def variants_of(case: Case, plan: SweepPlan, spread: Spread) -> list[Variant]:
    keys = [axis.key for axis in plan.numbers]
    intervals.check_not_fitted(keys, spread)
    variants = []
    for name, changes, places in plan.groups():
        tried = places[np.unique(np.linspace(0, len(places) - 1, _TRIES).astype(int))]
        with errors_in(f"with {name}") if name else nullcontext():
            changed = _variant_case(case, changes, keys, plan.x(tried))
            _check_keys(changed, case, keys, spread)
        variants.append(Variant(changed, places))
    return variants


def jobs_of(
    variants: list[Variant],
    plan: SweepPlan,
    spread: Spread,
    outputs: Any,
    steady: bool,
    device: str | None,
    precision: str | None,
) -> list[Job]:
    keys = (*(axis.key for axis in plan.numbers), *spread.keys)
    tolerances = [axis.si.min() for axis in plan.numbers if axis.key == "numerics.tolerance"]
    dryers = with_versions([dryer_of(variant.case) for variant in variants])
    check_precision(precision, tolerances + [each.numerics.derivative_tolerance for each in dryers])
    available = result_names(*dryers, steady=steady)
    wanted = available if outputs is None else [outputs] if isinstance(outputs, str) else outputs
    if not isinstance(wanted, Sequence) or not wanted:
        raise InputError('give the outputs as a list of results, like ["smer_kg_kwh"]')
    check_results([name for name in wanted if name != "flags"], available)
    if resizing.shared_ratings([variant.case for variant in variants]):
        wanted = [*wanted, resizing.DISPLACEMENT]
    kept = tuple(dict.fromkeys([*_OF_EVERY_JOB, *wanted]))
    # An interval is a difference of results, and a steady point is a root.
    exact, jobs = bool(spread.keys or steady), []
    for dryer, (case, places) in zip(dryers, variants, strict=True):
        numbers = tuple(numbers_of(case)[key] for key in keys)
        runs = len(places) * len(spread.points)
        accuracy = FOR_SERIES if spread.keys or _needs_short_steps(dryer, plan) else FOR_TOTALS
        used = precision or usual_precision(dryer, keys, runs, exact)
        solver = SweepSolver(dryer, bool(steady), keys, numbers, accuracy, runs, device, used)
        jobs.append(Job(solver, kept, spread))
    return jobs


def _needs_short_steps(dryer: Dryer, plan: SweepPlan) -> bool:
    """Whether long steps could leave this dryer's totals over 0.1 % off.

    A compressor that is held to a small part of its output answers a small error in temperature
    with a large one in power. And the long steps are tuned on batches of a few days.
    """
    control, varied = dryer.control, (axis for axis in plan.numbers if axis.key == "stop.time")
    restraints = (control.cycling, control.humidistat, control.pressure_limit) if control else ()
    longest = next((axis.si.max() for axis in varied), dryer.stop.time)
    return any(each is not None for each in restraints) or bool(longest > _WEEK)


def _variant_case(case: Case, choices: list[Table], keys: list[str], designs: np.ndarray) -> Case:
    """The case for one combination of choices, with the numbers of one of its designs.

    A choice may be valid only together with a varied number, as an open loop needs an exhaust. So
    the `designs` are tried in turn until one makes a valid case.
    """
    named = [*keys, *(key for each in choices for key in each)]
    for key in named:
        if named.count(key) > 1:
            raise InputError(f"{key} is varied in two ways; keep one")
    changes, errors = {key: value for each in choices for key, value in each.items()}, []
    for x in designs.tolist():
        values = zip(keys, x, strict=True)
        try:
            return case.set(
                changes | {k: units.as_case_value(v, numbers_of(case)[k].kind) for k, v in values}
            )
        except InputError as error:
            errors.append(error)
    # The designs that were not tried may still be valid, and each gets its own status.
    for x in designs.tolist():
        with suppress(InputError):
            changed = case.set(changes)
            if set(keys) <= numbers_of(changed).keys():
                return fill_absent_keys(changed, dict(zip(keys, x, strict=True)))
    raise errors[0]


def _check_keys(changed: Case, case: Case, keys: list[str], spread: Spread) -> None:
    """Refuse a varied or fitted key that the choices have removed, overridden or made unused."""
    for key in (*keys, *spread.keys):
        if reason := why_unused(dryer_of(changed), key):
            raise InputError(f"{key} would do nothing, since {reason}; leave it out")
        number = numbers_of(changed).get(key)
        if number is None or number.kind != numbers_of(case)[key].kind:
            raise InputError(f"{key} is gone or has another meaning; sweep this choice by itself")
        value = look_up(dryer_of(changed), key)
        if value == UNSET == number.default:
            raise InputError(f"{key} is displaced by another key that is varied; keep one")
        if key in spread.keys and value != look_up(dryer_of(case), key):
            raise InputError(f"{key} is both fitted and changed; leave it out of one")
