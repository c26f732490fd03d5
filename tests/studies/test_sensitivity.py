"""`hpdry.sensitivity`, against differences of runs."""

import json

import numpy as np
import pytest

import hpdry
from hpdry.case.numbers import case_at


def difference(case, solve, result, key):
    step = 1e-4 * case[key]
    low, high = (
        solve(case_at(case, [key], [case[key] + s])).summary[result] for s in (-step, step)
    )
    return (high - low) / (2 * step)


@pytest.mark.parametrize(
    ("name", "steady"),
    [("cycle-closed", True), pytest.param("bulbs", False, marks=pytest.mark.many_runs)],
)
def test_every_key_is_ranked_by_its_derivative(name, steady):
    case, solve = hpdry.load(name), hpdry.steady if steady else hpdry.simulate
    table = hpdry.sensitivity(case, "smer_kg_kwh", steady=steady)
    assert len(table) > 40
    assert np.isfinite(table.change).all()
    assert table.change.abs().is_monotonic_decreasing
    assert table.change["economics.capital"] == 0
    # A count, and a key on a limit of its own, have no central difference.
    leading = [key for key in table.index[:15] if case[key] not in (0, 1) and key != "load.count"]
    converged = case.set({"numerics.tolerance": 1e-8})
    expected = [difference(converged, solve, "smer_kg_kwh", key) for key in leading]
    np.testing.assert_allclose(table.derivative[leading], expected, rtol=5e-3)


def test_the_command_lists_the_same_ranking(command):
    keys = list(hpdry.sensitivity(hpdry.load("cycle-closed"), "smer_kg_kwh", steady=True).index)
    arguments = "sensitivity", "cycle-closed", "--steady"
    assert [row["key"] for row in json.loads(command(*arguments, "--json")[1])["keys"]] == keys
    assert keys[0] in command(*arguments)[1].splitlines()[2]


def test_a_key_on_the_edge_of_another_has_no_jump():
    """A compressor of fixed speed gains a range of speeds as soon as min_speed falls below 1."""
    case = hpdry.load("bulbs", {"heat_pump.compressor.min_speed": 1})
    keys = [f"heat_pump.compressor.{end}_speed" for end in ("min", "max")]
    assert hpdry.sensitivity(case, "smer_kg_kwh", keys=keys).elasticity.abs().max() < 2


@pytest.mark.parametrize(
    ("result", "keys", "message"),
    [
        ("smer", None, "smer_kg_kwh"),
        (["cop"], None, "give one result"),
        ("cop", ["air.flo"], "did you mean air.flow"),
    ],
)
def test_wrong_names_are_refused(result, keys, message):
    with pytest.raises(hpdry.InputError, match=message):
        hpdry.sensitivity(hpdry.load("bulbs"), result, keys=keys)
