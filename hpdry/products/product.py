"""A product: its properties, and the state and rates of one piece."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.numerics import smooth
from hpdry.numerics.small_matrices import join
from hpdry.parameters import (
    UNSET,
    Choice,
    Off,
    Section,
    declare,
    given_or,
    number,
    part,
    prepared_field,
    registry_field,
)
from hpdry.parts import AnyDryer, Part, Rules, Unused, Values, digits, gather
from hpdry.products.bricks import MOST_SHELLS, brick_shells
from hpdry.products.composition import Composition, Reference
from hpdry.products.crops import CROPS
from hpdry.products.diffusion import ArrheniusDiffusion, Diffusion
from hpdry.products.empirical import HendersonPabis, Lewis, Page
from hpdry.products.isotherms import ISOTHERMS, Isotherm
from hpdry.products.kinetics import Kinetics
from hpdry.products.piece import Piece, PiecePart, PieceState, Uptake
from hpdry.products.respiration import Respiration
from hpdry.products.shapes import DIMENSIONS, Shells, shells
from hpdry.products.shrinkage import LEAST_VOLUME, Shrinkage, length
from hpdry.products.sorption_heat import USUAL_TEMPERATURE, Binding, HeatOfSorption, LocalBinding
from hpdry.products.validity import Validity
from hpdry.properties import moist_air, water

KINETICS: dict[str, type] = {
    "diffusion": ArrheniusDiffusion,
    "lewis": Lewis,
    "page": Page,
    "henderson-pabis": HendersonPabis,
}
SIZES = {"least": 1e-6, "most": 2, "counts": (1, 3)}
# Tables of [product] that add states to a piece, by their names. Each is a `PiecePart`.
PIECE_PARTS: dict[str, Section] = {}
_KELVINS = 30.0  # a large change of temperature
# From the core to the surface, so that all that the air cannot feel comes first.
_STATES = {
    # From dry matter and free water at 0 °C.
    "enthalpy": PieceState(
        start=lambda product: product.fresh_enthalpy,
        scale=lambda product: _KELVINS * product.heat_capacity(product.moisture),
    ),
    "inside": PieceState(
        start=lambda product: product.fresh_inside,
        scale=lambda product: product.kinetics.scales(product.large_moisture, product.shell_count),
    ),
    "surface_water": PieceState(
        start=lambda product: product.fresh_outside,
        scale=lambda product: jnp.minimum(
            product.large_moisture, 10 * product.critical_surface_water
        ),
    ),
    "surface_temperature": PieceState(
        start=lambda product: product.temperature, scale=lambda product: _KELVINS
    ),
}


class Product(Part):
    assumptions: ClassVar = {
        "Product": "Pieces keep their shape, and their size unless product.shrinkage is given",
        "Heat of sorption": "It follows from the isotherm, if that gives a valid one and "
        "product.heat_of_sorption is not false",
    }

    shape: str = declare(Choice(meaning="Shape of a piece", options=(*DIMENSIONS, "cube", "brick")))
    size: Array | tuple[Array, ...] = number(
        p.LENGTH, "Diameter, full thickness of a slab, edge of a cube, or a brick's three", **SIZES
    )
    density: Array = number(
        p.DENSITY,
        "Of a fresh piece; else from the reference or the composition",
        default=UNSET,
        least=10,
        most=2e4,
        replaces=("reference",),
    )
    reference: Reference | None = part(
        Reference,
        "A density at another moisture, from which the fresh piece's follows",
        default=None,
        replaces=("density",),
    )
    specific_heat: Array = number(
        p.SPECIFIC_HEAT,
        "Of the fresh product; else from the composition",
        default=UNSET,
        least=100,
        most=1e4,
        replaces=("dry_specific_heat",),
    )
    dry_specific_heat: Array = number(
        p.SPECIFIC_HEAT,
        "Of the dry matter",
        default=UNSET,
        least=100,
        most=1e4,
        replaces=("specific_heat",),
    )
    conductivity: Array = number(
        p.CONDUCTIVITY, "Of a piece; else from the composition", default=UNSET, above=0, most=1e4
    )
    composition: Composition | None = part(
        Composition,
        "Of a food, for its density, specific heat and conductivity",
        default=None,
        replaces=("density", "reference", "specific_heat", "dry_specific_heat", "conductivity"),
    )
    shrinkage: Array | None = number(
        p.FRACTION,
        "Share of the lost water's volume by which a piece shrinks; 0 if left out",
        default=None,
        least=0,
        most=1,
    )
    moisture: Array = number(p.MOISTURE, "At the start, surface water included", least=0, most=100)
    surface_water: Array = number(
        p.FRACTION,
        "Free water on the outside, as a share of the fresh mass",
        default=0,
        least=0,
        below=1,
    )
    critical_film: Array = number(
        p.LENGTH,
        "Mean thickness of surface water below which dry patches open",
        default=5e-5,
        least=1e-7,
        most=1e-2,
    )
    skin_resistance: Array = number(
        p.RESISTANCE, "To vapour, in series with the air's boundary layer", default=0, least=0
    )
    temperature: Array = number(
        p.TEMPERATURE, "At the start", least=moist_air.COLDEST, most=moist_air.HOTTEST
    )
    isotherm: Isotherm = declare(
        Section(meaning="Sorption isotherm", models=ISOTHERMS, selector="model", base=Isotherm)
    )
    kinetics: Kinetics = declare(
        Section(
            meaning="How a piece dries",
            models=KINETICS,
            selector="model",
            usual="diffusion",
            base=Kinetics,
        )
    )
    crop: str | None = declare(
        Choice(
            meaning="Whose measured resistance to air a packed bed has, if it gives neither "
            "load.resistance nor load.sphericity",
            options=tuple(CROPS),
            default=None,
        )
    )
    respiration: Respiration | None = part(Respiration, "Heat of a living product", default=None)
    heat_of_sorption: HeatOfSorption | Off | None = part(
        HeatOfSorption,
        "Heat that binds water, from the isotherm. It is on wherever that gives a valid one; "
        "`false` in place of the table turns it off, and `true` insists on it",
        default=None,
        switch=True,
        keeps_off=True,
    )
    valid: Validity = part(Validity, "Where the constants hold; a run beyond it warns", default={})
    piece_parts: dict[str, PiecePart] = registry_field(PIECE_PARTS)
    shell_count: int = prepared_field(static=True)
    brick: Shells | None = prepared_field()
    binding: Binding | LocalBinding | None = prepared_field()
    volume_left: Array | None = prepared_field()  # of the fresh volume, set by `shrink`

    def __getattr__(self, name: str) -> Any:
        """One of `PIECE_PARTS` by its name, or None if the case leaves it out."""
        if name in PIECE_PARTS:
            return self.piece_parts.get(name)
        return object.__getattribute__(self, name)

    @property
    def edges(self) -> Array:
        return jnp.broadcast_to(jnp.asarray(self.size), 3)

    def divide(self, shell_count: int) -> "Product":
        """With its pieces divided into so many shells."""
        brick = None
        if self.shape not in DIMENSIONS:
            brick = brick_shells(self.edges / self.radius, shell_count)
        return replace(self, shell_count=shell_count, brick=brick)

    def tabulate(self, wettest: Array) -> "Product":
        """With the table of its heat of sorption, for pieces that start no wetter than this."""
        if isinstance(self.heat_of_sorption, Off):
            return self
        heat = self.heat_of_sorption or HeatOfSorption(jnp.asarray(USUAL_TEMPERATURE))
        return replace(self, binding=heat.binding(self.isotherm, wettest))

    def shells(self, count: int) -> Shells:
        return self.brick or shells(self.shape, count)

    def shrink(self, piece: Piece) -> "Product":
        """With the surface, radius, diameter and dry density of pieces in this state.

        Its keys stay those of the fresh product.
        """
        if self.shrinkage is None:
            return self
        return self.shrink_to(self._mean_inside(piece["inside"]))

    def shrink_to(self, moisture: Array) -> "Product":
        """The same, for this mean moisture without surface water."""
        if self.shrinkage is None:
            return self
        return replace(self, volume_left=self.shrinking.volume(moisture), shrinkage=None)

    @property
    def shrinking(self) -> Shrinkage:
        assert self.shrinkage is not None
        inside = self.moisture - self.fresh_outside
        return Shrinkage(self.shrinkage * self.dry_density / water.DENSITY, inside)

    @property
    def _dimension(self) -> int:
        """In how many directions a piece dries and shrinks."""
        return DIMENSIONS.get(self.shape, 3)

    @property
    def volume_share(self) -> Array | float:
        """A piece's volume over the fresh one's."""
        return 1.0 if self.volume_left is None else self.volume_left

    @property
    def surface_share(self) -> Array | float:
        return self.volume_share / self._length_share

    @property
    def _length_share(self) -> Array | float:
        return 1.0 if self.volume_left is None else length(self.volume_left, self._dimension)

    @property
    def specific_surface(self) -> Array:
        """m² per m³ of a piece."""
        if self.shape in DIMENSIONS:
            return 2 * DIMENSIONS[self.shape] / self._length_share / jnp.asarray(self.size)
        return 2 / self._length_share * jnp.sum(1 / self.edges)

    @property
    def radius(self) -> Array:
        """For a slab it is half the thickness, and for a cube or a brick, half the `diameter`."""
        return self._dimension / self.specific_surface

    @property
    def diameter(self) -> Array:
        """The diameter of the sphere with the same specific surface."""
        return 6 / self.specific_surface

    @property
    def fresh_density(self) -> Array:
        """The density in use, as `density` may be left out."""
        if self.reference is not None:
            return given_or(self.density, self.reference.density_at(self.moisture))
        if self.composition is None:
            return self.density
        return given_or(self.density, self.composition.density(self.moisture))

    @property
    def dry_density(self) -> Array:
        fresh = self.fresh_density / (1 + self.moisture)
        return fresh if self.volume_left is None else fresh / self.volume_left

    @property
    def _conductivity(self) -> Array:
        if self.composition is None:
            return self.conductivity
        return given_or(self.conductivity, self.composition.conductivity(self.moisture))

    @property
    def _dry_specific_heat(self) -> Array:
        implied = self.specific_heat * (1 + self.moisture) - water.LIQUID_HEAT * self.moisture
        if self.composition is not None:
            unset = self.specific_heat == UNSET
            implied = jnp.where(unset, self.composition.dry_specific_heat, implied)
        return given_or(self.dry_specific_heat, implied)

    def heat_capacity(self, moisture: Array) -> Array:
        """J/K per kilogram of dry matter."""
        return self._dry_specific_heat + water.LIQUID_HEAT * smooth.guard(moisture, -0.01)

    def _sorption(self, inside: Array) -> tuple[Array | float, Array | float]:
        """A piece's binding energy per kilogram of dry matter, and each shell's isosteric heat."""
        if self.binding is None:
            return 0.0, 0.0
        energies, heats = self.binding.at(self.kinetics.profile(inside))
        return self._mean_inside(jnp.broadcast_to(energies, inside.shape)), heats

    def near(self, piece: Piece) -> "Product":
        """For pieces next to this state, for which it then reads no table."""
        if not isinstance(self.binding, Binding):
            return self
        return replace(self, binding=self.binding.near(self.kinetics.profile(piece["inside"])))

    def _mean_inside(self, values: Array) -> Array:
        """The mean over a piece, of values that are laid out like its state "inside"."""
        return self.kinetics.mean(values, self.shells(len(values)))

    @property
    def states(self) -> dict[str, PieceState]:
        """The states of a piece, in the solver's order."""
        return gather([*(part.states for part in self.piece_parts.values()), _STATES])

    def fresh_piece(self, shape: tuple[int, ...] = ()) -> Piece:
        fresh = replace(self, moisture=jnp.broadcast_to(self.moisture, shape))
        return {name: state.start(fresh) * jnp.ones(shape) for name, state in self.states.items()}

    @property
    def fresh_outside(self) -> Array:
        """The surface water at the start, on the dry basis."""
        return self.surface_water * (1 + self.moisture)

    @property
    def fresh_inside(self) -> Array:
        return self.kinetics.fresh(self.moisture - self.fresh_outside, self.shell_count)

    @property
    def fresh_enthalpy(self) -> Array:
        sensible = self.heat_capacity(self.moisture) * (self.temperature - water.FREEZING)
        return sensible - self._sorption(self.fresh_inside)[0]

    @property
    def large_moisture(self) -> Array:
        """A change of moisture that counts as large."""
        return jnp.clip(self.moisture, 0.05, 0.5)

    def cut(self, piece: Piece) -> Piece:
        """Once the inside has come to the surface: evenly moist, and at the start of its curve."""
        moisture = self.mean_moisture(piece) - piece["surface_water"]
        even = piece | {"inside": self.kinetics.fresh(moisture, self.shell_count)}
        return even | {"surface_temperature": self.mean_temperature(even)}

    def mean_moisture(self, piece: Piece) -> Array:
        return self._mean_inside(piece["inside"]) + piece["surface_water"]

    def mean_temperature(self, piece: Piece) -> Array:
        return self._temperature(piece, self._sorption(piece["inside"])[0])

    def _temperature(self, piece: Piece, binding_energy: Array | float) -> Array:
        sensible = piece["enthalpy"] + binding_energy
        return water.FREEZING + sensible / self.heat_capacity(self.mean_moisture(piece))

    @property
    def critical_surface_water(self) -> Array:
        return self.critical_film * water.DENSITY * self.specific_surface / self.dry_density

    def wet_share(self, piece: Piece) -> Array:
        """The share of the surface that free water covers: tanh(film/critical film), assumed."""
        # Slightly negative for an overshoot below zero, which is so drawn back. The floor of −0.05
        # is rounded over less than its own size, so that a dry surface has a share of exactly 0.
        film = piece["surface_water"] / self.shrink(piece).critical_surface_water
        return jnp.tanh(smooth.at_least(film, -0.05, 0.04))

    def surface_activity(self, piece: Piece) -> Array:
        """The water activity under the skin."""
        temperature = water.bounded_temperature(piece["surface_temperature"])
        return self.isotherm.water_activity(piece["inside"][-1], temperature)

    def respiration_heat(self, piece: Piece) -> Array | float:
        """W per kilogram of dry matter."""
        if self.respiration is None:
            return 0.0
        temperature = water.bounded_temperature(self.mean_temperature(piece))
        return self.respiration.at(temperature) * (1 + self.moisture)

    @property
    def hidden_states(self) -> int:
        """How many of a packed piece's first states the air cannot feel.

        It feels every shell of a piece that shrinks, through the size, and else only the outermost.
        """
        rigid = isinstance(self.kinetics, Diffusion) and self.shrinkage is None
        return list(self.states).index("inside") + (self.shell_count - 1) * rigid

    def rates(self, piece: Piece, uptake: Uptake) -> Piece:
        """The rates of a piece's water and heat.

        Heat is conducted between two shells, of which the outer has the surface temperature. In
        slow heating the surface is then ahead of the mean by exactly as much as in a real piece.
        """
        binding_energy, isosteric_heats = self._sorption(piece["inside"])
        temperature = water.bounded_temperature(self._temperature(piece, binding_energy))
        grid = self.shells(len(piece["inside"]))
        if isinstance(self.kinetics, Diffusion):
            if self.shrinkage is not None:
                grid = self.shrinking.shells(grid, piece["inside"], self._dimension)
            inside = self.kinetics.rates(
                piece["inside"], temperature, -uptake.inside, grid, self.radius
            )
        else:
            inside = join([jnp.asarray(uptake.progress)[None], uptake.inside[None]])

        now = self.shrink(piece)
        conductance = self._conductivity / (now.dry_density * grid.lag * now.radius**2)
        inward = (1 - grid.outer) * conductance * (piece["surface_temperature"] - temperature)
        respired = self.respiration_heat(piece)
        wetting = uptake.inside + uptake.outside
        sensible = uptake.heat - wetting * water.liquid_enthalpy(temperature)
        if self.binding is not None:
            # Charged to the surface, where water evaporates and near which q changes most.
            released = isosteric_heats * self.kinetics.profile(inside)
            sensible += self._mean_inside(jnp.broadcast_to(released, inside.shape))
        heating = (sensible - inward) / grid.outer + respired
        warming = heating / self.heat_capacity(self.mean_moisture(piece))
        return {
            "inside": inside,
            "surface_water": uptake.outside,
            "enthalpy": uptake.heat + respired,
            "surface_temperature": warming,
        }

    def derived_keys(self, dryer: AnyDryer, key: str) -> Values:
        if self.composition is None:
            return {f"{key}.density": self.fresh_density}
        fresh = self.heat_capacity(self.moisture) / (1 + self.moisture)
        return {
            f"{key}.density": self.fresh_density,
            f"{key}.conductivity": self._conductivity,
            f"{key}.dry_specific_heat": self._dry_specific_heat,
            # Beside a given dry one it has no value, since a change of it would do nothing.
            f"{key}.specific_heat": jnp.where(self.dry_specific_heat == UNSET, fresh, UNSET),
        }

    def _left_out(self) -> dict[str, str]:
        """The constants that only a composition can supply, each with an example."""
        heat = "specific_heat" if self.dry_specific_heat == UNSET else "dry_specific_heat"
        examples = {"density": "900 kg/m3", heat: "2000 J/kg/K", "conductivity": "0.5 W/m/K"}
        if self.reference is not None:
            del examples["density"]
        return {name: like for name, like in examples.items() if getattr(self, name) == UNSET}

    def rules(self, dryer: AnyDryer, key: str) -> Rules:
        for name, like in self._left_out().items():
            yield (
                self.composition is None,
                f'product.{name} is missing; give it like "{like}", or give a food\'s '
                "[product.composition]",
            )
        yield (
            (self.shape == "brick") != isinstance(self.size, tuple),
            'product.size is three edges for product.shape = "brick", like '
            '["6 cm", "15 cm", "2 cm"], and one length for any other shape',
            "product.size",
        )
        yield (
            self.shape not in DIMENSIONS and dryer.shells > MOST_SHELLS,
            f"numerics.shells is at most {MOST_SHELLS} for a cube or a brick; lower it",
        )

    def value_rules(self, dryer: AnyDryer, key: str) -> Rules:
        each, where = (
            (dryer.lanes.product, " (or load.boxes)") if dryer.load.has_lanes else (self, "")
        )
        yield (
            (each.fresh_outside > each.moisture * (1 + 1e-12)).any(),
            f"product.surface_water is more than all the water that product.moisture{where} "
            "allows; lower it, or raise the moisture, which includes it",
        )
        yield (
            (self.specific_heat != UNSET)
            & (self.specific_heat * (1 + each.moisture) <= water.LIQUID_HEAT * each.moisture).any(),
            f"product.specific_heat is less than the water in product.moisture{where} has by "
            'itself; raise it, or give product.dry_specific_heat (about "1500 J/kg/K" for plants)',
        )
        if self.shrinkage is not None:
            slope, inside = each.shrinking
            lost = (slope * inside).max()
            yield (
                lost > 1 - LEAST_VOLUME,
                f"product.shrinkage would take {digits(lost, 100)} % of a piece's volume as it "
                f"dries, and at most {100 * (1 - LEAST_VOLUME):g} % may go; lower it, or check "
                f"product.density and product.moisture{where}",
            )

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        if not isinstance(self.kinetics, Diffusion):
            reason = "a thin-layer equation gives a piece one moisture"
            yield Unused("numerics.shells", reason, tolerated=dryer.numerics.has_usual("shells"))
        if self.composition is not None and not self._left_out():
            yield Unused("product.composition", "all that follows from it is given", tolerated=True)
        elif self.composition is not None and not self._left_out().keys() - {"specific_heat"}:
            reason = "product.density and product.conductivity are given"
            yield Unused("product.composition.porosity", reason, tolerated=True)
