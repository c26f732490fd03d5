"""A dryer's right-hand side, in the form that the solver takes (numerics/chain.py).

Each layer of the load is a cell, the air between two layers is a link, and the plant's states are
the border. The load gives the rates of a layer, and the source of air those of the plant.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from hpdry.dryer import grid, records
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.staging import stage_at
from hpdry.dryer.stop import FAR
from hpdry.dryer.tariff import charge
from hpdry.equipment.plant_part import START_UP, Response, Step
from hpdry.loads.layer import Layer
from hpdry.numerics.chain import Chain, Scales, Sparsity, State
from hpdry.numerics.small_matrices import joined, leading
from hpdry.numerics.tracing import traced_once
from hpdry.parameters import UNSET
from hpdry.parts import Values, gathered
from hpdry.products.product import Piece, Uptake
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream

_STILL = 1e-9  # of the flow, which is left to pass a load at rest, since NTUs divide by it
_LINK_SCALES = {"enthalpy": 3e4, "humidity": 0.01, "pressure_drop": 1e3, "ambient": 30.0}


def _pack(values: Mapping[str, Array | float]) -> Array:
    return jnp.array([values[name] for name in sorted(values)], dtype=float)


def _unpack(names: Iterable[str], vector: Array) -> Values:
    return {name: vector[i] for i, name in enumerate(sorted(names))}


class Equations(Chain):
    """For one stage. Cells are (states, lanes, layers), in the order in which the air meets them.

    The link is the air's flow, enthalpy and humidity, and the pressure that it has lost. Where
    they apply, it also brings the time and the ambient temperature, and sums wall loss and
    respiration.
    """

    dryer: Dryer
    clock: Array | float = 0.0  # the run's time when the stage's own is zero
    resting: Array | None = None  # None without a schedule, else 1 or 0
    reverse: Array | None = None
    this_stage: Array | float = 1.0  # with a schedule, 1 for this one and 0 for the others
    until_moisture: Array | float = UNSET  # the stage's
    slack: Array | float = 0.0  # as in `Accuracy`

    @classmethod
    def of(cls, dryer: Dryer, index: Array | int = 0, clock: Array | float = 0.0) -> "Equations":
        stage = stage_at(dryer, index)
        this_stage = jnp.where(jnp.arange(len(dryer.schedule or ())) == index, 1.0, 0.0)
        flags = (
            () if stage is None else (stage.rest, stage.reverse, this_stage, stage.until_moisture)
        )
        return cls(dryer.staged(index), clock, *flags)

    @property
    def running(self) -> Array | float:
        return 1.0 if self.resting is None else 1 - self.resting

    @traced_once
    def inlet(self, time: Array, border: Array) -> Array:
        supply, dryer = self.supply(time, border), self.dryer
        flow = supply.flow * (self.running + (1 - self.running) * _STILL)
        link = {"flow": flow * dryer.lanes.air_shares[:, 0]}
        link |= {"enthalpy": supply.enthalpy, "humidity": supply.humidity}
        link["time"] = self.run_time(time)
        if dryer.walls is not None and dryer.ambient is not None:
            link["ambient"] = dryer.ambient.at(self.run_time(time), dryer.air.pressure).temperature
        return self._linked(link, link["flow"])

    @traced_once
    def exchange(self, state: Array, link: Array) -> tuple[Uptake, dict[str, Any]]:
        """What a layer's pieces take up, and what it adds to the link but for respiration."""
        lanes, walls = self.dryer.lanes, self.dryer.walls
        piece, air, share = self.pieces(state), self.stream(link), 1 / self.dryer.layers
        layer = Layer(share, share * lanes.dry_masses, self.resting)
        if walls is not None:
            conductance = walls.ua * layer.dry_mass / lanes.dry_mass
            layer = layer._replace(wall_conductance=conductance, ambient=self.link(link)["ambient"])
        load = (
            lanes.load if lanes.load.holds_product else lanes.load.during(self.link(link)["time"])
        )
        exchange = load.exchange(lanes.product, piece, air, layer)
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
        respired = lanes.dry_masses / self.dryer.layers * lanes.product.respired(piece)
        rates = lanes.load.rates(lanes.product, piece, uptake)
        return rates.pack(), self._linked(added | {"respiration": respired}, link[0])

    def near(self, state: State) -> "Equations":
        dryer, of_plant = self.dryer, self.source_state(state.border)
        plant = {name: part.near(of_plant) for name, part in dryer.plant.items()}
        product = dryer.product.near(self.pieces(state.cells))
        return replace(self, dryer=replace(dryer, product=product, plant=plant))

    @property
    def sparsity(self) -> Sparsity:
        dryer, names = self.dryer, self._link_names
        hidden = dryer.product.hidden_states(dryer.shells) * dryer.load.feels_only_surface
        summed = len(names) - names.index("pressure_drop")
        autonomous = not (dryer.logged_times or dryer.uses_sun or "time" in names)
        return Sparsity(hidden, names.index("enthalpy"), summed, autonomous)

    @traced_once
    def close(self, time: Array, border: Array, outlet: Array) -> tuple[Array, Array, Array]:
        response = self.response(time, border, outlet)
        rates = {name: response.rates[name] for name in self.dryer.source.scales()}
        return _pack(rates), _pack(response.flows), _pack(response.watched)

    @traced_once
    def response(self, time: Array, border: Array, outlet: Array) -> Response:
        supply, link = self.supply(time, border), self.link(outlet)
        returned = self.mixed(outlet)._replace(flow=supply.flow)
        # The fan has to serve the lane that resists most; the others are throttled.
        drop = jnp.max(link["pressure_drop"])
        response = self.dryer.source.respond(
            self.run_time(time), self.source_state(border), returned, drop
        )
        cooling = supply.capacity_rate * (supply.temperature - returned.temperature)
        own: dict[str, Any] = {"pressure_drop": drop, "air_cooling": cooling, "running": 1.0}
        flows = gathered([response.flows, own])
        # At rest the plant keeps its state, and nothing passes it.
        rates, flows = jax.tree.map(lambda value: self.running * value, (response.rates, flows))
        flows |= {
            name: jnp.sum(link[name]) for name in ("wall_loss", "respiration") if name in link
        }
        beyond = jnp.maximum(
            supply.temperature - moist_air.HOTTEST, moist_air.COLDEST - supply.temperature
        )
        watched = response.watched | {"air_out_of_range": beyond}
        return Response(rates, flows, watched, response.signals)

    def no_records(self) -> records.Records:
        states = jax.tree.map(lambda values: jnp.stack([values] * 3), self.start())
        step, pieces = self._step(jnp.zeros(3), states)
        return records.none_yet(self.dryer, step, pieces, jnp.shape(self.this_stage))

    def recorded(self, earlier: Any, times: Array, states: State) -> Any:
        if (tariff := self.dryer.tariff) is not None:
            meter = self.dryer.bought(jax.vmap(self.totals)(states)).get(
                "electricity", jnp.zeros(3)
            )
            clock = self.dryer.clock_start + self.run_time(times)
            earlier = earlier._replace(bill=earlier.bill + charge(tariff, clock, meter))
        return records.after(earlier, self.dryer, *self._step(times, states), self.this_stage)

    def _step(self, times: Array, states: State) -> tuple[Step, Piece]:
        supply = jax.vmap(self.supply)(times, states.border)
        pieces = Piece.unpack(self.oriented(jnp.moveaxis(states.cells, 0, 1)))
        state = self.source_state(states.border.T)
        signals = jax.vmap(self.response)(times, states.border, states.links[..., -1]).signals
        start_up = jnp.minimum(START_UP, self.dryer.stop.time / 2) - self.clock
        return Step(times, state, supply, self.running, signals, start_up), pieces

    @traced_once
    def start(self) -> State:
        lanes, layout = self.dryer.lanes, self._layout()
        shape = len(lanes.air_shares), self.dryer.layers
        piece = lanes.product.fresh_piece(self.dryer.shells, shape)
        return State(
            cells=piece.pack(),
            links=jnp.zeros((len(self._link_names), shape[0], shape[1] + 1)),  # found when solving
            border=_pack(self.dryer.source.start()),
            totals=jnp.zeros(len(layout.flows)),
            peaks=-jnp.ones(len(layout.watched)),
        )

    @traced_once
    def scales(self) -> Scales:
        product, source = self.dryer.product, self.dryer.source
        moisture, kelvins = jnp.clip(product.moisture, 0.05, 0.5), 30.0
        piece = Piece(
            inside=product.kinetics.scales(moisture, self.dryer.shells),
            surface_water=jnp.minimum(moisture, 10 * product.critical_surface_water),
            enthalpy=kelvins * product.heat_capacity(product.moisture),
            surface_temperature=jnp.asarray(kelvins),
        )
        flow = jnp.min(self.inlet(jnp.zeros(()), _pack(source.start()))[0])
        link = jnp.array([flow, *(_LINK_SCALES.get(name, 1e3) for name in self._link_names[1:])])
        return Scales(jnp.asarray(3600.0), piece.pack(), link, _pack(source.scales()))

    def error_scales(self) -> Scales:
        scales, factors = self.scales(), _pack(self.dryer.source.slack())
        return scales._replace(border=scales.border * (1 + self.slack * (factors - 1)))

    def run_time(self, time: Array) -> Array:
        return self.clock + time

    def pieces(self, cells: Array) -> Piece:
        return Piece.unpack(cells)

    def supply(self, time: Array, border: Array) -> Stream:
        """As it is with the fan on."""
        return self.dryer.source.supply(self.run_time(time), self.source_state(border))

    def stream(self, link: Array) -> Stream:
        air = self.link(link)
        return Stream(air["flow"], air["enthalpy"], air["humidity"], self.dryer.air.pressure)

    def mixed(self, link: Array) -> Stream:
        """The air of all lanes together."""
        shares = leading(self.dryer.lanes.air_shares[:, 0], link[0])
        return self.stream(jnp.sum(shares * link, axis=1))._replace(flow=jnp.sum(link[0], axis=0))

    def link(self, link: Array) -> Values:
        return dict(zip(self._link_names, link, strict=True))

    def oriented(self, along_air: Array) -> Array:
        """Values along a last axis, from the air's order to the load's own, or back."""
        if self.reverse is None:
            return along_air
        return jnp.where(self.reverse, along_air[..., ::-1], along_air)

    def source_state(self, border: Array) -> Values:
        return _unpack(self.dryer.source.scales(), border)

    def totals(self, state: State) -> Values:
        return _unpack(self._layout().flows, state.totals)

    def peaks(self, state: State) -> Values:
        return _unpack(self._layout().watched, state.peaks)

    def watched_to(self, time: Array, state: State) -> State:
        """The state with its peaks brought up to date; a step records those of its start.

        They have no derivative.
        """
        # Nothing that is watched depends on the return air, so the supply can stand in for it.
        fixed, time, border = jax.lax.stop_gradient((self, time, state.border))
        _, _, watched = fixed.close(time, border, fixed.inlet(time, border))
        return state._replace(peaks=jnp.maximum(state.peaks, watched))

    @traced_once
    def moisture(self, state: State) -> Array:
        """The mean of the whole load."""
        return self.dryer.lanes.mean(self.layer_moistures(state))

    def layer_moistures(self, state: State) -> Array:
        return self.dryer.lanes.product.mean_moisture(Piece.unpack(state.cells))

    @traced_once
    def excesses(self, state: State) -> tuple[Array, Array]:
        """By how much the load is too wet for the run to end, and for the stage to."""
        mean, wettest = self.moisture(state), grid.wettest(self.dryer, self.layer_moistures(state))
        of_stage = jnp.where(self.until_moisture == UNSET, FAR, mean - self.until_moisture)
        return self.dryer.stop.excess(mean, wettest), of_stage

    def excess(self, state: State) -> Array:
        return jnp.minimum(*self.excesses(state))

    @property
    def _link_names(self) -> list[str]:
        """Those that stay as they are, then those that the layers change, then the sums."""
        dryer = self.dryer
        walled, timed = dryer.walls is not None, not dryer.load.holds_product
        names = ["flow"] + ["ambient"] * walled + ["time"] * timed
        names += ["enthalpy", "humidity", "pressure_drop"] + ["wall_loss"] * walled
        return names + ["respiration"] * (dryer.product.respiration is not None)

    def _linked(self, values: Mapping[str, Array | float], like: Array) -> Array:
        return joined(
            [jnp.broadcast_to(values.get(name, 0.0), like.shape)[None] for name in self._link_names]
        )

    def _layout(self) -> Response:
        """A response without values, which tells the names in it."""
        border = jnp.zeros(len(self.dryer.source.scales()))
        outlet = jnp.zeros((len(self._link_names), len(self.dryer.lanes.air_shares)))
        return jax.eval_shape(self.response, jnp.zeros(()), border, outlet)
