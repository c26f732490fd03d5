"""A dryer's right-hand side: the plant's part in base.py, and that of a load or a bench."""

import jax.numpy as jnp
from jax import Array

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations.base import Equations
from hpdry.dryer.equations.bench import BenchEquations, SteadyBenchEquations
from hpdry.dryer.equations.drying import DryingEquations, WetEquations, wet_dryer
from hpdry.dryer.schedule import stage_at

__all__ = ["DryingEquations", "Equations", "stage_equations", "steady_equations"]


def stage_equations(dryer: Dryer, index: Array | int = 0, clock: Array | float = 0.0) -> Equations:
    """For that stage of the schedule, which begins at this time of the run."""
    kind = BenchEquations if dryer.product is None else DryingEquations
    if (stage := stage_at(dryer, index)) is None:
        return kind(dryer.in_stage(index), clock)
    this_stage = jnp.where(jnp.arange(len(dryer.stages)) == index, 1.0, 0.0)
    return kind(
        dryer.in_stage(index), clock, stage.rest, stage.reverse, this_stage, stage.until_moisture
    )


def steady_equations(dryer: Dryer) -> Equations:
    """Those whose root is the steady point."""
    if dryer.product is None:
        return SteadyBenchEquations(dryer.in_stage(None))
    return WetEquations(wet_dryer(dryer).in_stage(None))
