import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Tests share one cache among themselves and leave the user's alone.
os.environ.setdefault("HPDRY_CACHE_DIR", str(ROOT / ".test_cache"))

from hpdry.cli.main import main  # noqa: E402  (sets JAX up before any test imports it)


@pytest.fixture(autouse=True)
def _forget_large_programs(request):
    """JAX would keep those of all slow tests, which is over 10 GB for each worker."""
    yield
    if request.node.get_closest_marker("slow") and "jax" in sys.modules:
        sys.modules["jax"].clear_caches()


@pytest.fixture(scope="session")
def shared():
    """Third-party data and cases, kept beside the checkout because they may not be shipped."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the third-party data in ../shared is absent")
    return folder


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["hpdry", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return call
