"""How much air flows, and which way."""

from collections.abc import Iterator
from typing import ClassVar

from jax import Array

from hpdry import parameters as p
from hpdry.parameters import UNSET, given_or, number
from hpdry.parts import Account, AnyDryer, Part, Rules, Unused
from hpdry.properties import moist_air


class Air(Part):
    accounts: ClassVar = {
        **dict.fromkeys(("vented_water", "condensate", "mist"), Account(water=-1)),
        **dict.fromkeys(("vented_heat", "drained_heat"), Account(energy=-1)),
    }
    assumptions: ClassVar = {
        "Air": "An ideal mixture at constant pressure. In the load it changes only along the flow",
        "Walls": "They lose no heat",
    }

    flow: Array = number(
        p.VOLUME_FLOW,
        "Through the whole load, at the supply air's state",
        default=UNSET,
        above=0,
        replaces=("mass_flow",),
        stage="flow",
    )
    mass_flow: Array = number(
        p.MASS_FLOW,
        "The same, as dry air",
        default=UNSET,
        above=0,
        replaces=("flow",),
        stage="mass_flow",
    )
    rated_flow: Array = number(
        p.VOLUME_FLOW,
        "Where the UA values and the duct loss hold; else the flow in the case file",
        default=UNSET,
        above=0,
        replaces=("rated_mass_flow",),
    )
    rated_mass_flow: Array = number(
        p.MASS_FLOW, "The same, as dry air", default=UNSET, above=0, replaces=("rated_flow",)
    )
    recirculation: Array = number(
        p.FRACTION,
        "Share of the return air that is kept; ambient air replaces the rest",
        default=1,
        least=0,
        most=1,
        stage="recirculation",
    )
    bypass: Array = number(
        p.FRACTION,
        "Share that goes round the recuperator and evaporator",
        default=0,
        least=0,
        below=1,
        stage="bypass",
    )
    leakage: Array = number(
        p.FRACTION,
        "Share of the return air that leaks out, as ambient air leaks in",
        default=0,
        least=0,
        most=1,
    )
    pressure: Array = number(
        p.PRESSURE, "Barometric", default=moist_air.STANDARD_PRESSURE, least=70e3, most=110e3
    )

    @property
    def unstated(self) -> Array:
        return (self.flow == UNSET) & (self.mass_flow == UNSET)

    def dry_flow(self, volume: Array) -> Array:
        """kg/s, for air of this specific volume."""
        return given_or(self.mass_flow, self.flow / volume)

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        needed = dryer.load.needs_flow if dryer.supply else not dryer.finds_its_flow
        yield (
            needed and self.unstated,
            'air.flow is missing; give it like "1200 m3/h", or air.mass_flow like "0.4 kg/s"',
        )
        for table, stage in dryer.stages.items():
            yield (
                stage.bypass != UNSET and not dryer.condenses,
                f"{table}.bypass needs an evaporator in the drying air; remove it",
            )
            yield (
                stage.recirculation != UNSET and not dryer.fan,
                f"{table}.recirculation needs a plant with a [fan]; remove it",
            )

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        for name in ("flow", "mass_flow") if dryer.finds_its_flow else ():
            # Their own rules refuse it.
            yield Unused(f"{key}.{name}", "a chimney or fan.curve sets the flow", tolerated=True)

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        if dryer.supply is not None:
            yield (
                (self.bypass != 0) | (self.recirculation != 1) | (self.leakage != 0),
                "air.bypass, air.recirculation and air.leakage act on a plant, and supply stands "
                "in its place; remove them",
            )
        elif not dryer.condenses:
            yield (
                self.bypass != 0,
                "air.bypass leads air round an evaporator, and there is none in the drying air; "
                'remove it, or have a heat_pump whose heat_pump.source.type is "loop" or "exhaust"',
            )
