"""The study of Červenka et al. (2019), and what it costs: python -m benchmarks.cycle_study

The paper gives no sizes, so the cases, the bounds and the limits are assumed. It lets the pinch fix
the closed cycle's supply temperature and the vented cycle's air flow; here those are varied too.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import jax
import numpy as np
import xarray as xr
from scipy.optimize import NonlinearConstraint, differential_evolution

import hpdry
from hpdry.numerics.rounds import together
from hpdry.report.terminal import columns
from hpdry.studies.optimizing import goals
from hpdry.studies.optimizing.problem import DesignProblem
from hpdry.studies.optimizing.variables import variables

REFRIGERANT, AIR = "heat_pump.design.refrigerant_flow", "air.mass_flow"
PRESSURE = "heat_pump.design.evaporating_pressure"
MER, SMER = OBJECTIVES = "mer_kg_h", "smer_kg_kwh"
PINCH, MOST_AIR = 5, 1600
LIMITED = "evaporator_pinch_k", "condenser_pinch_k", "air_flow_m3_h"
LIMITS = [f"{name} >= {PINCH}" for name in LIMITED[:2]] + [f"{LIMITED[2]} <= {MOST_AIR}"]
SEEDS = range(3)
CLOSE = 1e-3  # to the optimum, for differential evolution to have matched it


class Study(NamedTuple):
    case: str
    vary: dict[str, str]
    over: dict[str, str]
    steps: int  # along each key of the dense grid
    contests: list[dict[str, str]]  # the points at which the methods are compared


BOTH = {PRESSURE: "3:7 bar", "heat_pump.subcooling": "0:25 K"}
CLOSED = Study(
    "cycle-closed",
    BOTH | {"control.supply_temperature": "35:65 degC"},
    {REFRIGERANT: "30:70:5 g/s", AIR: "0.15:0.45:7 kg/s"},
    21,
    [{REFRIGERANT: "40 g/s", AIR: "0.25 kg/s"}, {REFRIGERANT: "60 g/s", AIR: "0.4 kg/s"}],
)
VENTED = Study(
    "cycle-vented",
    BOTH | {"heat_pump.design.condensing_pressure": "10:22 bar", AIR: "0.1:0.6 kg/s"},
    {REFRIGERANT: "30:70:9 g/s"},
    11,
    [{REFRIGERANT: "40 g/s"}, {REFRIGERANT: "60 g/s"}],
)


def optimised(study: Study, case: hpdry.Case, objective: str, **options) -> hpdry.Optimum:
    return hpdry.optimize(
        case, maximize=objective, vary=study.vary, subject_to=LIMITS, steady=True, **options
    )


def optima(study: Study) -> list[xr.Dataset]:
    """Over the paper's parametric space, for the most MER and for the most SMER."""
    case = hpdry.load(study.case)
    found = [optimised(study, case, objective, over=study.over) for objective in OBJECTIVES]
    print(*found, sep="\n\n", end="\n\n", flush=True)
    return [each.data for each in found]


def findings(closed: list[xr.Dataset], vented: list[xr.Dataset]) -> Iterator[tuple[str, str]]:
    """What the paper says, and the same figure here."""

    def gain(first: xr.DataArray, second: xr.DataArray) -> str:
        return f"{float(first.max() / second.max()) - 1:+.1%}"

    def place(values: xr.DataArray) -> str:
        best = values.isel(values.argmax(...))
        return ", ".join(f"{best[key].item():g} {values[key].units}" for key in values.dims)

    def span(values: xr.DataArray | np.ndarray) -> str:
        return f"{np.nanmin(values):.3g} to {np.nanmax(values):.3g}"

    def exponents(values: xr.DataArray, key: str) -> str:
        return span(np.log(values).diff(key) / np.log(values[key]).diff(key))

    fast, frugal = closed
    yield "Closed: MER follows the refrigerant flow", f"power {exponents(fast[MER], REFRIGERANT)}"
    yield "MER hardly follows the air flow", f"power {exponents(fast[MER], AIR)}"
    yield "SMER peaks at some air flow", f"at {frugal[SMER].idxmax(AIR).values} kg/s"
    yield "p_E is higher for SMER", f"by {span(frugal[PRESSURE] - fast[PRESSURE])} bar"
    yield "p_E is not at its lower bound", f"{span(fast[PRESSURE])} bar"
    yield "Both aims reach the same MER", gain(fast[MER], frugal[MER])
    yield "That is at the highest flows", f"{place(fast[MER])}; {place(frugal[MER])}"
    yield "Aiming at MER costs at most 2 % of SMER", gain(fast[SMER], frugal[SMER])
    peaks = (each[SMER].idxmax(REFRIGERANT).values for each in closed)
    yield "Aiming at SMER moves its peak to less refrigerant", "{} to {} g/s".format(*peaks)

    fast, frugal = vented
    yield "Vented: MER is nearly linear in it", f"power {exponents(fast[MER], REFRIGERANT)}"
    yield "Aiming at MER gives 6 % more MER", gain(fast[MER], frugal[MER])
    yield "Aiming at SMER gives 22 % more SMER", gain(frugal[SMER], fast[SMER])
    yield "Then SMER peaks at little refrigerant", place(frugal[SMER])
    yield "Aiming at MER, both peak at much", f"{place(fast[MER])}; {place(fast[SMER])}"
    yield "Aiming at MER, p_E rests on its lower bound", f"{span(fast[PRESSURE])} bar"
    binding = (each[REFRIGERANT][each["active"].str.contains(LIMITED[2])].values for each in vented)
    yield "The air limit binds at much refrigerant", "at {}; {} g/s".format(*binding)
    yield "Vented has over 10 % more MER than closed", gain(vented[0][MER], closed[0][MER])
    yield "Vented has over 4 % more SMER", gain(vented[1][SMER], closed[1][SMER])


class Contest:
    """One point of a study, as methods that take no derivatives see it."""

    def __init__(self, study: Study, point: dict[str, str]) -> None:
        self.study, self.case = study, hpdry.load(study.case).set(point)
        self._fixed = [self.case[key] for key in study.over]
        self._variables = variables(self.case, study.vary)
        self._bounds = [(each.low, each.high) for each in self._variables]

    def run(self, x: Sequence[float]) -> np.ndarray:
        """Both objectives, and then the margins. A design with no result breaks every limit."""
        program = _program(self.study.case, (*self.study.vary, *self.study.over))
        *merits, cold, hot, air = np.asarray(program(np.array([*x, *self._fixed])))
        margins = [cold / PINCH - 1, hot / PINCH - 1, 1 - air / MOST_AIR]
        return np.nan_to_num([*merits, *margins], nan=-100.0)

    def gradient_cost(self) -> float:
        """One step of `optimize`, with its Jacobian, in runs; by turns, at the same designs."""
        model = DesignProblem(self.case, self._variables, [*OBJECTIVES, *LIMITED], True, {})
        (objective,), limits = goals.objectives(MER, None), goals.limits(LIMITS)
        (low, high), times = np.transpose(self._bounds), []
        for share in np.random.default_rng(0).random((101, len(low))):
            began = time.process_time()
            self.run(low + share * (high - low))
            between = time.process_time()
            together([partial(model.aiming_at(objective, limits).rows, share)], model.answer)
            times.append((between - began, time.process_time() - between))
        run, gradient = np.sum(times[1:], axis=0)
        return gradient / run

    def dense_grid(self) -> np.ndarray:
        axes = (np.linspace(*ends, self.study.steps) for ends in self._bounds)
        return _feasible_merits([self.run(x) for x in product(*axes)]).max(axis=0)

    def evolved(self, column: int, seed: int) -> np.ndarray:
        """The best objective so far, after each distinct design."""
        tried = []

        @cache
        def run(*x: float) -> np.ndarray:
            tried.append(self.run(x))
            return tried[-1]

        differential_evolution(
            lambda x: -run(*x)[column],
            self._bounds,
            constraints=NonlinearConstraint(lambda x: run(*x)[2:], 0, np.inf),
            seed=seed,
            polish=False,  # which is itself a gradient method
            tol=CLOSE / 10,
        )
        return np.maximum.accumulate(_feasible_merits(tried)[:, column])

    def rows(self) -> Iterator[tuple[str, ...]]:
        cost, grid = self.gradient_cost(), self.dense_grid()
        for column, objective in enumerate(OBJECTIVES):
            # The other methods do not see the compressor's envelope, so none is held by it.
            search = partial(optimised, self.study, self.case, objective, allow=["envelope"])
            one, four = search(starts=1), search(starts=4)
            best = one.summary[objective]
            courses = [self.evolved(column, seed) for seed in SEEDS]
            matched = np.median(
                [np.append(course >= (1 - CLOSE) * best, True).argmax() + 1 for course in courses]
            )
            runs = [cost * each.summary["evaluations"] for each in (one, four)]
            others = four.summary[objective], grid[column], max(course[-1] for course in courses)
            ended = np.median(list(map(len, courses)))
            yield (
                f"{self.study.case} {', '.join(f'{value:g}' for value in self._fixed)}",
                objective,
                f"{best:.5f}",
                *(f"{100 * (other / best - 1):+.4f}" for other in others),
                f"{cost:.2f}",
                *(f"{count:.0f}" for count in (*runs, matched, ended)),
                *(f"{theirs / ours:.0f}" for theirs in (matched, ended) for ours in runs),
            )


@cache
def _program(case: str, keys: tuple[str, ...]) -> Callable[[np.ndarray], jax.Array]:
    return jax.jit(hpdry.function(hpdry.load(case), keys, [*OBJECTIVES, *LIMITED], steady=True))


def _feasible_merits(runs: list[np.ndarray]) -> np.ndarray:
    merits, margins = np.hsplit(np.array(runs), [len(OBJECTIVES)])
    return np.where((margins >= 0).all(axis=1, keepdims=True), merits, 0.0)


def main() -> None:
    print(columns([("The paper", "Here"), *findings(optima(CLOSED), optima(VENTED))]), flush=True)
    heading = (
        *("Case, kg/s", "Most", "1 start", "4 starts, %", "Grid, %", "DE, %", "Gradient"),
        *("Runs: 1 start", "4 starts", "DE to match", "DE to end"),
        *("Match/1", "Match/4", "End/1", "End/4"),
    )
    contests = [Contest(study, point) for study in (CLOSED, VENTED) for point in study.contests]
    print("", columns([heading, *(row for each in contests for row in each.rows())]), sep="\n")


if __name__ == "__main__":
    main()
