"""The evaporator's closed form, beside a march along the coil that shares none of its algebra."""

from itertools import product

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from CoolProp.HumidAirProp import HAPropsSI

from hpdry.equipment.coils.rated import RatedCoil
from hpdry.parameters import UNSET
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream

PRESSURE, ELEMENTS = 101325.0, 200
_CELSIUS = np.linspace(0.01, 75, 1500)
_SATURATED = HAPropsSI("W", "T", _CELSIUS + 273.15, "R", 1.0, "P", PRESSURE)


def saturated(t):
    return np.interp(t, _CELSIUS, _SATURATED)


def heat_capacity(w):
    return 1006 + 1860 * w


def latent(t):
    return 2.501e6 + (1860 - 4186) * t


def root(falling, low, high):
    for _ in range(35):
        middle = (low + high) / 2
        above = falling(middle) > 0
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return middle


def march(t, w, cold, ntu, share):
    """Duty and water for a kilogram of air, and the last surface. Temperatures are in °C."""
    ua = ntu * heat_capacity(w) / ELEMENTS
    outside, inside = ua / (1 - share), ua / share

    def element(t, w):
        def condensing(surface):
            return outside / heat_capacity(w) * np.maximum(w - saturated(surface), 0)

        def surplus(surface):
            arriving = outside * (t - surface) + condensing(surface) * latent(surface)
            return arriving - inside * (surface - cold)

        surface = root(surplus, cold, t)
        fall = outside * (t - surface) / heat_capacity(w)
        return fall, condensing(surface), surface

    duty, entering = 0.0, w
    for _ in range(ELEMENTS):
        fall, water, _ = element(t, w)
        fall, water, surface = element(t - fall / 2, w - water / 2)
        t, w, duty = t - fall, w - water, duty + inside * (surface - cold)
        # Air beyond saturation sheds fog, which warms it.
        slope = (saturated(t + 0.05) - saturated(t - 0.05)) / 0.1
        fog = np.maximum(w - saturated(t), 0) / (1 + slope * latent(t) / heat_capacity(w))
        t, w = t + fog * latent(t) / heat_capacity(w), w - fog
    return duty, entering - w, element(t, w)[2]


@jax.jit
def closed_form(t, w, cold, ntu, share, relative_flow=1.0):
    air = Stream(jnp.ones_like(t), moist_air.enthalpy(t + 273.15, w), w, PRESSURE)
    coil = RatedCoil(
        ua=ntu * heat_capacity(w), flow_exponent=0.6, bypass_factor=UNSET, refrigerant_share=share
    )
    left, drain, rise = coil.cool(air, cold + 273.15, relative_flow)
    return air.enthalpy - left.enthalpy - drain.enthalpy, drain.water, cold + rise


def points(most_drop):
    """Air of 15 to 70 °C, from dry to saturated, over a refrigerant above freezing."""
    humidities = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
    grid = product((15, 25, 35, 45, 55, 70), humidities, (3, 7, 14, 24, 40, 60), (0.3, 1, 2, 4))
    t, rh, drop, ntu = np.array([each for each in grid if each[0] > each[2] <= most_drop]).T
    return t, HAPropsSI("W", "T", t + 273.15, "R", rh, "P", PRESSURE), t - drop, ntu


@pytest.mark.parametrize(("share", "most_drop"), [(0.15, 40), (0.3, 60), (0.5, 60), (0.9, 60)])
def test_duty_and_latent_heat_are_within_3_per_cent_of_the_marchs_duty(share, most_drop):
    air = points(most_drop)
    (duty, water, surface), expected = closed_form(*air, share), march(*air, share)
    assert (expected[1] == 0).mean() > 0.2 < (expected[1] * 2.4e6 > expected[0] / 2).mean()
    assert np.abs(duty / expected[0] - 1).max() < 0.03
    assert np.abs((water - expected[1]) * latent(surface) / expected[0]).max() < 0.03
    # Frost is judged by the coldest surface, so that matters where it is near 0 °C.
    assert np.abs(surface - expected[2])[expected[2] < 5].max() < 0.2


def test_a_dry_coil_does_not_care_where_its_resistance_lies():
    t, w, cold, ntu = (np.array([value]) for value in (40.0, 0.002, 10.0, 1.5))
    for share in (0.0, 0.3, 0.9):
        duty, water, _ = closed_form(t, w, cold, ntu, share)
        assert duty == pytest.approx(heat_capacity(w) * 30 * (1 - np.exp(-1.5)), rel=1e-9)
        assert water == 0


def test_without_a_refrigerant_side_the_air_approaches_saturation_at_the_refrigerant():
    t, w, cold, ntu = (np.array([value]) for value in (40.0, 0.016, 10.0, 1.0))
    _, water, surface = closed_form(t, w, cold, ntu, 0.0)
    assert water == pytest.approx((w - saturated(10)) * (1 - np.exp(-1)), rel=2e-3)
    assert surface == 10


def test_only_the_air_side_follows_the_flow():
    t, w, cold, ntu = (np.array([value]) for value in (40.0, 0.002, 10.0, 1.5))
    slower = 1.5 / (0.7 / 0.25**0.6 + 0.3)
    duty = closed_form(t, w, cold, ntu, 0.3, 0.25)[0]
    assert duty == pytest.approx(heat_capacity(w) * 30 * (1 - np.exp(-slower)), rel=1e-9)


@pytest.mark.parametrize(("t", "cold"), [(25.0, 5.0), (60.0, 20.0)])
def test_from_dry_to_wet_the_slopes_have_no_jump(t, cold):
    def largest_jump(count):
        w = np.linspace(0.5 * saturated(cold), 0.99 * saturated(t), count)
        same = np.ones(count)
        slopes = jax.jvp(lambda w: closed_form(t * same, w, cold, 1.5, 0.3), (w,), (same,))[1]
        return np.abs(np.diff(slopes)).max(axis=1)

    # Where a slope jumps, a finer grid finds the same jump.
    assert (largest_jump(200_000) < 0.5 * largest_jump(50_000)).all()
