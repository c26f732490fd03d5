"""Nothing of the user's is lost: the rule itself, and then each command and `save`."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import hpdry
from hpdry.io.destination import RECORD, Destination
from hpdry.io.result_folders import result_folder
from tests.support.cases import USUAL_GRID, oven
from tests.support.formulas import gab_moisture
from tests.support.paths import DATA

AIR = "time_h,temperature_c,relative_humidity\n0,25,0.4\n80,26,0.4\n"
MASSES = "time_h,mass_kg\n0,800\n10,790\n20,780\n"


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != RECORD)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def save(folder, text, *names, kind="run", inputs=(), force=False):
    with result_folder(kind, folder, inputs, force, figures=True).writing() as new:
        for name in names:
            (new / name).write_text(text)


def test_its_own_files_are_replaced_and_its_stale_ones_go(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    save(tmp_path, "old", "run.nc", "run.csv", "cycle.png")
    save(tmp_path, "new", "run.nc", "run.csv")
    assert contents(tmp_path) == {"notes.txt": b"mine", "run.nc": b"new", "run.csv": b"new"}


def test_a_file_that_was_changed_is_the_users(tmp_path):
    save(tmp_path, "old", "run.nc", "run.csv")
    (tmp_path / "run.csv").write_text("odd")
    with pytest.raises(hpdry.InputError, match=r"run\.csv may be your own.*--force"):
        save(tmp_path, "new", "run.nc", "run.csv")
    assert contents(tmp_path) == {"run.nc": b"old", "run.csv": b"odd"}
    save(tmp_path, "new", "run.nc", "run.csv", force=True)
    save(tmp_path, "newer", "run.nc", "run.csv")
    assert set(contents(tmp_path).values()) == {b"newer"}


def test_neither_a_changed_figure_nor_an_input_is_cleared_even_by_force(tmp_path):
    save(tmp_path, "old", "run.nc", "cycle.svg", "cycle.png", "cycle.pdf")
    (tmp_path / "cycle.svg").write_text("retouched")
    with result_folder("run", tmp_path, [tmp_path / "cycle.pdf"], True).writing() as new:
        (new / "run.nc").write_text("new")
    assert contents(tmp_path) == {"run.nc": b"new", "cycle.svg": b"retouched", "cycle.pdf": b"old"}


def test_results_of_two_kinds_share_a_folder(tmp_path):
    save(tmp_path, "fit", "fit.nc", "fitted.toml", "report.html", kind="fit")
    save(tmp_path, "steady", "steady.json", "cycle.png", "report.html", kind="steady")
    save(tmp_path, "run", "run.nc", "report.html")
    assert contents(tmp_path) == {
        **{"fit.nc": b"fit", "fitted.toml": b"fit", "steady.json": b"steady"},
        **{"run.nc": b"run", "report.html": b"run"},
    }


@pytest.mark.parametrize("way", ["detour", "link", "hard link", "linked folder"])
def test_an_input_is_known_by_any_path(tmp_path, way):
    save(out := tmp_path / "out", "old", "run.nc", "run.csv")
    source = tmp_path / "log.csv"
    if way == "detour":
        source = out / ".." / "out" / "run.csv"
    elif way == "link":
        source.symlink_to(out / "run.csv")
    elif way == "hard link":
        source.hardlink_to(out / "run.csv")
    else:
        (tmp_path / "there").symlink_to(out)
        source = tmp_path / "there" / "run.csv"
    with pytest.raises(hpdry.InputError, match=r"run\.csv is an input"):
        save(out, "new", "run.nc", "run.csv", inputs=[source], force=True)
    assert set(contents(out).values()) == {b"old"}


def test_nothing_is_written_through_a_link(tmp_path):
    save(out := tmp_path / "out", "old", "run.nc")
    (out / "run.nc").rename(kept := tmp_path / "kept.nc")
    (out / "run.nc").symlink_to(kept)
    with pytest.raises(hpdry.InputError, match="--force"):
        save(out, "new", "run.nc")
    save(out, "new", "run.nc", force=True)
    assert contents(tmp_path) == {"kept.nc": b"old", "out/run.nc": b"new"}


def test_a_record_cannot_point_at_other_files(tmp_path):
    save(out := tmp_path / "out", "same", "run.nc")
    known = json.loads((out / RECORD).read_text())["run.nc"]
    mine = [tmp_path / "mine.txt", out / "notes.txt"]
    for path in mine:
        path.write_text("same")
    names = "run.nc", "../mine.txt", str(mine[0]), "notes.txt"
    (out / RECORD).unlink()
    (elsewhere := tmp_path / "record").write_text(text := json.dumps(dict.fromkeys(names, known)))
    (out / RECORD).symlink_to(elsewhere)
    save(out, "new", "run.nc", force=True)
    assert [path.read_text() for path in (*mine, elsewhere)] == ["same", "same", text]


@pytest.mark.parametrize("record", ["", "[1]", "7", '{"run.nc": 1}', "[" * 100_000], ids=len)
def test_a_damaged_record_knows_no_file(tmp_path, record):
    save(tmp_path, "old", "run.nc")
    (tmp_path / RECORD).write_text(record)
    with pytest.raises(hpdry.InputError, match="--force"):
        save(tmp_path, "new", "run.nc")


@pytest.mark.parametrize(
    ("error", "left"),
    [
        (KeyboardInterrupt(), {"run.nc": b"old", "run.png": b"old"}),
        (OSError("full"), {"run.nc": b"old", "run.png": b"old"}),
        (ZeroDivisionError(), {"run.nc": b"new"}),
    ],
)
def test_a_save_that_stops_never_mixes_two_results(tmp_path, error, left):
    save(tmp_path, "old", "run.nc", "run.png")
    with (
        pytest.raises((type(error), hpdry.InputError)),
        result_folder("run", tmp_path, [], False).writing() as new,
    ):
        (new / "run.nc").write_text("new")
        raise error
    assert contents(tmp_path) == left


@pytest.mark.parametrize("renames", range(4))
def test_a_save_that_was_killed_while_renaming_needs_no_force(tmp_path, monkeypatch, renames):
    save(tmp_path, "old", "run.nc", "run.csv", "cycle.png")
    rename, left = Path.replace, iter(range(renames))

    def dying(path, target):
        if next(left, None) is None:
            raise KeyboardInterrupt
        rename(path, target)

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(Path, "replace", dying)
        save(tmp_path, "new", "run.nc", "run.csv")
    save(tmp_path, "newer", "run.nc", "run.csv")
    assert contents(tmp_path) == {"run.nc": b"newer", "run.csv": b"newer"}


def test_a_file_that_arrives_during_the_work_is_kept(tmp_path):
    place = Destination.of_file(file := tmp_path / "a.csv", [], False)
    with pytest.raises(hpdry.InputError, match="--force"), place.writing() as new:
        (new / "a.csv").write_text("new")
        file.write_text("mine")
    assert contents(tmp_path) == {"a.csv": b"mine"}


@pytest.fixture
def bench(tmp_path, monkeypatch):
    """Inputs for every command, in a process that fails if anything is computed."""
    monkeypatch.chdir(tmp_path)
    hpdry.load("bulbs").save("mine.toml")
    Path("masses.csv").write_text(MASSES)
    shutil.copy(Path(pvlib.__file__).with_name("data") / "723170TYA.CSV", "site.csv")
    for name in ("studies.solver.Solver.solve", "studies.sweeping.sweep._solve_all"):
        monkeypatch.setattr(f"hpdry.{name}", lambda *_, **__: pytest.fail("it computed"))


FIT = "--log masses.csv --free product.skin_resistance"
OPTIMIZE = "--maximize smer_kg_kwh --vary air.bypass=0:0.5"


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("run mine.toml --out .", "report.html"),
        ("run mine.toml --out . --figures", "mollier.svg"),
        ("steady mine.toml --out .", "flow.pdf"),
        ("year mine.toml --weather site.csv --out .", "months.csv"),
        (f"fit mine.toml {FIT} --out .", "fitted.toml"),
        (f"optimize mine.toml {OPTIMIZE} --out .", "best.toml"),
        ("sweep mine.toml --vary air.bypass=0,0.2 --out .", "sweep.csv"),
        ("sweep mine.toml --vary air.bypass=0,0.2 --out .", "sweep.chunks/identity.json"),
        ("kinetics masses.csv --out .", "fit.png"),
        ("isotherm masses.csv --out .", "fit.toml"),
        ("new bin", "bin.toml"),
    ],
)
def test_a_command_refuses_before_it_computes(bench, command, tmp_path, line, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    code, _, message = command(*line.split())
    assert (code, contents(tmp_path)) == (2, before)
    assert f"{name} may be your own" in message and "--force" in message


MAP = ",C0,C1,C2,C3,C4,C5,C6,C7,C8,C9\nPower,1.6,0.01,0.12{0}\nMass flow,90,3.2,-0.2{0}\n"
WITH_MAP = (
    'heat_pump.compressor={model="ten-term",rated_superheat="5K",rated_subcooling="3K",'
    'map={file="run.csv",temperature_unit="degC",power_unit="kW",flow_unit="g/s"}}'
)
OF_FIT = 'case = "mine.toml"\nfree = ["product.skin_resistance"]\n'
EXPERIMENT = '[[experiment]]\nlogs = ["masses.csv"]\nset = { "ambient.log" = "fit.json" }'


@pytest.mark.parametrize(
    ("line", "name", "text"),
    [
        ("run bulb-box --set supply.log=run.csv --out .", "run.csv", AIR),
        (f"run mine.toml --set {WITH_MAP} --out .", "run.csv", MAP.format(",0" * 7)),
        ("steady steady.json --out .", "steady.json", Path("mine.toml")),
        ("year mine.toml --weather year.csv --out .", "year.csv", Path("site.csv")),
        (f"fit fitted.toml {FIT} --out .", "fitted.toml", Path("mine.toml")),
        ("fit mine.toml --log fit.json --free air.bypass --out .", "fit.json", MASSES),
        ("fit fitted.toml --out .", "fitted.toml", OF_FIT + 'logs = ["masses.csv"]'),
        (f"optimize best.toml {OPTIMIZE} --out .", "best.toml", Path("mine.toml")),
        ("sweep mine.toml --designs a.csv --out a.csv", "a.csv", "air.bypass\n0\n0.2\n"),
        ("sweep bulb-box --vary supply.log=a.csv --out a.csv", "a.csv", AIR),
        ("sweep bulbs --vary air.bypass=0 --fit . --out fit.nc", "fit.nc", DATA / "fit-0.2.nc"),
        ("kinetics fit.toml --out .", "fit.toml", MASSES),
    ],
    ids=lambda value: str(value)[:12],
)
def test_no_command_replaces_an_input(bench, command, tmp_path, line, name, text):
    """Even by force, and though hpdry wrote that file."""
    with Destination.of_file(tmp_path / name, [], False).writing() as new:
        (new / name).write_bytes(text.read_bytes() if isinstance(text, Path) else text.encode())
    before = contents(tmp_path)
    code, _, message = command(*line.split(), "--force")
    assert (code, contents(tmp_path)) == (2, before)
    assert f"{name} is an input" in message


def test_the_log_that_an_experiment_sets_is_an_input(bench, command):
    Path("fit.json").write_text(AIR)
    Path("trial.toml").write_text(OF_FIT + EXPERIMENT)
    assert "fit.json is an input" in command("fit", "trial.toml", "--out", ".", "--force")[2]


def test_a_case_is_saved_again_but_not_over_its_source(tmp_path):
    case = hpdry.load("bulbs")
    case.save(file := tmp_path / "mine.toml")
    case.set({"air.bypass": 0.1}).save(file)
    with pytest.raises(hpdry.InputError, match="is an input"):
        hpdry.load(file).set({"air.bypass": 0.2}).save(file, force=True)
    file.write_text(file.read_text() + "# my remark\n")
    with pytest.raises(hpdry.InputError, match="force=True"):
        case.save(file)
    assert hpdry.load(file)["air.bypass"] == 0.1
    case.save(file, force=True)
    assert hpdry.load(file)["air.bypass"] == 0


@pytest.mark.parametrize("kind", ["run", "fit", "optimum"])
def test_a_result_is_not_saved_over_the_users_report(tmp_path, kind):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(hpdry.InputError, match="force=True"):
        hpdry.open(DATA / f"{kind}-0.2.nc").save(tmp_path)
    assert contents(tmp_path) == {"report.html": b"mine"}


def test_a_run_leaves_its_log_and_no_old_figure(command, tmp_path):
    (log := tmp_path / "run.csv").write_text(AIR)
    run = hpdry.simulate(oven().set({"supply.log": log} | USUAL_GRID))
    with pytest.raises(hpdry.InputError, match="is an input"):
        run.save(tmp_path, force=True)
    assert contents(tmp_path) == {"run.csv": AIR.encode()}

    run.save(out := tmp_path / "out", figures=True)
    (out / "report.html").write_text("mine")
    assert (out / "mollier.png").exists()
    assert command("run", "bulb-box", "--out", out, "--force")[0] == 0
    assert {Path(name).stem for name in contents(out)} == {"run", "flow", "summary", "report"}
    assert "Written by hpdry" in (out / "report.html").read_text("utf-8")


def test_a_command_can_be_run_twice(command, tmp_path):
    activity = np.linspace(0.1, 0.9, 9)
    sorbed = {"aw": activity, "moisture_db": gab_moisture(activity, 0.07, 12, 0.75)}
    pd.DataFrame(sorbed).to_csv("pasta.csv", index=False)
    for model in ("gab", "oswin"):
        assert command("isotherm", "pasta.csv", "--model", model, "--out", ".")[0] == 0
        assert f'"{model}"' in (tmp_path / "fit.toml").read_text("utf-8")
