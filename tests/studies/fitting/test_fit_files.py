"""What the file of a fit means, short of running it. The logs are made up."""

import pytest

import hpdry
from hpdry.case.case import dryer_of
from tests.support.cases import OVEN
from tests.support.fits import problem_of
from tests.support.logs import lascar_export

KEY = "product.moisture"
ONE = f'case = "oven.toml"\nfree = ["{KEY}"]\n'
TWO = 'experiment = [{ logs = "a.csv" }, { logs = "a.csv", set = { product.moisture = "1 db" } }]'


@pytest.fixture
def read(tmp_path):
    (tmp_path / "oven.toml").write_text(OVEN)
    (tmp_path / "a.csv").write_text("time_h,mass_kg\n2,0.19\n5,0.18\n")

    def from_text(text):
        (tmp_path / "fit.toml").write_text(text)
        return problem_of(tmp_path / "fit.toml")

    return from_text


def test_dotted_keys_need_no_quotes(read):
    free = "free = { product.moisture = { each = true }, product.kinetics.diffusivity = {} }"
    _, unknowns = read(f'case = "oven.toml"\n{free}\n{TWO}')
    starts = {unknown.parameter.name: unknown.parameter.start for unknown in unknowns}
    assert starts == {f"{KEY}[1]": 0.25, f"{KEY}[2]": 1, "product.kinetics.diffusivity": 1e-10}


@pytest.mark.parametrize("text", ['logs = "a.csv"\n{}', '[[experiment]]\nlogs = "a.csv"\n{}'])
def test_a_path_that_is_set_counts_from_the_file(read, tmp_path, text):
    lascar_export(tmp_path / "inlet.txt", [(40, 20)] * 25)
    (experiment,), _ = read(ONE + text.format('set = { "supply.log" = "inlet.txt" }'))
    assert dryer_of(experiment.case).supply.log.temperature[0] == pytest.approx(313.15)


def test_a_case_that_is_not_beside_the_file_is_not_taken_from_elsewhere(
    read, tmp_path, monkeypatch
):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    (tmp_path / "oven.toml").rename(elsewhere / "oven.toml")
    monkeypatch.chdir(elsewhere)
    with pytest.raises(hpdry.InputError, match="neither a file nor a bundled case"):
        read(ONE + 'logs = "a.csv"')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ONE + TWO, "each = true"),
        ('case = "corn"\nlogs = "a.csv"\nfree = ["heat_pump.evaporator.flow_exponent"]', "nothing"),
        (f'case = "oven.toml"\nfree = {{ "{KEY}" = {{ each = "no" }} }}\n{TWO}', "true or false"),
        (ONE + 'logs = { file = "a.csv", use = 2 }', "use lists the columns"),
        (ONE + 'logs = { file = "a.csv", at = true }', "share of the depth"),
        (ONE + 'logs = { file = "a.csv", units = { time_h = "year" } }', "may last one year"),
        (ONE + r'logs = "data\trial.csv"', "single quotes"),
    ],
)
def test_mistakes_are_named(read, text, message):
    with pytest.raises(hpdry.InputError, match=message):
        read(text)
