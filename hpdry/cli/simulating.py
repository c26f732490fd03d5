"""`hpdry run`, `steady`, `year`, `compare`, `cycle` and `capillary`."""

from pathlib import Path
from typing import Annotated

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
from hpdry.report.terminal import columns

_Refrigerant = Annotated[str, Option(help="A CoolProp fluid or blend, such as R290.")]
_Evaporating = Annotated[str, Option(help='Dew temperature, such as "10 degC".')]
_Condensing = Annotated[str, Option(help='Dew temperature, such as "55 degC".')]
_Subcooling = Annotated[str, Option(help='Below the bubble point, such as "3 K".')]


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
    _solve_and_show("run", load_case(case, changes), out, figures, force, as_json)


def steady(
    case: CaseName,
    changes: Changes = None,
    out: Annotated[Path | None, out_option("Write report.html, steady.json and a figure.")] = None,
    figures: Figures = False,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Find the operating point at a constant drying rate."""
    _solve_and_show("steady", load_case(case, changes), out, figures, force, as_json)


def _solve_and_show(
    kind: str, case: "hpdry.Case", out: Path | None, figures: bool, force: bool, as_json: bool
) -> None:
    from hpdry.case.case import complete_table, inputs_of
    from hpdry.report.text import summary_text

    check_out(kind, out, force, inputs_of(case), figures)
    try:
        result = hpdry.steady(case) if kind == "steady" else hpdry.simulate(case)
    except hpdry.SolverError as error:
        if out is None or kind == "steady":
            raise
        outcome = _save_failed_run(error, out, figures, force)
        raise hpdry.SolverError(f"{error}\n{outcome}", error.status) from error
    with then_save(result.save, out, figures=figures, force=force):
        warn(result.summary["warnings"])
        show(result.summary, summary_text(complete_table(case), result.summary), as_json)


def _save_failed_run(error: hpdry.SolverError, out: Path, figures: bool, force: bool) -> str:
    """Save the run up to a failure, and say what came of that."""
    try:
        if error.run is None:
            return f"It failed at its start, so nothing was saved in {out}"
        error.run.save(out, figures=figures, force=force)
    except Exception as trouble:  # which must not hide the failure itself
        return f"The run up to the failure could not be saved whole: {trouble}"
    return f"The run up to the failure is saved in {out}"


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


def cycle(
    refrigerant: _Refrigerant,
    evaporating: _Evaporating,
    condensing: _Condensing,
    superheat: Annotated[str, Option(help='Above the dew point, such as "5 K".')],
    subcooling: _Subcooling,
    isentropic_efficiency: Annotated[str, Option(help="Of the compressor, such as 0.7.")],
    as_json: AsJson = False,
) -> None:
    """Compute one vapour compression cycle."""
    from hpdry.report.text import cycle_text

    result = hpdry.cycle(
        refrigerant=refrigerant,
        evaporating=evaporating,
        condensing=condensing,
        superheat=superheat,
        subcooling=subcooling,
        isentropic_efficiency=isentropic_efficiency,
    )
    show(result, cycle_text(result), as_json)


def capillary(
    refrigerant: _Refrigerant,
    evaporating: _Evaporating,
    condensing: _Condensing,
    subcooling: _Subcooling,
    flow: Annotated[str, Option(help='Of refrigerant in all tubes, such as "12 g/s".')],
    diameter: Annotated[str, Option(help='The bore, such as "1.6 mm".')],
    tubes: Annotated[int, Option(help="Equal tubes in parallel.")] = 1,
    roughness: Annotated[str, Option(help="Of the wall.")] = "0.0015 mm",
    as_json: AsJson = False,
) -> None:
    """Find the length of a capillary tube."""
    tube = hpdry.capillary(
        refrigerant=refrigerant,
        flow=flow,
        diameter=diameter,
        tubes=tubes,
        roughness=roughness,
        evaporating=evaporating,
        condensing=condensing,
        subcooling=subcooling,
    )
    rows = {
        "Length of each tube": "{length_m:.3f} m, of which {liquid_length_m:.3f} m hold liquid",
        "Inlet pressure": "{condensing_pressure_pa:.0f} Pa",
        "Exit pressure": "{exit_pressure_pa:.0f} Pa" + (" (choked)" if tube["choked"] else ""),
        "Evaporating pressure": "{evaporating_pressure_pa:.0f} Pa",
        "Exit state": "quality {exit_quality:.3f}, at {exit_velocity_m_s:.1f} m/s",
    }
    table = columns(((label, text.format_map(tube)) for label, text in rows.items()), indent="  ")
    show(tube, f"{refrigerant}\n{table}", as_json)
