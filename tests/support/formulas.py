"""Expected values from textbooks, papers and CoolProp, which use no code of hpdry."""

import math

import numpy as np
from CoolProp.HumidAirProp import HAPropsSI
from scipy import optimize


def sphere_moisture_ratio(fourier):
    """Crank's series for a sphere whose surface is at equilibrium."""
    roots = np.arange(1, 200) * np.pi
    return np.exp(-np.outer(fourier, roots**2)) @ (6 / roots**2)


def gab_moisture(activity, monolayer, c, k):
    return monolayer * c * k * activity / ((1 - k * activity) * (1 + (c - 1) * k * activity))


def sphere_warm_up(biot, fourier):
    """The conduction series: the share of a step in temperature that the mean has yet to make."""
    brackets = [(n * np.pi + 1e-6, (n + 0.999) * np.pi) for n in range(30)]
    roots = np.array(
        [optimize.brentq(lambda x: 1 - x / np.tan(x) - biot, *ends) for ends in brackets]
    )
    weights = 6 * biot**2 / (roots**2 * (roots**2 + biot**2 - biot))
    return np.exp(-np.outer(fourier, roots**2)) @ weights


def bulb_losses(ratio, speed):
    """The bulb compressor's power over that at its rated efficiency, by the manual's formulas."""
    x = ratio / 2.9
    return (1 + 1.5 * (x - 1 - np.log(x)) / np.log(ratio)) * (0.96 + 0.04 / speed)


def wang_factors(sizes, re):
    """Wang, Chi and Chang's j and f, term by term."""
    _, _, n, fp, _, dc, pt, pl = sizes
    dh, ln = sizes.hydraulic_diameter, math.log(re)
    if n == 1:
        j = 0.108 * re**-0.29 * (pt / pl) ** (1.9 - 0.23 * ln) * (fp / dc) ** -1.084
        j *= (fp / dh) ** -0.786 * (fp / pt) ** (-0.236 + 0.126 * ln)
    else:
        j = 0.086 * re ** (-0.361 - 0.042 * n / ln + 0.158 * math.log(n * (fp / dc) ** 0.41))
        j *= n ** (-1.224 - 0.076 * (pl / dh) ** 1.42 / ln) * (fp / dc) ** (-0.083 + 0.058 * n / ln)
        j *= (fp / dh) ** (-5.735 + 1.21 * math.log(re / n)) * (fp / pt) ** -0.93
    f = 0.0267 * re ** (-0.764 + 0.739 * pt / pl + 0.177 * fp / dc - 0.00758 / n)
    return j, f * (pt / pl) ** (-15.689 + 64.021 / ln) * (fp / dc) ** (1.696 - 15.695 / ln)


def air_enthalpy(celsius, grams):
    return HAPropsSI("H", "T", celsius + 273.15, "W", grams / 1e3, "P", 101325) / 1e3
