"""`hpdry.fit`."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hpdry.case.bundled import named_cases
from hpdry.case.case import Case, inputs_of, load, read_case, require_case, warnings_of, with_inputs
from hpdry.errors import InputError
from hpdry.io.files import errors_in, user_path
from hpdry.io.toml_tables import Table, check_format, read_toml
from hpdry.numerics.regression.objective import LOSSES, Progress
from hpdry.studies.checks import check_known, whole_number
from hpdry.studies.fitting.experiments import experiments
from hpdry.studies.fitting.problem import FitProblem
from hpdry.studies.fitting.result import Fit, FitSolution, fit_result
from hpdry.studies.fitting.unknowns import unknowns

_METHODS = ("least-squares", "optax")
_FILE_KEYS = ("format", "case", "set", "free", "logs", "experiment", "bias")
_DEFAULTS = {"accuracy": {}, "loss": "squares", "method": _METHODS[0], "starts": 1, "steady": False}
_MOST_STARTS = 4096
_Check = Callable[[frozenset[Path]], None]


def fit(
    case: Case | str | os.PathLike[str],
    data: Any = None,
    free: Any = None,
    *,
    accuracy: Mapping[str, float] | None = None,
    loss: str | None = None,
    method: str | None = None,
    starts: int | None = None,
    steady: bool | None = None,
    **reading: Any,
) -> Fit:
    """Fit numbers of a case to measurements, with their uncertainty. See docs/fitting.md.

    Args:
        case: A case, its path or a bundled name; the free keys start at its values. Or, without
            `data` and `free`, the path of a fit's TOML file. The other arguments then overrule
            that file's settings.
        data: A log, an experiment, or a list of either. A log is a path, a DataFrame, or a dict of
            `file` and its options. An experiment is a dict of `logs`, `name`, `set` and `start`.
        free: A list of the keys to fit; or a dict that gives each its options: `low`, `high`,
            `prior` and `prior_deviation` with units, and `each` for a value in each experiment.
        accuracy: For a column, its standard deviation in the unit that ends its name, as in
            `{"mass_kg": 0.5}`. By default it is estimated from the scatter.
        loss: `"squares"` by default; `"huber"` or `"cauchy"` discount outliers.
        method: `"least-squares"` by default, which is SciPy's trust-region reflective search.
            `"optax"` takes steps of Adam before that, which may help with many keys.
        starts: How many points to try as the start. A short search is made from the case's own
            values and from Sobol points, and the fit goes on from the best. By default 1, which
            is the case's own values alone.
        steady: If true, each log is a table of steady operating points. By default it is false.
        **reading: Options for every log, such as `at`, `bias` and those of `read_log`.

    Returns:
        The `Fit`. One that did not converge is returned too, so check `converged` and `warnings`.

    Raises:
        InputError: A log cannot be read or compared with this dryer, or a key cannot be fitted.
        SolverError: The case has no result at the starting values.

    Examples:
        >>> logs = ["weights.csv", {"file": "outlet.txt", "at": "return"}]
        >>> fit = hpdry.fit("bulb-box", logs, free=["product.skin_resistance"])
        >>> value, stderr, interval, at_bound = fit.parameters["product.skin_resistance"]
        >>> fit.converged, at_bound
        (True, False)
    """
    given = dict(zip(_DEFAULTS, (accuracy, loss, method, starts, steady), strict=True))
    return fit_with_check(lambda inputs: None, case, data, free, given, reading)


def fit_with_check(
    check: _Check, case: Any, data: Any, free: Any, given: dict[str, Any], reading: dict[str, Any]
) -> Fit:
    """As `fit`, but call `check` with the paths of all inputs before anything is computed."""
    folder, written = Path.cwd(), Table()
    if data is None and free is None and isinstance(case, str | os.PathLike):
        folder = user_path(case).absolute().parent
        case, written = _read_file(user_path(case), folder)
        data, free = written.get("logs", written.get("experiment")), written.get("free")
        reading["bias"] = reading.get("bias") or written.get("bias", {})
    elif data is None:
        raise InputError('give a log to fit to, like hpdry.fit(case, "weights.csv", free=[...])')
    elif isinstance(case, str | os.PathLike):
        case = load(case)
    case = require_case(case, "fit")
    settings: Any = _DEFAULTS | written | {k: v for k, v in given.items() if v is not None}
    accuracy, loss, method, starts, steady = map(settings.get, _DEFAULTS)
    check_known([loss], tuple(LOSSES), 'loss = "{}" is not known')
    check_known([method], _METHODS, 'method = "{}" is not known')
    starts = whole_number("starts", starts, 1, _MOST_STARTS)
    if steady not in (True, False):
        raise InputError("steady must be true or false, without quotes")

    notes = list(warnings_of(case))
    found = experiments(case, data, accuracy, reading, folder, notes, steady)
    inputs = inputs_of(*(each.case for each in found))
    check(inputs)
    problem = FitProblem(found, unknowns(free, found))
    with _progress() as progress:
        start = problem.best_of(starts) if starts > 1 else problem.start
        start = problem.descend(start) if method == "optax" else start
        regression = problem.solve(start, loss, progress)
    values = regression.values
    notes += problem.warnings(values, notes)
    cases = {each.name: problem.case(each, values) for each in found}
    case = with_inputs(case, inputs)
    shared = case.set(problem.changes(values, None)) if found[1:] else cases[found[0].name]
    return fit_result(FitSolution(problem, regression, loss), notes, {"": shared} | cases)


def _read_file(path: Path, folder: Path) -> tuple[Case, Table]:
    """The case that a fit's file names, and all of the file."""
    table = read_toml(path)
    check_format(table, 1, "fit")
    if not isinstance(table.get("case"), str) or ("logs" in table) == ("experiment" in table):
        raise InputError(
            f"{path} is no file of a fit, which has case, free, and either logs or [[experiment]]. "
            "For a case, also give a log and the free keys"
        )
    with errors_in(str(path)):
        check_known(table, (*_FILE_KEYS, *_DEFAULTS), "{} is not known")
    named = table["case"] if table["case"] in named_cases() else user_path(table["case"], folder)
    return with_inputs(read_case(named, table.get("set", {}), folder), [path]), table


@contextmanager
def _progress() -> Iterator[Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console

    with Console(stderr=True).status("Fitting") as status:
        yield lambda count, values, _: status.update(
            f"Fitting: run {count}, best so far {', '.join(f'{value:.4g}' for value in values[:6])}"
        )
