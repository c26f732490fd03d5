"""What a dryer costs to own and to run, by the equivalent annual cost."""

from collections.abc import Iterator
from itertools import pairwise

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import outputs as out
from hpdry import parameters as p
from hpdry.outputs import Result
from hpdry.parameters import UNSET, Text, declare, number, part
from hpdry.parts import AnyDryer, Facts, Part, Rules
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


_YEAR = 365.25 * 86400
_RESULTS = (
    Result(
        "cost_per_year",
        out.PER_YEAR,
        out.SUMMARY,
        "Cost a year",
        "The running cost, and capital × (i + (1 − salvage) i/((1 + i)ⁿ − 1)) for interest i over "
        "n years",
    ),
    Result(
        "running_cost_per_year",
        out.PER_YEAR,
        out.SUMMARY,
        "Running cost a year",
        "Energy, and maintenance",
    ),
    Result(
        "cost_per_kg",
        out.PER_KG,
        out.SUMMARY | out.HEADLINE,
        "Cost per kg of water",
        "The yearly cost, over the water removed in a year",
    ),
    Result(
        "co2_kg",
        out.MASS,
        out.SUMMARY,
        "CO₂",
        "Of one batch's energy. Null if a factor is left out",
    ),
)


class Economics(Part):
    results = _RESULTS

    currency: str = declare(Text(meaning="Of all money here; only a label", default=""))
    capital: Array = number(p.NUMBER, "To buy and install the dryer", least=0)
    lifetime: Array = number(p.LIFETIME, "Over which it is paid off", least=_YEAR / 12)
    interest: Array = number(p.FRACTION, "A year", least=0, most=1)
    salvage: Array = number(
        p.FRACTION, "Of the capital, at the end of its life", default=0, least=0, most=1
    )
    maintenance: Array = number(p.FRACTION, "Of the capital, each year", default=0, least=0, most=1)
    batches_per_year: Array = number(p.NUMBER, "Each like the one simulated", above=0)
    electricity_price: Array = number(
        p.ENERGY_PRICE, "Of electricity", default=UNSET, least=0, replaces=("tariff",)
    )
    tariff: tuple[Period, ...] | None = part(
        Period,
        "Prices of electricity by the time of day, in place of electricity_price",
        default=None,
        most=48,
        replaces=("electricity_price",),
    )
    start: Array = number(
        p.TIME,
        "Clock time at which the run starts, for the tariff; else ambient.clear_day.start",
        default=UNSET,
        least=0,
        most=DAY,
    )
    fuel_price: Array = number(p.ENERGY_PRICE, "By lower heating value", default=UNSET, least=0)
    electricity_co2: Array = number(p.EMISSION, "CO₂ of electricity", default=UNSET, least=0)
    fuel_co2: Array = number(p.EMISSION, "CO₂ by lower heating value", default=UNSET, least=0)

    def costs(
        self, water: Array, bought: dict[str, Array], bill: Array | None = None
    ) -> dict[str, Array]:
        """For a batch that removes `water` kg with so many J of "electricity" and "fuel".

        With a tariff, `bill` is what the electricity cost. The CO₂ is NaN if a factor that it needs
        was left out.
        """
        interest = jnp.maximum(self.interest, 1e-12)
        growth = jnp.expm1(self.lifetime / _YEAR * jnp.log1p(interest))
        sinking_fund = interest / growth
        owning = self.capital * (interest + (1 - self.salvage) * sinking_fund)
        paid = {name: getattr(self, f"{name}_price") * joules for name, joules in bought.items()}
        if self.tariff is not None:
            paid["electricity"] = bill
        running = self.capital * self.maintenance + self.batches_per_year * sum(paid.values())
        co2 = jnp.zeros(())
        for name, joules in bought.items():
            factor = getattr(self, f"{name}_co2")
            co2 += jnp.where((factor == UNSET) & (joules > 0), jnp.nan, factor * joules)
        return {
            "cost_per_year": owning + running,
            "running_cost_per_year": running,
            "cost_per_kg": (owning + running) / (self.batches_per_year * water),
            "co2_kg": co2,
        }

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            dryer.supply,
            "economics needs a plant, since supply says nothing of energy; remove it",
            "supply",
        )
        yield (
            self.tariff and dryer.clock_start == UNSET,
            "economics.tariff needs economics.start, the clock time at which the run starts; give "
            'it like "8 h" (with a weather file or a log, the time of day of its start)',
        )
        bought = {account.bought for account in dryer.accounts.values()}
        for name in ("fuel",) if self.tariff else ("electricity", "fuel"):
            yield (
                name in bought and getattr(self, f"{name}_price") == UNSET,
                f'economics.{name}_price is missing; give it like "0.2 /kWh"',
            )

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        for place, (earlier, later) in enumerate(pairwise(self.tariff or ()), 2):
            yield (
                later.start <= earlier.start,
                f"economics.tariff.{place}.start is not after the one before; list the periods in "
                "order from midnight (the last goes on until the first)",
            )

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        if facts["duration_h"] * self.batches_per_year > 366 * 24:
            yield (
                "economics.batches_per_year batches of this length take more than a year; lower it."
            )
