import gc
import os
import sys
from functools import cache
from unittest import mock

import pytest

pytest.register_assert_rewrite("tests.support")

from tests.support.paths import ROOT  # noqa: E402

# Tests share one cache among themselves and leave the user's alone.
os.environ.setdefault("HPDRY_CACHE_DIR", str(ROOT / ".test_cache"))
# Most programs here run only a few times, so they are compiled in half the time, and then run six
# times as slowly. The other targets of the Makefile compile them as users get them.
QUICK = "JAX_DISABLE_MOST_OPTIMIZATIONS"
if os.environ.setdefault(QUICK, "1") == "1":
    PASSES = "simplify-while-loops,while-loop-invariant-code-motion,while-loop-constant-sinking"
    # LLVM would copy these hints to its optimiser with each function that it inlines.
    HINTS = (f"--xla_llvm_enable_{hint}_metadata=false" for hint in ("alias_scope", "noalias"))
    os.environ.setdefault("XLA_FLAGS", f"--xla_disable_hlo_passes={PASSES} {' '.join(HINTS)}")

from hpdry.cli.main import main  # noqa: E402  (sets JAX up before any test imports it)

# isort: split
import jax  # noqa: E402

from hpdry.compilation import programs  # noqa: E402


def pytest_collection_finish():
    """Tracing makes millions of objects, and each collection of them would visit all modules."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True, scope="module")
def _limit_memory():
    """A worker that kept all programs would need over 10 GB. They are on the disk too."""
    yield
    if programs._program.cache_info().currsize > 60:
        programs._program.cache_clear()
        jax.clear_caches()


_optimised_program = cache(programs._program.__wrapped__)


@pytest.fixture(autouse=True)
def _optimise_for_many_runs(request):
    """Its programs are kept apart, so that neither kind has to be loaded again."""
    if os.environ[QUICK] == "0" or not request.node.get_closest_marker("many_runs"):
        yield
        return
    jax.config.update(QUICK.lower(), False)
    with mock.patch.object(programs, "_program", _optimised_program):
        yield
    jax.config.update(QUICK.lower(), True)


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
