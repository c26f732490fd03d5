"""A coil whose UA, refrigerant side and pressure drop follow from its sizes."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

import jax
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.equipment.coils import refrigerant_side
from hpdry.equipment.coils.air_side import MOST_ROWS, REYNOLDS, AirSide, Geometry
from hpdry.equipment.coils.coil import Coil, Throughput, cap_share
from hpdry.equipment.coils.rated import RatedCoil
from hpdry.numerics import smooth
from hpdry.parameters import UNSET, given_or, keys_of, number, optional, prepared_field
from hpdry.parts import AnyDryer, Facts, ModelLimit, Outcome, Rules, Unused, Values, digits
from hpdry.properties import moist_air
from hpdry.properties.refrigerant import Saturated
from hpdry.properties.stream import Stream

# All assumed.
_LIQUID_SPEED = 0.25  # m/s, of the whole flow as liquid; about 300 kg/m²s of R134a
_COPPER = 390.0  # W/m/K
_USUAL_U = 35.0  # W/m²K, on the air side's surface
_DERIVED = ("ua", "bypass_factor", "refrigerant_share", "flow_exponent")
_USUAL_AIR = 303.15  # K; assumed, for a rated UA and for judging the Reynolds number
_SLACK = 0.01  # the ranges are printed to three digits
# Assumed. Below this v²/(g D) of the flow as liquid, it runs along the bottom of a level tube.
_LEAST_FROUDE = 0.05
# Both assumed: Darcy's factor in a tube with its bends, and the K by which friction may lower the
# saturation temperature along a circuit, while the model leaves it out.
_FRICTION, _MOST_FALL = 0.02, 4.0


class _Measured(NamedTuple):
    """A range in which the air side's correlation was measured."""

    words: str
    low: float
    high: float
    unit: str = ""
    key: str = ""  # that sets it


_MEASURED = {
    "rows": _Measured("number of rows", 1, MOST_ROWS, key="rows"),
    "fin_pitch": _Measured("fin_pitch", 1.0, 8.7, " mm", "fin_pitch"),
    "collar": _Measured("tube_diameter with the fins' collar", 6.9, 13.6, " mm", "tube_diameter"),
    "tube_pitch": _Measured("tube_pitch", 20.4, 31.8, " mm", "tube_pitch"),
    "row_pitch": _Measured("row_pitch", 12.7, 32.0, " mm", "row_pitch"),
    "pitch_ratio": _Measured("tube_pitch over row_pitch", 0.99, 1.7),  # assumed from usual coils
    "hydraulic_diameter": _Measured("hydraulic diameter", 1.3, 9.37, " mm"),
    "reynolds": _Measured("air's Reynolds number", *REYNOLDS),
}


def _limits(role: str) -> dict[str, ModelLimit]:
    table = f"heat_pump.{role}"
    words = {
        f"{side}_{name}": f"the {end} {known.words.replace('_', ' ')} of the {role}'s "
        f"correlation, {value:g}{known.unit} ({table}{'.' * bool(known.key)}{known.key})"
        for name, known in _MEASURED.items()
        for side, end, value in (("min", "lowest", known.low), ("max", "highest", known.high))
    }
    tubes = f"the {role}'s tubes ({table}.circuits)"
    words["wetting"] = f"the lowest speed at which refrigerant wets {tubes}"
    words["friction"] = f"the most friction of refrigerant in {tubes}"
    return {f"{role}_range.{name}": ModelLimit(text) for name, text in words.items()}


class TubeSide(NamedTuple):
    fluid: Saturated
    circuits: Array
    liquid_speed: Array  # m/s
    coefficient: Array  # W/m²K
    resistance: Array  # K/W, from the refrigerant to the roots of the fins


def _derived_key(name: str, meaning: str) -> Any:
    return optional(
        keys_of(RatedCoil)[name], f"Follows from the sizes, and cannot be given: {meaning}"
    )


def _length(meaning: str, most: float, **options: Any) -> Any:
    return number(p.SMALL_LENGTH, meaning, above=0, most=most, **options)


class FinnedCoil(Coil):
    """Plain fins on staggered round tubes: 1/UA = (1/(η h A) + R_tubes)/`factor`.

    The air meets the fins at their mean temperature, so conduction along them counts to the
    refrigerant's side. A wet fin, which passes more heat, is thereby less efficient than a dry one.
    """

    resists = True
    role: ClassVar[str]  # its key in [heat_pump]
    assumptions: ClassVar = {
        "Finned coils": "Fins are plain, and tubes smooth and staggered. The refrigerant is in two "
        "phases all along, with the coefficient of one nominal point. Water adds no pressure drop"
    }

    ua: Array = _derived_key("ua", "dry, with the rated air flow through it")
    flow_exponent: Array = _derived_key("flow_exponent", "between the rated flow and half of it")
    bypass_factor: Array = _derived_key("bypass_factor", "dry, at the rated flow")
    refrigerant_share: Array = _derived_key("refrigerant_share", "with the fins' own resistance")
    width: Array = number(p.LENGTH, "Of the finned face, along the tubes", above=0, most=50)
    height: Array = number(p.LENGTH, "Of the finned face, across the tubes", above=0, most=50)
    rows: Array = number(p.NUMBER, "Of tubes, one behind another in the air", least=1, most=30)
    fin_pitch: Array = number(
        p.PITCH, 'From one fin to the next, or a count like "14 /in"', least=5e-4, most=0.03
    )
    tube_diameter: Array = number(p.SMALL_LENGTH, "Outer", least=2e-3, most=0.05)
    tube_pitch: Array = _length(
        "Between tubes in a row; else twice their diameter and 6.35 mm", 0.2, default=UNSET
    )
    row_pitch: Array = _length("Between rows; else 0.866 of the tube pitch", 0.2, default=UNSET)
    fin_thickness: Array = _length("Of the sheet", 3e-3, default=1.2e-4)
    tube_wall: Array = _length("Its thickness; it is of copper", 5e-3, default=3.5e-4)
    fin_conductivity: Array = number(
        p.CONDUCTIVITY, "The default is aluminium's", default=220, least=1, most=500
    )
    circuits: Array = number(
        p.NUMBER,
        "Parallel paths of the refrigerant; else enough for 0.25 m/s of liquid",
        default=UNSET,
        least=1,
    )
    refrigerant_coefficient: Array = number(
        p.TRANSFER_COEFFICIENT,
        "Inside the tubes; else from a correlation",
        default=UNSET,
        above=0,
        replaces=("circuits",),
    )
    factor: Array = number(p.NUMBER, "On the UA, to fit it to a real coil", default=1, above=0)
    outside: AirSide | None = prepared_field()
    inside: TubeSide | None = prepared_field()

    @property
    def geometry(self) -> Geometry:
        """The usual pitches are the trade's: 1, 1¼ and 1½ in for tubes of ⅜, ½ and ⅝ in."""
        tube_pitch = _given_or(self.tube_pitch, 2 * self.tube_diameter + 6.35e-3)
        return Geometry(
            self.width,
            self.height,
            self.rows,
            self.fin_pitch,
            self.fin_thickness,
            self.tube_diameter + 2 * self.fin_thickness,
            tube_pitch,
            _given_or(self.row_pitch, math.sqrt(0.75) * tube_pitch),
        )

    @property
    def air_side(self) -> AirSide:
        return self.outside or AirSide.of(self.geometry, self.fin_conductivity)

    @property
    def bore(self) -> Array:
        return self.tube_diameter - 2 * self.tube_wall

    def thermal_scale(self, capacity_rate: Array) -> Array:
        return _USUAL_U * self.frosting_area(capacity_rate)

    def frosting_area(self, capacity_rate: Array | float) -> Array:
        return (self.outside or self.geometry).surface

    @property
    def fin_gap(self) -> Array:
        return self.fin_pitch - self.fin_thickness

    def prepare(self, throughput: Callable[[], Throughput]) -> Self:
        passing = throughput()
        fluid = passing.evaporating if self.role == "evaporator" else passing.condensing
        tubes, bore = self.geometry.tubes, self.bore
        in_one = passing.flow / (fluid.liquid_density * math.pi / 4 * bore**2)  # m/s
        enough = smooth.at_least(smooth.at_most(in_one / _LIQUID_SPEED, tubes, 0.2), 1.0, 0.2)
        circuits = given_or(self.circuits, enough)
        speed, area = in_one / circuits, math.pi * bore * self.width * tubes
        correlated = self._coefficient(passing, speed * fluid.liquid_density, area)
        coefficient = given_or(self.refrigerant_coefficient, correlated)
        resistance = (1 / coefficient + self.tube_wall / _COPPER) / area
        inside = TubeSide(fluid, circuits, speed, coefficient, resistance)
        return replace(self, outside=self.air_side, inside=inside)

    @abstractmethod
    def _coefficient(self, passing: Throughput, flux: Array, area: Array) -> Array:
        """W/m²K, for this mass flux along tubes of this inner area."""

    def pressure_drop(self, air: Stream) -> Array:
        return self.air_side.pressure_drop(air)

    def ntu_and_share(self, air: Stream, relative_flow: Array) -> tuple[Array, Array]:
        assert self.outside is not None and self.inside is not None, "it is not prepared"
        side = self.outside
        coefficient = side.coefficient(air)
        efficiency = 1 - side.fin_share * (1 - side.fin_efficiency(coefficient))
        film = 1 / (coefficient * side.surface)
        resistance = film / efficiency + self.inside.resistance
        return self.factor / (resistance * air.capacity_rate), cap_share(1 - film / resistance)

    def derived_keys(self, dryer: AnyDryer, key: str) -> Values:
        assert self.inside is not None
        air, one = self._rated_air(dryer), jnp.ones(())
        ntu, share = self.ntu_and_share(air, one)
        full, half = (self.air_side.coefficient(air.share(part)) for part in (one, one / 2))
        found = {
            "ua": ntu * air.capacity_rate,
            "bypass_factor": jnp.exp(-ntu),
            "refrigerant_share": share,
            "flow_exponent": jnp.log2(full / half),
            "tube_pitch": self.geometry.tube_pitch,
            "row_pitch": self.geometry.row_pitch,
            "circuits": self.inside.circuits,
            "refrigerant_coefficient": self.inside.coefficient,
        }
        return {f"{key}.{name}": value for name, value in found.items()}

    def _rated_air(self, dryer: AnyDryer) -> Stream:
        """The whole rated flow, as for a coil that is given by its UA."""
        temperature, humidity = jnp.asarray(_USUAL_AIR), jnp.asarray(0.01)
        enthalpy = moist_air.enthalpy(temperature, humidity)
        air = Stream(jnp.ones(()), enthalpy, humidity, dryer.air.pressure)
        return air.share(dryer.source.rated_flow(air.volume))

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        for name in _DERIVED:
            yield (
                getattr(self, name) != UNSET,
                f"{key}.{name} follows from the coil's sizes; remove it, and scale the UA with "
                f"{key}.factor. Or remove width, height, rows, fin_pitch and tube_diameter (None "
                "or none does so in a change), and with them the coil's pressure drop",
            )

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        for name in _DERIVED:
            reason = f"it follows from the coil's sizes, and {key}.factor scales the UA"
            yield Unused(f"{key}.{name}", reason, tolerated=True)  # `rules` refuses it
        if self.refrigerant_coefficient != UNSET:
            yield Unused(f"{key}.circuits", f"{key}.refrigerant_coefficient is given")

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        sizes = self.geometry
        yield (
            sizes.fin_gap <= 0,
            f"{key}.fin_thickness leaves no gap; lower it, or widen the fin_pitch",
        )
        yield (
            self.bore <= 0,
            f"{key}.tube_wall leaves no bore; lower it, or raise the tube_diameter",
        )
        for name in ("tube_pitch", "row_pitch"):
            yield (
                getattr(sizes, name) <= sizes.collar,
                f"{key}.{name} leaves no room between the tubes; make it more than their "
                f"{digits(sizes.collar, 1e3)} mm with the fins' collar",
            )
        yield (
            (sizes.height < sizes.tube_pitch) | (sizes.width < sizes.fin_pitch),
            f"{key} has no room for one tube and one fin; raise its height or its width",
        )
        yield (
            self.circuits > sizes.tubes + 0.5,
            f"{key}.circuits is more than the coil's {digits(sizes.tubes)} tubes; lower it",
        )
        yield (
            (self.refrigerant_coefficient == UNSET)
            & (dryer.heat_pump.refrigerant.has_transport == 0),
            f"{key} needs the viscosity and conductivity of heat_pump.refrigerant, which CoolProp "
            f'lacks; give {key}.refrigerant_coefficient, like "2500 W/m2/K"',
        )

    def checks(self, dryer: AnyDryer, outcome: Outcome) -> Values:
        """Margins at the mean flow, as logarithms, so that a product of sizes is a line."""
        flow = outcome.totals[f"{self.role}_air_flow"] / outcome.totals["running"]
        values, froude, fall = _operating_values(dryer.heat_pump, self.role, flow)
        given = self.refrigerant_coefficient != UNSET
        # Circuits that are left out are the builder's to choose, who takes more for a long coil.
        free = self.circuits == UNSET
        margins = {
            "wetting": jnp.where(given, 1.0, jnp.log(froude / _LEAST_FROUDE)),
            "friction": jnp.where(given | free, 1.0, jnp.log(_MOST_FALL / fall)),
        }
        for value, (name, known) in zip(values, _MEASURED.items(), strict=True):
            margins[f"min_{name}"] = jnp.log(value / ((1 - _SLACK) * known.low))
            margins[f"max_{name}"] = jnp.log((1 + _SLACK) * known.high / value)
        found = {f"{self.role}_range.{name}": margin for name, margin in margins.items()}
        return found | {f"{self.role}_air_flow": flow}

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        table, flag = f"heat_pump.{self.role}", f"{self.role}_range"
        if not facts[flag]:
            return
        flow = facts[f"{self.role}_air_flow"]
        values, _, fall = _operating_values(dryer.heat_pump, self.role, flow)
        beyond = [
            f"its {known.words} is {float(f'{value:.3g}'):g}{known.unit} "
            f"(measured: {known.low:g} to {known.high:g}{known.unit})"
            for value, (name, known) in zip(values, _MEASURED.items(), strict=True)
            if min(facts[f"{flag}.min_{name}"], facts[f"{flag}.max_{name}"]) < 0
        ]
        if beyond:
            yield (
                f"{table} is beyond the correlation for its air side: {'; '.join(beyond)}. "
                f"Check its sizes, and fit {table}.factor to the real coil."
            )
        if facts[f"{flag}.wetting"] < 0:
            yield (
                f"The refrigerant in {table} is too slow to wet the whole tube, as its "
                "correlation assumes. Check its circuits and tube_diameter, or give its "
                "refrigerant_coefficient."
            )
        if facts[f"{flag}.friction"] < 0:
            yield (
                f"Friction in {table} would lower the refrigerant's temperature by about "
                f"{fall:.0f} K, which is not modelled. Raise its circuits or its tube_diameter."
            )

    steady_warnings = warnings


class FinnedEvaporator(FinnedCoil):
    role = "evaporator"
    limits = _limits(role)

    def _coefficient(self, passing: Throughput, flux: Array, area: Array) -> Array:
        heat_flux = passing.heat / area
        return refrigerant_side.boiling(
            passing.evaporating, flux, self.bore, heat_flux, passing.inlet_quality
        )

    def _rated_air(self, dryer: AnyDryer) -> Stream:
        source = dryer.heat_pump.source
        if source.in_drying_air:
            return super()._rated_air(dryer)
        return source.air(dryer.ambient.at(jnp.zeros(()), dryer.air.pressure))

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        yield (
            not dryer.heat_pump.source.is_air,
            f"{key} has the sizes of a coil in air, and heat_pump.source is the ground; give "
            f"{key}.ua in their place",
        )
        yield from super().rules(dryer, key)


class FinnedCondenser(FinnedCoil):
    role = "condenser"
    limits = _limits(role)

    def _coefficient(self, passing: Throughput, flux: Array, area: Array) -> Array:
        return refrigerant_side.condensing(passing.condensing, flux, self.bore)


@partial(jax.jit, static_argnums=1)
def _operating_values(pump: Any, role: str, flow: Array) -> tuple[tuple[Array, ...], Array, Array]:
    """Those of `_MEASURED` for this flow of air, the refrigerant's Froude number, and its fall.

    That is the K of saturation temperature that friction takes along a circuit, by Darcy for half
    vapour, and Clapeyron.
    """
    coil = getattr(pump.prepare(), role)
    sizes, inside, fluid = coil.geometry, coil.inside, coil.inside.fluid
    lengths = sizes.fin_pitch, sizes.collar, sizes.tube_pitch, sizes.row_pitch
    values = (
        sizes.rows,
        *(1e3 * length for length in lengths),
        sizes.tube_pitch / sizes.row_pitch,
        1e3 * sizes.hydraulic_diameter,
        flow / sizes.free_area * sizes.collar / moist_air.viscosity(jnp.asarray(_USUAL_AIR)),
    )
    froude = inside.liquid_speed**2 / (moist_air.GRAVITY * coil.bore)
    liquid, vapour = 1 / fluid.liquid_density, 1 / fluid.vapour_density
    length, flux = coil.width * sizes.tubes / inside.circuits, inside.liquid_speed / liquid
    drop = _FRICTION * length / coil.bore * flux**2 / 2 * (liquid + vapour) / 2
    latent = pump.refrigerant.vapour(fluid.temperature, 0.0).isobar.latent_heat
    return values, froude, drop * fluid.temperature * (vapour - liquid) / latent


def _given_or(value: Array, usual: Array) -> Array:
    """Without JAX's operations, which would be compiled when a case is checked."""
    return (value != UNSET) * value + (value == UNSET) * usual
