"""What all loads share: lanes side by side, each of layers that the air passes in turn."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array

from hpdry import parameters as p
from hpdry.loads.layer import Exchange, Layer, exchange, transfer_units
from hpdry.parameters import UNSET, given_or, number
from hpdry.parts import AnyDryer, Facts, Outcome, Part, Unused, Values
from hpdry.products.piece import Piece, Uptake
from hpdry.products.product import Product
from hpdry.properties import moist_air, water
from hpdry.properties.stream import Stream


class AirPath(Part):
    """What lies between the supply and the return: a load of product, or a bench."""

    resists: ClassVar[bool] = True  # whether it has a pressure drop
    needs_flow: ClassVar[bool] = True  # else a given supply may leave air.flow out

    @property
    def has_lanes(self) -> bool:
        return False

    @property
    def lane_count(self) -> int:
        return 1

    def layers(self, grid: int) -> int:
        """How many it has, if a deep bed would have `grid`."""
        return 1

    @property
    def is_layered(self) -> bool:
        """Whether a schedule may turn it, or reverse its air."""
        return self.layers(2) > 1

    @property
    def is_continuous(self) -> bool:
        """Whether its layers are only a grid, so that it has faces beyond their middles."""
        return self.layers(1) != self.layers(2)

    def unused_keys(self, dryer: AnyDryer, key: str) -> Iterator[Unused]:
        if not self.is_continuous:
            reason = "it divides only a packed bed, or trays without in_series"
            yield Unused("numerics.layers", reason, tolerated=dryer.numerics.has_usual("layers"))


class Load(AirPath):
    has_pieces: ClassVar[bool] = True  # else no isotherm and no kinetics act on it
    # Whether `exchange` and `pressure_drop` read only a piece's surface, which saves time.
    feels_only_surface: ClassVar[bool] = False
    stand_in: ClassVar[str] = ""  # the preset that fills in [product], if it has no pieces

    def lanes(self, product: Product) -> "Lanes":
        return Lanes(self, product, jnp.ones((1, 1)))

    def fresh_mass(self, product: Product) -> Array:
        """kg, of the whole load. A load whose key `mass` is not just that overrides this."""
        return self.mass  # type: ignore[attr-defined]

    def dry_mass(self, product: Product) -> Array:
        return self.fresh_mass(product) / (1 + product.moisture)

    def transfer_area(self, product: Product) -> Array:
        """m², of the whole load when fresh."""
        return self.fresh_mass(product) / product.fresh_density * product.specific_surface

    @abstractmethod
    def exchange(self, product: Product, piece: Piece, air: Stream, layer: Layer) -> Exchange: ...

    def rates(self, product: Product, piece: Piece, uptake: Uptake) -> Piece:
        """The rates of the states of pieces that have this `uptake`."""
        return product.rates(piece, uptake)

    def pressure_drop(self, product: Product, piece: Piece, air: Stream) -> Array:
        """Pa, if the air and the pieces were in this state all the way through."""
        return jnp.zeros_like(air.flow)

    def conditions(self, product: Product, pieces: Piece, air: Stream) -> Values:
        """What its `limits` apply to, for all lanes and layers in their supply air."""
        return {}

    def margins(self, dryer: AnyDryer, facts: Facts) -> Values:
        """Its margins, from the pressure drop and each condition's highest_X and lowest_X."""
        return {}

    def checks(self, dryer: AnyDryer, outcome: Outcome) -> Values:
        found = {n: jnp.max(v) for n, v in outcome.highest.items() if n.startswith("highest_")}
        found |= {n: jnp.min(v) for n, v in outcome.lowest.items() if n.startswith("lowest_")}
        drop = outcome.totals["pressure_drop"] / outcome.totals["running"]
        margins = self.margins(dryer, found | {"pressure_drop_pa": drop})
        # A run that ends within its start-up has recorded no condition.
        return found | {n: jnp.nan_to_num(value, nan=1, posinf=1) for n, value in margins.items()}

    def readings(self, lanes: "Lanes", pieces: Piece) -> Values:
        """Its own series at one instant, each in the unit that ends its name.

        The pieces' last two axes are the lanes and the layers.
        """
        return {}


class Pieces(Load):
    """A load whose pieces exchange heat and vapour with the air through their boundary layers."""

    heat_transfer_coefficient: Array = number(
        p.TRANSFER_COEFFICIENT,
        "Between air and pieces; else from the load's correlation",
        default=UNSET,
        above=0,
    )

    @abstractmethod
    def speed(self, air: Stream) -> Array:
        """m/s of the air on its way to the pieces."""

    def correlated_coefficient(self, product: Product, air: Stream) -> Array:
        """Nu = 2 + 0.6 Re^½ Pr^⅓, for the sphere of equal specific surface.

        Ranz and Marshall (1952), Evaporation from drops, Chemical Engineering Progress 48, 141–146
        and 173–180 (cited second-hand). They measured single drops in air of up to 221 °C, so for
        pieces on a tray it is an estimate.
        """
        viscosity = moist_air.viscosity(air.temperature)
        reynolds = jnp.maximum(air.density * self.speed(air) * product.diameter / viscosity, 1e-12)
        nusselt = 2 + 0.6 * jnp.sqrt(reynolds) * moist_air.PRANDTL ** (1 / 3)
        return nusselt * moist_air.conductivity(air.temperature) / product.diameter

    def coefficient_in(self, product: Product, air: Stream) -> Array:
        """W/m²/K between this air and a piece."""
        return given_or(self.heat_transfer_coefficient, self.correlated_coefficient(product, air))

    def exchange(self, product: Product, piece: Piece, air: Stream, layer: Layer) -> Exchange:
        now = product.shrink(piece)
        area = layer.share * now.surface_share * self.transfer_area(product)
        coefficient = self.coefficient_in(now, air)
        return exchange(now, piece, air, layer, area, coefficient, self.speed(air))

    def vapour_ntu(self, product: Product, air: Stream) -> Array:
        """N_s of a whole lane of fresh pieces."""
        area, coefficient = self.transfer_area(product), self.coefficient_in(product, air)
        return transfer_units(product, air, area, coefficient)[2]

    def derived_keys(self, dryer: AnyDryer, key: str) -> Values:
        if self.has_lanes:  # they have a coefficient each
            return {}
        coefficient = self.coefficient_in(dryer.product, dryer.first_supply())
        return {f"{key}.heat_transfer_coefficient": coefficient}


class Lanes(NamedTuple):
    """Parts of a load that lie side by side. Each number that differs is a column."""

    load: Load
    product: Product
    air_shares: Array

    @property
    def dry_masses(self) -> Array:
        return jnp.broadcast_to(self.load.dry_mass(self.product), self.air_shares.shape)

    @property
    def dry_mass(self) -> Array:
        return jnp.sum(self.dry_masses)

    def extremes(self, pieces: Piece, supply: Stream) -> tuple[Values, Values]:
        """The highest and the lowest of the load's `conditions`."""
        found = self.load.conditions(self.product, pieces, supply.share(self.air_shares)).items()
        highest = {f"highest_{name}": jnp.max(values) for name, values in found}
        return highest, {f"lowest_{name}": jnp.min(values) for name, values in found}

    def mean(self, values: Array) -> Array:
        """The mean over the dry matter, of values for each lane or for each lane and layer."""
        return jnp.sum(jnp.mean(self.dry_masses * values, axis=-1)) / self.dry_mass

    def outer_activity(self, piece: Piece, drying: Array, air: Stream) -> Array:
        """The mean water activity on the outside of pieces, which is what a mould meets.

        Free water, on the share f, has an activity of 1. The rest has the isotherm's a_w, less the
        fall in vapour pressure across the skin: f + (1 − f) a_w − Δp/p_sat. Δp is that of a fall in
        humidity ratio by j r v, for the skin's resistance r in s/m, the `air`'s specific volume v,
        and the flux j in kg/s/m² from an inside that is `drying` at this rate in kg/kg/s. The
        limits keep a solver's small overshoots within what is physical.
        """
        product, pressure = self.product, air.pressure
        temperature = water.bounded_temperature(piece["surface_temperature"])
        saturation = moist_air.saturation_pressure(temperature, pressure)
        wet = jnp.maximum(product.wet_share(piece), 0.0)
        under = product.surface_activity(piece)
        area = self.load.transfer_area(product) * product.shrink(piece).surface_share
        flux = drying * self.dry_masses / area
        fall = flux * product.skin_resistance * air.volume
        within = moist_air.humidity_from_vapour_pressure(under * saturation, pressure)
        inner, outer = (
            moist_air.vapour_pressure(jnp.maximum(humidity, 0.0), pressure)
            for humidity in (within, within - fall)
        )
        # The flux is that of the whole surface, so the fall is already weighted by the dry share.
        return jnp.clip(wet + (1 - wet) * under - (inner - outer) / saturation, 0.0, 1.0)
