"""Where a heat pump's evaporator may sit."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.coils.coil import UNEVENNESS, Coil
from hpdry.equipment.coils.rated import RatedCoil
from hpdry.equipment.heat_pump.frost import Frost, chill, freeze
from hpdry.equipment.plant_part import Conditions, Response, drain_flows
from hpdry.numerics import smooth
from hpdry.numerics.tracing import traced_once
from hpdry.parameters import UNSET, given_or, number
from hpdry.parts import Account, AnyDryer, Part, Rules, Unused
from hpdry.properties import moist_air, water
from hpdry.properties.stream import Stream, excess_humidity

_DEFROSTING = {
    "defrost": Account(energy=1, bought="electricity"),
    "defrost_loss": Account(energy=-1),
}
_FROM_OUTSIDE = {"heat_source": Account(energy=1)}
_OUTDOOR_FAN = 155.0  # W for each m³/s, as the outdoor unit of NISTIR 7350 measured
_OUTDOOR_FAN_EFFICIENCY = 0.3  # assumed
_BRINE_PUMP = 0.025  # of the heat that it brings, assumed


class HeatSource(Part):
    accounts: ClassVar = _DEFROSTING
    assumptions: ClassVar = {
        "Frost": "An even layer, averaged over the defrosts. No dryer's measurement has checked it"
    }
    is_air: ClassVar[bool] = True
    in_drying_air: ClassVar[bool] = False
    in_loop: ClassVar[bool] = False  # whether the air that it cools goes on to the load

    def rated_flow(self, now: Conditions) -> Array:
        """kg/s of air, for which the evaporator is meant."""
        return now.rated_flow

    def coil_share(self, now: Conditions, frost: Frost) -> Array:
        """The share of the loop's air that passes an evaporator in the drying air."""
        return _not_bypassed(now, frost)

    @abstractmethod
    def cool(
        self, air: Stream, coil: Coil, cold: Array, now: Conditions, frost: Frost
    ) -> tuple[Stream, Response]:
        """The loop's air, once `coil` has taken heat from this source into refrigerant at `cold`.

        The signals have that heat as "evaporator", and the source's temperature as "source".
        """


class LoopAir(HeatSource):
    """The evaporator lies in the air on its way to the condenser, and dries it."""

    in_drying_air = in_loop = True

    def cool(
        self, air: Stream, coil: Coil, cold: Array, now: Conditions, frost: Frost
    ) -> tuple[Stream, Response]:
        treated, clean = _not_bypassed(now, frost), 1 - now.bypass
        relative_flow = clean * now.relative_flow
        dried, response = _pass_coil(
            air.share(clean), treated / clean, relative_flow, coil, cold, now, frost
        )
        return air.mix(treated, dried), response


class ExhaustAir(HeatSource):
    """The evaporator lies in the air that is vented."""

    in_drying_air = True

    def coil_share(self, now: Conditions, frost: Frost) -> Array:
        return _not_bypassed(now, frost) * (1 - now.recirculation)

    def cool(
        self, air: Stream, coil: Coil, cold: Array, now: Conditions, frost: Frost
    ) -> tuple[Stream, Response]:
        exhaust, treated = now.signals["exhaust"], _not_bypassed(now, frost)
        clean = 1 - now.bypass
        relative_flow = clean * (1 - now.recirculation) * now.relative_flow
        dried, response = _pass_coil(
            exhaust.share(clean), treated / clean, relative_flow, coil, cold, now, frost
        )
        vented = {"exhaust": exhaust.mix(treated, dried)}
        return air, response.join(Response(signals=vented))

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        for table, holder in ({"air": dryer.air} | dryer.stages).items():
            yield (
                holder.recirculation == 1,
                f"{table}.recirculation = 1 leaves no exhaust for {key}; lower it "
                "(0 is an open dryer)",
            )


class _Outside(HeatSource):
    """A source whose heat is new to the dryer, and which has a fan or a pump of its own."""

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        yield Unused("heat_pump.evaporator.flow_exponent", "the drying air does not pass that coil")


class OutdoorAir(_Outside):
    """The evaporator has air of its own. A temperature or humidity left out is the ambient's."""

    accounts: ClassVar = _FROM_OUTSIDE | _DEFROSTING

    flow: Array = number(
        p.VOLUME_FLOW, "Through the evaporator", default=UNSET, above=0, replaces=("mass_flow",)
    )
    power: Array = number(p.POWER, "Of its fan; else as its flow needs", default=UNSET, least=0)
    mass_flow: Array = number(
        p.MASS_FLOW, "In place of the flow, as dry air", default=UNSET, above=0, replaces=("flow",)
    )
    temperature: Array = number(
        p.TEMPERATURE,
        "Of its air; else the ambient's",
        default=UNSET,
        least=moist_air.COLDEST,
        most=moist_air.HOTTEST,
    )
    relative_humidity: Array = number(
        p.FRACTION,
        "Of its air; else the ambient's",
        default=UNSET,
        least=0,
        most=1,
        replaces=("dew_point",),
    )
    dew_point: Array = number(
        p.TEMPERATURE,
        "In place of the relative humidity; the frost point below 0 °C",
        default=UNSET,
        least=water.FREEZING - 100,
        most=water.FREEZING + 90,
        replaces=("relative_humidity",),
    )

    def air(self, ambient: Stream) -> Stream:
        temperature, pressure = given_or(self.temperature, ambient.temperature), ambient.pressure
        relative = given_or(self.relative_humidity, ambient.relative_humidity)
        humidity = jnp.where(
            self.dew_point == UNSET,
            moist_air.humidity_from_relative(temperature, relative, pressure),
            moist_air.humidity_from_dew_point(self.dew_point, pressure),
        )
        volume = moist_air.volume(temperature, humidity, pressure)
        flow = given_or(self.mass_flow, self.flow / volume)
        return Stream(flow, moist_air.enthalpy(temperature, humidity), humidity, pressure)

    def rated_flow(self, now: Conditions) -> Array:
        return self.air(now.ambient).flow

    def cool(
        self, air: Stream, coil: Coil, cold: Array, now: Conditions, frost: Frost
    ) -> tuple[Stream, Response]:
        # Its fan's curve is taken as a parabola that starts at twice the clean coil's drop.
        passing = jnp.sqrt(2 / (1 + frost.drop_factor))
        outside = self.air(now.ambient)
        _, outdoors = _pass_coil(outside, passing, jnp.ones(()), coil, cold, now, frost)
        ice = outdoors.flows["frost"]
        signals = outdoors.signals | {"source_condensate": outdoors.flows["condensate"] + ice}
        flows = {"frost": ice, "heat_source": signals["evaporator"]}
        work = (
            coil.pressure_drop(outside) / _OUTDOOR_FAN_EFFICIENCY if coil.resists else _OUTDOOR_FAN
        )
        flows["auxiliary"] = given_or(self.power, work * outside.flow * outside.volume)
        return air, Response(flows=flows, signals=signals)

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            self.flow == self.mass_flow == UNSET,
            f'{key}.flow is missing; give it like "5 m3/s", or give a mass_flow',
        )

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        supersaturated, steam = self._too_humid(dryer.ambient, dryer.air.pressure)
        yield (
            supersaturated,
            f"{key}.dew_point is above the temperature of its air, which is the ambient's "
            f"unless {key}.temperature is given; lower it, or give a relative_humidity",
        )
        yield steam, f"{key} has air that is nearly pure steam; lower its humidity"

    @traced_once
    def _too_humid(self, ambient: Any, pressure: Array) -> tuple[Array, Array]:
        return excess_humidity(self.air(ambient.at_all_rows(pressure)))


class Ground(_Outside):
    """Ground of constant temperature. The evaporator's UA reaches from it to the refrigerant."""

    accounts: ClassVar = _FROM_OUTSIDE
    assumptions: ClassVar = {}
    is_air = False

    temperature: Array = number(p.TEMPERATURE, "Of the ground or its brine", least=230, most=370)
    power: Array = number(
        p.POWER, "Of the brine pump; else 2.5 % of the heat", default=UNSET, least=0
    )

    def cool(
        self, air: Stream, coil: Coil, cold: Array, now: Conditions, frost: Frost
    ) -> tuple[Stream, Response]:
        assert isinstance(coil, RatedCoil)
        heat = coil.ua * (self.temperature - cold)
        pump = given_or(self.power, _BRINE_PUMP * smooth.ramp(heat, 1.0))
        flows = {"heat_source": heat, "auxiliary": pump}
        return air, Response(flows=flows, signals={"evaporator": heat, "source": self.temperature})

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            dryer.heat_pump.evaporator.bypass_factor != UNSET,
            f"heat_pump.evaporator.bypass_factor is for air, and {key} is the ground; "
            "give heat_pump.evaporator.ua",
        )

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        if isinstance(coil := dryer.heat_pump.evaporator, RatedCoil):
            yield coil.unused_share("heat_pump.evaporator", "no air passes that coil")
        yield from super().unused_keys(dryer, key)


def _not_bypassed(now: Conditions, frost: Frost) -> Array:
    """Coil and bypass have the same pressure drop, so frost turns more of the air round it."""
    clean = 1 - now.bypass
    return clean / (clean + now.bypass * jnp.sqrt(frost.drop_factor))


def _pass_coil(
    air: Stream,
    passing: Array,
    relative_flow: Array,
    coil: Coil,
    cold: Array,
    now: Conditions,
    frost: Frost,
) -> tuple[Stream, Response]:
    """Leads air through the evaporator, and before and after it through any recuperator.

    `air` and `relative_flow` are those of a clean coil, of which frost leaves the share `passing`.
    """
    warm, relative_flow = air.share(passing), passing * relative_flow
    recuperator = now.recuperator
    recovered = recuperator.heat(warm, now.state, relative_flow) if recuperator else jnp.zeros(())
    precooled, first_drain = warm.gain(-recovered).defog(UNEVENNESS)
    cooled, drain, rise = coil.cool(precooled, cold, relative_flow, frost.resistance)
    colder = chill(warm, now.state["coil_surface"], passing)
    drain, ice = freeze(drain, now.state["coil_surface"], colder)
    heat = warm.flow * (precooled.enthalpy - cooled.enthalpy)
    signals = {
        "evaporator": heat - ice.enthalpy - drain.enthalpy,
        "source": precooled.temperature,
        "before_evaporator": precooled,
        "after_evaporator": cooled,
        "surface_rise": rise,
        "chill": colder,
        "recuperator": recovered,
    }
    rates = recuperator.rates(cooled, now.state) if recuperator else {}
    flows = drain_flows(first_drain.join(drain)) | {"frost": ice.water}
    return cooled.gain(recovered), Response(rates, flows, signals=signals)


HEAT_SOURCES: dict[str, type] = {
    "loop": LoopAir,
    "exhaust": ExhaustAir,
    "outdoor": OutdoorAir,
    "ground": Ground,
}
