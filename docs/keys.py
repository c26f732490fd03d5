"""Writes the key reference from the declarations: python docs/keys.py"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from hpdry.dryer.dryer import DRYER
from hpdry.io import units
from hpdry.io.units import limits
from hpdry.parameters import REQUIRED, UNSET, Boolean, Choice, Key, Number, Section, Size, keys_of

PAGE = Path(__file__).with_name("keys.md")
_HEAD = """# Case keys

This page lists every key of a case file. [Cases](cases.md) explains the format and the units.

- Each heading is a table of the file. A key's full name is that table's and its own, so `flow`
  under "air" is `air.flow`. N stands for the number of an entry in a list, from 1.
- A table with several models has a heading for each, such as `load, type = "trays"`.
- A key whose default is "none" has no value unless you give one. It is then either derived, as its
  meaning says after "else", or not used. Some such keys are alternatives, of which one is needed.
- A "required" key is needed only if its table is there. A [preset](products.md) gives a product's.

`python docs/keys.py` generates the page from the declarations in the source.
"""


def page() -> str:
    return "\n".join([_HEAD, *_tables(DRYER, "")])


def _tables(part: Section, path: str) -> Iterator[str]:
    path += "N." * (part.most > 1)
    for name, model in part.models.items():
        keys = keys_of(model)
        if name and not part.selector:  # it is listed by what it adds to the usual model
            usual = keys_of(part.models[part.usual])
            keys = {short: key for short, key in keys.items() if usual.get(short) != key}
            if all(isinstance(key, Section) for key in keys.values()):
                for short, key in keys.items():  # then these optional tables choose it
                    yield from _tables(replace(key, default=None), f"{path}{short}.")
                continue
        if path:
            chosen = f', {part.selector} = "{name}"' if name else ""
            chosen = f", by its {name}" if name and not part.selector else chosen
            optional = " Optional." if part.default is not REQUIRED else ""
            yield f"## {path[:-1]}{chosen}\n\n{part.meaning}.{optional}\n"
            if any(not isinstance(key, Section) for key in keys.values()):
                yield "| Key | Meaning | Value | Default |\n|---|---|---|---|"
            for short, key in keys.items():
                if not isinstance(key, Section):
                    yield f"| `{short}` | {key.meaning} | {_value(key)} | {_default(key)} |"
            yield ""
        for short, key in keys.items():
            if isinstance(key, Section):
                yield from _tables(key, f"{path}{short}.")


def _value(key: Key) -> str:
    if isinstance(key, Number):
        several = f"a list of {key.counts[-1]}" if key.counts != (1,) else ""
        several = f"or {several}" if several and 1 in key.counts else several
        return ", ".join(filter(None, [key.kind.name, limits(key), several]))
    if isinstance(key, Boolean):
        return "true or false"
    if isinstance(key, Size):
        return f"{key.least} to {key.most}"
    return ", ".join(key.options) if isinstance(key, Choice) else "text"


def _default(key: Key) -> str:
    if isinstance(key, Boolean):
        return "false"
    if key.default in (None, UNSET, ""):
        return "none"
    if isinstance(key, Number) and key.default is not REQUIRED:
        return units.from_si(key.default, key.kind)
    return str(key.default)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
