"""Tables of designs as people type and save them."""

import openpyxl
import pytest

from hpdry import InputError
from hpdry.io.design_tables import read_designs

KEYS = "air.flow [m3/h],heat_pump.refrigerant,numerics.layers"
ROWS = "6000,R290,4\n9000,R134a,8\n"


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (path := tmp_path / "designs.csv").write_text(text, "utf-8")
        return read_designs(path)

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        f"AIR.FLOW [m3/h],Heat_Pump.Refrigerant,NUMERICS.LAYERS\n{ROWS}",
        f"air.flow,heat_pump.refrigerant,numerics.layers\nm3/h,,-\n{ROWS}",
        f"air.flow,heat_pump.refrigerant,numerics.layers\n[m3/h],-,\n{ROWS}",
        f"{KEYS}\nm3/h,-,-\n{ROWS}",
        f"Varied:,air.flow\n{KEYS}\n{ROWS}",
        f"Trial 4\nRun,{KEYS},Remarks\nA,6000,R290,4,\nB,9000,R134a,8,new fan\n",
        f",{KEYS}\n0,6000,R290,4.0\n1,9000,R134a,8.0\n",
    ],
)
def test_one_table_in_many_dresses(read, text):
    assert read(text) == [
        ("air.flow", "m3/h", ["6000", "9000"]),
        ("heat_pump.refrigerant", "", ["R290", "R134a"]),
        ("numerics.layers", "", ["4", "8"]),
    ]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Trial 4"], ["air.bypass", "numerics.layers"], [0.25, 4], [1.125, 8]):
        book.active.append(row)
    book.save(tmp_path / "designs.xlsx")
    bypass, layers = read_designs(tmp_path / "designs.xlsx")
    assert (list(map(float, bypass.cells)), layers.cells) == ([0.25, 1.125], ["4", "8"])


def test_a_design_may_be_labelled_as_the_mean(read):
    assert read("Run;air.bypass\nlow;0\nmean;0,2\n")[0].cells == ["0", "0.2"]


def test_a_first_choice_is_no_unit(read):
    assert read("heat_pump.refrigerant\nR290\nR134a\n")[0].cells == ["R290", "R134a"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{KEYS}\ncfm,,\n{ROWS}", r'"cfm" below "air.flow \[m3/h\]"'),
        (f"{KEYS}\n,R32,\n{ROWS}", "design 1 of the table has no air.flow"),
        (",air.bypass\n6000,0\n9000,0\n", "under no key"),
        ("air.bypass\tnumerics.layers\n0\t4\t7\n", "head its column with one$"),
        ("air.flow [m3/h];air.bypass\n6.000;0,4\n", "decimals or thousands"),
    ],
)
def test_what_is_in_doubt_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
