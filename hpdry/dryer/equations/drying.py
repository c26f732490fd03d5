"""The equations of a load of product. A cell is a layer, with the states of one piece."""

from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.lax import stop_gradient

from hpdry.dryer import grid, records
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations.base import Equations
from hpdry.dryer.schedule import Stage
from hpdry.dryer.stop import FAR
from hpdry.equipment.plant_part import Step
from hpdry.loads.layer import Layer
from hpdry.numerics.chain import Sparsity, State
from hpdry.numerics.integration import Trajectory
from hpdry.numerics.tracing import traced_once
from hpdry.parameters import UNSET, Off
from hpdry.products.piece import Piece, PieceState, Uptake, pack, unpack
from hpdry.products.product import Product
from hpdry.properties import water

# So thin a film is enough to cover a piece, and so little water weighs nothing.
_FILM, _SURFACE_WATER = 1e-16, 1e-6


class DryingEquations(Equations):
    """Its link may also bring the ambient temperature, and sum wall loss and respiration."""

    @property
    def product(self) -> Product:
        """With a column of numbers wherever the lanes differ."""
        return self.dryer.lanes.product

    @property
    def air_shares(self) -> Array:
        return self.dryer.lanes.air_shares[:, 0]

    @property
    def link_names(self) -> list[str]:
        walled, alive = self.dryer.walls is not None, self.product.respiration is not None
        names = ["flow"] + ["ambient"] * walled + ["enthalpy", "humidity", "pressure_drop"]
        return names + ["wall_loss"] * walled + ["respiration"] * alive

    @property
    def _states(self) -> dict[str, PieceState]:
        assert self.dryer.product is not None
        return self.dryer.product.states

    def pieces(self, cells: Array) -> Piece:
        return unpack(self._states, cells)

    def cells(self, pieces: Piece) -> Array:
        return pack(self._states, pieces)

    def start_cells(self) -> Array:
        return self.cells(self.product.fresh_piece((len(self.air_shares), self.dryer.layers)))

    def cell_scales(self) -> Array:
        scales = {name: state.scale(self.dryer.product) for name, state in self._states.items()}
        return self.cells(jax.tree.map(jnp.asarray, scales))

    @traced_once
    def exchange(self, state: Array, link: Array) -> tuple[Uptake, dict[str, Any]]:
        """What a layer's pieces take up, and what it adds to the link but for respiration."""
        lanes, walls = self.dryer.lanes, self.dryer.walls
        piece, air, share = self.pieces(state), self.stream(link), 1 / self.dryer.layers
        layer = Layer(share, share * lanes.dry_masses, self.resting)
        if walls is not None:
            conductance = walls.ua * layer.dry_mass / lanes.dry_mass
            layer = layer._replace(wall_conductance=conductance, ambient=self.link(link)["ambient"])
        exchange = lanes.load.exchange(lanes.product, piece, air, layer)
        added = {
            "enthalpy": exchange.heat / air.flow,
            "humidity": exchange.vapour / air.flow,
            "pressure_drop": share * lanes.load.pressure_drop(lanes.product, piece, air),
            "wall_loss": exchange.wall_loss,
        }
        return exchange.uptake, added

    @traced_once
    def cell(self, state: Array, link: Array, exchange: Any) -> tuple[Array, Array]:
        lanes, piece, (uptake, added) = self.dryer.lanes, self.pieces(state), exchange
        respired = lanes.dry_masses / self.dryer.layers * lanes.product.respiration_heat(piece)
        rates = lanes.load.rates(lanes.product, piece, uptake)
        for part in lanes.product.piece_parts.values():
            rates |= part.rates(lanes.product, piece)
        return self.cells(rates), self.pack_link(added | {"respiration": respired}, link[0])

    def near(self, state: State) -> "DryingEquations":
        equations = super().near(state)
        assert self.dryer.product is not None
        product = self.dryer.product.near(self.pieces(state.cells))
        return replace(equations, dryer=replace(equations.dryer, product=product))

    @property
    def sparsity(self) -> Sparsity:
        hidden = self.product.hidden_states * self.dryer.lanes.load.feels_only_surface
        return super().sparsity._replace(hidden_states=hidden)

    @property
    def dry_mass(self) -> Array:
        return self.dryer.lanes.dry_mass

    def layer_moistures(self, state: State) -> Array:
        return self.product.mean_moisture(unpack(self._states, state.cells))

    @traced_once
    def moisture(self, state: State) -> Array:
        """The mean of the whole load."""
        return self.dryer.lanes.mean(self.layer_moistures(state))

    def water_removed(self, state: State) -> Array:
        return self.dry_mass * (self.dryer.fresh_moisture - self.moisture(state))

    def energy(self, state: State) -> Array:
        return self.dry_mass * self.dryer.lanes.mean(self.pieces(state.cells)["enthalpy"])

    @traced_once
    def excesses(self, state: State) -> tuple[Array, Array]:
        mean, wettest = self.moisture(state), grid.wettest(self.dryer, self.layer_moistures(state))
        of_stage = jnp.where(self.until_moisture == UNSET, FAR, mean - self.until_moisture)
        return self.dryer.stop.excess(mean, wettest), of_stage

    def turn_and_cut(self, stage: Stage, state: State) -> State:
        cells = jnp.where(stage.turn, jnp.mean(state.cells, axis=-1, keepdims=True), state.cells)
        cut = self.cells(self.product.cut(self.pieces(cells)))
        return state._replace(cells=jnp.where(stage.cut_to[0] != UNSET, cut, cells))

    def load_records(self, step: Step, cells: Array) -> records.Records:
        pieces = self.pieces(self.orient(jnp.moveaxis(cells, 0, 1)))
        return records.of_load(self.dryer, step, pieces)

    def grid_errors(
        self, before: grid.Errors, start: State, end: State, trajectory: Trajectory
    ) -> grid.Errors:
        first, last = map(self.pieces, stop_gradient((start.cells, end.cells)))
        highest = {} if trajectory.records is None else trajectory.records.highest
        air = self.stream(stop_gradient(end.links[..., :1]))
        return before.after(self.dryer, first, last, air, trajectory.reached_target, highest)


class WetEquations(DryingEquations):
    """For a load that is kept wet, so that a cell is only its temperature."""

    steady = True

    def pieces(self, cells: Array) -> Piece:
        wet = replace(self.product, temperature=cells[0], surface_water=jnp.asarray(_SURFACE_WATER))
        return wet.fresh_piece(cells.shape[1:])

    @property
    def sparsity(self) -> Sparsity:
        return super().sparsity._replace(hidden_states=0)

    def start_cells(self) -> Array:
        return super().start_cells()[-1:]

    def cell_scales(self) -> Array:
        return super().cell_scales()[-1:]

    def cell(self, state: Array, link: Array, exchange: Any) -> tuple[Array, Array]:
        product, (packed, added) = self.product, super().cell(state, link, exchange)
        rates = unpack(self._states, packed)
        # What evaporates is replaced by water of the same temperature.
        heat = rates["enthalpy"] - product.mean_moisture(rates) * water.liquid_enthalpy(state[0])
        return (heat / product.heat_capacity(product.moisture))[None], added

    def energy_given(self, state: State, links: Array) -> Array:
        """It is only the enthalpy of the water that replaces its loss."""
        return jnp.sum(self.evaporation(links) * water.liquid_enthalpy(state.cells[0]))


def wet_dryer(dryer: Dryer) -> Dryer:
    """With pieces that a trace of water covers, and whose inside plays no part."""
    assert dryer.product is not None
    film = jnp.asarray(_FILM)
    product = replace(dryer.product, critical_film=film, shrinkage=None, heat_of_sorption=Off())
    return replace(dryer, product=product, numerics=replace(dryer.numerics, shells=2))
