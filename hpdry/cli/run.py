"""`hpdry run`."""

from pathlib import Path
from typing import Annotated

import hpdry
from hpdry.cli.common import (
    AsJson,
    CaseName,
    Changes,
    changed_case,
    out_option,
    print_json,
    then_saving,
    warn,
)


def run(
    case: CaseName,
    changes: Changes = None,
    out: Annotated[
        Path | None, out_option("Write report.html, the results and a figure here.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Simulate a batch."""
    from hpdry.report.text import summary_text

    loaded = changed_case(case, changes)
    result = hpdry.simulate(loaded)
    with then_saving(result.save, out):
        warn(result.summary["warnings"])
        if as_json:
            print_json(result.summary)
        else:
            print(summary_text(loaded.name, result.summary))
