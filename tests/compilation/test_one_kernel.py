"""On a CPU the time loop is one kernel. As many small ones it would take far longer."""

import jax
import pytest

import hpdry
from hpdry.case.case import dryer_of
from hpdry.studies.solver import WIDE_CPU_BLOCK, Solver
from reference.kernel_counts import launches_in_loops

WIDE = {"side_by_side": True, "size": WIDE_CPU_BLOCK, "precision": "float32"}


# The slow ones are compiled with the passes that `make test` leaves out.
@pytest.mark.parametrize(
    "options", [{}, *(pytest.param(each, marks=pytest.mark.slow) for each in ({}, WIDE))]
)
def test_no_loop_launches_a_steps_kernels(options):
    """A step has about a thousand fused operations."""
    solver = Solver(dryer_of(hpdry.load("bulbs")), False, device=jax.devices("cpu")[0], **options)
    text = solver.solving._compiled.result().as_text()
    assert launches_in_loops(text) < 50
    assert launches_in_loops(text.replace("xla_cpu_small_call", "")) > 500
