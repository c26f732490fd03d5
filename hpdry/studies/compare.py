"""Several dryers side by side."""

import os
from collections.abc import Iterable
from itertools import chain
from typing import TYPE_CHECKING, Any

from hpdry.case.case import Case, dryer_of, load
from hpdry.errors import InputError, SolverError
from hpdry.studies import resizing
from hpdry.studies.run import Run
from hpdry.studies.simulate import simulate

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]
_LIKE_DUTY = 1.25  # the ratio of yearly water beyond which a payback is only a rough one


def compare(dryers: Iterable[Case | Run | str | os.PathLike[str]]) -> "pd.DataFrame":
    """Set the energy, cost and CO₂ of dryers side by side. See "Costs" in docs/results.md.

    Args:
        dryers: Two or more cases, runs, paths or bundled names. A run is used as it is, and
            the others are simulated.

    Returns:
        A DataFrame with a row for each dryer, indexed by its name. The columns are those of a
        run's summary, `currency`, and `payback_years` against the dryer of that currency that is
        cheapest to buy. The last two need `economics` in the case.

    Raises:
        InputError: There are fewer than two dryers, or a case is not valid.
        SolverError: A case has no result. The message names it.

    Examples:
        >>> case = hpdry.load("bulbs").set({"name": "As built"})
        >>> table = hpdry.compare([case, case.set({"name": "Less air", "air.flow": "8000 m3/h"})])
        >>> table["smer_kg_kwh"].idxmax()
        'Less air'
    """
    import pandas as pd

    return pd.DataFrame(comparison(dryers)).set_index("name")


def comparison(dryers: Iterable[Case | Run | str | os.PathLike[str]]) -> list[Row]:
    """The rows of `compare`, as plain dicts."""
    given = [dryers] if isinstance(dryers, str | os.PathLike | Case | Run) else list(dryers)
    if len(given) < 2:
        raise InputError('give two or more cases to compare, like ["bulbs", "bulbs-gas"]')
    # All are loaded first, so that a mistake in the last does not wait for the others to run.
    loaded = [item if isinstance(item, Case | Run) else load(item) for item in given]
    runs = [_run(item) for item in loaded]
    rows: list[Row] = [
        {"name": run.case.name, "currency": None, "payback_years": None} for run in runs
    ]
    for number, (row, run) in enumerate(zip(rows, runs, strict=True), 1):
        if sum(other.case.name == run.case.name for other in runs) > 1:
            row["name"] += f" ({number})"
        row |= run.summary | {"warnings": list(run.summary["warnings"])}
    for fluids in resizing.shared_ratings([run.case for run in runs]):
        warning = resizing.warning(fluids, [row.get(resizing.DISPLACEMENT) for row in rows])
        for place in chain(*fluids.values()):
            rows[place]["warnings"].append(warning)
    costed = [
        (row, economics)
        for row, run in zip(rows, runs, strict=True)
        if (economics := dryer_of(run.case).economics) and row.get("cost_per_kg") is not None
    ]
    for row, economics in costed:
        row["currency"] = economics.currency
    for row, economics in costed:
        rivals = [rival for rival in costed if rival[1].currency == economics.currency]
        base, cheapest = min(rivals, key=lambda rival: float(rival[1].capital))
        if (extra_capital := float(economics.capital - cheapest.capital)) <= 0:
            continue
        # The running cost is scaled to the yearly water of the dryer that is cheapest to buy.
        own = row["water_removed_kg"] * float(economics.batches_per_year)
        usual = base["water_removed_kg"] * float(cheapest.batches_per_year)
        saving = base["running_cost_per_year"] - row["running_cost_per_year"] * usual / own
        if saving <= 0:
            row["warnings"].append(
                f'It never pays back: "{base["name"]}" is cheaper to buy and to run.'
            )
            continue
        row["payback_years"] = extra_capital / saving
        if not 1 / _LIKE_DUTY <= own / usual <= _LIKE_DUTY:
            row["warnings"].append(
                f'It removes {own / usual:.2g} times the water of "{base["name"]}" each year, so '
                "its payback is rough. Give both the same stop.moisture and load."
            )
    return rows


def _run(item: Case | Run) -> Run:
    if isinstance(item, Run) and "failure" in item.summary:
        raise SolverError(f"{item.case.name}: {item.summary['failure']}", item.summary["status"])
    try:
        return item if isinstance(item, Run) else simulate(item)
    except SolverError as error:
        raise SolverError(f"{item.name}: {error}", error.status) from None  # type: ignore[union-attr]
