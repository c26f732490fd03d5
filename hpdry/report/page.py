"""The report: one HTML file that needs nothing beside it."""

from base64 import b64encode
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path

from hpdry.io.files import replacing
from hpdry.report.markup import Tables, element, folds_html, tables_html, warnings_html, with_style
from hpdry.runtime import VERSION

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; max-width: 66em; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.6em }
h1, p { overflow-wrap: anywhere }
h2 { margin-top: 1.4em; font-size: 1.25em; border-bottom: 2px solid #0072B2 }
section, details { overflow-x: auto }
summary { padding: 0.4em 0; font-weight: 600 }
figure { margin: 0 0 2em; text-align: center; break-inside: avoid }
img { max-width: 100%; zoom: 0.7 }
figcaption, footer { color: #555 }
footer { margin-top: 2em }
</style>"""


def write_report(
    folder: Path,
    title: str,
    *,
    inputs: Tables,
    assumptions: Tables,
    warnings: Iterable[str],
    tables: Tables,
    figures: Mapping[str, bytes],
    folded: Mapping[str, Tables] | None = None,
) -> None:
    """Write report.html. All text is shown as text.

    `tables` are the main results, and `figures` are PNGs by their captions. What is `folded` opens
    on a click on its name, as the inputs and the assumptions do.
    """
    sections = {
        "Results": tables_html(tables) + warnings_html(warnings),
        "Pictures": "\n".join(_image(n, *figure) for n, figure in enumerate(figures.items(), 1)),
        "Details": folds_html({**(folded or {}), "Inputs": inputs, "Assumptions": assumptions}),
    }
    body = [
        element("h1", title),
        *(f"<section><h2>{name}</h2>\n{html}</section>" for name, html in sections.items() if html),
        element("footer", f"Written by hpdry {VERSION}"),
    ]
    page = "\n".join([_HEAD, element("title", title), with_style(body), "</html>\n"])
    with replacing(folder / "report.html") as scratch:
        scratch.write_text(page, encoding="utf-8")


def _image(number: int, caption: str, png: bytes) -> str:
    image = f'<img alt="{escape(caption)}" src="data:image/png;base64,{b64encode(png).decode()}">'
    return f"<figure>{image}{element('figcaption', f'Figure {number}. {caption}.')}</figure>"
