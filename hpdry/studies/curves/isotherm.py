"""Sorption isotherms, fitted to measured points and ranked."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs import Source, read_table
from hpdry.io.logs.names import AIR, PLACED
from hpdry.io.logs.options import Options
from hpdry.parameters import MOLAR_ENERGY, keys_of
from hpdry.products.isotherms import ISOTHERMS
from hpdry.properties.water import FREEZING
from hpdry.report.curve_text import Panel, isotherm_text
from hpdry.studies.curves.measured import air_temperature, for_each, read_assuming, sources_in
from hpdry.studies.curves.ranking import Ranking, can_rank, described, ranked, toml_block
from hpdry.studies.curves.sorption import Points, fit_isotherm, free_keys, held, moisture

_SAME = 1.5  # K, within which points are of one isotherm
_ROOM_TEMPERATURE = 25  # °C
_WANTED = ("water_activity", "moisture_db", *AIR, *PLACED)


def isotherm(
    data: Source | Sequence[Source],
    *,
    temperature: str | Sequence[str | None] | None = None,
    **reading: Any,
) -> Ranking:
    """Fit six sorption isotherms to measured points, and rank them by AICc.

    They are fitted at each temperature and across all. See "Isotherms" in docs/curves.md.

    Args:
        data: A path or a DataFrame of moisture against water activity or relative humidity, and
            perhaps temperature; or a list of them.
        temperature: For a table that lacks it, as in `"40 degC"`; or a list with one for each
            table. If no table has one, 25 °C is assumed, with a warning.
        **reading: Options of `read_log`, for every table. `only` may be a list with one for each.

    Returns:
        The ranked fits: `models` with the best first, `summary`, `toml()` for a block to paste into
        a case, and `plot()`.

    Raises:
        InputError: A table cannot be read, the points are too few, or the moisture does not rise
            with the activity.

    Examples:
        >>> fits = hpdry.isotherm("pasta.csv", temperature="25 degC")  # columns aw, moisture_db
        >>> best = fits.models[0]
        >>> best["name"], round(best["parameters"]["monolayer"]["value"], 2)
        ('gab', 0.07)
    """
    sources, notes = sources_in(data, reading), list[str]()
    given = for_each(len(sources), temperature=temperature)
    tables = [
        _read(source, name, own.get("temperature"), options, notes)
        for (name, (source, options)), own in zip(sources.items(), given, strict=True)
    ]
    points = _with_temperatures(Points(*np.concatenate(tables, axis=1)), notes)
    groups = _groups(points.temperature)
    across = len(groups) > 1
    models = _ranked(points, np.full(len(points.activity), True), across)
    if not models:
        raise InputError(
            "the points are too few; a fit needs 5 at one temperature, or 6 across several, "
            "at 3 or more activities"
        )
    notes += [f"{models[0]['name']}: {warning}" for warning in models[0]["warnings"]]
    summary = {
        "models": models,
        "temperatures": [
            {
                "temperature_c": round(mean - FREEZING, 9),
                "readings": int(rows.sum()),
                "models": _ranked(points, rows, across=False) if across else models,
            }
            for mean, rows in groups.items()
        ],
        "warnings": notes,
    }
    keys = {
        model["name"]: {key: found["value"] for key, found in model["parameters"].items()}
        | model["held"]
        for model in models
    }
    blocks = {
        m["name"]: _block(m["name"], keys[m["name"]], points) for m in models if m["converged"]
    }

    def panels(name: str) -> list[Panel]:
        return [_panel(name, keys[name], points, *group) for group in groups.items()]

    return Ranking(summary, isotherm_text, blocks, {name: partial(panels, name) for name in keys})


def _read(
    source: Source, name: str, temperature: float | None, reading: dict[str, Any], notes: list[str]
) -> np.ndarray:
    named = "moisture_db" in Options.of({"columns": reading.get("columns")}).columns
    frame, found, assumed = read_assuming(
        lambda source, **options: read_table(source, _WANTED, **options),
        source,
        name,
        reading,
        {"moisture_db": "% db"} if named else {},
    )
    if "moisture_db" in assumed:
        _on_dry_basis(frame, found)
    activity = "water_activity" if "water_activity" in frame else "relative_humidity"
    for needed, column in (("water_activity", activity), ("moisture_db", "moisture_db")):
        if column not in frame:
            spare = frame.attrs["source"]["unused"] or ["..."]
            raise InputError(
                f"{name}: no column is known as {needed}; name the one that holds it, as in "
                f'columns={{"{needed}": "{spare[-1]}"}}'
            )
    if temperature and "temperature_c" in frame:
        raise InputError(f"{name}: the table has its own temperatures; leave the option out")
    if not temperature and (air := air_temperature(frame, found)) is not None:
        frame["temperature_c"] = air
    usable = frame[activity].between(0, 1, inclusive="neither")
    usable &= frame.filter(["moisture_db", "temperature_c"]).notna().all(axis=1)
    if not usable.all():
        found.append(f"dropped {sum(~usable)} rows: a missing value, or an activity of 0 or 1")
    notes += [f"{name}: {note}" for note in found]
    frame = frame[usable]
    kelvin = frame.temperature_c + FREEZING if "temperature_c" in frame else temperature or np.nan
    return frame.assign(kelvin=kelvin)[[activity, "kelvin", "moisture_db"]].to_numpy(float).T


def _on_dry_basis(frame: pd.DataFrame, notes: list[str]) -> None:
    """For a column that the user named so, as isotherms nearly always are. It was read as % db."""
    heading = frame.attrs["source"]["columns"]["moisture_db"]["heading"]
    unit = "% db" if "%" in heading or 100 * frame.moisture_db.median() > 1.5 else "db"
    frame["moisture_db"] *= 1 if "%" in unit else 100
    notes.append(
        f"the moisture has no basis, dry or wet, and was read as {unit}; if that is wrong, set "
        f'units={{"moisture_db": "{unit.replace("db", "wb")}"}} or the like'
    )


def _with_temperatures(points: Points, notes: list[str]) -> Points:
    if not len(points.activity) or np.cov(points.activity, points.moisture, ddof=0)[0, 1] <= 0:
        raise InputError("the moisture does not rise with the activity; check the columns")
    unknown = np.isnan(points.temperature)
    if not unknown.any():
        return points
    if len(unknown) > unknown.sum():
        raise InputError('some tables lack a temperature; give each its own, as temperature="..."')
    notes.append(
        f'the points were taken to be at {_ROOM_TEMPERATURE} degC; if not, set temperature="..."'
    )
    return points._replace(temperature=np.full(len(unknown), _ROOM_TEMPERATURE + FREEZING))


def _groups(temperatures: np.ndarray) -> dict[float, np.ndarray]:
    """The rows of each isotherm, under their mean temperature."""
    groups, left = {}, np.full(len(temperatures), True)
    while left.any():
        rows = left & (temperatures <= temperatures[left].min() + _SAME)
        groups[float(temperatures[rows].mean())], left = rows, left & ~rows
    return groups


def _ranked(points: Points, rows: np.ndarray, across: bool) -> list[dict[str, Any]]:
    return ranked(
        described(name, fit_isotherm(name, points, rows, across), points.moisture[rows])
        | {"held": held(name, across)}
        for name in ISOTHERMS
        if can_rank(len(free_keys(name, across)), rows.sum())
        and len(np.unique(points.activity[rows])) > 2
    )


def _block(name: str, values: dict[str, float], points: Points) -> str:
    declared: dict[str, Any] = keys_of(ISOTHERMS[name])
    keys: dict[str, str | float] = {"model": name}
    for key, value in values.items():
        kind = declared[key].kind
        if value != declared[key].default:
            shown = value / 1000 if kind == MOLAR_ENERGY else value
            keys[key] = f"{shown:.6g} {kind.customary}" if kind.si else value
    ends = {f"{t - FREEZING:.3g}": None for t in np.sort(points.temperature)[[0, -1]]}
    comment = (
        f"Fitted at {' to '.join(ends)} degC, and water activities of "
        f"{points.activity.min():.2g} to {points.activity.max():.2g}."
    )
    return toml_block("isotherm", comment, keys)


def _panel(
    name: str, keys: dict[str, float], points: Points, temperature: float, rows: np.ndarray
) -> Panel:
    activities = np.linspace(0.005, points.activity.max(), 200)
    fitted = moisture(name, keys, points.activity, points.temperature)
    return Panel(
        f"{temperature - FREEZING:.3g} °C",
        ("Water activity", "Moisture (kg/kg dry basis)"),
        (points.activity[rows], points.moisture[rows]),
        (activities, moisture(name, keys, activities, temperature)),
        (fitted - points.moisture)[rows],
    )
