"""Samples a fluid on the axes of `Refrigerant`, over as wide a range as can be trusted."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from hpdry.io.refrigerant_states import Fluid
from hpdry.numerics import spline
from hpdry.properties.refrigerant import (
    CRITICAL_MARGIN,
    HOT_GAS,
    SUBCOOLING,
    SUPERHEAT,
    Axis,
    Isobar,
    Refrigerant,
)

_ROWS, _COLUMNS = 80, 32
_COLDEST = 223.15  # K


def tabulate(name: str) -> Refrigerant:
    fluid = Fluid(name)
    low, high = max(_COLDEST, fluid.freezing), fluid.critical_temperature() - CRITICAL_MARGIN
    dews = high - Axis(high - low, CRITICAL_MARGIN).nodes(_ROWS)
    tables = [np.array(rows) for rows in zip(*(_sample(fluid, dew) for dew in dews), strict=True)]
    limits = (np.array(limit) for limit in (low, high, fluid.freezing))
    return Refrigerant(*limits, *map(spline.fit, tables))


def _sample(fluid: Fluid, dew: float) -> tuple[np.ndarray, ...]:
    """One row of each table."""
    pressure, _, dew_density, bubble, bubble_density = fluid.saturation(dew)
    density, h, s = fluid.isobar(pressure, dew_density, dew + SUPERHEAT.nodes(_COLUMNS))
    _, liquid_h, liquid_s = fluid.isobar(
        pressure, bubble_density, bubble - SUBCOOLING.nodes(_COLUMNS)
    )
    superheat = np.geomspace(1, 1 + fluid.hottest - dew, 2 * _COLUMNS) - 1
    _, hot_h, hot_s = fluid.isobar(pressure, dew_density, dew + superheat)
    dh, ds = hot_h - hot_h[0], hot_s - hot_s[0]
    isobar = Isobar(
        np.log(pressure),
        dew,
        dew - bubble,
        h[0],
        s[0],
        h[0] - liquid_h[0],
        s[0] - liquid_s[0],
        dh[-1],
        ds[-1],
    )
    repeated = np.tile(isobar, (_COLUMNS, 1))
    fractions = HOT_GAS.nodes(_COLUMNS)
    gains = fractions[1:] * ds[-1]
    warmer = CubicHermiteSpline(ds, dh - dew * ds, superheat)(gains) / gains
    return (
        np.column_stack([np.log(density), h, s, repeated]),
        np.column_stack([liquid_h, repeated]),
        np.append(0.0, warmer)[:, None],
        CubicSpline(dh, superheat)(fractions * dh[-1])[:, None],
    )
