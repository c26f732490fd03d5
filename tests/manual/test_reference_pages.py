"""The manual matches the program."""

import re

import yaml

import hpdry
from docs import keys, results
from hpdry.dryer.dryer import DRYER
from hpdry.parameters import Section, all_keys
from hpdry.runtime import VERSION
from tests.support.paths import ROOT


def test_key_reference_is_current():
    assert keys.PAGE.read_text(encoding="utf-8") == keys.page(), "run: python docs/keys.py"


def test_the_table_of_results_is_current():
    assert results.PAGE.read_text("utf-8") == results.page(), "run: python docs/results.py"


def test_public_names_are_documented():
    usage = (ROOT / "docs/usage.md").read_text("utf-8")
    assert [name for name in hpdry.__all__ if f"`{name}" not in usage] == []


def test_the_site_has_every_public_name():
    listed = re.findall(r"^::: hpdry\.(\w+)$", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted(hpdry.__all__)


def test_the_manual_stays_short():
    look_up = {"api", "keys", "references", "results", "symbols"}
    pages = [page for page in (ROOT / "docs").glob("*.md") if page.stem not in look_up]
    words = sum(len(page.read_text("utf-8").split()) for page in [ROOT / "README.md", *pages])
    assert words <= 40_000


def test_the_version_to_cite_is_this_one():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == VERSION
    assert f"version {VERSION}" in (ROOT / "docs/references.md").read_text("utf-8").lower()


def test_the_keys_that_the_manual_names_exist():
    known = {path for path, _ in all_keys(DRYER)}
    tables = "|".join(path for path in known if "." not in path)
    known |= {f"{path}.{key.selector}" for path, key in all_keys(DRYER) if isinstance(key, Section)}
    known |= {"product.preset"}
    pages = (page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    named = {key for page in pages for key in re.findall(rf"`((?:{tables})(?:\.\w+)+)`", page)}
    named = {re.sub(r"\.(\d+|N|each|all)\b", "", key) for key in named}
    options = ("ambient.weather.", "supply.log.", "schedule.NAME")  # a reader's, or any
    assert [key for key in named - known if not key.startswith(options) and ".py" not in key] == []
