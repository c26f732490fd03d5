"""Relative humidity from a wet bulb or a dew point."""

import numpy as np
import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs.names import Measure
from hpdry.io.logs.readings import FREEZING, quantity

_DISAGREEMENT = 0.5  # K, by which two thermometers in saturated air may differ


def derived_humidity(
    frame: pd.DataFrame, place: str, stated: str | None, notes: list[str]
) -> pd.Series | None:
    """Indexed by line, like the frame. `place` begins the names, and `stated` is the pressure."""
    sources = (f"{place}dew_point_c", f"{place}wet_bulb_c")
    source = next((name for name in sources if name in frame), None)
    if source is None or f"{place}temperature_c" not in frame:
        return None
    import jax.numpy as jnp

    from hpdry.properties import moist_air

    pressure = moist_air.STANDARD_PRESSURE if stated is None else _pressure(stated)
    dry = frame[f"{place}temperature_c"]
    wet = np.minimum(frame[source], dry)
    air, sensor = ((celsius + FREEZING).to_numpy() for celsius in (dry, wet))
    barometer = jnp.asarray(pressure)
    if source.endswith("wet_bulb_c"):
        humidity = moist_air.humidity_from_wet_bulb(air, sensor, barometer)
    else:
        humidity = moist_air.humidity_from_dew_point(sensor, barometer)
    relative = np.asarray(moist_air.relative_humidity(air, humidity, barometer))
    impossible = (frame[source] > dry + _DISAGREEMENT) | (relative < 0) | (wet > 100)
    if impossible.any():
        line = impossible.idxmax()
        raise InputError(
            f"line {line}: no air at {dry[line]:g} °C has a {source} of {frame[source][line]:g}; "
            "correct or empty the cell, or check the columns and their units"
        )
    notes.append(
        f"{place}relative_humidity was worked out from {source}, at {pressure / 1e3:g} kPa"
    )
    return pd.Series(relative, index=frame.index).clip(upper=1).where(wet.notna())


def _pressure(text: str) -> float:
    try:
        pressure = quantity(text, Measure("Pa", {}))
    except InputError:
        pressure = np.nan
    if not 50e3 <= pressure <= 120e3:
        raise InputError('give the barometric pressure, 50 to 120 kPa, as in pressure="95 kPa"')
    return pressure
