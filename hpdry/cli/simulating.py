"""`hpdry run`, `hpdry steady`, `hpdry year` and `hpdry compare`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import hpdry
from hpdry.cli.common import (
    AsJson,
    CaseName,
    Changes,
    Figures,
    Force,
    check_out,
    load_case,
    out_option,
    say_saved,
    show,
    then_save,
    warn,
)


def run(
    case: CaseName,
    changes: Changes = None,
    out: Annotated[
        Path | None, out_option("Write report.html, the results and the main figures here.")
    ] = None,
    figures: Figures = False,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Simulate a batch."""
    from hpdry.case.case import inputs_of

    loaded = load_case(case, changes)
    check_out("run", out, force, inputs_of(loaded), figures)
    try:
        result = hpdry.simulate(loaded)
    except hpdry.SolverError as error:
        if out is None:
            raise
        outcome = _save_failed_run(error, out, figures, force)
        raise hpdry.SolverError(f"{error}\n{outcome}", error.status) from error
    with then_save(result.save, out, figures=figures, force=force):
        _show_summary(loaded, result.summary, as_json)


def _save_failed_run(error: hpdry.SolverError, out: Path, figures: bool, force: bool) -> str:
    """Save the run up to a failure, and say what came of that."""
    try:
        if error.run is None:
            return f"It failed at its start, so nothing was saved in {out}"
        error.run.save(out, figures=figures, force=force)
    except Exception as trouble:  # which must not hide the failure itself
        return f"The run up to the failure could not be saved whole: {trouble}"
    return f"The run up to the failure is saved in {out}"


def steady(
    case: CaseName,
    changes: Changes = None,
    out: Annotated[Path | None, out_option("Write report.html, steady.json and a figure.")] = None,
    figures: Figures = False,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Find the operating point at a constant drying rate."""
    from hpdry.case.case import inputs_of

    loaded = load_case(case, changes)
    check_out("steady", out, force, inputs_of(loaded), figures)
    point = hpdry.steady(loaded)
    with then_save(point.save, out, figures=figures, force=force):
        _show_summary(point.case, point.summary, as_json)


def _show_summary(case: "hpdry.Case", summary: dict[str, Any], as_json: bool) -> None:
    from hpdry.case.case import complete_table
    from hpdry.report.text import summary_text

    warn(summary["warnings"])
    show(summary, summary_text(complete_table(case), summary), as_json)


def year(
    case: CaseName,
    weather: Annotated[
        Path | None, Option(metavar="FILE", help="EPW or TMY3; else that of ambient.weather.")
    ] = None,
    every: Annotated[str, Option(metavar="TIME", help="From one start to the next.")] = "7 d",
    at: Annotated[
        str | None, Option(metavar="HH:MM", help="Of the first start; else the case's, or 08:00.")
    ] = None,
    changes: Changes = None,
    out: Annotated[
        Path | None, out_option("Write report.html, two CSV tables and a figure here.")
    ] = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Simulate batches all through a year of weather."""
    from hpdry.report import year_text

    data = hpdry.year(load_case(case, changes), weather, every=every, at=at, out=out, force=force)
    warn(warnings := data.attrs["warnings"].splitlines())
    document = {
        "year": year_text.year_totals(data) or None,
        "months": year_text.months(data).to_dict("records"),
        "batches": year_text.batches(data).to_dict("records"),
        "warnings": warnings,
    }
    show(document, year_text.year_text(data), as_json)
    say_saved(out)


def compare(
    cases: Annotated[list[str], Argument(metavar="CASE...", help="Files or bundled cases.")],
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Set the energy, cost and CO2 of dryers side by side. --set changes them all."""
    from hpdry.report.text import comparison_text
    from hpdry.studies.compare import comparison

    rows = comparison([load_case(case, changes) for case in cases])
    for case, row in zip(cases, rows, strict=True):
        warn(f"{case}: {warning}" for warning in row["warnings"])
    show(rows, comparison_text(cases, rows), as_json)
