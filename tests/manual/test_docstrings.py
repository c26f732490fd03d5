"""The public docstrings are complete, and their examples give what they show."""

import doctest
import inspect
import re

import pytest

import hpdry

PUBLIC = {name: getattr(hpdry, name) for name in hpdry.__all__}
FUNCTIONS = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}
CLASSES = {name: each for name, each in PUBLIC.items() if inspect.isclass(each)}
BASES = {name: each for name, each in CLASSES.items() if inspect.isabstract(each)}


def methods_of(owner):
    """Of a base for users' models, only those that a user must write are public."""
    names = owner.__abstractmethods__ if inspect.isabstract(owner) else vars(owner)
    return {
        name: method
        for name in sorted(names)
        if (not name.startswith("_") or name in ("__call__", "__getitem__"))
        and inspect.isfunction(method := getattr(owner, name))
    }


CALLABLES = FUNCTIONS | {
    f"{name}.{method}": each
    for name, owner in CLASSES.items()
    for method, each in methods_of(owner).items()
}
DOCUMENTED = CALLABLES | CLASSES


def section(documented, title):
    """The indented text under a heading of a Google-style docstring, or "" if there is none."""
    found = re.search(rf"^{title}:\n((?: .*\n|\n)+)", f"{inspect.getdoc(documented)}\n", re.M)
    return found[1] if found else ""


def test_methods_and_bases_are_found():
    assert BASES.keys() == {"Diffusion", "DryingCurve", "Isotherm"}
    assert {"Case.set", "Function.__call__", "Isotherm.water_activity"} <= CALLABLES.keys()


@pytest.mark.parametrize("name", CALLABLES)
def test_args_are_the_parameters_in_order(name):
    parameters = [each for each in inspect.signature(CALLABLES[name]).parameters if each != "self"]
    assert re.findall(r"^    \**(\w+): \S", section(CALLABLES[name], "Args"), re.M) == parameters


@pytest.mark.parametrize("name", CALLABLES)
def test_a_result_is_described(name):
    returns = inspect.signature(CALLABLES[name]).return_annotation is not None
    assert bool(section(CALLABLES[name], "Returns")) == returns


@pytest.mark.parametrize("name", FUNCTIONS | BASES)
def test_there_is_an_example(name):
    assert ">>> " in section(PUBLIC[name], "Examples")


@pytest.mark.example
@pytest.mark.usefixtures("files")
def test_the_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parser, runner, report = doctest.DocTestParser(), doctest.DocTestRunner(verbose=False), []
    for name, documented in DOCUMENTED.items():
        names = {"hpdry": hpdry, "__name__": "example"}
        examples = parser.get_doctest(inspect.getdoc(documented), names, name, None, None)
        runner.run(examples, out=report.append)
    assert runner.tries
    assert not runner.failures, "".join(report)
