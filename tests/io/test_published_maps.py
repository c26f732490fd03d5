"""Compressor maps in the layouts and units of their makers."""

import pytest

from hpdry import InputError
from hpdry.case.case import warnings_of
from hpdry.io.compressor_maps import read_compressor_map
from tests.support.compressors import ROWS, UNITS, load, ten_term

PAIRS = [f"{flow},{power}" for flow, power in zip(ROWS["flow"], ROWS["power"], strict=True)]
DOWN = "\n".join(PAIRS)
ACROSS = "\n".join(",".join(map(str, ROWS[name])) for name in ("flow", "power"))


def headed(heading, terms=tuple(f"C{n}" for n in range(1, 11))):
    return "\n".join([heading, *map(",".join, zip(map(str, terms), PAIRS, strict=True))])


@pytest.fixture
def read(tmp_path):
    def from_text(text, warnings=None, **options):
        (path := tmp_path / "map.csv").write_text(text, "utf-8")
        given = UNITS | {"file": str(path)} | options
        return read_compressor_map(given, "map", [] if warnings is None else warnings)[1]

    return from_text


@pytest.mark.parametrize(
    ("text", "message", "columns"),
    [
        (DOWN, "named as the power.*columns are 1, 2$", {"flow": 1, "power": 2}),
        (DOWN.replace("\n", ",ok\n"), "columns are 1, 2$", {"flow": 1, "power": 2}),
        ("Model 7\n\n" + ACROSS, "rows are 3, 4$", {"flow": 3, "power": 4}),
        (headed(",Débit,Puissance"), r"2 \(Débit\), 3 \(Puissance\)", {"flow": 2, "power": 3}),
        (headed(",Power flow,Power"), "not the only one", {"flow": 2, "power": 3}),
    ],
)
def test_the_user_says_which_column_is_which(read, text, message, columns):
    with pytest.raises(InputError, match=message) as raised:
        read(text)
    assert "columns = { power = NUMBER, flow = NUMBER }" in str(raised.value)
    assert read(text, columns=columns) == UNITS | ROWS


@pytest.mark.parametrize(
    "text",
    [
        "Mass flow,Power\n" + DOWN,
        "Mass flow," + ACROSS.replace("\n", "\nPower,"),
        headed("Term,Mass flow,Power", range(10)),
        "\n".join(reversed(headed("Term,Mass flow,Power", range(1, 11)).split("\n"))),
        headed("Term,Mass flow,Power\n,kg/hr,Watts"),
        headed("Term,Mass flow,Power\nSize,12 kW,12 kW"),
    ],
)
def test_layouts_that_need_no_option(read, text):
    assert read(text) == UNITS | ROWS


@pytest.mark.parametrize(
    "text",
    [
        "",
        DOWN + "\n1,2",
        "\n".join(PAIRS[1:]),
        DOWN + "\nflow,power\n" + DOWN,
        headed("", ["1", "D", "S", "DD", "SD", "SS", "DDD", "SDD", "SSD", "SSS"]),
    ],
)
def test_an_order_that_cannot_be_known_is_refused(read, text):
    with pytest.raises(InputError, match="head the terms C1 to C10"):
        read(text, columns={"flow": 1, "power": 2})


def test_remarks_that_could_be_headings_are_left_out_by_a_range(read):
    text = "\n".join(f"{pair},see {note}" for pair, note in zip(PAIRS, "abcdefghij", strict=True))
    with pytest.raises(InputError, match='cells = "A1:B10"'):
        read(text, columns={"flow": 1, "power": 2})
    assert read(text, columns={"flow": 1, "power": 2}, cells="A1:B10") == UNITS | ROWS


@pytest.mark.parametrize(
    "columns",
    [
        ["flow", "power"],
        {"power": 2},
        {"flow": 2, "power": 2},
        {"flow": 1, "power": 3},
        {"flow": True, "power": 2},
        {"current": 1, "power": 2},
    ],
)
def test_columns_that_do_not_fit(read, columns):
    with pytest.raises(InputError, match=r"does not fit it.*columns are 1, 2"):
        read(DOWN, columns=columns)


@pytest.mark.parametrize(
    ("heading", "right"),
    [
        (",Mass flow (lbs/hr),Power", {"flow_unit": "lbm/h"}),
        (",Mass flow,Power\n,g/s,W", {"flow_unit": "g/s"}),
        (",Mass flow,Power in kW", {"power_unit": "kW"}),
    ],
)
def test_a_unit_in_the_file_outranks_the_given_one(read, heading, right):
    ((unit, name),) = right.items()
    with pytest.raises(InputError, match=f'set {unit} = "{name}"'):
        read(headed(heading))
    assert read(headed(heading), **right) == UNITS | ROWS | right


@pytest.mark.parametrize(
    ("title", "scale", "flow", "advised"),
    [
        ("", "degC", "lbm/h", "degF"),
        ("", "degF", "kg/h", "degC"),
        ("Dew points in °F", "degC", "kg/h", "degF"),
        ("Dew points in °C", "degC", "lbm/h", None),
        ("Return gas 65 °F (18.3 °C)", "degC", "kg/h", None),
        ("", "degF", "lbm/h", None),
    ],
)
def test_a_scale_that_does_not_go_with_the_file_is_named(read, title, scale, flow, advised):
    warnings = []
    read(headed(f"{title}\n,Mass flow,Power"), warnings, temperature_unit=scale, flow_unit=flow)
    assert [text[-6:-2] for text in warnings] == ([advised] if advised else [])


def test_a_map_that_is_plausible_on_both_scales_warns_in_its_case():
    rows = {"power": [700, 2, 20, *[0] * 7], "flow": [220, 8, -0.3, 0.03, *[0] * 6]}
    for scale, count in {"degC": 1, "degF": 0}.items():
        table = ten_term(**rows, temperature_unit=scale, power_unit="W", flow_unit="lbm/h")
        assert sum('"degF"' in text for text in warnings_of(load(table, "R134a"))) == count
