"""Plain rows as HTML. Every word passes through `escape` here, so that names stay text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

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


def element(tag: str, value: Any) -> str:
    text = "–" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    return f"<{tag}>{escape(text)}</{tag}>"


def tables_html(tables: Tables) -> str:
    """Each table that has rows, under its caption."""
    return "\n".join(_table(caption, *rows) for caption, rows in tables.items() if rows[1:])


def warnings_html(warnings: Iterable[str]) -> str:
    return "\n".join(f'<p class="warning">Warning: {escape(text)}</p>' for text in warnings)


def folds_html(folded: Mapping[str, Tables]) -> str:
    return "\n".join(
        f"<details>{element('summary', name)}{tables_html(inside)}</details>"
        for name, inside in folded.items()
    )


def with_style(parts: Iterable[str]) -> str:
    return "\n".join([f'<div class="{_CLASSES}"><style>{_STYLE}</style>', *parts, "</div>"])


def card(title: str, tables: Tables, warnings: Iterable[str], folded: Mapping[str, Tables]) -> str:
    """A result as a notebook shows it. What is `folded` opens on a click on its name."""
    shown = element("strong", title), warnings_html(warnings), tables_html(tables)
    return with_style([*shown, folds_html(folded)])


def _table(caption: str, headings: Sequence[Any], *rows: Sequence[Any]) -> str:
    def line(tag: str, cells: Sequence[Any]) -> str:
        return f"<tr>{''.join(element(tag, cell) for cell in cells)}</tr>"

    top = element("caption", caption) if caption else ""
    top += f"<thead>{line('th', headings)}</thead>" if any(headings) else ""
    return "\n".join([f"<table>{top}<tbody>", *(line("td", r) for r in rows), "</tbody></table>"])
