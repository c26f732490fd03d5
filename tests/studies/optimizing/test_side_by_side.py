"""A large optimisation solves its rounds side by side, and finds what a small one does."""

import importlib

import numpy as np
import pytest

import hpdry
from hpdry.compilation import devices
from hpdry.studies import pool, solver
from tests.support.optima import fastest

OVER = {"product.valid.max_temperature": "50:80:4 degC"}
ON_ONE_GRID = {"supply.temperature": "85 degC", "numerics.shells": 6}


@pytest.fixture
def blocks(monkeypatch):
    """The sizes of those that are solved side by side, as all now are."""
    sizes, solve = [], solver.MeshSolver.solve
    module = importlib.import_module("hpdry.studies.optimizing.optimize")
    monkeypatch.setattr(module, "_LARGE", 2)
    monkeypatch.setattr(pool, "_LEAST_FOR_A_CORE", 0)

    def counted(solver, rows, *others):
        sizes.append(len(rows))
        return solve(solver, rows, *others)

    monkeypatch.setattr(solver.MeshSolver, "solve", counted)
    return sizes


def assert_at_their_limits(found):
    """The product's range allows half a kelvin."""
    assert found.converged and not any(found.data["flags"].values)
    limits = np.linspace(50, 80, 4) + 0.45
    np.testing.assert_allclose(found.data.max_product_temperature_c, limits, atol=0.05)


def test_a_grid_of_optima(blocks):
    assert_at_their_limits(fastest(ON_ONE_GRID, over=OVER, starts=3, device="cpu"))
    assert max(blocks) > 8


def test_designs_with_too_many_steps_for_a_blocks_mesh(blocks, monkeypatch):
    again, in_turn = [], pool.SolverPool.solve_group

    def counted(*arguments, **options):
        again.append(True)
        return in_turn(*arguments, **options)

    monkeypatch.setattr(pool.SolverPool, "solve_group", counted)
    assert_at_their_limits(fastest(ON_ONE_GRID | {"numerics.tolerance": 1e-10}, over=OVER))
    assert blocks and again


@pytest.mark.slow
def test_an_accelerators_program_on_a_cpu(blocks, monkeypatch):
    monkeypatch.setattr(devices, "is_accelerator", lambda device: True)
    monkeypatch.setattr(pool, "_ACCELERATOR_BLOCK", 8)
    assert_at_their_limits(fastest(ON_ONE_GRID, over=OVER, starts=3))
    assert max(blocks) == 8


def test_an_unknown_device_is_refused():
    with pytest.raises(hpdry.InputError, match='no device "abacus"; choose from'):
        fastest(device="abacus")
