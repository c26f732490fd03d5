import json

import pytest
import typer
from typer.testing import CliRunner

from hpdry import InputError
from hpdry.cli.log import log

ROWS = "".join(f"01/02/2024 {hour}:00,{70 + hour},\n" for hour in (*range(8), 12))


@pytest.fixture
def run(tmp_path):
    path, app = tmp_path / "log.csv", typer.Typer()
    path.write_text(f"Time,Probe [b],Note\n{ROWS}")
    app.command()(log)
    return lambda *flags: CliRunner().invoke(app, [str(path), *flags], catch_exceptions=False)


SETTLED = ("--column", "temperature_c=Probe", "--unit", "temperature_c=F", "--date-order", "dmy")


def test_json_is_all_that_goes_to_standard_output(run):
    result = run(*SETTLED, "--json")
    report = json.loads(result.stdout)
    assert (report["rows"], report["start"]) == (9, "2024-02-01T00:00:00")
    assert report["gaps"] == [{"from_h": 7, "to_h": 12}]
    assert report["columns"][-1]["min"] == pytest.approx(21.111, abs=1e-3)
    assert "gap" in result.stderr


def test_the_table_shows_headings_date_order_and_gaps(run):
    shown = run(*SETTLED).stdout
    for text in ("temperature_c", "Probe [b]", "dmy", "7 to 12 h", "Note"):
        assert text in shown


@pytest.mark.parametrize(
    ("given", "advice"),
    [(0, '--column "NAME=HEADING"'), (2, '--unit "temperature_c=..."'), (4, '--date-order "dmy"')],
)
def test_advice_is_given_as_flags(run, given, advice):
    with pytest.raises(InputError, match=advice):
        run(*SETTLED[:given])


def test_a_pair_needs_its_equals_sign(run):
    with pytest.raises(InputError, match="NAME=VALUE"):
        run("--unit", "min")
