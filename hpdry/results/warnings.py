"""Asks a dryer's parts what to beware of in a result, or why there is none."""

import math

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import stage_equations
from hpdry.dryer.solve import Solution
from hpdry.equipment.plant_part import AirMover
from hpdry.errors import SolverError
from hpdry.parts import Facts, Outcome, Values, gather, parts_of
from hpdry.properties.moist_air import COLDEST, HOTTEST, temperature_from_enthalpy
from hpdry.properties.water import FREEZING
from hpdry.results.flags import raised_flags

_BOILING = FREEZING + 100


def checks(dryer: Dryer, outcome: Outcome) -> Values:
    """What the parts' warnings need beside the summary, their margins and their flags."""
    parts = [part for _, part in parts_of(dryer)]
    found = gather(part.checks(dryer, outcome) for part in parts)
    margins = {name: found[name] for part in parts for name in part.limits if name in found}
    return gather([found, raised_flags(margins)])


def run_checks(dryer: Dryer, solution: Solution) -> Values:
    assert solution.records is not None
    highest, lowest, sums = solution.records
    totals = stage_equations(dryer).totals(solution.end) | sums
    return checks(dryer, Outcome(solution.duration, solution.stage, totals, highest, lowest))


def of_run(dryer: Dryer, facts: Facts) -> list[str]:
    facts = facts | _remedies(dryer)
    return [text for _, part in parts_of(dryer) for text in part.warnings(dryer, facts)]


def of_steady_point(dryer: Dryer, facts: Facts) -> list[str]:
    facts = facts | _remedies(dryer)
    return [text for _, part in parts_of(dryer) for text in part.steady_warnings(dryer, facts)]


def failure(dryer: Dryer, status: str, when: str, plant: Facts) -> SolverError:
    """`plant` is the plant's last state."""
    facts = plant | _remedies(dryer)
    cause = dryer.heat_pump and dryer.heat_pump.failure(dryer, status, facts)
    general = _air_out_of_range if status == "air_out_of_range" else _solver_failed
    return SolverError(f"{when} {cause or general(facts)}.", status)


def _remedies(dryer: Dryer) -> dict[str, str]:
    """The facts "to_cool" and "to_warm". What moves the air comes last, since it does least."""
    parts = sorted(dryer.plant.values(), key=lambda part: isinstance(part, AirMover))
    steps: dict[str, dict[str, list[str]]] = {"cool": {}, "warm": {}}
    for goal, verb, what in dict.fromkeys(r for part in parts for r in part.remedies(dryer)):
        steps[goal].setdefault(verb, []).append(what)
    steps["warm"] = steps["warm"] or {"add": ["a heater"]}
    return {
        f"to_{goal}": ", or ".join(f"{verb} {' or '.join(what)}" for verb, what in verbs.items())
        for goal, verbs in steps.items()
    }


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
