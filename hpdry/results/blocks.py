"""The programs for values. Each takes a block of rows (`rows.py`).

One solves them, and another makes results of its solutions. So the two compile side by side, and
the costs and warnings stay out of the one that takes long.
"""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from hpdry.dryer.dryer import Dryer
from hpdry.dryer.equations import DryingEquations, stage_equations, steady_equations
from hpdry.dryer.resolution import Accuracy
from hpdry.dryer.rules import breaks_a_rule
from hpdry.dryer.solve import Samples, Solution, settle, solve, where_rows
from hpdry.numerics.stages import take
from hpdry.parts import Values
from hpdry.properties.water import FREEZING
from hpdry.results import flags, warnings
from hpdry.results.rows import Block, InTurn, with_row
from hpdry.results.series import series_row
from hpdry.results.steady import steady_findings
from hpdry.results.summary import summarise


def broken_rows(dryer: Dryer, block: Block) -> Array:
    """Whether each row breaks a rule between its numbers."""
    return block.map(lambda row: (breaks_a_rule(with_row(dryer, row)), None))[0]


def solved_batches(
    dryer: Dryer, block: Block, accuracy: Accuracy, times: Array | None, mesh: Array | None
) -> tuple[Solution, Samples | None, Array | None]:
    """The solutions of the rows; and the samples and the mesh of the last."""

    def solve_row(row: Array) -> tuple[Solution, Any]:
        solution = solve(with_row(dryer, row), times, accuracy=accuracy, mesh=mesh)
        return solution._replace(samples=None, mesh=None), (solution.samples, solution.mesh)

    solutions, last = block.map(solve_row)
    return solutions, *(last or (None, None))


def meshed_batches(
    dryer: Dryer, block: Block, accuracy: Accuracy, meshes: Array
) -> tuple[Solution, None, Array]:
    """The solutions of the rows, each on a mesh of its own; and the meshes that they took."""

    def solve_row(row: Array, mesh: Array) -> tuple[Any, None]:
        solution = solve(with_row(dryer, row), accuracy=accuracy, mesh=mesh)
        return (solution._replace(mesh=None), solution.mesh), None

    solutions, taken_meshes = block.map(solve_row, meshes)[0]
    return solutions, None, taken_meshes


def settled_points(dryer: Dryer, block: Block) -> tuple[Solution, None, None]:
    return block.map(lambda row: (settle(with_row(dryer, row)), None))[0], None, None


def batch_results(
    dryer: Dryer, block: Block, solutions: Solution, samples: Samples | None
) -> dict[str, Any]:
    """Each design's results. With `samples`, also the first one's supply air, for a control."""

    def results(row: Array, solution: Solution) -> tuple[dict[str, Any], None]:
        design = with_row(dryer, row)
        checks = warnings.run_checks(design, solution)
        summary = summarise(design, solution)
        names = "final_moisture_db", "wettest_layer_db"
        moistures = (summary.get(name, jnp.zeros(())) for name in names)
        return {
            "results": summary,
            "checks": checks,
            "excess_moisture": design.excess_moisture(*moistures),
            "flags": flags.code(checks),
            "plant": stage_equations(design).source_state(solution.end.border),
        }, None

    found = {"each": block.map(results, solutions)[0]}
    if samples is not None and dryer.control is not None:
        first, solution = with_row(dryer, block.rows[0]), take(solutions, 0)
        times, stages, states = until_the_stop(solution, samples)
        supply = jax.vmap(stage_equations(first).supply)(times, states.border)
        found["series_checks"] = {"supplied": supply.temperature - FREEZING, "stages": stages + 1}
    return found


def point_results(dryer: Dryer, block: Block, solutions: Solution, samples: None) -> dict[str, Any]:
    def results(row: Array, solution: Solution) -> tuple[dict[str, Any], None]:
        design = with_row(dryer, row)
        found = steady_findings(design, solution)
        plant = steady_equations(design).source_state(solution.end.border)
        return {"results": found, "flags": flags.code(found), "plant": plant}, None

    return {"each": block.map(results, solutions)[0]}


def until_the_stop(solution: Solution, samples: Samples) -> Samples:
    """The samples, with the end of the run in place of those that it did not get to."""
    late = samples.times >= solution.duration * (1 - 1e-9)
    return where_rows(late, Samples(solution.duration, solution.stage, solution.end), samples)


def run_series(
    dryer: Dryer, solutions: Solution, samples: Samples, count: Array
) -> tuple[Array, Values, Array]:
    """Of a block's one design: the times, the series at `count` of them, and its shells' radii."""
    samples, shells = until_the_stop(take(solutions, 0), samples), dryer.shells
    rows, _ = InTurn(samples, count).map(lambda sample: (series_row(dryer, *sample), None))
    if dryer.product is None:
        return samples.times, rows, jnp.zeros(0)
    radii = jnp.asarray(dryer.product.divide(shells).shells(shells).radii)
    return samples.times, rows, radii[-rows["piece_moisture_db"].shape[-1] :]


def resistance(dryer: Dryer, flows: Array) -> Array:
    """The pressure drops over the fresh load, in the supply air of the start.

    Each row of `flows` has m³/s and kg/s, of which one is zero.
    """
    equations = stage_equations(dryer)
    assert isinstance(equations, DryingEquations)
    lanes, start = equations.dryer.lanes, equations.start()
    supply, pieces = equations.supply(jnp.zeros(()), start.border), equations.pieces(start.cells)

    def pressure_drop(flow: Array) -> Array:
        air = supply._replace(flow=(flow[0] / supply.volume + flow[1]) * lanes.air_shares)
        return jnp.max(lanes.load.pressure_drop(lanes.product, pieces, air))

    return jax.vmap(pressure_drop)(flows)
