"""The folders of the checkout."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / "hpdry"
DATA = ROOT / "tests" / "data"
