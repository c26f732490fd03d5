"""Moist air and the refrigerant on Python floats. Temperatures are in °C, all else in SI."""

from math import exp, sqrt
from typing import Any

from hpdry import Case
from hpdry.case.case import dryer_of

KELVIN = 273.15
COLDEST, HOTTEST = 150 - KELVIN, 600 - KELVIN
DRY_HEAT, VAPOUR_HEAT, LIQUID_HEAT = 1006.0, 1860.0, 4186.0
VAPORISATION, FUSION = 2.501e6, 333.4e3
MASS_RATIO = 0.621945

# The first of four spline coefficients, and their weights.
Place = tuple[int, float, float, float, float]


def clip(x: float, low: float, high: float) -> float:
    return low if x < low else high if x > high else x


def ramp(x: float, width: float) -> float:
    """max(x, 0), rounded where |x| < width."""
    if x <= -width:
        return 0.0
    return x if x >= width else max(x, 0.0) + (width - abs(x)) ** 3 / (6 * width**2)


def step(x: float) -> float:
    """From 0 to 1 as x goes from 0 to 1, rounded."""
    x = clip(x, 0.0, 1.0)
    return x * x * (3 - 2 * x)


def bounded(t: float) -> float:
    """Keeps the formulas finite at a solver's wild trial values."""
    return COLDEST if t < COLDEST else HOTTEST if t > HOTTEST else t


def air_enthalpy(t: float, humidity: float) -> float:
    return (DRY_HEAT + VAPOUR_HEAT * humidity) * t + VAPORISATION * humidity


def air_temperature(enthalpy: float, humidity: float) -> float:
    return bounded((enthalpy - VAPORISATION * humidity) / (DRY_HEAT + VAPOUR_HEAT * humidity))


def air_volume(t: float, humidity: float, pressure: float) -> float:
    return 287.042 * (t + KELVIN) * (1 + humidity / MASS_RATIO) / pressure


def saturated_share(t: float, pressure: float) -> float:
    """The vapour's share of the pressure in saturated air."""
    if t >= 0:
        x = 1 - (t + KELVIN) / 647.096
        square = x * x
        whole = -7.85951783 + square * (-11.7866497 - 15.9618719 * x)
        half = sqrt(x) * (1.84408259 + square * (22.6807411 + 1.80122502 * square * square))
        share = 22.064e6 * exp((whole + half) * x / (1 - x)) / pressure
    else:
        share = 611.15 * exp((23.036 - t / 333.7) * t / (279.82 + t)) / pressure
    if share >= 1:
        return share
    alpha = 3.53624e-4 + t * (2.9328363e-5 + t * (2.6168979e-7 + t * 8.5813609e-9))
    beta = exp(-10.7588 + t * (6.3268134e-2 + t * (-2.5368934e-4 + t * 6.3405286e-7)))
    enhancement = (1 - share) * (alpha + beta / share)
    return share * (1 + enhancement * (1 + enhancement / 2))


def humidity_ratio(share: float) -> float:
    """Of air in which vapour has this share of the pressure."""
    if share > 0.97:
        share = 0.98 - ramp(0.98 - share, 0.01)
    return MASS_RATIO * share / (1 - share)


def fog(
    enthalpy: float, humidity: float, pressure: float, unevenness: float
) -> tuple[float, float]:
    """The water that supersaturated air sheds and its enthalpy, per kilogram of dry air."""
    t = air_temperature(enthalpy, humidity)
    saturated = humidity_ratio(saturated_share(t, pressure))
    excess = ramp(humidity - saturated, unevenness * saturated)
    if not excess:
        return 0.0, 0.0
    latent = VAPORISATION + (VAPOUR_HEAT - LIQUID_HEAT) * t
    clausius_clapeyron = latent / (461.52 * (t + KELVIN) ** 2)
    slope = saturated * (1 + saturated / MASS_RATIO) * clausius_clapeyron
    curvature = slope * (clausius_clapeyron - 3 / (t + KELVIN))
    warming = latent / (DRY_HEAT + VAPOUR_HEAT * humidity)
    linear = 1 + slope * warming
    shed = 2 * excess / (linear + sqrt(linear**2 + 2 * curvature * warming**2 * excess))
    return shed, shed * LIQUID_HEAT * t


def locate(value: float, length: float, offset: float, size: int) -> Place:
    """Where `value` lies on a square-root axis of `size` spline coefficients."""
    first, cells = sqrt(offset), size - 3
    scaled = cells * (sqrt(clip(value, 0, length) + offset) - first)
    scaled /= sqrt(length + offset) - first
    cell = min(int(scaled), cells - 1)
    t = scaled - cell
    s = 1 - t
    return cell, s**3 / 6, 2 / 3 - t * t * (1 - t / 2), 2 / 3 - s * s * (1 - s / 2), t**3 / 6


def spline(values: Any, place: Place) -> Any:
    i, a, b, c, d = place
    return a * values[i] + b * values[i + 1] + c * values[i + 2] + d * values[i + 3]


class Cycle:
    """The case's refrigerant tables, with a row for each property."""

    def __init__(self, case: Case) -> None:
        assert dryer_of(case).heat_pump is not None
        fluid = dryer_of(case).heat_pump.refrigerant
        self.top = float(fluid.max_temperature) - KELVIN
        self.span = float(fluid.max_temperature - fluid.min_temperature)
        self.rows, self.columns = fluid.vapour_table.shape[:2]
        self.hot_gas = fluid.entropy_table[..., 0].tolist()
        self.superheat, self.subcooling = case["heat_pump.superheat"], case["heat_pump.subcooling"]
        # For those two or less, the tables shrink to one dimension. See `Refrigerant.narrowed`.
        narrowed = fluid.narrow(self.superheat, self.subcooling)
        self.suction = narrowed.vapour_table.coefficients.T.tolist()
        self.liquid = narrowed.liquid_table.coefficients.T.tolist()


def shortfall(wanted: float, difference: float) -> float:
    """The share of a superheat or a subcooling that air this far from the coil cannot give."""
    return ramp(1 - 0.8 * ramp(difference, 0.1) / (wanted + 1e-6), 0.1)


def parabola(table: Any, first: int, stride: int, place: Place, short: float) -> float:
    value = spline(table[first], place)
    if short:
        slope, bend = spline(table[first + stride], place), spline(table[first + 2 * stride], place)
        value += short * (slope + short * bend)
    return value


def cycle_between(
    cycle: Cycle, evaporating: float, condensing: float, source: float, sink: float
) -> tuple[float, ...]:
    """Suction density, cooling and work per kilogram, and ln(pressure ratio), of a pure fluid."""
    low, table = locate(cycle.top - evaporating, cycle.span, 3.0, cycle.rows), cycle.suction
    short = shortfall(cycle.superheat, source - evaporating)
    log_density = parabola(table, 0, 3, low, short)
    enthalpy, entropy = parabola(table, 1, 3, low, short), parabola(table, 2, 3, low, short)
    log_suction = spline(table[9], low)

    high, table = locate(cycle.top - condensing, cycle.span, 3.0, cycle.rows), cycle.liquid
    liquid = parabola(table, 0, 1, high, shortfall(cycle.subcooling, condensing - sink))
    dew, rise = spline(table[4], high), spline(table[11], high)
    dew_enthalpy, dew_entropy = spline(table[6], high), spline(table[7], high)
    latent, latent_entropy = spline(table[8], high), spline(table[9], high)

    gain = clip(entropy - dew_entropy, -latent_entropy, rise)
    across, warmer = locate(gain / rise, 1.0, 0.01, cycle.columns), 0.0
    for row, weight in enumerate(high[1:]):
        warmer += weight * spline(cycle.hot_gas[high[0] + row], across)
    cooler = max(-gain, 0.0) / latent_entropy * (dew - latent / latent_entropy)
    work = dew_enthalpy + gain * (dew + warmer - cooler) - enthalpy
    return exp(log_density), enthalpy - liquid, work, spline(table[3], high) - log_suction
