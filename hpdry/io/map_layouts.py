"""Finds the ten terms in a maker's table, whether they run across it or down."""

import math
import re
from collections.abc import Callable, Iterator
from itertools import groupby, zip_longest
from typing import NamedTuple

from hpdry.errors import InputError
from hpdry.io.text import number_in

_TERM = re.compile(r"[a-z][ _]?(\d\d?)", re.IGNORECASE)
_COUNT = re.compile(r"(\d\d?)(?:\.0)?")

Lines = dict[int, list[str]]  # rows or columns, by their number in the file


class Layout(NamedTuple):
    heading: list[str]  # empty cells if the terms have none
    terms: list[int]  # their places in a line, in the order of AHRI 540
    lines: Lines  # each may hold one polynomial
    line_is: str  # "row" or "column"


def find_layout(rows: Lines) -> Layout:
    columns = dict(enumerate(map(list, zip_longest(*rows.values(), fillvalue="")), 1))
    padded = dict(zip(rows, map(list, zip(*columns.values(), strict=True)), strict=True))
    ways = {"row": padded, "column": columns}
    for term in (_TERM, _COUNT):
        for line_is, lines in ways.items():
            if layout := _headed(lines, line_is, term.fullmatch):
                return layout
    found = [layout for line_is, lines in ways.items() for layout in _unheaded(lines, line_is)]
    if len(found) != 1:
        raise InputError(
            "no row or column is headed by exactly ten terms, and there is no single block of ten "
            "bare numbers; head the terms C1 to C10, for 1, S, D, S², S D, D², S³, S² D, S D², D³, "
            'or if they are in that order, give the range of their numbers, as in cells = "A1:B10"'
        )
    return found[0]


def _headed(
    lines: Lines, line_is: str, as_term: Callable[[str], re.Match[str] | None]
) -> Layout | None:
    for number, heading in lines.items():
        matches = enumerate(map(as_term, heading))
        terms = sorted((int(match[1]), place) for place, match in matches if match)
        if [term for term, _ in terms] in (list(range(10)), list(range(1, 11))):
            start = number if line_is == "row" else 0  # rows above are a preamble
            others = {n: line for n, line in lines.items() if n > start and n != number}
            return Layout(heading, [place for _, place in terms], others, line_is)
    return None


def _unheaded(lines: Lines, line_is: str) -> Iterator[Layout]:
    """Each run of exactly ten places at which two lines or more hold numbers."""
    counts = [
        sum(math.isfinite(number_in(cell)) for cell in cells)
        for cells in zip(*lines.values(), strict=True)
    ]
    for numeric, run in groupby(range(len(counts)), lambda place: counts[place] > 1):
        if numeric and len(terms := list(run)) == 10:
            # Headings, which may give another order, all differ. Remarks are few, or alike.
            words = (
                {line[place] for place in terms if math.isnan(number_in(line[place]))} - {""}
                for line in lines.values()
            )
            if max(map(len, words)) < 5:
                yield Layout([""] * len(counts), terms, lines, line_is)
