"""Asks a dryer's parts what to beware of in a result, or why there is none."""

import math

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import Equations
from hpdry.dryer.remedies import remedies
from hpdry.dryer.solve import Solution
from hpdry.errors import SolverError
from hpdry.parts import Facts, Outcome, Values, gathered
from hpdry.properties.moist_air import COLDEST, HOTTEST, temperature_from_enthalpy
from hpdry.properties.water import FREEZING
from hpdry.results.flags import with_flags

_BOILING = FREEZING + 100


def checks(dryer: Dryer, solution: Solution) -> Values:
    """What the parts need beside the summary, their margins and their flags."""
    kept, totals = solution.records, Equations.of(dryer).totals(solution.end)
    assert kept is not None
    totals |= kept.exposures
    outcome = Outcome(solution.duration, solution.stage, totals, kept.highest, kept.lowest)
    parts = dryer.acting_parts
    margins = gathered(part.margins(dryer, outcome) for part in parts)
    return gathered([with_flags(margins), *(part.checks(dryer, outcome) for part in parts)])


def series_checks(dryer: Dryer, solution: Solution, series: Values) -> Values:
    last = dryer.staged(solution.stage)
    return gathered(part.series_checks(last, series) for part in last.acting_parts)


def of_run(dryer: Dryer, facts: Facts) -> list[str]:
    facts = facts | remedies(dryer)
    return [text for part in dryer.acting_parts for text in part.warnings(dryer, facts)]


def of_steady_point(dryer: Dryer, facts: Facts) -> list[str]:
    facts = facts | remedies(dryer)
    return [text for part in dryer.acting_parts for text in part.steady_warnings(dryer, facts)]


def failure(dryer: Dryer, status: str, when: str, plant: Facts) -> SolverError:
    """`plant` is the plant's last state."""
    facts = plant | remedies(dryer)
    causes = [part.failure(dryer, status, facts) for part in dryer.plant.values()]
    general = _air_out_of_range if status == "air_out_of_range" else _solver_failed
    return SolverError(f"{when} {next(filter(None, causes), None) or general(facts)}.", status)


def _air_out_of_range(facts: Facts) -> str:
    beyond = "left the range of its properties, −20 to 120 °C"
    if math.isnan(supply := _supply_temperature(facts)):
        return f"the supply air {beyond}"
    cause, remedy = _runaway(facts, hot=supply > (COLDEST + HOTTEST) / 2)
    return f"{cause} and {beyond}. {remedy}"


def _solver_failed(facts: Facts) -> str:
    supply = _supply_temperature(facts)
    if supply > _BOILING or supply < FREEZING:
        cause, remedy = _runaway(facts, hot=supply > _BOILING)
        return f"{cause}, and the solver could not go on. {remedy}"
    at = "" if math.isnan(supply) else f", with the supply air at {supply - FREEZING:.0f} °C"
    return (
        f"a temperature or a moisture changed too abruptly or left a model's range{at}, and the "
        "solver could not go on. Check the case for values of an unlikely size and for a control "
        "that oscillates (raise control.band), or try another numerics.tolerance"
    )


def _runaway(facts: Facts, hot: bool) -> tuple[str, str]:
    """The cause and the remedy."""
    reached = f"the supply air reached {_supply_temperature(facts) - FREEZING:.0f} °C"
    if hot:
        cause = "the dryer was too hot, as it gains more heat than it sheds"
        return f"{cause}: {reached}", f"To cool it, {facts['to_cool']}"
    cause = "the dryer was too cold, as it loses more heat than it gains"
    return f"{cause}: {reached}", f"To warm it, {facts['to_warm']}"


def _supply_temperature(facts: Facts) -> float:
    """NaN without a plant, or if its last state is not finite."""
    state = (float(facts.get(name, math.nan)) for name in ("enthalpy", "humidity"))
    temperature = float(temperature_from_enthalpy(*state))  # type: ignore[arg-type]
    return temperature if math.isfinite(temperature) else math.nan
