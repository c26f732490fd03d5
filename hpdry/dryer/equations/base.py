"""A dryer's right-hand side, in the form that the solver takes (numerics/chain.py).

Each layer of the load is a cell, the air between two layers is a link, and the plant's states are
the border. This file has the links and the border, and leaves the cells to a subclass.
"""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
from jax import Array

from hpdry.dryer import grid, records
from hpdry.dryer.dryer import Dryer
from hpdry.dryer.economics import charge
from hpdry.dryer.records import Records
from hpdry.dryer.schedule import Stage
from hpdry.dryer.stop import FAR
from hpdry.equipment.plant_part import START_UP, Response, Step
from hpdry.numerics.chain import Chain, Scales, Sparsity, State
from hpdry.numerics.integration import Trajectory
from hpdry.numerics.small_matrices import along_first_axes, join
from hpdry.numerics.tracing import traced_once
from hpdry.parameters import UNSET
from hpdry.parts import Values, gather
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

    The link is the air's flow, enthalpy and humidity, and the pressure that it has lost.
    """

    steady: ClassVar[bool] = False  # if so, the weather stays as it is at the start

    dryer: Dryer
    clock: Array | float = 0.0  # the run's time when the stage's own is zero
    resting: Array | None = None  # None without a schedule, else 1 or 0
    reverse: Array | None = None
    this_stage: Array | float = 1.0  # with a schedule, 1 for this one and 0 for the others
    until_moisture: Array | float = UNSET  # the stage's
    slack: Array | float = 0.0  # as in `Accuracy`

    @property
    @abstractmethod
    def air_shares(self) -> Array:
        """The share of the air that each lane takes."""

    @property
    @abstractmethod
    def link_names(self) -> list[str]:
        """The link's entries: those that stay, those that the layers change, then the sums."""

    @abstractmethod
    def start_cells(self) -> Array: ...

    @abstractmethod
    def cell_scales(self) -> Array: ...

    @property
    @abstractmethod
    def dry_mass(self) -> Array | float:
        """kg, against which a trace of water is judged."""

    @abstractmethod
    def water_removed(self, state: State) -> Array:
        """kg that the cells have lost since the start."""

    @abstractmethod
    def energy(self, state: State) -> Array:
        """J that the cells hold."""

    def energy_given(self, state: State, links: Array) -> Array:
        """W that the cells give up at a steady point."""
        return jnp.sum(self.link(links)["flow"][:, 1:] * jnp.diff(self.link(links)["enthalpy"]))

    def evaporation(self, links: Array) -> Array:
        """kg/s that each cell gives to the air."""
        return self.link(links)["flow"][:, 1:] * jnp.diff(self.link(links)["humidity"])

    def excesses(self, state: State) -> tuple[Array, Array]:
        """By how much the load is too wet for the run to end, and for the stage to."""
        return jnp.asarray(FAR), jnp.asarray(FAR)

    def turn_and_cut(self, stage: Stage, state: State) -> State:
        """The state after what the next `stage` does to the load as it begins."""
        return state

    def load_records(self, step: Step, cells: Array) -> Records:
        return Records({}, {}, {})

    def grid_errors(
        self, before: grid.Errors, start: State, end: State, trajectory: Trajectory
    ) -> grid.Errors:
        """The errors `before` this stage, with its own added."""
        return before

    @property
    def running(self) -> Array | float:
        return 1.0 if self.resting is None else 1 - self.resting

    @traced_once
    def inlet(self, time: Array, border: Array) -> Array:
        supply, dryer = self.supply(time, border), self.dryer
        flow = supply.flow * (self.running + (1 - self.running) * _STILL)
        link = {"flow": flow * self.air_shares}
        link |= {"enthalpy": supply.enthalpy, "humidity": supply.humidity}
        link["time"] = self.run_time(time)
        if dryer.walls is not None and dryer.ambient is not None:
            link["ambient"] = dryer.ambient.at(self.run_time(time), dryer.air.pressure).temperature
        return self.pack_link(link, link["flow"])

    def near(self, state: State) -> Self:
        if (pump := self.dryer.heat_pump) is None:
            return self
        plant = self.dryer.plant | {"heat_pump": pump.near(self.source_state(state.border))}
        return replace(self, dryer=replace(self.dryer, plant=plant))

    @property
    def sparsity(self) -> Sparsity:
        dryer, names = self.dryer, self.link_names
        summed = len(names) - names.index("pressure_drop")
        autonomous = self.steady or not (dryer.logged_times or dryer.uses_sun or "time" in names)
        return Sparsity(0, names.index("enthalpy"), summed, autonomous)

    @traced_once
    def close(self, time: Array, border: Array, outlet: Array) -> tuple[Array, Array, Array]:
        response = self.response(time, border, outlet)
        rates = {name: response.rates[name] for name in self.dryer.source.states}
        return _pack(rates), _pack(response.flows), _pack(response.watched)

    @traced_once
    def response(self, time: Array, border: Array, outlet: Array) -> Response:
        supply, link = self.supply(time, border), self.link(outlet)
        returned = self.mix_lanes(outlet)._replace(flow=supply.flow)
        # The fan has to serve the lane that resists most; the others are throttled.
        drop = jnp.max(link["pressure_drop"])
        response = self.dryer.source.respond(
            self.run_time(time), self.source_state(border), returned, drop
        )
        cooling = supply.capacity_rate * (supply.temperature - returned.temperature)
        own: dict[str, Any] = {"pressure_drop": drop, "air_cooling": cooling, "running": 1.0}
        flows = gather([response.flows, own])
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

    def no_records(self) -> Records:
        states = jax.tree.map(lambda values: jnp.stack([values] * 3), self.start())
        one_step = jax.eval_shape(self._step_records, jnp.zeros(3), states)
        return one_step.empty(jnp.shape(self.this_stage))

    def record(self, earlier: Any, times: Array, states: State) -> Any:
        return earlier.after(self._step_records(times, states), self.this_stage)

    def _step_records(self, times: Array, states: State) -> Records:
        supply = jax.vmap(self.supply)(times, states.border)
        state = self.source_state(states.border.T)
        signals = jax.vmap(self.response)(times, states.border, states.links[..., -1]).signals
        start_up = jnp.minimum(START_UP, self.dryer.stop.time / 2) - self.clock
        step = Step(times, state, supply, self.running, signals, start_up)
        found = records.combine(
            records.of_plant(self.dryer, step), self.load_records(step, states.cells)
        )
        if (tariff := self.dryer.tariff) is not None:
            bought = self.dryer.purchases(jax.vmap(self.totals)(states))
            clock = self.dryer.clock_start + self.run_time(times)
            found.sums["bill"] = charge(tariff, clock, bought.get("electricity", jnp.zeros(3)))
        return found

    @traced_once
    def start(self) -> State:
        layout, faces = self._layout(), (len(self.air_shares), self.dryer.layers + 1)
        return State(
            cells=self.start_cells(),
            links=jnp.zeros((len(self.link_names), *faces)),  # found when solving
            border=_pack(self.dryer.source.start()),
            totals=jnp.zeros(len(layout.flows)),
            peaks=-jnp.ones(len(layout.watched)),
        )

    @traced_once
    def scales(self) -> Scales:
        source = self.dryer.source
        flow = jnp.min(self.inlet(jnp.zeros(()), _pack(source.start()))[0])
        link = jnp.array([flow, *(_LINK_SCALES.get(name, 1e3) for name in self.link_names[1:])])
        border = {name: state.scale for name, state in source.states.items()}
        return Scales(jnp.asarray(3600.0), self.cell_scales(), link, _pack(border))

    def error_scales(self) -> Scales:
        scales = self.scales()
        factors = _pack({name: state.slack for name, state in self.dryer.source.states.items()})
        return scales._replace(border=scales.border * (1 + self.slack * (factors - 1)))

    def run_time(self, time: Array) -> Array:
        return jnp.zeros(()) if self.steady else self.clock + time

    def supply(self, time: Array, border: Array) -> Stream:
        """The supply air as it is with the fan on."""
        return self.dryer.source.supply(self.run_time(time), self.source_state(border))

    def stream(self, link: Array) -> Stream:
        air = self.link(link)
        return Stream(air["flow"], air["enthalpy"], air["humidity"], self.dryer.air.pressure)

    def mix_lanes(self, link: Array) -> Stream:
        """The air of all lanes together."""
        shares = along_first_axes(self.air_shares, link[0])
        return self.stream(jnp.sum(shares * link, axis=1))._replace(flow=jnp.sum(link[0], axis=0))

    def link(self, link: Array) -> Values:
        return dict(zip(self.link_names, link, strict=True))

    def orient(self, along_air: Array) -> Array:
        """Values along a last axis, from the air's order to the load's own, or back."""
        if self.reverse is None:
            return along_air
        return jnp.where(self.reverse, along_air[..., ::-1], along_air)

    def source_state(self, border: Array) -> Values:
        return _unpack(self.dryer.source.states, border)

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

    def excess(self, state: State) -> Array:
        return jnp.minimum(*self.excesses(state))

    def pack_link(self, values: Mapping[str, Array | float], like: Array) -> Array:
        return join(
            [jnp.broadcast_to(values.get(name, 0.0), like.shape)[None] for name in self.link_names]
        )

    def _layout(self) -> Response:
        """A response without values, which tells the names in it."""
        border = jnp.zeros(len(self.dryer.source.states))
        outlet = jnp.zeros((len(self.link_names), len(self.air_shares)))
        return jax.eval_shape(self.response, jnp.zeros(()), border, outlet)
