import pytest

from hpdry.io.units import to_si
from hpdry.parameters import PRESSURE

INCHES = ["1 in. w.g.", "1 inWC", "1 in wg", "1 inch of water", "1 in H2O"]
METRIC = ["25.4 mmAq", "25.4 mmWS", "25.4 mmca", "25.4 mm c.a.", "2.54 cmWS"]


@pytest.mark.parametrize("text", INCHES + METRIC)
def test_a_head_of_water_as_data_sheets_spell_it(text):
    assert to_si(text, PRESSURE) == pytest.approx(0.0254 * 1000 * 9.80665)
