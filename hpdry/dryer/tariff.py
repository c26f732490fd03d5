"""A price of electricity that follows the time of day."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.parameters import number
from hpdry.properties.sun import DAY


class Period(eqx.Module):
    """It lasts until the next one starts, and the last goes on past midnight until the first."""

    start: Array = number(p.TIME, "Clock time from which the price holds", least=0, below=DAY)
    price: Array = number(p.ENERGY_PRICE, "Of electricity")


def charge(tariff: tuple[Period, ...], clock: Array, meter: Array) -> Array:
    """For one step, from the times and the joules so far at its start, middle and end.

    The meter follows the parabola through its three readings, so that a step may cross any number
    of changes in price, and the solver need not know of them.
    """
    length, used = jnp.maximum(clock[2] - clock[0], 1e-6), meter[2] - meter[0]
    bend = 2 * (meter[2] - 2 * meter[1] + meter[0])
    total = tariff[-1].price * used
    for earlier, period in zip((tariff[-1], *tariff[:-1]), tariff, strict=True):
        days = jnp.floor((clock - period.start) / DAY)
        count = days[2] - days[0]
        # The mean and the mean square of how far along the step this period starts.
        mean = (period.start + DAY * (days[0] + (count + 1) / 2) - clock[0]) / length
        square = mean**2 + (count**2 - 1) / 12 * (DAY / length) ** 2
        before = jnp.where(count > 0, (used - bend) * mean + bend * square, 0.0)
        total += (period.price - earlier.price) * (days[2] * used - count * before)
    return total
