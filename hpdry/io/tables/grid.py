"""A text file, a workbook or a DataFrame as rows of text."""

import contextlib
import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeVar

from hpdry.errors import InputError, suggestion
from hpdry.io.tables.cells import (
    LONGEST,
    Row,
    cell_at,
    clean,
    holds_readings,
    is_pair,
    is_value,
    plain_number,
)
from hpdry.io.text import decode

if TYPE_CHECKING:
    import pandas as pd

SAMPLE = 500  # rows from which the layout is judged

_T = TypeVar("_T")
_LARGEST = 500e6  # bytes
_WIDEST = 1000  # columns
# Earlier ones first, since commas and spaces also turn up inside numbers and dates.
_DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
_SPACES = {"spaces": r"\s{2,}", "space": r"\s+(?![\s(\[]|[AP]M\b)"}
_UNTIDY = re.compile(r"[^!#-&(-~](?!(?<=\w )\w)")  # all but plain ASCII and spaces between words
_TOTAL = re.compile(r"((grand )?totals?|sum|mean|average):?", re.IGNORECASE)
_STATISTIC = re.compile(rf"(?i){_TOTAL.pattern}|avg|count|(min|max)(imum)?|sd|std ?(dev)?")
_LABVIEW_TIME = "X_Value"


@dataclass(frozen=True)
class TableOptions:
    """What the user has settled about a file. It is checked, since it may come from a case file."""

    sheet: str | int | None = None
    cells: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    CHOICES: ClassVar[dict[str, tuple[str, ...]]] = {"decimal": (".", ",")}

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        types = {option.name: option.type for option in fields(cls)}
        for name, value in given.items():
            if name not in types:
                raise InputError(f"there is no option {name}; {suggestion(name, types)}")
            is_text = types[name] == str | None or (name == "sheet" and type(value) is not int)
            if is_text and not isinstance(value, str | None):
                raise InputError(f"the option {name} takes text in quotes, not {value!r}")
            if name in cls.CHOICES and value not in (None, *cls.CHOICES[name]):
                choices = " or ".join(f'"{choice}"' for choice in cls.CHOICES[name])
                raise InputError(f'the option {name} takes {choices}, not "{value}"')
        return cls(**{name: value for name, value in given.items() if value is not None})


class CellGrid(NamedTuple):
    rows: list[Row]  # none is empty
    layout: dict[str, str]  # encoding and delimiter, or sheet


def read_grid(source: "Path | pd.DataFrame", options: TableOptions, notes: list[str]) -> CellGrid:
    """The rows within the range that the user chose, without any totals beneath the readings."""
    if isinstance(source, Path):
        rows, layout = read_file(source, _LABVIEW_TIME.__eq__, options, notes)
    else:
        rows, layout = frame_rows(source), {}
    rows = _without_totals(rows, notes)
    if options.cells is not None:
        from openpyxl.utils import range_boundaries

        try:
            left, top, right, bottom = range_boundaries(options.cells.replace(" ", ""))
        except ValueError:
            raise InputError('write the range like cells="B5:E33", "B:E" or "5:33"') from None
        before = (left or 1) - 1  # blanked, not cut, so that columns keep their numbers
        rows = [(line, row) for line, row in rows if (top or 1) <= line <= (bottom or line)]
        rows = [(line, [""] * before + row[before:right]) for line, row in rows]
    for line, cells in rows:
        if any(cells[_WIDEST:]):
            raise InputError(f"line {line}: over {_WIDEST} cells; a log has a row for each time")
    rows = [(line, cells[:_WIDEST]) for line, cells in rows if any(cells)]
    if any(cells[0] == _LABVIEW_TIME for _, cells in rows[:SAMPLE]):
        rows = list(_labview_table(rows, notes))
    return CellGrid(rows, layout)


def read_file(
    path: Path,
    is_heading: Callable[[str], bool],
    options: TableOptions,
    notes: list[str],
    largest: float = _LARGEST,
) -> CellGrid:
    """All rows of a file of up to `largest` bytes. A heading that is known shows the delimiter."""
    try:
        if not path.is_file():
            raise InputError("it cannot be opened, since there is no such file; check the path")
        _check_size(path.stat().st_size, largest)
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be opened: {error.strerror}") from None
    if raw.startswith(b"PK\x03\x04"):
        rows, layout = _read_workbook(raw, options.sheet, notes, largest)
    elif options.sheet is not None:
        raise InputError("this is not an xlsx workbook, so it has no sheet to choose")
    else:
        rows, layout = _read_text(raw, is_heading, options.encoding, notes)
    return CellGrid([row for row in rows if any(row[1])], layout)


def frame_rows(frame: "pd.DataFrame") -> list[Row]:
    """The headings and cells of a DataFrame. An index counts as a column if it has a name."""
    if any(name is not None and name not in frame for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    rows = [frame.columns, *frame.astype(object).where(frame.notna(), None).to_numpy()]
    return [(line, list(map(_as_text, row))) for line, row in enumerate(rows, 1)]


def spread_sample(rows: list[_T]) -> list[_T]:
    """A sample from all over the file, with its end in full, so that no preamble can fill it."""
    return rows[: -SAMPLE : len(rows) // SAMPLE + 1] + rows[-SAMPLE:]


def _check_size(size: int, largest: float) -> None:
    if size > largest:
        raise InputError(f"it is over {largest / 1e6:g} MB, which is the limit; export fewer rows")


def _read_text(
    raw: bytes, is_heading: Callable[[str], bool], stated: str | None, notes: list[str]
) -> CellGrid:
    text, encoding = decode(raw, stated)
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text.rstrip("\0")[:2000])) > 20:
        raise InputError(
            "this is neither text nor an xlsx workbook; export it as CSV or xlsx, or if it is "
            'UTF-16, set encoding="utf-16-le"'
        )
    if not stated and encoding == "cp1252" and re.search(r"[^\0-\x7f°²³µ]", text):
        notes.append(f'the text was taken to be in {encoding}; if not, set encoding="..."')
    lines = re.split(r"\r*\n|\r", text)
    known = {
        name: sum(is_heading(cell) for _, cells in _split(lines[:SAMPLE], name) for cell in cells)
        for name in _DELIMITERS
    }
    delimiter = max(known, key=known.__getitem__) if any(known.values()) else _find_delimiter(lines)
    return CellGrid(list(_split(lines, delimiter)), {"encoding": encoding, "delimiter": delimiter})


def _find_delimiter(lines: list[str]) -> str:
    """The first delimiter that gives at least half as many rows of readings as the best does."""
    sample = spread_sample(lines)
    split = {name: [cells for _, cells in _split(sample, name)] for name in _DELIMITERS | _SPACES}
    alike = {name: max(Counter(map(len, split[name])).values()) for name in _SPACES}
    # Prose has spaces and numbers too, but more words.
    split["space"] = [row for row in split["space"] if 2 * sum(map(is_value, row)) >= len(row)]
    counts = {name: sum(map(holds_readings, rows)) for name, rows in split.items()}
    if not any(counts[name] for name in ("tab", "semicolon", "bar")):
        pairs = {name: sum(map(is_pair, split[name])) for name in _DELIMITERS}
        if max(pairs.values()) > 2 * max(counts.values()):
            counts |= pairs
    if 4 * counts["space"] < sum(map(bool, sample)):
        counts["space"] = 0
    elif alike["space"] > alike["spaces"] and counts["space"] >= counts["spaces"]:
        counts["spaces"] = 0  # in columns of fixed width, a full one leaves a single space
    return next(name for name, count in counts.items() if 2 * count >= max(counts.values()))


def _split(lines: list[str], delimiter: str) -> Iterator[Row]:
    if delimiter in _SPACES:
        for number, line in enumerate(lines, 1):
            yield number, [clean(cell) for cell in re.split(_SPACES[delimiter], line.strip())]
        return
    mark, number = _DELIMITERS[delimiter], 0
    while number < len(lines):
        line = lines[number]
        cells, used = line.split(mark), 1
        if '"' in line:
            # A quoted cell may run over a few lines, but a stray quote must not swallow the file.
            ahead = (f"{line.rstrip(' ')}\n" for line in lines[number : number + 5])
            reader = csv.reader(ahead, delimiter=mark, skipinitialspace=True, strict=True)
            with contextlib.suppress(csv.Error):
                cells, used = next(reader), reader.line_num
        if len(line) > LONGEST or _UNTIDY.search(line.replace(mark, ",")):
            cells = [clean(cell) for cell in cells]
        yield number + 1, cells
        number += used


def _read_workbook(
    raw: bytes, wanted: str | int | None, notes: list[str], largest: float
) -> CellGrid:
    """The rows of the `wanted` sheet, or else of the first with a table."""
    import openpyxl

    try:
        entries = zipfile.ZipFile(io.BytesIO(raw)).infolist()
        if not any(entry.filename.startswith("xl/") for entry in entries):
            raise InputError("this is a zip archive or an ods file; unpack it, or save it as xlsx")
        _check_size(sum(entry.file_size for entry in entries), largest)
        with warnings.catch_warnings(action="ignore"):  # about styles and other ornament
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
            sheets = {
                sheet.title: [
                    (line, [_as_text(cell.value, cell.number_format) for cell in row])
                    for line, row in enumerate(sheet.rows, 1)
                ]
                for sheet in book.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip or XML parsers
        raise InputError(f"this is not a readable xlsx workbook ({error})") from None
    if wanted is None:
        filled = [
            name
            for name, rows in sheets.items()
            if sum(holds_readings(cells) for _, cells in spread_sample(rows)) > 1
        ]
        wanted = filled[0] if filled else 1
        if len(filled) > 1:
            notes.append(f'sheet "{wanted}" was read; for another, set sheet="{filled[1]}"')
    for number, (name, rows) in enumerate(sheets.items(), 1):
        if wanted == name or (str(wanted) == str(number) and wanted not in sheets):
            return CellGrid(rows, {"sheet": name})
    raise InputError(f'there is no sheet "{wanted}"; the sheets are {", ".join(sheets)}')


def _as_text(value: Any, number_format: str = "") -> str:
    if number_format and type(value) in (int, float) and re.search(r'(?<!["\\])%', number_format):
        return f"{100 * value:.15g}e0 %"
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, float) and "e" not in str(value):
        return f"{value}e0"  # with an exponent, the point cannot pass for a thousands separator
    return "" if value is None else clean(str(value))


def _without_totals(rows: list[Row], notes: list[str]) -> list[Row]:
    """Drops a sum beneath the table, which could pass for one more reading."""
    totals = {
        line
        for line, cells in rows
        if _TOTAL.fullmatch(next(filter(None, cells), "")) and any(map(is_value, cells))
    }
    if len(totals) > 3:  # then it is a label of the readings themselves
        return rows
    # The last lines may also stand beneath headings such as Count and Mean.
    readings = 0
    for (_, above), (line, cells) in pairwise(rows[-8:]):
        readings += holds_readings(above)
        words = list(filter(None, above))
        if readings > 1 and len(words) > 1 and all(map(_STATISTIC.fullmatch, words)):
            totals |= {line} if holds_readings(cells) else set()
    notes += [f"dropped line {line}: a total or a mean" for line in sorted(totals)]
    return [row for row in rows if row[0] not in totals]


def _labview_table(rows: list[Row], notes: list[str]) -> Iterator[Row]:
    """Headings, units and readings. A header gives the units, and times if the rows have none."""
    notes.append(f'"{_LABVIEW_TIME}" was read as seconds, as LabVIEW writes it')
    header: dict[str, list[str]] = {}
    count = 0  # of the rows since the last header
    for line, (first, *cells) in rows:
        if first and not is_value(first):
            header[first], count = cells, 0
            if first == _LABVIEW_TIME:
                yield line, [first, *cells]
                yield line, ["s", *header.get("Y_Unit_Label", [])]
        elif _LABVIEW_TIME in header and any(map(is_value, cells)):
            if "No" in header.get("X_Columns", []):
                start, step = (cell_at(header.get(name, []), 0) for name in ("X0", "Delta_X"))
                first = _as_text(plain_number(start) + count * plain_number(step))
            count += 1
            yield line, [first, *cells]
