"""report.html, and what a notebook shows."""

import json
import re
from base64 import b64decode
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import hpdry
from hpdry.case.bundled import bundled
from hpdry.report.markup import write_report
from hpdry.report.plots import png
from tests.support.cases import oven
from tests.support.fits import FREE, HOURS, KEY, SLOW, crank

# Markup, and a formula that matplotlib would fail on.
NAME = r'<script>alert("a")</script> & $\nothing{$'


class Page(HTMLParser):
    """Its tags, its text, and its tables' rows by their first cell."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.rows, self.links, self._row = set(), "", {}, [], None
        self.feed(html if isinstance(html, str) else html.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        if tag == "tr":
            self._row = []
        elif tag in ("td", "th"):
            self._row.append("")

    def handle_endtag(self, tag):
        if tag == "tr":
            self.rows[self._row[0]], self._row = self._row[1:], None

    def handle_data(self, data):
        self.text += data
        if self._row:
            self._row[-1] += data


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    """A run that warns, and the text of its report."""
    run = hpdry.simulate(hpdry.load("bulbs", {"name": NAME, "heat_pump.superheat": "2 K"}))
    run.save(folder := tmp_path_factory.mktemp("run"))
    return run, (folder / "report.html").read_text("utf-8")


def test_the_report_of_a_run_stands_alone(reported):
    run, html = reported
    summary, page = run.summary, Page(html)
    assert NAME in page.text and "script" not in page.tags
    assert summary["warnings"] and all(warning in page.text for warning in summary["warnings"])
    assert float(page.rows["smer_kg_kwh"][0]) == pytest.approx(summary["smer_kg_kwh"], rel=1e-5)
    assert page.rows["heat_pump.superheat"][0] == "2 K"
    assert page.rows["air.pressure"][0] == "101325 Pa"
    assert "no pressure drop" in page.rows["Heat pump"][0]
    images = [b64decode(link.removeprefix("data:image/png;base64,")) for link in page.links]
    assert [image[1:4] for image in images] == [b"PNG"] * 6


def test_a_report_leads_with_the_main_results_and_folds_the_rest(reported):
    run, html = reported
    before, _, after = html.partition("<img")
    leading = Page(before).rows
    assert len(leading) < 15 and not [label for label in leading if "_" in label]
    batch = run.summary["cost_per_year"] / run.case["economics.batches_per_year"]
    assert f"({batch:.0f} EUR a batch" in leading["Cost per kg of water"][0]
    bar = run.summary["max_condensing_pressure_pa"] / 1e5
    assert leading["Highest compressor power"][0].endswith(f"{bar:.1f} bar")
    assert after.startswith(' alt="The dryer as the case describes it')
    folded = Page(after[after.index("<details>") :]).rows
    assert folded["cost_per_year"][1] == "Cost a year (EUR)"
    assert folded["mer_kg_h"][1:] == ["MER (kg/h)", "Water removed per hour"]


def test_a_steady_point_has_a_report_and_every_picture_as_png_svg_and_pdf(command, tmp_path):
    code, printed, _ = command("steady", "bulbs", "--json", "--figures", "--out", "out")
    summary, page = json.loads(printed), Page(tmp_path / "out/report.html")
    assert code == 0
    assert json.loads((tmp_path / "out/steady.json").read_text()) == summary
    assert float(page.rows["cop"][0]) == pytest.approx(summary["cop"], rel=1e-5)
    assert "stays wet" in page.rows["Load"][0]
    assert len(page.links) == 4
    for name in ("flow", "mollier", "psychrometric", "cycle", "exchangers"):
        stem = tmp_path / "out" / name
        assert stem.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        assert ElementTree.parse(stem.with_suffix(".svg")).getroot().tag.endswith("svg")
        pdf = stem.with_suffix(".pdf").read_bytes()
        assert b"/FontFile2" in pdf and b"/Type3" not in pdf


def test_the_report_of_a_fit(tmp_path):
    experiments = [
        {"name": name, "logs": crank(HOURS, seed=seed), "set": {"load.air_speed": f"{seed} m/s"}}
        for seed, name in enumerate((NAME, "b"), 2)
    ]
    fit = hpdry.fit(SLOW, experiments, FREE)
    fit.save(tmp_path)
    page = Page(tmp_path / "report.html")
    assert page.rows[KEY][-1] == "fitted here"
    assert page.rows["load.air_speed"] == ["2 m/s", "3 m/s"]
    shown = Page(hpdry.open(tmp_path)._repr_html_())
    assert float(shown.rows[KEY][0]) == pytest.approx(fit.parameters[KEY].value, rel=1e-3, abs=0)
    for each in (page, shown):
        assert NAME in each.text and "script" not in each.tags


def test_every_part_of_a_report_stays_text(tmp_path):
    table = {NAME: [(NAME,), (NAME,)]}
    parts = dict.fromkeys(("inputs", "assumptions", "tables"), table)
    write_report(tmp_path, NAME, **parts, warnings=[NAME], figures={f'" src="x">{NAME}': b""})
    page = Page(tmp_path / "report.html")
    assert "script" not in page.tags
    assert page.text.count(NAME) == 13
    assert page.links == ["data:image/png;base64,"]


def test_a_curves_name_stays_text(tmp_path):
    minutes, name = np.arange(0, 200, 10), r"_$\nothing{$"
    table = pd.DataFrame({"t_min": minutes, "MR": np.exp(-minutes / 50)})
    table.to_csv(path := tmp_path / f"{name}.csv", index=False)
    figure = hpdry.kinetics(path).plot()
    assert png(figure)
    assert name in figure.axes[0].get_legend().texts[0].get_text()


def test_cases_runs_and_points_in_a_notebook():
    case = hpdry.load("bulbs").set({"name": NAME})
    run, point = hpdry.simulate(case), hpdry.steady(case)
    for shown, row in (
        (case, "air.flow"),
        (run, "Water removed"),
        (point, "Supply air temperature"),
    ):
        page = Page(shown._repr_html_())
        assert NAME in page.text and "script" not in page.tags
        assert row in page.rows
    assert run.plot("cycle")._repr_png_().startswith(b"\x89PNG")


def test_only_an_unchanged_value_keeps_its_origin():
    changes = {"air.flow": "9000 m3/h", "product.density": "900 kg/m3"}
    rows = Page(hpdry.load("bulbs", changes)._repr_html_()).rows
    origins = {key: row[-1] for key, row in rows.items()}
    assert origins["air.flow"] == origins["product.density"] == ""
    assert origins["load.void_fraction"] == origins["product.size"] == "published"
    assert origins["load.depth"] == origins["economics.capital"] == "assumed"
    assert origins["product.skin_resistance"].startswith("assumed")  # the preset's is fitted
    own = Page(oven()._repr_html_())
    assert "Origin" not in own.text and "preset" not in own.text


@pytest.mark.parametrize("name", bundled("cases"))
def test_a_bundled_case_is_listed_with_its_own_preset(name):
    preset = "".join(
        re.findall(r'preset (?:= )?"(.+?)"', bundled("cases")[name].read_text("utf-8"))
    )
    text = Page(hpdry.load(name)._repr_html_()).text
    assert f"bundled case {name}." in text
    assert f"Constants of the preset {preset}." in text if preset else "Constants of" not in text
