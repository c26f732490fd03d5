"""A dryer's right-hand side: its layers are the cells of a chain, and its source the border."""

from collections.abc import Iterable, Mapping

import jax
import jax.numpy as jnp
from jax import Array

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.sources import Response, Values
from hpdry.numerics.chain import Chain, Scales, State
from hpdry.numerics.small_matrices import joined
from hpdry.products.product import Piece
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream


def _pack(values: Mapping[str, Array | float]) -> Array:
    return jnp.array([values[name] for name in sorted(values)], dtype=float)


def _unpack(names: Iterable[str], vector: Array) -> Values:
    return {name: vector[i] for i, name in enumerate(sorted(names))}


class Equations(Chain):
    """The link is the air's flow, enthalpy and humidity, and the pressure that it has lost."""

    dryer: Dryer

    def inlet(self, time: Array, border: Array) -> Array:
        supply = self.dryer.source.supply(time, self.source_state(border))
        return jnp.array([supply.flow, supply.enthalpy, supply.humidity, 0.0])

    def cell(self, state: Array, link: Array) -> tuple[Array, Array]:
        load, product, layers = self.dryer.load, self.dryer.product, self.dryer.layers
        air = self.stream(link)
        rates, heat, vapour = load.layer(product, Piece.unpack(state), air, layers)
        drop = load.pressure_drop(product, air) / layers
        added = jnp.zeros_like(drop), heat / air.flow, vapour / air.flow, drop
        return rates.pack(), joined([value[None] for value in added])

    def close(self, time: Array, border: Array, outlet: Array) -> tuple[Array, Array, Array]:
        response = self.response(time, border, outlet)
        return _pack(response.rates), _pack(response.flows), _pack(response.watched)

    @jax.jit
    def response(self, time: Array, border: Array, outlet: Array) -> Response:
        source, state = self.dryer.source, self.source_state(border)
        response = source.respond(time, state, self.stream(outlet), outlet[3])
        supply = self.supply_temperature(time, border)
        beyond = jnp.maximum(supply - moist_air.HOTTEST, moist_air.COLDEST - supply)
        watched = {"supply_temperature": supply, "air_out_of_range": beyond}
        return response._replace(
            flows=response.flows | {"pressure_drop": outlet[3]}, watched=response.watched | watched
        )

    def stream(self, link: Array) -> Stream:
        return Stream(link[0], link[1], link[2], self.dryer.air.pressure)

    def source_state(self, border: Array) -> Values:
        return _unpack(self.dryer.source.scales(), border)

    def totals(self, state: State) -> Values:
        return _unpack(self._layout().flows, state.totals)

    def peaks(self, state: State) -> Values:
        return _unpack(self._layout().watched, state.peaks)

    def with_peaks(self, state: State, peaks: Values) -> State:
        return state._replace(peaks=_pack(peaks))

    def supply_temperature(self, time: Array, border: Array) -> Array:
        return self.stream(self.inlet(time, border)).temperature

    def watched_to(self, time: Array, state: State) -> State:
        """The state with its peaks brought up to date; a step records those of its start."""
        # Nothing that is watched depends on the return air, so the supply can stand in for it.
        _, _, watched = self.close(time, state.border, self.inlet(time, state.border))
        return state._replace(peaks=jnp.maximum(state.peaks, watched))

    def moisture(self, state: State) -> Array:
        """The mean of the whole load."""
        return jnp.mean(self.dryer.product.mean_moisture(Piece.unpack(state.cells)))

    def start(self) -> State:
        piece = self.dryer.product.fresh_piece(self.dryer.numerics.shells)
        layout = self._layout()
        return State(
            cells=jnp.tile(piece.pack()[:, None], self.dryer.layers),
            border=_pack(self.dryer.source.start()),
            totals=jnp.zeros(len(layout.flows)),
            peaks=-jnp.ones(len(layout.watched)),
        )

    def scales(self) -> Scales:
        product, source = self.dryer.product, self.dryer.source
        moisture, kelvins = jnp.clip(product.moisture, 0.05, 0.5), 30.0
        piece = Piece(
            moisture=jnp.full(self.dryer.numerics.shells, moisture),
            surface_water=jnp.minimum(moisture, 10 * product.critical_surface_water),
            enthalpy=kelvins * product.heat_capacity(product.moisture),
            surface_temperature=jnp.asarray(kelvins),
        )
        flow = source.supply(jnp.zeros(()), source.start()).flow
        link = jnp.array([flow, 3e4, 0.01, 1e3])
        return Scales(jnp.asarray(3600.0), piece.pack(), link, _pack(source.scales()))

    def _layout(self) -> Response:
        """A response without values, which tells the names in it."""
        border = jnp.zeros(len(self.dryer.source.scales()))
        return jax.eval_shape(self.response, jnp.zeros(()), border, jnp.zeros(4))
