"""What the studies over many designs share: checked names, and one design solved in full."""

from collections.abc import Sequence

from hpdry import outputs as out
from hpdry.case.case import Case, dryer_of
from hpdry.case.numbers import declared
from hpdry.compilation import programs
from hpdry.dryer.dryer import Dryer
from hpdry.results import table
from hpdry.results.designs import Signature
from hpdry.results.steady import findings_at_start
from hpdry.results.summary import summary_at_start
from hpdry.studies.checks import check_known
from hpdry.studies.run import Run
from hpdry.studies.simulate import simulate
from hpdry.studies.steady import OperatingPoint
from hpdry.studies.steady import steady as steady_point


def result_names(*dryers: Dryer, steady: bool) -> list[str]:
    """The names in a summary that apply to any of these dryers."""
    at_start = findings_at_start if steady else summary_at_start
    found = {name for dryer in dryers for name in programs.result_names(at_start, dryer)}
    return [name for name in table.names(out.STEADY if steady else out.SUMMARY) if name in found]


def signature_of(
    case: Case, inputs: Sequence[str], outputs: Sequence[str] | None, steady: bool
) -> Signature:
    """Check the names of inputs and outputs, and bundle them as a program's static argument.

    Without `outputs`, it has all the results that apply to the case.
    """
    available = result_names(dryer_of(case), steady=steady)
    check_known(outputs or (), available, "{} is not a result of this case")
    limits = tuple(declared(case, key) for key in inputs)
    return Signature(tuple(inputs), limits, tuple(outputs or available), bool(steady))


def solve_case(case: Case, steady: bool) -> Run | OperatingPoint:
    """Solve one design by itself. Unlike a block, that gives warnings and explains a failure."""
    return steady_point(case) if steady else simulate(case)
