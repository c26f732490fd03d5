"""Rows as HTML, for a notebook or a report. Every word is escaped here, so that names stay text."""

from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from hpdry.io.files import replacing
from hpdry.runtime import VERSION

Rows = Sequence[Sequence[Any]]  # the first holds the headings, which may all be empty
Tables = Mapping[str, Rows]  # by caption

# The last two classes keep a notebook from reading "$" as the start of a formula.
_CLASSES = "hpdry mathjax_ignore tex2jax_ignore"
_STYLE = """
.hpdry table { border-collapse: collapse; margin: 0.4em 0 1.4em; table-layout: auto }
.hpdry caption { caption-side: top; text-align: left; padding: 0.3em 0; font-style: italic }
.hpdry table th, .hpdry table td { text-align: left; vertical-align: top }
.hpdry th, .hpdry td { padding: 0.2em 1.5em 0.2em 0; border-bottom: 1px solid #8884 }
.hpdry td:first-child { min-width: 7em }
.hpdry td:nth-child(2) { min-width: 8em }
.hpdry summary { cursor: pointer }
.hpdry .warning { border-left: 4px solid #E69F00; background: #E69F0022; padding: 0.4em 0.8em }
"""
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


def _element(tag: str, value: Any) -> str:
    text = "–" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    return f"<{tag}>{escape(text)}</{tag}>"


def _tables_html(tables: Tables) -> str:
    """Each table that has rows, under its caption."""

    def line(tag: str, cells: Sequence[Any]) -> str:
        return f"<tr>{''.join(_element(tag, cell) for cell in cells)}</tr>"

    lines = []
    for caption, rows in tables.items():
        if rows[1:]:
            top = _element("caption", caption) if caption else ""
            top += f"<thead>{line('th', rows[0])}</thead>" if any(rows[0]) else ""
            lines += [f"<table>{top}<tbody>", *(line("td", row) for row in rows[1:])]
            lines.append("</tbody></table>")
    return "\n".join(lines)


def _warnings_html(warnings: Iterable[str]) -> str:
    return "\n".join(f'<p class="warning">Warning: {escape(text)}</p>' for text in warnings)


def _folds_html(folded: Mapping[str, Tables]) -> str:
    return "\n".join(
        f"<details>{_element('summary', name)}{_tables_html(inside)}</details>"
        for name, inside in folded.items()
    )


def _with_style(parts: Iterable[str]) -> str:
    return "\n".join([f'<div class="{_CLASSES}"><style>{_STYLE}</style>', *parts, "</div>"])


def card(title: str, tables: Tables, warnings: Iterable[str], folded: Mapping[str, Tables]) -> str:
    """A result as a notebook shows it. What is `folded` opens on a click on its name."""
    shown = _element("strong", title), _warnings_html(warnings), _tables_html(tables)
    return _with_style([*shown, _folds_html(folded)])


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
    images = []
    for number, (caption, png) in enumerate(figures.items(), 1):
        source = f"data:image/png;base64,{b64encode(png).decode()}"
        below = _element("figcaption", f"Figure {number}. {caption}.")
        images.append(f'<figure><img alt="{escape(caption)}" src="{source}">{below}</figure>')
    sections = {
        "Results": _tables_html(tables) + _warnings_html(warnings),
        "Pictures": "\n".join(images),
        "Details": _folds_html({**(folded or {}), "Inputs": inputs, "Assumptions": assumptions}),
    }
    body = [
        _element("h1", title),
        *(f"<section><h2>{name}</h2>\n{html}</section>" for name, html in sections.items() if html),
        _element("footer", f"Written by hpdry {VERSION}"),
    ]
    page = "\n".join([_HEAD, _element("title", title), _with_style(body), "</html>\n"])
    with replacing(folder / "report.html") as scratch:
        scratch.write_text(page, encoding="utf-8")
