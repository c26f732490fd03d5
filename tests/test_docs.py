"""The manual matches the program."""

import re
from pathlib import Path

import hpdry
from docs import keys

ROOT = Path(__file__).parents[1]


def test_key_reference_is_current():
    assert keys.PAGE.read_text(encoding="utf-8") == keys.page(), "run: python docs/keys.py"


def test_public_names_and_results_are_documented():
    usage, results = (
        (ROOT / "docs" / name).read_text("utf-8") for name in ("usage.md", "results.md")
    )
    assert [name for name in hpdry.__all__ if f"`{name}" not in usage] == []
    run = hpdry.simulate(hpdry.load("bulbs"))
    names = [re.sub("^(supply|return)_", "", name) for name in [*run.summary, *run.data]]
    assert [name for name in names if f"`{name}`" not in results] == []
