"""Ranks a case's numbers by their influence on one result."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hpdry import parameters as p
from hpdry.case.case import Case, dryer_of, numbers_of, require_case
from hpdry.case.numbers import declaration
from hpdry.dryer.solve import FIRST_FAILURE, STATUSES
from hpdry.errors import InputError, SolverError
from hpdry.studies.checks import check_results, result_names
from hpdry.studies.derivatives import FiniteDifferences
from hpdry.studies.simulate import solve_case

_SHARE = 0.01
_KELVIN = 1.0


def sensitivity(
    case: Case, result: str, *, keys: Sequence[str] | None = None, steady: bool = False
) -> pd.DataFrame:
    """Rank a case's numbers by their influence on one result, from its gradient.

    The ranking holds near this design only. See "Which keys matter" in docs/optimization.md.

    Args:
        case: The design at which the gradient is taken.
        result: The name of a number in the summary, as in `"smer_kg_kwh"`.
        keys: The numeric keys to rank. By default, all that are given or have a default. That
            leaves out derived keys, `numerics`, and `product` if the load holds none.
        steady: Whether the result is that of `hpdry.steady`, and not of a batch.

    Returns:
        A DataFrame indexed by key, with the largest `change` in size first. It has the key's SI
        `value` and `unit`, the `derivative`, the `elasticity` (derivative × value / result), and
        the result's linear `change` when the key is raised by `step`. The step is 1 % of the key's
        size, 1 K for a temperature, or 0.01 for a fraction that is zero.

    Raises:
        InputError: A key or the result is unknown, or has no value in this case.
        SolverError: The case has no result.

    Examples:
        >>> table = hpdry.sensitivity(hpdry.load("cycle-closed"), "smer_kg_kwh", steady=True)
        >>> bool(table.loc["heat_pump.design.condensing_pressure", "elasticity"] < 0)
        True
    """
    dryer = dryer_of(require_case(case, "sensitivity"))
    if keys is None:
        keys = [
            key
            for key, number in numbers_of(case).items()
            if not key.startswith("numerics.")
            and p.look_up(dryer, key) is not None
            and not (number.default == p.UNSET == p.look_up(dryer, key))
        ]
    keys = list(dict.fromkeys([keys] if isinstance(keys, str) else keys))
    if not keys or not isinstance(result, str):
        raise InputError('give one result, such as "smer_kg_kwh", and leave keys out or list some')
    x, numbers = np.array([case[key] for key in keys]), [declaration(case, key) for key in keys]
    check_results([result], result_names(dryer, steady=steady))
    status, results, gradients = FiniteDifferences(dryer, keys, numbers).results(x, steady)
    if status >= FIRST_FAILURE:
        # Solving the case by itself raises the error that names the cause.
        solve_case(case, steady)
        raise SolverError(
            "The solver could not go on at the accuracy that derivatives need; set a higher "
            "numerics.tolerance.",
            STATUSES[status],
        )
    if not np.isfinite(value := float(results[result])):
        raise InputError(f"{result} has no value in this case; choose another result")

    kinds, gradient = [number.kind for number in numbers], gradients[result]
    sizes = np.where(x == 0, [kind == p.FRACTION for kind in kinds], np.abs(x))
    steps = np.where([kind == p.TEMPERATURE for kind in kinds], _KELVIN, _SHARE * sizes)
    columns = {
        "value": x,
        "unit": [kind.si for kind in kinds],
        "derivative": gradient,
        "elasticity": gradient * x / value if value else np.nan,
        "step": steps,
        "change": gradient * steps,
    }
    table = pd.DataFrame(columns, pd.Index(keys, name="key"))
    table = table.sort_values("change", key=np.abs, ascending=False, kind="stable")
    table.attrs = {"result": result, "value": value}
    return table
