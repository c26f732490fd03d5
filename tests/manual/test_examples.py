"""Every example in the manual runs, among synthetic files of the names that it uses."""

import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hpdry
from tests.support.paths import ROOT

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
