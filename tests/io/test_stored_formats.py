"""Files that earlier versions wrote. They are never regenerated."""

import tomllib

import pytest

import hpdry
from hpdry.case.case import Case
from hpdry.io.migrations import migrate
from tests.support.paths import DATA


def test_a_run_of_format_1_opens_whole():
    """A synthetic run: the bulb case on a grid of two layers and two shells."""
    run = hpdry.open(DATA / "run-format-1.nc")
    assert run.summary["water_removed_kg"] == pytest.approx(341.44132795)
    assert run.data.water_removed_kg[-1] == pytest.approx(341.44132795)
    assert run.data.piece_moisture_db.shape == (3, 2, 2)
    assert run.case["heat_pump.evaporator.ua"] == 3550
    assert run.case["product.kinetics.activation_energy"] == 70200
    assert run.plot().get_suptitle() == "Synthetic run in format 1"


def test_a_run_keeps_the_coils_that_it_was_made_with(tmp_path):
    hpdry.open(DATA / "run-format-1.nc").save(tmp_path)
    assert hpdry.open(tmp_path).case["heat_pump.evaporator.refrigerant_share"] == 0


@pytest.mark.slow
def test_its_case_gives_its_numbers_again():
    """Without the physics that has been added since."""
    stored = hpdry.open(DATA / "run-format-1.nc")
    lossless = {"part_speed_loss": 0, "low_lift_loss": 0}
    as_then = {"product.heat_of_sorption": False, "heat_pump.compressor": lossless}
    again = hpdry.simulate(stored.case.set(as_then)).summary
    for name in ("water_removed_kg", "compressor_kwh", "cop"):
        assert again[name] == pytest.approx(stored.summary[name], rel=1e-4)


def test_a_fit_of_format_1_opens_whole():
    """A synthetic fit: 14 noisy points of Crank's series for 1e-11 m²/s, from 0.25 db."""
    fit, key = hpdry.open(DATA / "fit-format-1.nc"), "product.kinetics.diffusivity"
    found = fit.parameters[key]
    assert fit.converged
    assert [1e12 * x for x in (found.value, found.stderr, *found.interval)] == pytest.approx(
        [9.9511525, 0.05240126, 9.8361525, 10.067497]
    )
    assert fit.case[key] == fit.cases["1"][key] == found.value
    assert fit.case["product.moisture"] == pytest.approx(0.24920954)
    assert fit.correlation.loc[key, "product.moisture"] == pytest.approx(0.68126379)
    assert fit.data.observed.size == 14
    assert fit.plot().axes


def test_a_sweep_of_format_1_opens_whole():
    """A synthetic sweep: steady points of the closed cycle, four of them invalid."""
    grid = hpdry.open(DATA / "sweep-format-1.nc")
    design = {"air.mass_flow": 0.35, "air.bypass": 0.3, "heat_pump.refrigerant": "R1234yf"}
    assert grid.smer_kg_kwh.sel(design) == pytest.approx(2.85844821)
    assert grid["air.mass_flow"].units == "kg/s"
    assert (grid.status.sel({"air.bypass": 1.5}) == "invalid_input").all()
    assert grid.mer_kg_h.count() == 8
    assert grid.warnings.startswith("4 of 12 designs have no result")
    assert tomllib.loads(grid.case)["name"] == "Synthetic sweep in format 1"
    assert hpdry.plot_sweep(grid).axes


def test_an_optimum_of_format_1_opens_whole():
    """Synthetic optima: the closed cycle's best SMER at two air flows."""
    best = hpdry.open(DATA / "optimum-format-1.nc")
    assert best.converged
    assert best.data.smer_kg_kwh.values == pytest.approx([4.16026649, 4.51718977])
    assert best.summary["constraints"][0]["shadow_price"] == pytest.approx(-0.10825401)
    assert best.case["heat_pump.design.evaporating_pressure"] == pytest.approx(660991, rel=1e-6)
    assert best.case_at(0)["heat_pump.subcooling"] == 25
    assert best.plot().axes


# Those of hpdry 0.2 are synthetic too: 12 h of the bulb case on two layers and two shells, with a
# made-up ten-term map that states no rating, in a heat pump with 7 K and 4 K.


def test_a_run_of_0_2_opens_whole(tmp_path):
    run = hpdry.open(DATA / "run-0.2.nc")
    assert run.summary["smer_kg_kwh"] == pytest.approx(2.05605076)
    assert run.data.water_removed_kg[-1] == pytest.approx(192.485703)
    assert run.data.piece_moisture_db.shape == (5, 2, 2)
    assert run.case["product.skin_resistance"] == 40000
    run.save(tmp_path)
    assert hpdry.open(tmp_path).summary == run.summary
    assert hpdry.open(tmp_path).case["heat_pump.compressor.rated_superheat"] == 7


def test_a_fit_of_0_2_opens_whole():
    """Of 12 masses from 40 000 s/m, with 0.5 kg of noise."""
    fit, key = hpdry.open(DATA / "fit-0.2.nc"), "product.skin_resistance"
    found = fit.parameters[key]
    assert [found.value, found.stderr, *found.interval] == pytest.approx(
        [39751.909, 536.98863, 38633.143, 40903.073]
    )
    assert fit.case[key] == fit.cases["1"][key] == found.value
    assert fit.data.observed.size == 12
    assert fit.plot().axes


def test_a_sweep_of_0_2_opens_whole(tmp_path):
    grid = hpdry.open(DATA / "sweep-0.2.nc")
    assert grid.smer_kg_kwh.values.ravel() == pytest.approx(
        [2.3543633, 2.05659926, 2.37156931, 2.08245322]
    )
    assert (grid.status == "time_reached").all()
    assert hpdry.plot_sweep(grid).axes
    (tmp_path / "case.toml").write_text(grid.case, "utf-8")
    assert hpdry.load(tmp_path / "case.toml")["heat_pump.compressor.rated_superheat"] == 7


def test_an_optimum_of_0_2_opens_whole():
    best = hpdry.open(DATA / "optimum-0.2.nc")
    assert best.converged
    assert best.summary["smer_kg_kwh"] == best.data.smer_kg_kwh == pytest.approx(2.79348044)
    assert best.case["air.flow"] == best.case_at()["air.flow"] == pytest.approx(6000 / 3600)
    assert best.plot().axes


def test_a_case_file_of_0_2_loads_with_its_values():
    """The template `bin`, as `Case.save` wrote it: with its preset written out."""
    case = hpdry.load(DATA / "case-0.2.toml")
    assert (case["air.bypass"], case["product.density"]) == (0.1, 1107)
    assert case["heat_pump.compressor.capacity"] == 6500


@pytest.mark.parametrize("kind", ["run", "fit", "optimum"])
def test_a_stored_map_is_rated_as_it_was_run(kind):
    case = hpdry.open(DATA / f"{kind}-0.2.nc").case.set({"heat_pump.superheat": "12 K"})
    rated = [case[f"heat_pump.compressor.rated_{name}"] for name in ("superheat", "subcooling")]
    assert rated == [7, 4]


@pytest.mark.parametrize(("stored", "kept"), [(0, {}), ("5 %", {"part_speed_loss": "5 %"})])
def test_slowing_is_no_longer_free_in_a_stored_case(stored, kept):
    migrate({"heat_pump": {"compressor": (compressor := {"part_speed_loss": stored})}}, "0.2.0")
    assert compressor == kept


def test_only_what_an_earlier_release_chose_itself_is_migrated():
    def migrated(writer):
        compressor = {"model": "nine-term", "rated_superheat": "11 K"}
        pump = {"superheat": "7 K", "subcooling": "4 K", "compressor": compressor}
        migrate({"heat_pump": pump, "numerics": (grid := {"layers": 40, "shells": 6})}, writer)
        return compressor["rated_superheat"], compressor.get("rated_subcooling"), grid

    assert migrated("0.2.0") == ("11 K", "4 K", {"layers": 40})
    assert migrated(hpdry.__version__) == ("11 K", None, {"layers": 40, "shells": 6})


STORED_CASES = tomllib.loads((DATA / "stored-cases-0.2.toml").read_text("utf-8"))


@pytest.mark.parametrize("name", STORED_CASES)
def test_every_kind_of_stored_case_builds_again(name):
    migrate(table := STORED_CASES[name], "0.2.0")
    assert Case(table).name == table["name"]


def test_a_stored_case_gets_the_present_defaults():
    migrate(table := STORED_CASES["outdoor"], "0.2.0")
    assert "power" not in table["heat_pump"]["source"]
    assert Case(table)["heat_pump.compressor.envelope.max_evaporating"] == 298.15
    assert Case(table)["heat_pump.source.flow"] == pytest.approx(2500 / 3600)
