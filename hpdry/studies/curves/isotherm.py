"""The isotherms of `hpdry.products`, fitted to measured points and ranked."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import jax
import numpy as np

from hpdry.errors import InputError
from hpdry.io.logs import Source, read_table
from hpdry.io.logs.names import AIR, PLACED
from hpdry.io.logs.options import Options
from hpdry.numerics.regression import Parameter, Regression, least, regress
from hpdry.parameters import MOLAR_ENERGY, keys_of
from hpdry.products.isotherms import ISOTHERMS
from hpdry.properties.water import FREEZING
from hpdry.report.curve_text import FittedSet, isotherm_text
from hpdry.studies.curves.measured import air_temperature, for_each, read_assuming, sources_in
from hpdry.studies.curves.ranking import Ranking, can_rank, describe_fit, rank, toml_block

_SAME = 1.5  # K, within which points are of one isotherm
_ROOM_TEMPERATURE = 25  # °C
_WANTED = ("water_activity", "moisture_db", *AIR, *PLACED)
_TRIAL_EVALUATIONS = 20  # for each start
# The keys that only several temperatures can tell, and what they are held at for one. An offset
# of 273.15 gives Henderson's and Chung and Pfost's original equations, in absolute temperature.
_HELD: dict[str, dict[str, float]] = {
    "gab": {"c_energy": 0.0, "k_energy": 0.0},
    "bet": {"monolayer_slope": 0.0, "c_slope": 0.0},
    "chung-pfost": {"c": FREEZING},
    "halsey": {"b": 0.0},
    "henderson": {"c": FREEZING},
    "oswin": {"b": 0.0},
}
_SCALES = {"c_energy": 2e4, "k_energy": 2e3, "monolayer_slope": 1e-3, "c_slope": 0.02, "b": 0.05}


class _Points(NamedTuple):
    activity: np.ndarray
    temperature: np.ndarray  # K
    moisture: np.ndarray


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
    points = _Points(*np.concatenate(tables, axis=1))
    if not len(points.activity) or np.cov(points.activity, points.moisture, ddof=0)[0, 1] <= 0:
        raise InputError("the moisture does not rise with the activity; check the columns")
    if (unknown := np.isnan(points.temperature)).all():
        points.temperature[:] = _ROOM_TEMPERATURE + FREEZING
        notes.append(
            f"the points were taken to be at {_ROOM_TEMPERATURE} degC; if not, set "
            'temperature="..."'
        )
    elif unknown.any():
        raise InputError('some tables lack a temperature; give each its own, as temperature="..."')
    groups = _groups(points.temperature)
    across = len(groups) > 1
    models = _rank_isotherms(points, np.full(len(points.activity), True), across)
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
                "models": _rank_isotherms(points, rows, across=False) if across else models,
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
    sets = {name: partial(_fitted_sets, name, keys[name], points) for name in keys}
    return Ranking(summary, isotherm_text, blocks, sets)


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
        # The user named it moisture_db, and isotherms nearly always are. It was read as % db.
        heading = frame.attrs["source"]["columns"]["moisture_db"]["heading"]
        unit = "% db" if "%" in heading or 100 * frame.moisture_db.median() > 1.5 else "db"
        frame["moisture_db"] *= 1 if "%" in unit else 100
        found.append(
            f"the moisture has no basis, dry or wet, and was read as {unit}; if that is wrong, set "
            f'units={{"moisture_db": "{unit.replace("db", "wb")}"}} or the like'
        )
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


def _groups(temperatures: np.ndarray) -> dict[float, np.ndarray]:
    """The rows of each isotherm, under their mean temperature."""
    groups, left = {}, np.full(len(temperatures), True)
    while left.any():
        rows = left & (temperatures <= temperatures[left].min() + _SAME)
        groups[float(temperatures[rows].mean())], left = rows, left & ~rows
    return groups


def _rank_isotherms(points: _Points, rows: np.ndarray, across: bool) -> list[dict[str, Any]]:
    """Fit each isotherm that the points in `rows` allow, with its temperature terms if `across`."""
    models, activities = [], len(np.unique(points.activity[rows]))
    for name in ISOTHERMS:
        held = {} if across else _HELD[name]
        free = [key for key in keys_of(ISOTHERMS[name]) if key not in held]
        if can_rank(len(free), rows.sum()) and activities > 2:
            fit = _fit_isotherm(name, points, rows, free, held)
            models.append(describe_fit(name, fit, points.moisture[rows]) | {"held": held})
    return rank(models)


def _block(name: str, values: dict[str, float], points: _Points) -> str:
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


def _fitted_sets(name: str, keys: dict[str, float], points: _Points) -> list[FittedSet]:
    activities = np.linspace(0.005, points.activity.max(), 200)

    def moisture(activity: Any, temperature: Any) -> np.ndarray:
        return np.asarray(_jacobian_of(name)(keys, activity, temperature)[1])

    residuals = moisture(points.activity, points.temperature) - points.moisture
    return [
        FittedSet(
            f"{temperature - FREEZING:.3g} °C",
            ("Water activity", "Moisture (kg/kg dry basis)"),
            (points.activity[rows], points.moisture[rows]),
            (activities, moisture(activities, temperature)),
            residuals[rows],
        )
        for temperature, rows in _groups(points.temperature).items()
    ]


@cache
def _jacobian_of(name: str) -> Any:
    """An isotherm's compiled function, which gives its derivatives by the keys and its moisture."""

    def moisture_with_aux(keys: dict[str, float], activity: Any, temperature: Any) -> Any:
        return (ISOTHERMS[name](**keys).moisture(activity, temperature),) * 2

    return jax.jit(jax.jacfwd(moisture_with_aux, has_aux=True))


def _fit_isotherm(
    name: str, points: _Points, rows: np.ndarray, keys: list[str], held: dict[str, float]
) -> Regression:
    """Fit these `keys` of one isotherm to the points in `rows`, while the others are `held`.

    It is evaluated at all points, so that one compiled program serves every choice of rows.
    """
    declared: dict[str, Any] = keys_of(ISOTHERMS[name])
    own = _Points(*(column[rows] for column in points))

    def evaluate(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        every = {key: float(v) for key, v in [*zip(keys, values, strict=True), *held.items()]}
        derivatives, found = _jacobian_of(name)(every, points.activity, points.temperature)
        jacobian = np.column_stack([derivatives[key] for key in keys])
        return np.asarray(found)[rows] - own.moisture, jacobian[rows]

    def parameter(key: str, start: float) -> Parameter:
        limits = declared[key]
        lower, upper = max(limits.above, limits.least), min(limits.below, limits.most)
        if key == "c" and key in _HELD[name]:
            lower = FREEZING + 1 - own.temperature.min()  # the equations need t + c above 1
        return Parameter(key, start, lower, upper, scale=_SCALES.get(key))

    guesses = _starts(name, own, across=not held)
    starts = [[parameter(key, guess.get(key, 0)) for key in keys] for guess in guesses]
    _, values = min(
        (least(evaluate, start, _TRIAL_EVALUATIONS) for start in starts), key=lambda f: f[0]
    )
    # Each point is a sample of its own, so their errors are taken as independent.
    return regress(evaluate, [*map(parameter, keys, values)], autocorrelation=False)


def _starts(name: str, points: _Points, across: bool) -> list[dict[str, float]]:
    """Starting guesses, whose curves pass near the measured moisture at an activity of 0.5."""
    order = np.argsort(points.activity)
    half = max(float(np.interp(0.5, points.activity[order], points.moisture[order])), 1e-3)
    percent, t = 100 * half, points.temperature - FREEZING
    offset = 50 + max(-t.min(), 0) if across else FREEZING
    warmth = np.log(2) * (t.mean() + offset)
    starts: dict[str, list[dict[str, float]]] = {
        "gab": [{"monolayer": 0.6 * half, "c": c, "k": k} for c, k in ((10, 0.8), (1, 0.95))],
        "bet": [{"monolayer": 0.3 * half, "c": c} for c in (20, 1)],
        "chung-pfost": [{"a": warmth * np.exp(b), "b": b / percent, "c": offset} for b in (1, 2)],
        "halsey": [{"a": np.log(np.log(2) * percent**c), "c": c} for c in (1, 2)],
        "henderson": [
            {"k": np.log(2) ** 2 / warmth / percent**n, "n": n, "c": offset} for n in (1, 2)
        ],
        "oswin": [{"a": percent, "c": 2}],
    }
    return starts[name]
