"""A text file or a workbook as rows of cells."""

import contextlib
import csv
import re
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple, TypeVar

import pandas as pd

from hpdry.errors import InputError
from hpdry.io.logs.cells import Row, clean, is_value
from hpdry.io.logs.options import Options
from hpdry.io.logs.sheets import check_size, frame_rows, read_sheets
from hpdry.io.text import decode, detect_encoding

SAMPLE = 500  # rows from which the layout is judged

_T = TypeVar("_T")
_WIDEST = 1000  # columns
# Earlier ones first, since commas and spaces also turn up inside numbers and dates.
_DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
_SPACES = {"spaces": r"\s{2,}", "space": r"\s+(?![\s(\[]|[AP]M\b)"}
_TOTAL = re.compile(r"((grand )?totals?|sum|mean|average):?", re.IGNORECASE)
_STATISTIC = re.compile(rf"(?i){_TOTAL.pattern}|avg|count|(min|max)(imum)?|sd|std ?(dev)?")


class Grid(NamedTuple):
    rows: list[Row]
    layout: dict[str, str]  # encoding and delimiter, or sheet


def read_grid(source: Path | pd.DataFrame, options: Options, notes: list[str]) -> Grid:
    if isinstance(source, pd.DataFrame):
        grid = Grid(frame_rows(source), {})
    else:
        grid = _file(source, options, notes)
    rows = _without_totals(grid.rows, notes)
    if options.cells is not None:
        rows = _within(rows, options.cells)
    for line, cells in rows:
        if any(cells[_WIDEST:]):
            raise InputError(f"line {line}: over {_WIDEST} cells; a log has a row for each time")
    return Grid([(line, cells[:_WIDEST]) for line, cells in rows if any(cells)], grid.layout)


def _file(path: Path, options: Options, notes: list[str]) -> Grid:
    try:
        check_size(path.stat().st_size)
        if not path.is_file():
            raise InputError("this is not a file")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"the file cannot be opened: {error.strerror}") from None
    if raw.startswith(b"PK\x03\x04"):
        return _workbook(raw, options.sheet, notes)
    if options.sheet is not None:
        raise InputError("this is not an xlsx workbook, so it has no sheet to choose")
    return _text(raw, options.encoding, notes)


def spread(rows: list[_T]) -> list[_T]:
    """A sample from all over the file, with its end in full, so that no preamble can fill it."""
    return rows[: -SAMPLE : len(rows) // SAMPLE + 1] + rows[-SAMPLE:]


def holds_readings(cells: list[str]) -> bool:
    """A time and a reading make two values."""
    return len(list(islice(filter(is_value, cells), 2))) == 2


def is_pair(cells: list[str]) -> bool:
    """A name and its value."""
    return [is_value(cell) for cell in cells if cell] == [False, True]


def _text(raw: bytes, stated: str | None, notes: list[str]) -> Grid:
    encoding, text = stated or detect_encoding(raw), decode(raw, stated)
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text.rstrip("\0")[:2000])) > 20:
        raise InputError("this is neither text nor an xlsx workbook; export it as CSV or xlsx")
    if not stated and not encoding.startswith("utf") and re.search(r"[^\0-\x7f°²³µ]", text):
        notes.append(f'the text was taken to be in {encoding}; if not, set encoding="..."')
    lines = re.split(r"\r*\n|\r", text)
    sample = spread(lines)
    split = {name: [cells for _, cells in _split(sample, name)] for name in _DELIMITERS | _SPACES}
    # Prose has spaces and numbers too, but more words.
    split["space"] = [row for row in split["space"] if 2 * sum(map(is_value, row)) >= len(row)]
    counts = {name: sum(map(holds_readings, rows)) for name, rows in split.items()}
    if not any(counts[name] for name in ("tab", "semicolon", "bar")):
        pairs = {name: sum(map(is_pair, split[name])) for name in _DELIMITERS}
        if max(pairs.values()) > 2 * max(counts.values()):
            counts |= pairs
    if 4 * counts["space"] < sum(map(bool, sample)):
        counts["space"] = 0
    delimiter = next(name for name, count in counts.items() if 2 * count >= max(counts.values()))
    return Grid(list(_split(lines, delimiter)), {"encoding": encoding, "delimiter": delimiter})


def _split(lines: list[str], delimiter: str) -> Iterator[Row]:
    if delimiter in _SPACES:
        for number, line in enumerate(lines, 1):
            yield number, [clean(cell) for cell in re.split(_SPACES[delimiter], line.strip())]
        return
    mark, number = _DELIMITERS[delimiter], 0
    while number < len(lines):
        cells, used = lines[number].split(mark), 1
        if '"' in lines[number]:
            # A quoted cell may run over a few lines, but a stray quote must not swallow the file.
            ahead = (f"{line.rstrip(' ')}\n" for line in lines[number : number + 5])
            reader = csv.reader(ahead, delimiter=mark, skipinitialspace=True, strict=True)
            with contextlib.suppress(csv.Error):
                cells, used = next(reader), reader.line_num
        yield number + 1, [clean(cell) for cell in cells]
        number += used


def _workbook(raw: bytes, wanted: str | int | None, notes: list[str]) -> Grid:
    sheets = read_sheets(raw)
    if wanted is None:
        filled = [
            name
            for name, rows in sheets.items()
            if sum(holds_readings(cells) for _, cells in spread(rows)) > 1
        ]
        wanted = filled[0] if filled else 1
        if len(filled) > 1:
            notes.append(f'sheet "{wanted}" was read; for another, set sheet="{filled[1]}"')
    for number, (name, rows) in enumerate(sheets.items(), 1):
        if wanted == name or (str(wanted) == str(number) and wanted not in sheets):
            return Grid(rows, {"sheet": name})
    raise InputError(f'there is no sheet "{wanted}"; the sheets are {", ".join(sheets)}')


def _without_totals(rows: list[Row], notes: list[str]) -> list[Row]:
    """A sum beneath the table could pass for one more reading."""
    labelled = [
        (line, cells) for line, cells in rows if _TOTAL.fullmatch(next(filter(None, cells), ""))
    ]
    totals = {line for line, cells in labelled if any(map(is_value, cells))}
    if len(totals) > 3:  # then it is a label of the readings themselves
        return rows
    totals |= _headed_totals(rows)
    notes += [f"dropped line {line}: a total or a mean" for line in sorted(totals)]
    return [row for row in rows if row[0] not in totals]


def _headed_totals(rows: list[Row]) -> set[int]:
    """The lines that follow the readings, beneath headings such as Count and Mean."""
    last, totals, readings = [row for row in rows[-20:] if any(row[1])][-8:], set(), 0
    for (_, above), (line, cells) in pairwise(last):
        readings += holds_readings(above)
        words = list(filter(None, above))
        if readings > 1 and len(words) > 1 and all(map(_STATISTIC.fullmatch, words)):
            totals |= {line} if holds_readings(cells) else set()
    return totals


def _within(rows: list[Row], cells: str) -> list[Row]:
    from openpyxl.utils import range_boundaries

    try:
        left, top, right, bottom = range_boundaries(cells.replace(" ", ""))
    except ValueError:
        raise InputError('write the range like cells="B5:E33", "B:E" or "5:33"') from None
    before = (left or 1) - 1  # blanked, not cut, so that columns keep their numbers
    return [
        (line, [""] * before + row[before:right])
        for line, row in rows
        if (top or 1) <= line <= (bottom or line)
    ]
