"""Which edits of the source make a kept trace stale. Nothing here is compiled."""

import ast

import pytest

from hpdry.compilation import traces
from tests.support.paths import SOURCE

HOMES = ("dryer", "results", "report", "studies")


def function_in(module):
    def traced(x):
        return x

    traced.__module__ = module
    return traced


def keys(source):
    return {home: traces._identity(function_in(f"hpdry.{home}.any"), source) for home in HOMES}


@pytest.mark.parametrize(
    ("edited", "stale"),
    [
        ("cli/main.py", ()),
        ("case/case.py", ()),
        ("io/units.py", ()),
        ("report/plots.py", ("report",)),
        ("studies/simulate.py", ("studies",)),
        ("studies/fitting/fit.py", ("studies",)),
        ("results/summary.py", HOMES),
        ("loads/layer.py", HOMES),
        ("numerics/rosenbrock.py", HOMES),
        ("compilation/programs.py", HOMES),
        ("parameters.py", HOMES),
        ("new.py", HOMES),
        ("new/module.py", HOMES),
        ("loads/io/new.py", HOMES),
    ],
)
def test_an_edit_changes_the_keys_of_just_the_programs_that_can_run_it(tmp_path, edited, stale):
    assert (SOURCE / edited).exists() == ("new" not in edited)
    one, other = tmp_path / "one", tmp_path / "other"
    for source, text in ((one, "EDITED = False"), (other, "EDITED = True")):
        (source / edited).parent.mkdir(parents=True)
        (source / edited).write_text(text)
    before, after = keys(one), keys(other)
    assert tuple(home for home in HOMES if before[home] != after[home]) == stale


def test_functions_of_one_name_in_two_modules_have_two_keys():
    one, other = function_in("hpdry.studies.simulate"), function_in("hpdry.studies.steady")
    assert traces._identity(one) != traces._identity(other)


@pytest.mark.parametrize("library", ["jax", "jaxlib", "diffrax", "equinox"])
def test_another_version_of_a_library_changes_the_key(monkeypatch, library):
    fingerprint, version = traces._fingerprint.__wrapped__, traces.version
    before = fingerprint(SOURCE, frozenset())
    monkeypatch.setattr(traces, "version", lambda name: "0" if name == library else version(name))
    assert fingerprint(SOURCE, frozenset()) != before


def traceable(code):
    """The means of writing traced code that `code` imports or names."""
    names = set()
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Attribute):
            names.add(ast.unparse(node))
    return {".".join(name.split(".")[:2]) for name in names} & {"jax.numpy", "jax.lax", "jax.jit"}


def test_each_way_to_reach_jax_is_seen():
    for code in ("import jax.numpy as jnp", "from jax import jit", "from jax.lax import scan"):
        assert traceable(code)
    assert traceable("@jax.jit\ndef f(): return jax.numpy.zeros(())") == {"jax.jit", "jax.numpy"}
    assert not traceable("import jax\njax.tree.map(float, x)")


def test_what_no_key_covers_holds_no_traced_code():
    found = {
        path.relative_to(SOURCE).as_posix(): names
        for subpackage in ("cli", "case", "io")
        for path in (SOURCE / subpackage).rglob("*.py")
        if (names := traceable(path.read_text("utf-8")))
    }
    assert found == {}
