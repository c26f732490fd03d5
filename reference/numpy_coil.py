"""hpdry's wet coil and frost on floats. `rise` and `above` count kelvins from the refrigerant."""

from math import exp, expm1, log

from reference.numpy_properties import (
    DRY_HEAT,
    KELVIN,
    LIQUID_HEAT,
    MASS_RATIO,
    VAPORISATION,
    VAPOUR_HEAT,
    bounded,
    humidity_ratio,
    ramp,
    saturated_share,
)


def tangent(cold: float, rise: float, saturated: float, capacity: float) -> tuple[float, ...]:
    """To the saturation curve: its humidity at the refrigerant, its slope, and L/c_p."""
    t = bounded(cold + rise)
    latent = VAPORISATION + (VAPOUR_HEAT - LIQUID_HEAT) * t
    slope = saturated * (1 + saturated / MASS_RATIO) * latent / (461.52 * (t + KELVIN) ** 2)
    return saturated - slope * rise, slope, latent / capacity


def evaporator(
    above: float, humidity: float, pressure: float, cold: float, ntu: float, share: float
) -> tuple[float, float, float, float, float]:
    """The air's cooling and lost water, the wet and the coldest surface, and the unevenness."""
    capacity, vapour = DRY_HEAT + VAPOUR_HEAT * humidity, max(humidity, 1e-9)
    level = log(pressure * vapour / (MASS_RATIO + vapour) / 613.5)
    dew = 0.01 + ramp(243.04 * level / (17.625 - level) - cold - 0.01, 0.1)
    dry_ntu = ramp(log(max(share * above / dew, 1e-9)), 0.1)
    wet_ntu = ramp(ntu - dry_ntu, 0.1 * ntu) + 1e-12
    entering = above * exp(wet_ntu - ntu)

    half = wet_ntu / 2 / (1 - share)
    touched = -expm1(-half)
    if_dry = 1 + expm1(-wet_ntu / 2) / touched
    base, slope, ratio = tangent(cold, dew, vapour, capacity)
    warmth, moisture, rise, saturated = entering, humidity, 0.0, 0.0
    # Each half is solved on the last tangent, and then again on its own.
    for turn in range(4):
        air_share = (1 - share) / (1 + share * ratio * slope)
        own = (warmth + ratio * (moisture - base)) / (1 + ratio * slope)
        own *= 1 + expm1(-half * air_share) / touched
        own = if_dry * warmth + ramp(own - if_dry * warmth, 0.1 * share + 1e-9)
        if turn % 2 == 0:
            there = humidity_ratio(saturated_share(bounded(cold + own), pressure))
            base, slope, ratio = tangent(cold, own, there, capacity)
            continue
        weight = (1 - touched if turn == 1 else 1.0) / (2 - touched)
        rise, saturated = rise + weight * own, saturated + weight * (base + slope * own)
        warmth += touched * (own - warmth)
        moisture += touched * (base + slope * own - moisture)

    contact, unevenness = touched * (2 - touched), 0.05 * air_share**2
    condensed = contact * ramp(humidity - saturated, unevenness * saturated)
    air_share = (1 - share) / (1 + share * ratio * slope)
    wetting = ratio * ramp(moisture - base - slope * share * warmth, 1e-5)
    coldest = cold + share * warmth + share / (1 - share) * air_share * wetting
    fall = above - entering + contact * (entering - rise)
    return fall, condensed, cold + rise, coldest, unevenness


def frost_layer(mass: float, area: float, surface: float) -> tuple[float, float]:
    """Its resistance in K/W, and the factor on the coil's pressure drop."""
    if not mass:
        return 0.0, 1.0
    density = 50 + ramp(650 * exp(-0.277 * ramp(-surface, 1.0)) - 50, 10.0)
    thickness = max(mass / area, -1e-3) / density
    conductivity = 0.132 + density * (3.13e-4 + 1.6e-7 * density)
    blocked = 0.5 - ramp(0.5 - thickness / 1e-3, 0.25)
    return thickness / (conductivity * area), (1 - blocked) ** -3
