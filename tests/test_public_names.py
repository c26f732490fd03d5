"""The names that the manual shows, and so programs rely on, are pinned in data/public.txt."""

import inspect

import typer

import hpdry
from hpdry.case.bundled import bundled
from hpdry.cli.main import app
from hpdry.dryer.dryer import DRYER
from hpdry.dryer.solve import STATUSES
from hpdry.io.logs.names import RESULTS
from hpdry.outputs import STEADY, SUMMARY
from hpdry.parameters import Choice, Section, keys_of
from hpdry.results.table import names
from tests.support.paths import DATA

PINNED = DATA / "public.txt"


def parameters(function):
    """As `position:name=default`. One that is only given by name has no position."""
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = {each.KEYWORD_ONLY: "", each.VAR_KEYWORD: "**"}.get(each.kind, f"{position}:")
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield place + each.name + default.replace(" ", "")


def python_names():
    yield "hpdry", hpdry.__all__
    for name in hpdry.__all__:
        thing = getattr(hpdry, name)
        if not inspect.isclass(thing):
            yield f"{name}()", parameters(thing)
            continue
        # Of a base for users' models, only what they write is public.
        members = getattr(thing, "__abstractmethods__", None) or {*dir(thing)} - {*dir(Exception)}
        members = sorted(member for member in members if not member.startswith("_"))
        yield name, members
        for member in members:
            if inspect.isfunction(method := inspect.getattr_static(thing, member)):
                yield f"{name}.{member}()", parameters(method)


def case_keys(part, path):
    """Models that no selector names, such as a heat pump's circuits, share their table's keys."""
    for name, model in part.models.items():
        keys = keys_of(model)
        yield f"[{path}]" + f" {part.selector}={name}" * bool(part.selector), keys
        for short, key in keys.items():
            if isinstance(key, Section):
                yield from case_keys(key, f"{path}.{short}".lstrip("."))
            elif isinstance(key, Choice):
                yield f"[{path}] {short}", key.options


def public():
    yield from python_names()
    for name, command in typer.main.get_command(app).commands.items():
        yield f"hpdry {name}", [flag for each in command.params for flag in each.opts]
    yield from case_keys(DRYER, "")
    yield from {"summary": names(SUMMARY), "steady": names(STEADY)}.items()
    yield from {"series": RESULTS, "status": STATUSES}.items()
    yield from {kind: bundled(kind) for kind in ("cases", "templates", "products")}.items()


def test_every_pinned_name_and_signature_is_still_there():
    lines = (line.partition(" ->") for line in PINNED.read_text("utf-8").splitlines())
    pinned = {(owner, item) for owner, _, items in lines for item in items.split()}
    present = {(owner, item) for owner, items in public() for item in items}
    assert sorted(pinned - present) == [], "programs rely on these"
