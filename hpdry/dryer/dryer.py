"""A whole case as a pytree. The path to each leaf is its key in the case file."""

from dataclasses import replace
from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from hpdry.dryer.air import Air
from hpdry.dryer.air_loop import AirLoop, GivenSupply
from hpdry.dryer.economics import Economics, Period
from hpdry.dryer.given_air import Ambient, GivenAir, Supply
from hpdry.dryer.registry import LOADS, PLANT
from hpdry.dryer.resolution import FOR_SERIES, Accuracy, Grid, Numerics
from hpdry.dryer.schedule import Stage, stage_changes
from hpdry.dryer.stop import Stop
from hpdry.equipment.plant_part import AirMover, PlantPart
from hpdry.loads.load import AirPath, Lanes, Load
from hpdry.loads.walls import Walls
from hpdry.numerics.tracing import traced_once
from hpdry.parameters import UNSET, Section, declare, given_or, part, registry_field, with_keys
from hpdry.parts import Account, Values, gather, parts_of
from hpdry.products.product import Product
from hpdry.properties import moist_air
from hpdry.properties.stream import Stream


class Dryer(eqx.Module):
    product: Product | None = part(Product, "What is dried")  # None on a bench
    load: AirPath = declare(
        Section(meaning="How it lies in the air", models=LOADS, selector="type")
    )
    air: Air = part(Air, "The flow of air", default={})
    supply: Supply | None = part(Supply, "Given supply air, in place of a plant", default=None)
    ambient: Ambient | None = part(Ambient, "The air around the dryer", default=None)
    walls: Walls | None = part(Walls, "Heat loss from around the load", default=None)
    plant: dict[str, PlantPart] = registry_field(PLANT)
    schedule: tuple[Stage, ...] | None = part(
        Stage, "Stages, one after another", default=None, most=200
    )
    stop: Stop = part(Stop, "When the run ends at the latest")
    economics: Economics | None = part(Economics, "Costs and emissions", default=None)
    numerics: Numerics = part(Numerics, "Grid and tolerance", default={})

    __getattribute__ = object.__getattribute__  # for speed, as in `Part`

    def __getattr__(self, name: str) -> Any:
        """A part of the plant by its key, or None if the case leaves it out."""
        return self.plant.get(name) if name in PLANT else object.__getattribute__(self, name)

    @property
    def stages(self) -> dict[str, Stage]:
        """The stages by their keys."""
        return {f"schedule.{number}": stage for number, stage in enumerate(self.schedule or (), 1)}

    @property
    def layers(self) -> int:
        return self.load.layers(self.numerics.grid.layers)

    @property
    def shells(self) -> int:
        return self.numerics.grid.shells

    def on(self, grid: Grid) -> "Dryer":
        return replace(self, numerics=replace(self.numerics, **grid._asdict()))

    @property
    def lanes(self) -> Lanes:
        assert isinstance(self.load, Load) and self.product is not None, "it is a bench"
        return self.load.lanes(self.product)

    @property
    def fresh_moisture(self) -> Array:
        return self.lanes.mean(self.lanes.product.moisture)

    def excess_moisture(self, mean: Array, wettest: Array) -> Array:
        """By how much a load is too wet to end the run: for the stop, else for a last stage."""
        of_stage = mean - self._last_stages_moisture
        return jnp.where(self.stop.has_a_moisture, self.stop.excess(mean, wettest), of_stage)

    @property
    def ends_at_a_moisture(self) -> Array:
        """Without JAX's operations, which would be compiled when a case's numbers are asked."""
        return self.stop.has_a_moisture | (self._last_stages_moisture != UNSET)

    @property
    def _last_stages_moisture(self) -> Array | float:
        return self.schedule[-1].until_moisture if self.schedule else UNSET

    @property
    def has_endless_air(self) -> Array:
        """Whether it has given air of no stated flow, against which an efficiency means nothing."""
        return self.air.unstated & (self.supply is not None)

    @property
    def condenses(self) -> bool:
        """Whether an evaporator lies in the drying air."""
        return self.heat_pump is not None and self.heat_pump.source.in_drying_air

    @property
    def finds_its_flow(self) -> bool:
        """Whether a fan's curve or a chimney sets the flow."""
        return any(isinstance(part, AirMover) and part.sets_flow for part in self.plant.values())

    @property
    def uses_sun(self) -> bool:
        return any(part.uses_sun for part in self.plant.values())

    @property
    def air_places(self) -> tuple[str, ...]:
        """The plant's signals that are air, between the return and the supply."""
        return () if self.supply else ("mixed", *getattr(self.heat_pump, "air_places", ()))

    @property
    def logged_times(self) -> list[Array]:
        """The times of each log that drives the run."""
        given = (part for _, part in parts_of(self) if isinstance(part, GivenAir))
        return [air.rows.times for air in given if air.rows]

    @property
    def breakpoints(self) -> Array | None:
        return jnp.concatenate(logs) if (logs := self.logged_times) else None

    @property
    def accounts(self) -> dict[str, Account]:
        return {name: each for _, part in parts_of(self) for name, each in part.accounts.items()}

    def purchases(self, flows: Values) -> Values:
        """These flows summed to "electricity" and "fuel", as far as the dryer uses them."""
        sums: Values = {}
        for name, account in self.accounts.items():
            if account.bought:
                assert account.bought in ("electricity", "fuel"), f"{name} buys {account.bought}"
                sums[account.bought] = sums.get(account.bought, 0) + flows[name]
        return sums

    @property
    def tariff(self) -> tuple[Period, ...] | None:
        return None if self.economics is None else self.economics.tariff

    @property
    def clock_start(self) -> Array:
        """The time of day at which the run starts, for a tariff."""
        assert self.economics is not None
        start, day = self.economics.start, getattr(self.ambient, "clear_day", None)
        return start if day is None else given_or(start, day.start)

    @property
    def source(self) -> AirLoop | GivenSupply:
        if self.supply is not None:
            assert isinstance(self.load, Load) and self.product is not None
            plenty = 1e3 * jnp.sum(self.load.transfer_area(self.product))
            return GivenSupply(self.air, self.supply, plenty)
        assert self.ambient is not None
        return AirLoop(self.air, self.ambient, self.plant, self.condenses)

    def accuracy(self, job: Accuracy) -> Accuracy:
        """The accuracy with which it is solved for this job."""
        of_stages = (stage.until_moisture != UNSET for stage in self.stages.values())
        ends_dry = jnp.array([self.stop.has_a_moisture, *of_stages]).any()
        return self.numerics.accuracy(job, self.stop.time, ends_dry)

    def in_stage(self, index: Array | int | None) -> "Dryer":
        """The dryer as it is during that stage, ready to solve. None leaves the schedule out."""
        dryer = self
        if index is not None and self.schedule is not None:
            dryer = with_keys(self, stage_changes(self, index))
        product = dryer.product and dryer.product.divide(self.shells)
        if product and self.lanes.load.has_pieces:
            product = product.tabulate(jnp.max(self.lanes.product.moisture))
        return replace(
            dryer,
            schedule=None,
            product=product,
            plant={name: part.prepare() for name, part in dryer.plant.items()},
        )

    def first_supply(self, at_set_point: bool = False) -> Stream:
        """The supply air at the start; or that air, once a control has warmed it."""
        state = self.source.start()
        if at_set_point and self.control is not None:
            temperature = self.control.supply_temperature
            state["enthalpy"] = moist_air.enthalpy(temperature, state["humidity"])
        return self.source.supply(jnp.zeros(()), state)

    @traced_once
    def derived_keys(self) -> Values:
        """The values in use for the keys that may be left out."""
        dryer = self.in_stage(None)
        of_parts = gather(part.derived_keys(dryer, key) for key, part in parts_of(dryer))
        return of_parts | {"numerics.tolerance": self.accuracy(FOR_SERIES).tolerance}


DRYER = Section(meaning="A case", models={"": Dryer})
