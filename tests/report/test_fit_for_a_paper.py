"""What a journal asks of every figure: words, units, letters and clear legends."""

import re
from collections import Counter

import numpy as np
import pytest
from matplotlib.text import Text

import hpdry
from hpdry.dryer.dryer import DRYER
from hpdry.parameters import Section, all_keys
from hpdry.report.labels import format_number, key_words, typeset
from tests.support.cases import cached_plot, cached_run


@pytest.mark.parametrize(
    ("name", "picture"),
    [
        *[(name, "overview") for name in ("bulbs", "papaya", "banana-solar", "corn", "oven")],
        *[(name, "exchangers") for name in ("bulbs", "papaya")],
        ("bulbs", "front"),
    ],
)
def test_panels_are_lettered_in_words_and_no_legend_hides_a_line(name, picture):
    figure = cached_plot(name, picture)
    figure.draw_without_rendering()
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    assert [axes.get_title("left") for axes in panels] == [f"({x})" for x in "abcdef"][
        : len(panels)
    ]
    assert not [text for text in figure.findobj(Text) if "_" in text.get_text()]
    for axes in (axes for axes in panels if axes.get_legend()):
        box = axes.get_legend().get_window_extent()
        assert all(axes.bbox.contains(*corner) for corner in box.corners())
        for line in axes.lines:
            path = line.get_transform().transform_path(line.get_path())
            assert not path.intersects_bbox(box, filled=False), line.get_label()


@pytest.mark.parametrize("picture", ["mollier", "psychrometric"])
@pytest.mark.parametrize("name", ["oven", "corn", "papaya"])
def test_a_chart_of_hot_dry_air_has_the_saturation_curve(name, picture):
    (axes,) = cached_plot(name, picture).axes
    (curve,) = (each for each in axes.collections if each.get_label() == "Saturation")
    shares = axes.transLimits.transform(curve.get_paths()[0].vertices)
    inside = shares[((shares >= 0) & (shares <= 1)).all(axis=1)]
    assert np.ptp(inside, axis=0).max() > 0.4


def test_profiles_are_at_round_times():
    run = cached_run("bulbs")
    lines = {line.get_label(): line for line in cached_plot("bulbs", "overview").axes[3].lines}
    first, *between, last = lines
    assert (first, last, len(between)) == ("Start", "End", 5)
    assert all(re.fullmatch("[1-9]0? h", label) for label in between)
    stopped = hpdry.simulate(run.case.set({"stop.time": "20 h"})).data.layer_moisture_db[-1]
    np.testing.assert_allclose(lines["20 h"].get_ydata(), 100 * stopped / (1 + stopped), rtol=1e-5)


@pytest.mark.parametrize(
    ("changes", "unit", "start"),
    [
        ({"product.moisture": "80 % wb"}, "% wet basis", 80),
        ({"product.moisture": "400 % db"}, "kg/kg dry basis", 4),
        ({"stop.moisture": "3.85 db"}, "kg/kg dry basis", 4),
    ],
)
def test_moisture_has_the_cases_basis(changes, unit, start):
    run = hpdry.simulate(hpdry.load("bulbs", changes))
    curve, (front, *_, bar, _) = run.plot().axes[0], run.plot("front").axes
    assert curve.get_ylabel() == f"Mean moisture ({unit})"
    assert bar.get_ylabel() == f"Moisture ({unit})"
    assert curve.lines[0].get_ydata()[0] == pytest.approx(start)
    assert front.images[0].get_array()[0, 0] == pytest.approx(start)
    assert re.search(rf"Final moisture +[\d.]+ {unit} \(", repr(run))


def test_every_key_has_words_of_its_own():
    keys = {path for path, key in all_keys(DRYER) if not isinstance(key, Section)}
    labels = Counter(map(key_words, keys))
    assert [label for label, count in labels.items() if count > 1 or re.search("[._]", label)] == []


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("heat_pump.evaporator.ua", "Evaporator UA"),
        ("heat_pump.design.evaporating_pressure", "Design evaporating pressure"),
        ("heat_pump.compressor.rated_condensing", "Compressor rated condensing temperature"),
        ("schedule.2.flow", "Stage 2 air flow"),
        ("schedule.all.bypass", "Bypass in all stages"),
        ("load.boxes.3.mass", "Box 3 mass"),
        ("product.size.3", "Product size 3"),
        ("kind of loop", "Kind of loop"),
    ],
)
def test_keys_in_words(key, words):
    assert key_words(key) == words


def test_units_are_typeset():
    typed = "m3/h, W/m2/K, m^2/s, degC, deg, % wb, db, /h, um, mmH2O, kg s-1, 1"
    assert ", ".join(map(typeset, typed.split(", "))) == (
        "m³/h, W/(m² K), m²/s, °C, °, % wet basis, kg/kg dry basis, 1/h, µm, mmH₂O, kg s⁻¹, "
    )


def test_numbers_have_three_digits():
    values = 12251.0, 999.7, 2.0, 0.09996, -0.012345, 4.2e-7, 0.0
    assert " ".join(map(format_number, values)) == "12300 1000 2.00 0.100 -0.0123 4.20e-07 0"
