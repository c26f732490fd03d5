"""The Dataset of a sweep, and its warnings."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from hpdry.case.numbers import case_at
from hpdry.dryer.resolution import TOLERATED_BALANCE_ERROR
from hpdry.dryer.solve import FIRST_FAILURE, STATUSES
from hpdry.errors import InputError
from hpdry.report.labels import label_of
from hpdry.report.sweep_text import DISCOUNTED, MERITS, best, design_text, has_flag
from hpdry.results import flags
from hpdry.results.designs import INVALID, status_name
from hpdry.results.table import declarations
from hpdry.studies import resizing
from hpdry.studies.sweeping.batch import BALANCES, DISCOUNTED_STATUS
from hpdry.studies.sweeping.plan import DESIGN, NumericAxis, SweepPlan, Variant


def dataset(
    plan: SweepPlan, codes: np.ndarray, columns: dict[str, np.ndarray], steady: bool
) -> xr.Dataset:
    """The results along the plan's dimensions. Keys stay in the units in which they were given."""
    numbered = {DESIGN: np.arange(plan.sizes[DESIGN])} if DESIGN in plan.sizes else {}
    data = xr.Dataset(coords=numbered)
    for axis in plan.axes:
        if isinstance(axis, NumericAxis):
            unit = axis.values.unit or "1"
            data.coords[axis.key] = axis.dimension, axis.values.given, {"units": unit}
        else:
            kind = object if isinstance(axis.labels[0], str) else int
            data.coords[axis.key] = axis.dimension, np.array(axis.labels, kind)[axis.picks]
    dimensions, shape = tuple(plan.sizes), tuple(plan.sizes.values())
    names = np.array([status_name(code, steady) for code in range(len(STATUSES))], object)
    names[DISCOUNTED_STATUS] = "coils_cross" if steady else "moisture_not_reached"
    data["status"] = dimensions, names[codes].reshape(shape)
    results, named = dict(columns), [flags.words(code) for code in range(2 ** len(flags.FLAGS))]
    raised = np.nan_to_num(results.pop("flags")).astype(np.int16)
    data["flags"] = dimensions, np.array(named, object)[raised].reshape(shape)
    for name, values in results.items():
        unit = declarations()[name.removesuffix("_low").removesuffix("_high")].unit.symbol
        data[name] = dimensions, values.reshape(shape), {"units": unit}
    return data


def warnings(
    data: xr.Dataset, codes: np.ndarray, plan: SweepPlan, variants: list[Variant]
) -> Iterator[str]:
    def some(which: np.ndarray, trouble: str) -> str:
        first = design_text(data, int(which.argmax()))
        return f"{which.sum()} of {which.size} designs {trouble}. The first is at {first}."

    for fluids in resizing.shared_ratings([variant.case for variant in variants]):
        sizes = data[resizing.DISPLACEMENT].values.ravel()
        yield resizing.warning(fluids, [sizes[variant.places] for variant in variants])
    for code in np.unique(codes[codes >= FIRST_FAILURE]):
        text = some(codes == code, f"have no result ({STATUSES[code]})")
        if code == INVALID:  # making the case of the first says what is wrong with it
            first = np.flatnonzero(codes == code)[:1]
            case = next(case for case, places in variants if first[0] in places)
            try:
                case_at(case, [axis.key for axis in plan.numbers], plan.x(first)[0])
            except InputError as error:
                text += f" There, {error}."
        yield text
    for status, trouble in DISCOUNTED.items():
        if (unfit := data["status"].values.ravel() == status).any():
            yield some(unfit, trouble)
    for flag, (_, trouble) in flags.FLAGS.items():
        if (raised := has_flag(data, flag).ravel()).any():
            yield some(raised, f"{trouble} (flag {flag})")
    for merit in MERITS:
        place = best(data, merit) if merit in data else None
        if place is not None and (words := data["flags"].values.ravel()[place]):
            sound = best(data, merit, unflagged=True)
            highest = f"The highest {label_of(merit)}, at {design_text(data, place)}"
            other = "So is every other design that counts"
            if sound is not None:
                other = f"The highest without a flag is at {design_text(data, sound)}"
            yield f"{highest}, is flagged: {words.replace(' ', ', ')}. {other}."
    errors = [data[name].values.ravel() for name in BALANCES if name in data]
    if (off := np.any(np.greater(errors, TOLERATED_BALANCE_ERROR), axis=0)).any():
        yield some(off, f"have a balance that is off by over {TOLERATED_BALANCE_ERROR:.0e}")
    open_ended = np.zeros(len(codes), bool)
    for name in data:
        if f"{name}_low" in data:
            open_ended |= (data[name].notnull() & data[f"{name}_low"].isnull()).values.ravel()
    if open_ended.any():
        yield some(open_ended, "lack an interval, as they have no result at an end of the fit's")
