"""`hpdry steady`."""

import hpdry
from hpdry.cli.common import AsJson, CaseName, Changes, changed_case, print_json, warn
from hpdry.report.text import summary_text


def steady(case: CaseName, changes: Changes = None, as_json: AsJson = False) -> None:
    """Find the operating point at a constant drying rate."""
    point = hpdry.steady(changed_case(case, changes))
    warn(point.summary["warnings"])
    if as_json:
        print_json(point.summary)
    else:
        print(summary_text(point.case.name, point.summary))
