import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Tests share one cache among themselves and leave the user's alone.
os.environ.setdefault("HPDRY_CACHE_DIR", str(ROOT / ".test_cache"))

import hpdry  # noqa: E402, F401  (sets JAX up before any test imports it)


@pytest.fixture(scope="session")
def shared():
    """Third-party data and cases, kept beside the checkout because they may not be shipped."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the third-party data in ../shared is absent")
    return folder
