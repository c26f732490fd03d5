"""Asks a dryer's parts what to beware of in a result, or why there is none."""

import math

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import stage_equations
from hpdry.dryer.solve import Solution
from hpdry.equipment.plant_part import AirMover, PlantPart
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
    """The error for a failed run or steady point. `plant` is the plant's last state."""
    facts = plant | _remedies(dryer)
    cause = dryer.heat_pump and dryer.heat_pump.failure(dryer, status, facts)
    return SolverError(f"{when} {cause or _general_cause(status, facts)}.", status)


def _remedies(dryer: Dryer) -> dict[str, str]:
    """The facts "to_cool" and "to_warm". What moves the air comes last, since it does least."""
    # In the order of the case's keys, since JAX sorts `dryer.plant` whenever it copies a dryer.
    parts = [part for _, part in parts_of(dryer) if isinstance(part, PlantPart)]
    parts.sort(key=lambda part: isinstance(part, AirMover))
    steps: dict[str, dict[str, list[str]]] = {"cool": {}, "warm": {}}
    for goal, verb, what in dict.fromkeys(r for part in parts for r in part.remedies(dryer)):
        steps[goal].setdefault(verb, []).append(what)
    steps["warm"] = steps["warm"] or {"add": ["a heater"]}
    return {
        f"to_{goal}": ", or ".join(f"{verb} {' or '.join(what)}" for verb, what in verbs.items())
        for goal, verbs in steps.items()
    }


def _general_cause(status: str, facts: Facts) -> str:
    """The cause of a failure and its remedy, as far as the last supply air tells them."""
    # It is not finite without a plant, or if the plant's last state is not.
    state = (float(facts.get(name, math.nan)) for name in ("enthalpy", "humidity"))
    supply = float(temperature_from_enthalpy(*state))  # type: ignore[arg-type]
    known, celsius = math.isfinite(supply), f"{supply - FREEZING:.0f} °C"
    if status == "air_out_of_range":
        beyond = "left the range of its properties, −20 to 120 °C"
        if not known:
            return f"the supply air {beyond}"
        hot, effect = supply > (COLDEST + HOTTEST) / 2, f" and {beyond}"
    elif known and not FREEZING <= supply <= _BOILING:
        hot, effect = supply > _BOILING, ", and the solver could not go on"
    else:
        at = f", with the supply air at {celsius}" if known else ""
        return (
            f"a temperature or a moisture changed too abruptly or left a model's range{at}, and "
            "the solver could not go on. Check the case for values of an unlikely size and for a "
            "control that oscillates (raise control.band), or try another numerics.tolerance"
        )
    if hot:
        cause, goal = "too hot, as it gains more heat than it sheds", "cool"
    else:
        cause, goal = "too cold, as it loses more heat than it gains", "warm"
    remedy = f"To {goal} it, {facts[f'to_{goal}']}"
    return f"the dryer was {cause}: the supply air reached {celsius}{effect}. {remedy}"
