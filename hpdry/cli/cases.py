"""`hpdry cases`, `hpdry new` and `hpdry products`, which show what is bundled."""

import textwrap
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from hpdry.case.bundled import bundled, named_cases
from hpdry.case.origins import BASES, heading, origin_of, remarks
from hpdry.cli.common import AsJson, Force, show
from hpdry.errors import InputError, suggestion
from hpdry.io.destination import Destination
from hpdry.io.files import replacing, user_path
from hpdry.report.terminal import columns

_RANGES = ("temperature", "moisture", "size")
_CHOICES = ("crop", "shape", "model", "time_unit")  # these name a form, and are no constants


def cases(as_json: AsJson = False) -> None:
    """List the bundled cases, and the templates for a dryer of your own."""
    titles = {
        name: tomllib.loads(path.read_text(encoding="utf-8"))["name"]
        for name, path in named_cases().items()
    }
    listed = [{"name": name, "title": title} for name, title in titles.items()]
    marked = {name: f"Template: {titles[name]}" for name in bundled("templates")}
    show(listed, columns((titles | marked).items()), as_json)


def new(
    case: Annotated[str, typer.Argument(help="cabinet, bin, bench, or a bundled case.")],
    file: Annotated[Path | None, typer.Argument(help="Where to write it; else CASE.toml.")] = None,
    force: Force = False,
) -> None:
    """Write out a template or a bundled case, with comments, to edit."""
    known = named_cases()
    if case not in known:
        raise InputError(f"{case} is not a bundled case; choose from {', '.join(known)}")
    file = user_path(file or f"{case}.toml")
    Destination.of_file(file, [known[case]], force).check()
    with replacing(file) as scratch:  # without a record, since it is the user's from now on
        scratch.write_bytes(known[case].read_bytes())
    print(f"Wrote {file}. Edit it, then: hpdry run {file}")


def products(
    name: Annotated[str | None, typer.Argument(help="One to show, constant by constant.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the product presets, or show one."""
    known = bundled("products")
    if name is None:
        presets = [_read_preset(path) for path in known.values()]
        show(presets, _overview(presets), as_json)
    elif name in known:
        preset = _read_preset(known[name])
        rows = [("Key", "Value", "Basis")]
        for each in preset["keys"]:
            values = each["value"] if isinstance(each["value"], list) else [str(each["value"])]
            rows.append((each["key"], ", ".join(values), each["origin"]))
        show(preset, f"{textwrap.fill(preset['notes'], 100)}\n\n{columns(rows)}", as_json)
    else:
        raise InputError(f"{name} is not a product preset; {suggestion(name, known)}")


def _read_preset(path: Path) -> dict[str, Any]:
    """A preset with each constant's basis. `counts` leaves out `valid`, which changes no number."""
    from hpdry.io.toml_tables import dotted_items

    table, comments, notes = tomllib.loads(path.read_text("utf-8")), remarks(path), heading(path)
    keys = []
    for key, value in dotted_items(table):
        origin = "" if key.rpartition(".")[2] in _CHOICES else origin_of(key, comments)
        basis = next(filter(origin.startswith, BASES), None)
        keys.append({"key": f"product.{key}", "value": value, "basis": basis, "origin": origin})
    bases = [each["basis"] for each in keys if not each["key"].startswith("product.valid.")]
    return {
        "name": path.stem,
        "title": notes.partition(". ")[0].removesuffix("."),
        "notes": notes,
        "valid": table.get("valid", {}),
        "counts": {basis: bases.count(basis) for basis in BASES},
        "keys": keys,
    }


def _overview(presets: list[dict[str, Any]]) -> str:
    rows = [
        (
            preset["name"],
            preset["title"],
            *(_range(preset["valid"], quantity) for quantity in _RANGES),
            f"{preset['counts']['assumed']} of {sum(preset['counts'].values())}",
        )
        for preset in presets
    ]
    table = columns([("Preset", "Product", *map(str.capitalize, _RANGES), "Assumed"), *rows])
    return f"{table}\n\nFor each constant and its source: hpdry products NAME"


def _range(valid: dict[str, str], quantity: str) -> str:
    least, most = (valid.get(f"{side}_{quantity}") for side in ("min", "max"))
    if least and most:
        return f"{least.removesuffix(' ' + most.partition(' ')[2])} to {most}"
    return f"from {least}" if least else f"up to {most}" if most else "not stated"
