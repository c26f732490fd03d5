"""The fan, its curve and its ducts."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import ClassVar, NamedTuple, Self

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from hpdry import outputs as out
from hpdry import parameters as p
from hpdry.equipment.plant_part import (
    FLOW_LAG,
    AirMover,
    Conditions,
    Instant,
    Place,
    Remedy,
    Response,
)
from hpdry.numerics import smooth
from hpdry.numerics.interpolation import cubic, monotone_slopes
from hpdry.outputs import Result
from hpdry.parameters import UNSET, Choice, declare, number, part, prepared_field
from hpdry.parts import (
    LASTING,
    Account,
    AnyDryer,
    Facts,
    ModelLimit,
    Outcome,
    Rules,
    Unused,
    Values,
)
from hpdry.properties.stream import Stream

_STANDARD_DENSITY = 1.2  # kg/m³, for which data sheets are drawn
_LEAST_POWER = 0.8  # of a fan's highest, which it still draws towards either end; assumed
_OFF_CURVE_WIDTH = 0.02  # of the largest flow, over which a flow comes to count as off the curve


class FanPoint(eqx.Module):
    flow: Array = number(p.VOLUME_FLOW, "Through the fan", least=0)
    pressure: Array = number(p.PRESSURE, "Static, for air of 1.2 kg/m³", least=0, most=2e4)


class FanCurve(NamedTuple):
    flows: Array
    pressures: Array
    slopes: Array
    most_power: Array  # W, the highest of flow × pressure along it

    @classmethod
    def through(cls, points: tuple[FanPoint, ...], speed: Array) -> Self:
        """By the fan laws, the flow follows the speed and the pressure its square."""
        flows = speed * jnp.array([point.flow for point in points])
        pressures = speed**2 * jnp.array([point.pressure for point in points])
        slopes, along = monotone_slopes(flows, pressures), jnp.linspace(flows[0], flows[-1], 32)
        powers = along * jax.vmap(partial(cubic, flows, pressures, slopes))(along)
        return cls(flows, pressures, slopes, jnp.max(powers))

    def pressure(self, flow: Array, density: Array) -> Array:
        """Pa at this flow in m³/s. By the fan laws it follows the air's density."""
        return cubic(self.flows, self.pressures, self.slopes, flow) * density / _STANDARD_DENSITY

    def paid_for(self, air_power: Array, density: Array) -> Array:
        """W of air power that the motor draws for. Far from its best point a fan only churns."""
        most = self.most_power * density / _STANDARD_DENSITY
        return smooth.at_least(air_power, _LEAST_POWER * most, 0.03 * most)

    def beyond(self, flow: Array) -> Array:
        """How far the flow lies outside the points, over the largest; negative between them."""
        return jnp.maximum(self.flows[0] - flow, flow - self.flows[-1]) / self.flows[-1]


class Fan(AirMover):
    """P = V̇ Δp/η, where Δp = Δp_load + Δp_coils + Δp_duct r² at r times the rated flow.

    The flow is as [air] states it. With a `curve`, it moves to where the fan gives that Δp,
    and P stops falling far from the fan's best point. Its drive loses power at any speed.
    """

    results = (
        Result("fan_kw", out.POWER, out.INSTANT, "Fan", "Electric"),
        Result("fan_kwh", out.ENERGY, out.TOTAL, "Fan", "Electric"),
        Result(
            "fan_flow_m3_h",
            out.VOLUME_FLOW,
            out.OVERALL | out.SERIES | out.HEADLINE,
            "Fan flow",
            "Of a fan with a curve. A summary has its mean over the time that the air moves",
        ),
        Result(
            "fan_pressure_pa",
            out.PRESSURE,
            out.OVERALL | out.SERIES,
            "Fan pressure",
            "Of a fan with a curve: what the load, the coils and the ducts take together",
        ),
    )
    accounts: ClassVar = {
        "fan": Account(energy=1, bought="electricity"),
        "auxiliary": Account(bought="electricity"),
    }
    assumptions: ClassVar = {"Fan": "All of its power becomes heat in the air"}
    limits: ClassVar = {
        "fan_curve.flow": ModelLimit("the range of flows in the fan's data (fan.curve)"),
        "fan_curve.time": ModelLimit(
            "the time for which the fan may run beyond its data (fan.curve)"
        ),
    }

    efficiency: Array = number(p.FRACTION, "From electricity to air power", above=0, most=1)
    duct_pressure_drop: Array = number(
        p.PRESSURE,
        "Of all but the load and coils given by their sizes, at the rated flow; follows its square",
        default=0,
        least=0,
        most=2e4,
    )
    position: str = declare(
        Choice(
            meaning="After the load, or just before the heater; its heat joins the air there",
            options=("return", "supply"),
            default="return",
        )
    )
    auxiliary_power: Array = number(
        p.POWER, "Of other drives and controls, which do not warm the air", default=0, least=0
    )
    curve: tuple[FanPoint, ...] | None = part(
        FanPoint, "Points of its data sheet, in place of air.flow", default=None, most=50
    )
    speed: Array = number(
        p.NUMBER, "Over that of the curve", default=1, above=0, most=10, stage="fan_speed"
    )
    part_speed_loss: Array = number(
        p.FRACTION,
        "With a curve: share of its power at full speed that does not fall with the speed; the "
        "default is assumed",
        default=0.03,
        least=0,
        most=0.5,
    )
    at_speed: FanCurve | None = prepared_field()

    @property
    def place(self) -> Place:
        return Place.RETURN if self.position == "return" else Place.SUPPLY

    @property
    def sets_flow(self) -> bool:
        return self.curve is not None

    def prepare(self) -> Self:
        if self.curve is None:
            return self
        return replace(self, at_speed=FanCurve.through(self.curve, self.speed))

    def treat(self, air: Stream, now: Conditions) -> tuple[Stream, Response]:
        moved = air if self.position == "return" else now.supply
        volume = moved.flow * moved.volume
        rise = now.pressure_drop + self.duct_pressure_drop * now.relative_flow**2
        air_power, rates, flows = volume * rise, {}, {"auxiliary": self.auxiliary_power}
        if (curve := self.at_speed) is not None:
            losses = 1 + self.part_speed_loss * (self.speed**-3 - 1)
            air_power = losses * curve.paid_for(air_power, moved.density)
            surplus = curve.pressure(volume, moved.density) - rise
            rates["log_flow"] = surplus / (curve.pressures[-2] * FLOW_LAG)
            flows |= {"fan_flow": volume, "fan_pressure": rise}
            flows["beyond_curve"] = curve.beyond(volume)
            flows["off_curve"] = smooth.step(flows["beyond_curve"] / _OFF_CURVE_WIDTH)
        power = air_power / self.efficiency
        return air.gain(power), Response(rates, flows | {"fan": power})

    def readings(self, now: Instant) -> Values:
        return self._duty_point(now.response.flows, 1.0)

    def merits(self, flows: Values) -> Values:
        return self._duty_point(flows, flows["running"])

    def _duty_point(self, flows: Values, time: Array | float) -> Values:
        if self.curve is None:
            return {}
        flow = out.VOLUME_FLOW.from_si(flows["fan_flow"] / time)
        return {"fan_flow_m3_h": flow, "fan_pressure_pa": flows["fan_pressure"] / time}

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        if self.curve is not None:
            air = dryer.air
            yield len(self.curve) < 2, f"{key}.curve needs two points or more; add one"
            yield (
                not air.unstated,
                f"{key}.curve sets the flow; remove air.flow and air.mass_flow, and vary "
                f"{key}.speed. air.rated_flow says where the duct loss holds",
            )
            yield (
                air.rated_flow == air.rated_mass_flow == UNSET,
                f"air.rated_flow is missing, at which {key}.duct_pressure_drop and any UA hold; "
                'give about the flow that you expect, like "3000 m3/h"',
                "air.rated_flow",
            )

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        if (points := self.curve) is None:
            return
        for place, (before, after) in enumerate(pairwise(points), 2):
            yield (
                after.flow <= before.flow,
                f"{key}.curve.{place}.flow is not above the one before it; list the points by "
                "rising flow",
            )
        yield (
            points[-1].pressure >= points[-2].pressure,
            f"{key}.curve must fall between its last two points; add one nearer to free delivery",
        )

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        if self.curve is None:
            reason = f"air.flow sets the flow of a fan without {key}.curve"
            yield Unused(f"{key}.speed", reason)
            yield Unused(f"{key}.part_speed_loss", reason)

    def checks(self, dryer: AnyDryer, outcome: Outcome) -> Values:
        if self.curve is None:
            return {}
        flows, time = outcome.totals, outcome.totals["running"]
        margins = {"fan_curve.flow": (within := -flows["beyond_curve"] / time)}
        if outcome.steady is None:
            # The share of the time has no slope where the fan is always beyond its curve.
            margins["fan_curve.time"] = LASTING - flows["off_curve"] / time + jnp.minimum(within, 0)
        return margins

    def remedies(self, dryer: AnyDryer) -> Iterator[Remedy]:
        kept, flow = dryer.air.recirculation, "fan.speed" if self.curve else "air.flow"
        if kept > 0:
            yield Remedy("cool", "lower", "air.recirculation")
        if kept > 0.9:
            yield Remedy("cool", "lower", f"the fan's power ({flow})")
        else:
            yield Remedy("cool", "raise", flow)
        if kept < 1:
            yield Remedy("warm", "raise", "air.recirculation")

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        air = dryer.air
        flow, rated = max(air.flow, air.mass_flow), max(air.rated_flow, air.rated_mass_flow)
        if self.curve is not None:
            flow = facts["fan_flow_m3_h"] * out.VOLUME_FLOW.size
        if not 1 / 4 <= flow / rated <= 4:  # so roughly that m³ may stand for kg
            yield (
                f"The air's flow is {flow / rated:.2g} times air.rated_flow, at which the duct "
                "loss and the UA values hold. If this is another plant, give that its flow too."
            )
        if facts.get("fan_curve"):
            yield (
                f"The fan runs beyond the points of fan.curve, at {facts['fan_flow_m3_h']:.0f} "
                "m³/h on average, where a straight line stands in for it. Add points there."
            )

    steady_warnings = warnings
