"""A product: its properties, and the state and rates of one piece."""

from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.numerics import smooth
from hpdry.numerics.small_matrices import apply, joined
from hpdry.parameters import UNSET, Choice, Part, declare, given_or, number
from hpdry.products.isotherms import ISOTHERMS, Isotherm
from hpdry.products.kinetics import KINETICS, Diffusion
from hpdry.products.shapes import DIMENSIONS, along, shells
from hpdry.properties import moist_air, water


class Piece(NamedTuple):
    """The state of a piece, or its rate of change, per kilogram of dry matter."""

    moisture: Array  # of each shell
    surface_water: Array
    enthalpy: Array
    surface_temperature: Array

    def pack(self) -> Array:
        return joined([self.moisture, *(value[None] for value in self[1:])])

    @classmethod
    def unpack(cls, vector: Array) -> "Piece":
        return cls(vector[:-3], vector[-3], vector[-2], vector[-1])


class Product(eqx.Module):
    shape: str = declare(Choice(meaning="Shape of a piece", options=tuple(DIMENSIONS)))
    size: Array = number(p.LENGTH, "Diameter, or full thickness of a slab", least=1e-6, most=2)
    density: Array = number(p.DENSITY, "Of a fresh piece", least=10, most=2e4)
    specific_heat: Array = number(
        p.SPECIFIC_HEAT,
        "Of the fresh product",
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
    conductivity: Array = number(p.CONDUCTIVITY, "Of a piece", above=0, most=1e4)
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
        Part(meaning="Sorption isotherm", models=ISOTHERMS, selector="model")
    )
    kinetics: Diffusion = declare(
        Part(
            meaning="Transport inside a piece", models=KINETICS, selector="model", usual="diffusion"
        )
    )

    @property
    def specific_surface(self) -> Array:
        """m² per m³ of a piece."""
        return 2 * DIMENSIONS[self.shape] / self.size

    @property
    def diameter(self) -> Array:
        """Of the sphere with the same specific surface."""
        return 6 / self.specific_surface

    @property
    def dry_density(self) -> Array:
        return self.density / (1 + self.moisture)

    def heat_capacity(self, moisture: Array) -> Array:
        """J/K per kilogram of dry matter."""
        implied = self.specific_heat * (1 + self.moisture) - water.LIQUID_HEAT * self.moisture
        dry = given_or(self.dry_specific_heat, implied)
        return dry + water.LIQUID_HEAT * smooth.guard(moisture, -0.01)

    def fresh_piece(self, shell_count: int) -> Piece:
        outside = self.surface_water * (1 + self.moisture)
        enthalpy = self.heat_capacity(self.moisture) * (self.temperature - water.FREEZING)
        inside = jnp.full(shell_count, self.moisture - outside)
        return Piece(inside, outside, enthalpy, self.temperature)

    def mean_moisture(self, piece: Piece) -> Array:
        volumes = shells(self.shape, len(piece.moisture)).volumes
        return (
            apply(jnp.asarray(along(volumes, piece.moisture))[None], piece.moisture)[0]
            + piece.surface_water
        )

    def mean_temperature(self, piece: Piece) -> Array:
        return water.FREEZING + piece.enthalpy / self.heat_capacity(self.mean_moisture(piece))

    @property
    def critical_surface_water(self) -> Array:
        return self.critical_film * water.DENSITY * self.specific_surface / self.dry_density

    def wet_share(self, piece: Piece) -> Array:
        """The share of the surface that free water covers."""
        # Slightly negative for an overshoot below zero, which is so drawn back.
        film = piece.surface_water / self.critical_surface_water
        return jnp.tanh(smooth.at_least(film, -0.05, 0.04))

    def rates(self, piece: Piece, from_inside: Array, from_outside: Array, heat: Array) -> Piece:
        """As water leaves the inside and the surface water, and `heat` arrives net of it.

        All are per second and kilogram of dry matter. Heat is conducted between two shells, of
        which the outer has the surface temperature; in slow heating the surface is then ahead of
        the mean by the exact q R / ((d + 2) λ).
        """
        radius = self.size / 2
        temperature = water.bounded_temperature(self.mean_temperature(piece))
        grid = shells(self.shape, len(piece.moisture))
        moisture = self.kinetics.rates(piece.moisture, temperature, from_inside, grid, radius)

        dimension, outer = DIMENSIONS[self.shape], shells(self.shape, 2).volumes[-1]
        conductance = (
            dimension * (dimension + 2) * self.conductivity / (self.dry_density * radius**2)
        )
        inward = (1 - outer) * conductance * (piece.surface_temperature - temperature)
        sensible = heat + (from_inside + from_outside) * water.liquid_enthalpy(temperature)
        warming = (sensible - inward) / (outer * self.heat_capacity(self.mean_moisture(piece)))
        return Piece(moisture, -from_outside, heat, warming)
