"""Boxes of product with the air blown through.

After Wagenaar and Infante Ferreira (2021), Heat pump assisted drying of flower bulbs, 13th IEA Heat
Pump Conference, 1610–1620. Its correlations use the speed u between the pieces and the length
L = d ε/(1 − ε), for pieces of diameter d and a void fraction ε: Re = ρ u L/μ and Nu = h L/k.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.loads.load import Lanes, Pieces
from hpdry.loads.resistance import MEASURED, HukillIves, Resistance
from hpdry.numerics import smooth
from hpdry.parameters import UNSET, declare, given_or, keys_of, number, optional, part, with_keys
from hpdry.parts import AnyDryer, Facts, ModelLimit, Rules, Unused, Values
from hpdry.products.piece import Piece
from hpdry.products.product import Product
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream

_LEAST_RE, _MOST_RE = 20, 1e4  # of the heat transfer correlation
_MOST_DROP = 0.05  # of the air's pressure, assumed
_MOST_MISFILL = 0.3  # by this share a box's mass may miss what fills it, assumed
_REYNOLDS = "Reynolds number of the bed's heat transfer correlation"
_SPEED = "air speed at which the bed's resistance holds"


class Box(eqx.Module):
    count: Array = number(p.NUMBER, "Boxes like this one", default=1, least=1, whole=True)
    air_share: Array = number(
        p.NUMBER, "Of one box, in proportion to the others'", default=1, above=0
    )
    mass: Array = number(p.MASS, "In place of load.mass", default=UNSET, above=0)
    moisture: Array = optional(keys_of(Product)["moisture"], "In place of the product's")
    surface_water: Array = optional(keys_of(Product)["surface_water"], "In place of the product's")
    temperature: Array = optional(keys_of(Product)["temperature"], "In place of the product's")


class PackedBed(Pieces):
    feels_only_surface = True
    limits: ClassVar = {
        f"load_range.{name}": ModelLimit(words)
        for name, words in {
            "min_reynolds": f"the lowest {_REYNOLDS}",
            "max_reynolds": f"the highest {_REYNOLDS}",
            "pressure_drop": "the pressure drop that a constant pressure allows",
            "lift": "the pressure drop that lifts the bed",
            "filling": "the mass that fills a box (load.mass)",
            "min_speed": f"the lowest {_SPEED} (load.resistance.min_speed)",
            "max_speed": f"the highest {_SPEED} (load.resistance.max_speed)",
        }.items()
    }

    count: Array = number(p.NUMBER, "Like boxes that share the air", default=1, least=1, whole=True)
    area: Array = number(p.AREA, "Floor area of one box", above=0)
    depth: Array = number(p.LENGTH, "Of the bed, along the air", above=0, most=100)
    void_fraction: Array = number(p.FRACTION, "Share of the bed that is air", above=0, below=1)
    mass: Array = number(
        p.MASS,
        "Fresh, in one box; else from volume, void fraction and density",
        default=UNSET,
        above=0,
    )
    wetted_area: Array = number(
        p.SPECIFIC_AREA,
        "A_w, transfer area per volume of bed; else that of the pieces",
        default=UNSET,
        above=0,
    )
    sphericity: Array = number(
        p.FRACTION,
        "Of pieces given as spheres of equal volume, for Ergun's pressure drop; else 1",
        default=UNSET,
        least=0.05,
        most=1,
    )
    resistance: Resistance | None = declare(MEASURED)
    boxes: tuple[Box, ...] | None = part(
        Box, "Boxes that differ, in place of a count", default=None, most=64, replaces=("count",)
    )

    @property
    def has_lanes(self) -> bool:
        return self.boxes is not None

    @property
    def lane_count(self) -> int:
        return len(self.boxes or [self])

    def layers(self, grid: int) -> int:
        return grid

    def lanes(self, product: Product) -> Lanes:
        if (boxes := self.boxes) is None:
            return super().lanes(product)

        def column(name: str, usual: object = None) -> Array:
            given = jnp.array([[getattr(box, name)] for box in boxes])
            return given if usual is None else given_or(given, getattr(usual, name))

        load = replace(self, count=column("count"), mass=column("mass", self), boxes=None)
        own = {name: column(name, product) for name in ("moisture", "surface_water", "temperature")}
        flows = column("count") * column("air_share")
        return Lanes(load, with_keys(product, own), flows / jnp.sum(flows))

    def fresh_mass(self, product: Product) -> Array:
        return self.count * given_or(self.mass, self.packed_mass(product))

    def packed_mass(self, product: Product) -> Array:
        """kg that fill one box."""
        return product.fresh_density * (1 - self.void_fraction) * self.area * self.depth

    def transfer_area(self, product: Product) -> Array:
        geometric = product.specific_surface * (1 - self.void_fraction)
        return given_or(self.wetted_area, geometric) * self.count * self.area * self.depth

    def speed(self, air: Stream) -> Array:
        return air.flow * air.volume / (self.count * self.area)

    def correlated_coefficient(self, product: Product, air: Stream) -> Array:
        """Nu = (0.5 Re^0.5 + 0.2 Re^0.67) Pr^0.33, taken to hold for Re from 20 to 10⁴ (assumed).

        This is the paper's eq. 7, whose eq. 9 omits the void fraction from u. The form is that of
        Whitaker (1972), AIChE Journal 18(2), 361–371 (cited second-hand).
        """
        reynolds = self.reynolds(product, air)
        nusselt = (
            0.5 * jnp.sqrt(reynolds) + 0.2 * smooth.power(reynolds, 0.67)
        ) * moist_air.PRANDTL**0.33
        return nusselt * moist_air.conductivity(air.temperature) / self._pore_length(product)

    def pressure_drop(self, product: Product, piece: Piece, air: Stream) -> Array:
        """dp/dz = (150/Re + 1.75) ρ u²/L, for Re from about 1 to 4200.

        Ergun (1952), Fluid flow through packed columns, Chemical Engineering Progress 48(2), 89–94
        (cited second-hand). A bed of pieces that shrink settles, and keeps its void fraction.
        With a sphericity φ, d is φ times the diameter. A measured resistance replaces the equation.
        """
        product = product.shrink(piece)
        depth = self.depth * product.volume_share
        if self.resistance is not None:
            return depth * self.resistance.gradient(self.speed(air))
        sphericity = given_or(self.sphericity, 1.0)
        friction = 150 / (sphericity * self.reynolds(product, air)) + 1.75
        length = sphericity * self._pore_length(product)
        ergun = friction * self._mass_flux(air) ** 2 / air.density * depth / length
        if (of_crop := self._of_crop(product)) is None:
            return ergun
        return jnp.where(self.sphericity == UNSET, depth * of_crop.gradient(self.speed(air)), ergun)

    def _of_crop(self, product: Product) -> Resistance | None:
        """The measured resistance of a bed that gives none. A sphericity takes its place."""
        return HukillIves.of(product.crop) if product.crop and not self.resistance else None

    def derived_keys(self, dryer: AnyDryer, key: str) -> Values:
        product, volume = dryer.product, self.count * self.area * self.depth
        usual_sphericity = UNSET if self._of_crop(product) else 1.0
        return super().derived_keys(dryer, key) | {
            f"{key}.mass": self.fresh_mass(product) / self.count,
            f"{key}.sphericity": given_or(self.sphericity, usual_sphericity),
            f"{key}.wetted_area": self.transfer_area(product) / volume,
        }

    def _pore_length(self, product: Product) -> Array:
        return product.diameter * self.void_fraction / (1 - self.void_fraction)

    def _mass_flux(self, air: Stream) -> Array:
        moist_flow = air.flow * (1 + smooth.guard(air.humidity, -0.1))
        return moist_flow / (self.count * self.area * self.void_fraction)

    def reynolds(self, product: Product, air: Stream) -> Array:
        return (
            self._mass_flux(air) * self._pore_length(product) / moist_air.viscosity(air.temperature)
        )

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        if self.boxes is not None:
            yield self.count != 1, "load.boxes stands in place of load.count; remove that"
        for name, stage in dryer.stages.items():
            yield (
                stage.cuts & (self.wetted_area != UNSET),
                f"{name}.cut_to changes the area that load.wetted_area fixes; remove one",
            )

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        usual = bool(self.sphericity == 1)
        if self.resistance is not None:
            yield Unused("load.sphericity", "load.resistance gives the pressure drop", usual)
        elif dryer.product.shape != "sphere":
            reason = "product.shape already gives the surface of a piece"
            yield Unused("load.sphericity", reason, usual)
        if self.boxes is not None and len(self.boxes) == 1:
            yield Unused("load.boxes.1.air_share", "no other kind of box shares the air")
        if self.boxes is not None and all(box.mass != UNSET for box in self.boxes):
            yield Unused("load.mass", "every entry of load.boxes has its own")

    def conditions(self, product: Product, pieces: Piece, air: Stream) -> Values:
        mass = self.dry_mass(product) * (1 + product.mean_moisture(pieces))
        weight = moist_air.GRAVITY * jnp.mean(mass, axis=-1) / (self.count * self.area).ravel()
        return {
            "reynolds": self.reynolds(product.shrink(pieces), air),
            "speed": self.speed(air),
            "lift": jnp.mean(self.pressure_drop(product, pieces, air), axis=-1) / weight,
        }

    def margins(self, dryer: AnyDryer, facts: Facts) -> Values:
        correlated = self.heat_transfer_coefficient == UNSET
        bed, product, _ = dryer.lanes
        filling = jnp.abs(bed.fresh_mass(product) / (bed.count * bed.packed_mass(product)) - 1)
        margins = {
            "min_reynolds": jnp.where(correlated, facts["lowest_reynolds"] / _LEAST_RE - 1, 1.0),
            "max_reynolds": jnp.where(correlated, 1 - facts["highest_reynolds"] / _MOST_RE, 1.0),
            "pressure_drop": 1 - facts["pressure_drop_pa"] / (_MOST_DROP * dryer.air.pressure),
            "lift": 1 - facts["highest_lift"],
            "filling": _MOST_MISFILL - jnp.max(filling),
        }
        if measured := self.resistance or self._of_crop(product):
            applies = (self.resistance is not None) | (self.sphericity == UNSET)
            speeds = measured.speed_margins(facts["lowest_speed"], facts["highest_speed"])
            margins |= {name: jnp.where(applies, margin, 1.0) for name, margin in speeds.items()}
        return {f"load_range.{name}": margin for name, margin in margins.items()}

    def warnings(self, dryer: AnyDryer, facts: Facts) -> Iterator[str]:
        if of_crop := self._of_crop(dryer.product):
            yield from of_crop.warnings(dryer, facts)
        if facts["load_range.filling"] < 0:
            yield from dict.fromkeys(self._filling_warnings(dryer.product))
        for side, reached in {"min": "lowest", "max": "highest"}.items():
            if facts[f"load_range.{side}_reynolds"] < 0:
                yield (
                    f"The bed's Reynolds number is {facts[f'{reached}_reynolds']:.3g}, and its "
                    "heat transfer correlation holds from 20 to 10000. Check air.flow and "
                    "product.size, or give load.heat_transfer_coefficient."
                )
        if facts["load_range.pressure_drop"] < 0:
            yield (
                f"The bed's pressure drop is {facts['pressure_drop_pa'] / 1e3:.3g} kPa, too much "
                "for a model at constant pressure. Check air.flow, product.size and "
                "load.void_fraction."
            )
        elif facts["load_range.lift"] < 0:
            yield (
                f"The bed's pressure drop reaches {facts['highest_lift']:.3g} times its weight per "
                "floor area, so air that goes upwards would lift it. Lower air.flow or raise "
                "load.area."
            )

    steady_warnings = warnings

    def _filling_warnings(self, product: Product) -> Iterator[str]:
        boxes: dict[str, Any] = {f"load.boxes.{n}": b for n, b in enumerate(self.boxes or (), 1)}
        for key, box in (boxes or {"load": self}).items():
            moisture = given_or(getattr(box, "moisture", product.moisture), product.moisture)
            packed = self.packed_mass(replace(product, moisture=moisture))
            key, mass = ("load", self.mass) if box.mass == UNSET else (key, box.mass)
            if mass != UNSET and abs(mass / packed - 1) > _MOST_MISFILL:
                yield (
                    f"{key}.mass is for one box, and {mass:.4g} kg is far from the {packed:.3g} "
                    "kg that its area, depth, void fraction and the product's density give."
                )
