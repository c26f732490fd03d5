"""Heat recovery around the evaporator."""

import jax.numpy as jnp
from jax import Array

from hpdry import outputs as out
from hpdry import parameters as p
from hpdry.equipment.plant_part import TEMPERATURE, PlantPart, Variable
from hpdry.numerics import smooth
from hpdry.outputs import Result
from hpdry.parameters import Choice, declare, number
from hpdry.parts import AnyDryer, Rules, Values
from hpdry.properties.stream import Stream

_LAG = 10.0  # s, assumed. It shapes the first minutes of a run and little else.


class Recuperator(PlantPart):
    """A cross-flow exchanger in which air leaving the evaporator cools the air entering it.

    The heat pump leads its air through it. Its cold side follows the evaporator's outlet as a
    state, which spares a root in that small loop.
    """

    results = (
        Result("recuperator_kw", out.POWER, out.INSTANT, "Recuperator", "Heat that it passes"),
    )

    ua: Array = number(p.CONDUCTANCE, "With the rated air flow through it", above=0)
    flow_exponent: Array = number(
        p.NUMBER, "UA follows the air flow through it to this power", default=0.6, least=0, most=1
    )
    condensation_factor: Array = number(
        p.FRACTION,
        "Scales the effectiveness, to allow for a wet surface",
        default=1,
        above=0,
        most=1,
    )
    effectiveness: str = declare(
        Choice(
            meaning="The usual relation for unmixed streams, or that of Ogulata and Doba",
            options=("cross-flow", "ogulata-doba"),
            default="cross-flow",
        )
    )

    @property
    def states(self) -> dict[str, Variable]:
        return {"after_evaporator": TEMPERATURE}

    def rates(self, cooled: Stream, state: Values) -> Values:
        return {"after_evaporator": (cooled.temperature - state["after_evaporator"]) / _LAG}

    def heat(self, warm: Stream, state: Values, relative_flow: Array) -> Array:
        """W passed between the two equal streams.

        Both streams unmixed: ε = 1 − exp(NTU^0.22 (exp(−NTU^0.78) − 1)), within 4 % of the exact
        series for NTU from 0.1 to 10; Incropera and DeWitt (1996), Fundamentals of Heat and Mass
        Transfer, 4th ed. Or ε = 1 − 0.447 NTU^−0.4, of unknown range; Ogulata and Doba (1998),
        Experiments and entropy generation minimization analysis of a cross-flow heat exchanger,
        Int. J. Heat Mass Transfer 41(2), 373–381. Both are cited second-hand.
        """
        ua = self.ua * smooth.power(relative_flow, self.flow_exponent)
        ntu = jnp.maximum(ua / warm.capacity_rate, 1e-12)  # its powers have no slope at zero
        if self.effectiveness == "cross-flow":
            power = smooth.power(ntu, 0.22)
            effectiveness = 1 - jnp.exp(power * (jnp.exp(-ntu / power) - 1))
        else:
            # The fit is negative below an NTU of 0.134, and better than counterflow around 0.4.
            effectiveness = jnp.clip(1 - 0.447 * smooth.power(ntu, -0.4), 0.0, ntu / (1 + ntu))
        difference = warm.temperature - state["after_evaporator"]
        return self.condensation_factor * effectiveness * warm.capacity_rate * difference

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            not dryer.condenses,
            "recuperator lies around an evaporator, and there is none in the drying air; remove "
            'it, or have a heat_pump whose heat_pump.source.type is "loop" or "exhaust"',
        )
