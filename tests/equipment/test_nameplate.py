"""A compressor from its data sheet: one rating point, or a swept volume and a speed."""

import jax
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import hpdry
from calibration import compressors
from hpdry.case.case import dryer_of
from hpdry.dryer.rules import breaks_a_rule
from hpdry.equipment.compressors.nameplate import SHAPES
from hpdry.equipment.cycle import vapour_compression
from hpdry.parameters import with_keys
from tests.support.compressors import CONSTANT, KEY, PAPAYA, PISTON, PLATE, SIX, compress, load


def prepared(case):
    pump = dryer_of(case).heat_pump
    return pump.prepare().compressor


@pytest.mark.parametrize(
    ("kind", "fluid"), [("reciprocating", "R134a"), ("scroll", "R22"), ("rotary", "R290")]
)
def test_it_is_exact_at_its_rating_point(kind, fluid):
    low, high = (PropsSI("P", "T", t, "Q", 1, fluid) for t in (280.35, 327.55))
    gas = PropsSI("H", "P", low, "T", 280.35 + 11.1, fluid)
    liquid = PropsSI("H", "P", high, "T", 327.55 - 8.3, fluid)
    ours = compress(load(PLATE | {"kind": kind, "scale": 2}, fluid, 11.1, 8.3), 7.2, 54.4)
    assert ours["flow"] == pytest.approx(2 * 3200 / (gas - liquid), rel=1e-4)
    assert ours["power"] == pytest.approx(2 * 1150, rel=1e-9)
    assert ours["excess"] < 0


def test_the_rating_keeps_its_own_superheat_when_the_tables_are_narrowed():
    pump = dryer_of(load(PLATE, "R134a", superheat=3, subcooling=0)).heat_pump
    cycle = vapour_compression(pump.refrigerant, 280.35, 327.55, 3.0, 0.0)
    low = PropsSI("P", "T", 280.35, "Q", 1, "R134a")
    denser = np.divide(*(PropsSI("D", "P", low, "T", 280.35 + k, "R134a") for k in (3, 11.1)))
    rated = float(compress(load(PLATE, "R134a", 11.1, 8.3), 7.2, 54.4)["flow"])
    ready = pump.prepare()
    flow = ready.compressor.at_full_speed(ready.narrowed, cycle).flow
    assert flow == pytest.approx(rated * denser, rel=1e-4)


def test_it_follows_a_published_map_better_than_constant_efficiencies():
    """That map is one of the three to which the shape was fitted."""
    mapped = load(PAPAYA)
    at = {name: float(value) for name, value in compress(mapped, 7.2, 54.4).items()}
    rating = {name: f"{at[name]} W" for name in ("capacity", "power")}
    plate = load(PLATE | rating | {"rated_superheat": "10 K", "rated_subcooling": "0 K"})
    points = [(7.2, 54.4), (10, 45), (15, 45), (15, 55), (10, 65), (0, 55)]
    true, ours, naive = (
        np.array([[compress(case, *point)[n] for n in ("flow", "power")] for point in points])
        for case in (mapped, plate, load(CONSTANT))
    )
    naive *= true[0] / naive[0]
    assert (np.abs(ours / true - 1).max(0) < 0.7 * np.abs(naive / true - 1).max(0)).all()


@pytest.mark.slow
def test_the_shapes_are_those_of_the_maps_and_predict_one_left_out(shared):
    kinds = compressors.machines(shared / "data")
    default = load(CONSTANT)[f"{KEY}.low_lift_loss"]
    assert default == pytest.approx(compressors.low_lift_loss(kinds), abs=0.05)
    for kind, maps in kinds.items():
        assert compressors.shape_of(list(maps.values())) == pytest.approx(SHAPES[kind], rel=0.015)
        for name in maps if len(maps) > 1 else ():
            errors = compressors.held_out(maps, name), maps[name].errors(compressors.CONSTANT)
            ours, naive = np.linalg.norm(errors, axis=2)
            assert ours[0] < naive[0]
            assert ours[1] < naive[1] or name == "DSF175-4"  # as the manual says


SLIPS = [
    ({"capacity": "10900 W"}, "too high.*Btu/h"),
    ({"capacity": "4.35 kW", "power": "1 kW"}, "too high.*not heating"),
    ({"power": "1 hp"}, "too high.*horsepower"),
    ({"capacity": "1.5 hp"}, "too low.*horsepower.*heat_pump.refrigerant"),
    ({"capacity": "1.15 kW", "power": "3.2 kW"}, "too low.*swapped"),
    ({"rated_evaporating": "45 degC", "rated_condensing": "130 degC"}, "outside the tables.*°F"),
    ({"rated_evaporating": "54.4 degC", "rated_condensing": "7.2 degC"}, "swap them"),
    ({"rated_evaporating": "-23.3 degC"}, "pressure ratio of 12.8.*high back pressure"),
    ({"kind": "screw"}, "not known"),
]


@pytest.mark.parametrize(("change", "message"), SLIPS)
def test_a_slip_is_refused(change, message):
    with pytest.raises(hpdry.InputError, match=message):
        load(PLATE | change, "R134a")


def test_a_sweep_refuses_it_too():
    dryer = dryer_of(load(PLATE, "R134a"))
    broken = jax.jit(lambda watts: breaks_a_rule(with_keys(dryer, {f"{KEY}.capacity": watts})))
    assert [bool(broken(watts)) for watts in (1000.0, 3200.0, 10900.0)] == [True, False, True]


def by_revolution(model, volume="200 cm3", speed="3000 rpm"):
    sizes = {"displacement": None, "swept_volume": volume, "rated_speed": speed}
    return load(model | sizes)


@pytest.mark.parametrize("model", [CONSTANT, PISTON, SIX])
def test_each_model_takes_a_swept_volume_and_a_speed(model):
    assert prepared(by_revolution(model)).displacement == pytest.approx(36 / 3600)
    assert prepared(load(model)).displacement == pytest.approx(36 / 3600)


@pytest.mark.parametrize(
    ("volume", "speed"),
    [
        ("200 cm3/rev", "50 Hz"),
        ("200 cc", "3000 /min"),
        ("200 cc/rev", "3000 1/min"),
        ("200 cm³/r", "3000 r/min"),
        ("200 mL/rev", "3000 min-1"),
        ("12.204749 in3/rev", "3000 RPM"),
        ("0.0002 m3", "50 rev/s"),
        ("0.2 L", "50 rps"),
    ],
)
def test_a_revolution_counts_as_one(volume, speed):
    assert prepared(by_revolution(PISTON, volume, speed)).displacement == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ({"displacement": "34 cm3"}, "swept_volume.*rated_speed"),
        ({"displacement": "34 cm3/rev"}, "swept_volume.*rated_speed"),
        ({"displacement": None}, "displacement is missing.*swept_volume"),
        ({"displacement": None, "swept_volume": "34 cc"}, "rated_speed"),
        ({"swept_volume": "34 cc", "rated_speed": "2900 rpm"}, "say the same"),
        ({"displacement": None, "rated_speed": "314 rad/s"}, "not a unit"),
        ({"displacement": None, "rated_speed": "2900 Hz"}, "at most 20000 rpm"),
        ({"displacement": None, "rated_speed": "50 rpm"}, "at least 200 rpm"),
    ],
)
def test_a_bad_size_is_refused(sizes, message):
    with pytest.raises(hpdry.InputError, match=message):
        load(PISTON | sizes)


def test_one_way_to_give_the_size_displaces_the_other():
    case = load(PISTON).set({f"{KEY}.swept_volume": "100 cc", f"{KEY}.rated_speed": "50 Hz"})
    assert prepared(case).displacement == pytest.approx(0.005)
    assert prepared(case.set({f"{KEY}.displacement": "1 L/s"})).displacement == pytest.approx(1e-3)
