"""Batches all through a year of weather."""

import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hpdry import parameters as p
from hpdry.case.build import read_value
from hpdry.case.case import (
    Case,
    apply_changes,
    complete_table,
    dryer_of,
    given_table,
    inputs_of,
    require_case,
)
from hpdry.case.listing import listing
from hpdry.errors import InputError, SolverError
from hpdry.io.files import user_path
from hpdry.io.result_folders import result_folder
from hpdry.io.spreadsheets import write_csv
from hpdry.io.weather_year import WeatherYear, whole_minutes
from hpdry.outputs import HOUR, SUMMARY
from hpdry.report import year_text
from hpdry.report.markup import write_report
from hpdry.results import table
from hpdry.studies.pool import thread_map
from hpdry.studies.simulate import simulate

_Summary = dict[str, Any]  # of a run, or as much of one as there is

_LOG = logging.getLogger("hpdry")
_EVERY = p.Number(kind=p.TIME, meaning="", least=HOUR, most=31 * 24 * HOUR)
_USUAL_CLOCK = 8 * 60  # minutes; assumed
_FINISHED = ("time_reached", "moisture_reached")
_MOST_NAMED = 8  # batches in one warning
_FIGURE = re.compile(r"[-−]?\d[\d.e+-]*")


def year(
    case: Case,
    weather: str | os.PathLike[str] | None = None,
    *,
    every: str = "7 d",
    at: str | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> xr.Dataset:
    """Dry batches that start all through a weather file. See "A year" in docs/weather.md.

    Args:
        case: From `hpdry.load`. It needs a plant, since no weather changes the air of a `[supply]`.
        weather: An EPW or TMY3 file, which takes the place of the case's `ambient`. If left out,
            the file of `ambient.weather`.
        every: The time from one start to the next, in whole hours from `"1 h"` to `"31 d"`.
        at: The local standard time of the first start, as in `"06:30"`. If left out, the time of
            day that the case gives, or else 08:00.
        out: A folder for year.csv, months.csv, report.html, and year.png, .svg and .pdf.
        force: Whether to replace files there that hpdry did not save, or that have changed since.

    Returns:
        A Dataset along `start`, with each batch's `month`, `status`, `flags`, `warnings`, results,
        and whether it `finished`. The year's totals are the attributes that begin with `year_`.
        They are absent if the file is not a whole year, or if a month has no finished batch.

    Raises:
        InputError: The file or an option is not valid, or the case has no plant.
        SolverError: No batch has a result.

    Examples:
        >>> data = hpdry.year(hpdry.load("vegetables-solar"), "site.epw", every="14 d")
        >>> data.sizes["start"], data.attrs["year_batches"]
        (26, 250.0)
    """
    if dryer_of(require_case(case, "year")).supply is not None:
        raise InputError(
            "this case's air is given by [supply], which no weather changes; for a year, give it "
            "a plant and an [ambient] in place of that"
        )
    # With whole hours all batches have as many rows of weather, and so share one program.
    hours = float(read_value(_EVERY, every, "every")) / HOUR
    if abs(hours - round(hours)) > 1e-6:
        raise InputError(f'every = "{every}": give a whole number of hours, like "36 h" or "7 d"')
    own = given_table(case)["ambient"].get("weather", {})
    clock = _first_minute(case, own["start"].split()[-1] if at is None and "start" in own else at)
    if not isinstance(file := own.get("file") if weather is None else weather, str | os.PathLike):
        raise InputError(
            "a year needs an EPW or TMY3 file of the site; give its path as weather (--weather "
            "FILE), or as ambient.weather in the case"
        )
    file = user_path(file)
    place = None if out is None else result_folder("year", out, {file, *inputs_of(case)}, force)
    if place is not None:
        place.check()
    site, length = WeatherYear(file), whole_minutes(case["stop.time"])
    starts = site.starts(clock, 60 * round(hours), length)
    _LOG.info("Simulating %d batches", len(starts))
    found = thread_map(partial(_run_batch, case, site, length=length), starts)
    batches = {f"{start:%m-%d %H:%M}": batch for start, batch in zip(starts, found, strict=True)}
    if not any("duration_h" in batch for batch in found):
        status, (cause, *_) = found[0]["status"], found[0]["warnings"]
        message = f"no batch has a result. That of {next(iter(batches))}: {cause}"
        raise InputError(message) if status == "invalid_input" else SolverError(message, status)

    data = _dataset(case, batches)
    data.attrs |= {"name": case.name, "weather": site.path.name, "every_h": round(hours)}
    warnings = _add_totals(data, case, site)
    data.attrs["warnings"] = "\n".join([*site.warnings, *_batch_warnings(batches), *warnings])
    if place is not None:
        with place.writing() as folder:
            _save(folder, data, case)
    return data


def _first_minute(case: Case, at: str | None) -> int:
    """The minutes after midnight of the first start."""
    if at is not None:
        try:
            time = datetime.strptime(str(at).strip(), "%H:%M")
        except ValueError:
            raise InputError(f'at = "{at}" is not a time of day; write it like "06:30"') from None
        return 60 * time.hour + time.minute
    dryer = dryer_of(case)
    assert dryer.ambient is not None
    for part in (dryer.economics, dryer.ambient.clear_day):
        if part is not None and part.start != p.UNSET:
            return round(float(part.start) / 60) % (24 * 60)
    return _USUAL_CLOCK


def _run_batch(case: Case, site: WeatherYear, start: datetime, length: int) -> _Summary:
    """Simulate one batch from this start. If it has no result, the cause is its warning."""
    try:
        rows = site.rows(start, length)
        changes: dict[str, Any] = {"ambient.weather": rows}
        if dryer_of(case).tariff is not None:
            changes["economics.start"] = f"{60 * start.hour + start.minute} min"
        bare = apply_changes(given_table(case), {"ambient": None}, Path())
        summary = simulate(Case(apply_changes(bare, changes, Path()))).summary
    except (InputError, SolverError) as error:
        status = error.status if isinstance(error, SolverError) else "invalid_input"
        text = f"{str(error).rstrip('.')}."
        if status == "invalid_input":
            text += " A batch needs weather for all of stop.time, so keep that short."
        return {"status": status, "flags": "", "warnings": [text]}
    hours = np.linspace(0, summary["duration_h"], 4 * len(rows["time_h"]))
    outdoors = np.interp(hours, rows["time_h"], rows["temperature_c"]).mean()
    return summary | {"ambient_temperature_c": outdoors}


def _dataset(case: Case, batches: dict[str, _Summary]) -> xr.Dataset:
    def each(name: str, kind: type) -> np.ndarray:
        return np.array([batch.get(name) for batch in batches.values()], kind)

    data = xr.Dataset(coords={"start": np.array(list(batches), object)})
    data.coords["month"] = "start", [int(start[:2]) for start in batches]
    data["status"], data["flags"] = (("start", each(name, object)) for name in ("status", "flags"))
    data["finished"] = data["status"].isin(_FINISHED)
    for name in ("ambient_temperature_c", *table.names(SUMMARY)):
        if np.isfinite(values := each(name, float)).any():
            data[name] = "start", values, {"units": table.declarations()[name].unit.symbol}
    if (economics := dryer_of(case).economics) is not None:
        data.attrs["currency"] = economics.currency
        for cost in ("cost", "running_cost"):
            share = data[f"{cost}_per_year"].values / economics.batches_per_year
            data[f"{cost}_per_batch"] = "start", share, {"units": "1"}
            del data[f"{cost}_per_year"]
    texts = [" ".join(batch["warnings"]) for batch in batches.values()]
    return data.assign(warnings=("start", np.array(texts, object)))


def _add_totals(data: xr.Dataset, case: Case, site: WeatherYear) -> list[str]:
    """Set the year's totals as attributes. Return their warnings, or why there are none."""
    if not site.is_whole:
        return [f"{site.path.name} covers only {site.days:.5g} days, so the year has no totals."]
    done = data["finished"].groupby("month").any()
    if not done.all():
        months = ", ".join(year_text.MONTHS[month] for month in done["month"].values[~done.values])
        return [f"No batch finished in {months}, so the year has no totals."]

    economics, starts = dryer_of(case).economics, data.sizes["start"]
    count = float(starts if economics is None else economics.batches_per_year)
    basis = "one at each start" if economics is None else "economics.batches_per_year"
    data.attrs |= {"year_batches": count, "basis": basis}
    data.attrs |= {f"year_{name}": value for name, value in year_text.totals(data, count).items()}
    warnings = []
    if not data["finished"].all():
        warnings.append(
            "In the year's totals, a batch that was left out counts as the mean of its month. So "
            "they are too favourable if those batches are the hardest."
        )
    if economics is None and data.attrs["year_duration_h"] > 24 * site.days:
        warnings.append(
            "The batches overlap, so the year's totals are more than one dryer can do. Start them "
            "less often, or give economics.batches_per_year."
        )
    return warnings


def _batch_warnings(batches: dict[str, _Summary]) -> Iterator[str]:
    """The batches' warnings. Those that differ only in their figures are joined into one."""
    alike: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for start, batch in batches.items():
        if batch["status"] in _FINISHED:
            for text in batch["warnings"]:
                alike["warn, and are counted", _FIGURE.sub("", text)][start] = text
        else:
            fate = f"are left out ({batch['status']})"
            alike[fate, ""][start] = " ".join(batch["warnings"])
    for (fate, _), texts in sorted(alike.items(), key=lambda group: group[0][0]):
        starts = list(texts)
        named = ", ".join(starts[:_MOST_NAMED])
        named += f" and {len(starts) - _MOST_NAMED} more" if starts[_MOST_NAMED:] else ""
        who = f"{len(starts)} of {len(batches)} batches {fate}"
        who += f": {named}" * (len(starts) < len(batches))
        yield f"{who}. The first: {texts[starts[0]]}"


def _save(folder: Path, data: xr.Dataset, case: Case) -> None:
    from hpdry.report.plots import write_figure
    from hpdry.report.year_plots import through_the_year

    write_csv(folder / "year.csv", year_text.batches(data))
    write_csv(folder / "months.csv", year_text.months(data))
    picture = write_figure(folder / "year", through_the_year(data))
    stated = complete_table(case) | {"ambient": {"weather": data.attrs["weather"]}}
    inputs, assumptions = listing(stated)
    write_report(
        folder,
        year_text.title(data),
        inputs=inputs,
        assumptions={"Of the year": year_text.ASSUMPTIONS} | dict(assumptions),
        warnings=data.attrs["warnings"].splitlines(),
        tables=year_text.tables(data),
        figures={"Each batch by its start": picture},
    )
