"""Every example in the manual runs, among synthetic files of the names that it uses."""

import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import hpdry
from tests.cases import ROOT, gab_moisture, lascar_export

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# The case in which a fragment makes sense, by a word in it
HOMES = {
    "[supply]": "bulb-box",
    "curve = ": "cabinet",
    "heat_pump.source": "corn",
    "[[schedule]]": "papaya",
    "heat_pump.design": "cycle-closed",
    "ambient.": "vegetables-solar",
    "": "bulbs",
}


@pytest.fixture
def files(tmp_path):
    data = hpdry.simulate(hpdry.load("bulb-box")).data
    weights = data.mass_kg[20::20].to_dataframe().round(1)
    for name in ("weights", "box1"):
        weights.to_csv(tmp_path / f"{name}.csv")
    weights.reset_index().to_excel(tmp_path / "weights.xlsx", startcol=1, index=False)
    lascar_export(tmp_path / "inlet.txt", [(23, 40)] * 72)
    for name, face in {"middle": 8, "outlet": 16}.items():
        air = data.isel(face=face).interp(time_h=range(62))
        rows = np.c_[air.air_temperature_c, 100 * air.air_relative_humidity]
        lascar_export(tmp_path / f"{name}.txt", rows.round(1))

    hours = np.arange(0, 12, 0.5)
    for name, celsius in {"apple": 50, "40C": 40, "50C": 50, "60C": 60}.items():
        moisture = (0.1 + 6.04 * np.exp(-celsius / 120 * hours**1.1)).round(3)
        curve = {"time_h": hours, "moisture_db": moisture, "temperature_c": celsius}
        pd.DataFrame(curve).to_csv(tmp_path / f"{name}.csv", index=False)
    activity = np.linspace(0.1, 0.9, 9)
    sorbed = {"aw": activity, "moisture_db": gab_moisture(activity, 0.07, 12, 0.75).round(4)}
    pd.DataFrame(sorbed).to_csv(tmp_path / "pasta.csv", index=False)

    terms = pd.DataFrame(0.0, ["Power", "Mass flow"], [f"C{i}" for i in range(10)])
    terms[["C0", "C1", "C2"]] = [[1.6, 0.01, 0.12], [90, 3.2, -0.2]]
    terms.to_csv(tmp_path / "scroll.csv")
    sample = Path(pvlib.__file__).with_name("data") / "723170TYA.CSV"
    (tmp_path / "site.epw").write_bytes(sample.read_bytes())


def cabinet_trial(path):
    """Of a cabinet that differs a little from the template."""
    real = {"air.recirculation": 0.975, "heat_pump.compressor.scale": 0.95}
    data = hpdry.simulate(hpdry.load("cabinet", real)).data.interp(time_h=np.arange(0.5, 7, 0.5))
    columns = {
        "Time (h)": data.time_h,
        "Mass (kg)": data.mass_kg.round(1),
        "Supply temperature (°C)": data.supply_temperature_c.round(1),
        "Energy (kWh)": data.electricity_kwh.round(2),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def as_changes(fragment):
    """Each of its outermost tables with values in it takes the place of the case's."""
    changes = {}
    for name, value in fragment.items():
        if isinstance(value, dict) and all(isinstance(each, dict) for each in value.values()):
            changes |= {f"{name}.{key}": each for key, each in value.items()}
        else:
            changes[name] = value
    return changes


@pytest.mark.example
@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.stem
)
def test_a_page(page, files, command):
    names = {"hpdry": hpdry, "case": hpdry.load("bulb-box"), "__name__": page.stem}
    if page.stem == "own-dryer":
        cabinet_trial("trial.csv")
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "console":
            for line in re.findall("^hpdry (.*)", text.replace("\\\n", ""), re.MULTILINE):
                status, _, errors = command(*shlex.split(line, comments=True))
                assert status == 0, f"{line}\n{errors}"
        elif "[free]" in text:
            Path("fit.toml").write_text(text, "utf-8")
            assert hpdry.fit("fit.toml").converged
        else:
            home = next(case for word, case in HOMES.items() if word in text)
            hpdry.load(home).set(as_changes(tomllib.loads(text)))
