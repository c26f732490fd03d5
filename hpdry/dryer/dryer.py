"""A whole case as a pytree. The path to each leaf is its key in the case file."""

import equinox as eqx
from jax import Array

from hpdry import parameters as p
from hpdry.dryer.air import Air, AirLog, GivenAir
from hpdry.dryer.air_loop import AirLoop
from hpdry.dryer.sources import GivenSupply, Source
from hpdry.equipment.control import Control
from hpdry.equipment.exchangers import Recuperator
from hpdry.equipment.fan import Fan
from hpdry.equipment.heat_pump import HeatPump
from hpdry.loads.load import Load
from hpdry.loads.packed_bed import PackedBed
from hpdry.loads.thin_layer import ThinLayer
from hpdry.parameters import UNSET, Part, Size, declare, number, part
from hpdry.products.product import Product

LOADS: dict[str, type] = {"packed-bed": PackedBed, "thin-layer": ThinLayer}
_YEAR = 366 * 86400.0


class Stop(eqx.Module):
    time: Array = number(p.TIME, "The longest that the run may take", above=0, most=_YEAR)
    moisture: Array = number(
        p.MOISTURE, "Mean moisture that ends the run sooner", default=UNSET, least=0
    )


class Numerics(eqx.Module):
    layers: int = declare(Size(meaning="Along the air, in a bed", default=16, least=1, most=2000))
    shells: int = declare(Size(meaning="In a piece", default=6, least=2, most=200))
    samples: int = declare(
        Size(meaning="Evenly spaced rows in the result", default=241, least=2, most=100_000)
    )
    tolerance: Array = number(
        p.NUMBER, "Relative error allowed in a time step", default=1e-4, least=1e-11, most=1e-2
    )


class Dryer(eqx.Module):
    product: Product = part(Product, "What is dried")
    load: Load = declare(Part(meaning="How it lies in the air", models=LOADS, selector="type"))
    air: Air = part(Air, "The flow of air", default={})
    supply: GivenAir | None = part(GivenAir, "Given supply air, in place of a plant", default=None)
    ambient: GivenAir | None = part(GivenAir, "The air around a plant", default=None)
    fan: Fan | None = part(Fan, "Fan and ducts", default=None)
    recuperator: Recuperator | None = part(Recuperator, "Around the evaporator", default=None)
    heat_pump: HeatPump | None = part(HeatPump, "Vapour compression cycle", default=None)
    control: Control | None = part(
        Control, "Without it, full speed and an open auxiliary condenser", default=None
    )
    stop: Stop = part(Stop, "When the run ends")
    numerics: Numerics = part(Numerics, "Grid and tolerance", default={})

    @property
    def layers(self) -> int:
        return self.numerics.layers if self.load.deep else 1

    @property
    def log(self) -> AirLog | None:
        """The logged air that drives the run, if any."""
        given = self.supply or self.ambient
        return given.log if given else None

    @property
    def source(self) -> Source:
        if self.supply is not None:
            plenty = 1e3 * self.load.transfer_area(self.product)
            return GivenSupply(self.air, self.supply, plenty)
        assert self.ambient and self.fan and self.heat_pump
        parts = self.fan, self.heat_pump, self.recuperator, self.control
        return AirLoop(self.air, self.ambient, *parts)
