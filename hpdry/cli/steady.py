"""`hpdry steady`."""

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


def steady(
    case: CaseName,
    changes: Changes = None,
    out: Annotated[Path | None, out_option("Write report.html and steady.json here.")] = None,
    as_json: AsJson = False,
) -> None:
    """Find the operating point at a constant drying rate."""
    from hpdry.report.text import summary_text

    point = hpdry.steady(changed_case(case, changes))
    with then_saving(point.save, out):
        warn(point.summary["warnings"])
        if as_json:
            print_json(point.summary)
        else:
            print(summary_text(point.case.name, point.summary))
