"""What a dryer costs to own and to run, by the equivalent annual cost."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.dryer.tariff import Period
from hpdry.parameters import UNSET, Text, declare, number, part
from hpdry.properties.sun import DAY

ELECTRIC = ("compressor", "fan", "auxiliary", "electric_heater")  # the flows on the meter
_YEAR = 365.25 * 86400


class Economics(eqx.Module):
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

    def results(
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
