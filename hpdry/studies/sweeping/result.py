"""The Dataset of a sweep, and what to beware of in it."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from hpdry.dryer.balances import TOLERATED
from hpdry.dryer.solve import FIRST_FAILURE, STATUSES
from hpdry.errors import InputError
from hpdry.report.labels import unit_of
from hpdry.report.sweep_text import DISCOUNTED, design_text
from hpdry.studies.designs import INVALID, case_at, status_name
from hpdry.studies.sweeping.batch import BALANCES, UNFIT
from hpdry.studies.sweeping.jobs import Variant
from hpdry.studies.sweeping.plan import DESIGN, Numbers, Plan


def dataset(
    plan: Plan, codes: np.ndarray, columns: dict[str, np.ndarray], steady: bool
) -> xr.Dataset:
    """Keys stay in the units in which they were given."""
    data = xr.Dataset(
        coords={DESIGN: np.arange(plan.sizes[DESIGN])} if DESIGN in plan.sizes else {}
    )
    for axis in plan.axes:
        if isinstance(axis, Numbers):
            data.coords[axis.key] = (
                axis.dimension,
                axis.values.given,
                {"units": axis.values.unit or "1"},
            )
        else:
            kind = object if isinstance(axis.labels[0], str) else int
            data.coords[axis.key] = axis.dimension, np.array(axis.labels, kind)[axis.picks]
    dimensions, shape = tuple(plan.sizes), tuple(plan.sizes.values())
    names = np.array([status_name(code, steady) for code in range(len(STATUSES))], object)
    names[UNFIT] = "coils_cross" if steady else "moisture_not_reached"
    data["status"] = dimensions, names[codes].reshape(shape)
    for name, values in columns.items():
        unit = unit_of(name.removesuffix("_low").removesuffix("_high"))
        data[name] = dimensions, values.reshape(shape), {"units": unit}
    return data


def cautions(
    data: xr.Dataset, codes: np.ndarray, plan: Plan, variants: list[Variant]
) -> Iterator[str]:
    def some(which: np.ndarray, trouble: str) -> str:
        first = design_text(data, int(which.argmax()))
        return f"{which.sum()} of {which.size} designs {trouble}. The first is at {first}."

    for code in np.unique(codes[codes >= FIRST_FAILURE]):
        why = _why_invalid(int((codes == code).argmax()), plan, variants) if code == INVALID else ""
        yield some(codes == code, f"have no result ({STATUSES[code]})") + why
    for status, trouble in DISCOUNTED.items():
        if (unfit := data["status"].values.ravel() == status).any():
            yield some(unfit, trouble)
    for coldest in ("evaporating_temperature_c", "min_evaporating_temperature_c"):
        if coldest in data and (frosted := data[coldest].values.ravel() < 0).any():
            yield some(frosted, "evaporate below 0 °C, and frost is not modelled")
    errors = [data[name].values.ravel() > TOLERATED for name in BALANCES if name in data]
    if np.any(errors):
        yield some(np.any(errors, axis=0), f"have a balance that is off by over {TOLERATED:.0e}")
    open_ended = np.zeros(len(codes), bool)
    for name in data:
        if f"{name}_low" in data:
            open_ended |= (data[name].notnull() & data[f"{name}_low"].isnull()).values.ravel()
    if open_ended.any():
        yield some(open_ended, "lack an interval, as they have no result at an end of the fit's")


def _why_invalid(place: int, plan: Plan, variants: list[Variant]) -> str:
    case = next(case for case, places in variants if place in places)
    try:
        case_at(case, [axis.key for axis in plan.numbers], plan.x(np.array([place]))[0])
    except InputError as error:
        return f" There, {error}."
    return ""
