"""Options for one log of `hpdry fit`. The logs are Crank's series, and synthetic."""

import json

import pytest

from hpdry.cli.fit import parse_log
from tests.support.fits import HOURS, KEY, SLOW, crank


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a.csv", {}),
        ("a.csv@outlet", {"at": "outlet"}),
        ("a.csv@0.5@box=2", {"at": 0.5, "box": 2}),
        ("a.csv@date-order=dmy@inlet", {"at": "inlet", "date_order": "dmy"}),
        ("a.csv@use=mass_kg, temperature_c", {"use": ["mass_kg", "temperature_c"]}),
        (
            "a.csv@columns.mass_kg=Net@unit.mass_kg=g",
            {"columns": {"mass_kg": "Net"}, "units": {"mass_kg": "g"}},
        ),
        (
            "a.csv@accuracy.mass_kg=0.5@bias.mass_kg=fit",
            {"accuracy": {"mass_kg": 0.5}, "bias": {"mass_kg": "fit"}},
        ),
    ],
)
def test_options_follow_the_file(text, options):
    assert parse_log(text) == {"file": "a.csv"} | options


def test_a_file_may_have_the_sign_in_its_name(tmp_path):
    (path := tmp_path / "run@45C.csv").touch()
    assert parse_log(f"{path}@return") == {"file": str(path), "at": "return"}


@pytest.fixture
def fit(command):
    SLOW.save("oven.toml")
    crank(HOURS).to_csv("a.csv", index=False)
    other = crank(HOURS, seed=1)
    other["Probe"] = 100 * (other.pop("moisture_db") + 0.01)
    other.to_csv("b.csv", index=False)
    return lambda *words: command("fit", "oven.toml", "--free", KEY, "--log", "a.csv", *words)


def test_each_log_is_read_with_its_own_options(fit):
    second = "b.csv@columns.moisture_db=Probe@units.moisture_db=% db@bias.moisture_db=fit"
    code, printed, _ = fit("--log", second, "--json")
    values = {name: known["value"] for name, known in json.loads(printed)["parameters"].items()}
    assert code == 0
    assert values == pytest.approx({KEY: 1e-11, "bias[b.csv: moisture_db]": 0.01}, rel=0.02, abs=0)


def test_a_flag_gives_every_log_a_bias(fit):
    code, printed, _ = fit("--bias", "moisture_db=fit")
    assert (code, "bias[a.csv: moisture_db]" in printed) == (0, True)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("b.csv", "FILE@columns.NAME=HEADING"),
        ("b.csv@columns=Probe", "@columns.mass_kg="),
        ("b.csv@sheet=1@sheet=2", "given twice"),
        ("b.csv@date_oder=dmy", "date_order"),
    ],
)
def test_mistakes_are_named(fit, second, message):
    code, _, errors = fit("--log", second)
    assert code == 2
    assert message in " ".join(errors.split())
