"""A component table as values by name, from whichever sheet and header row hold them."""

import os
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from symtbm.errors import ReadError, listing, located, suggestion, warn
from symtbm.formula.arithmetic import Given, given
from symtbm.limits import Limits
from symtbm.readers.tables.columns import NAME_HEADINGS, Column, is_bare_end, misspelling, value_column, words
from symtbm.readers.tables.numbers import cell_numbers, decimal_marks, is_blank, is_number
from symtbm.readers.tables.sheets import Sheet, read_sheets
from symtbm.readers.text import FilePath

_MOST_TITLE_ROWS = 100
_MOST_COLUMNS = 1000
_MOST_WARNINGS = 5
_HEADER_ADVICE = "head one column name, and the others fails and works, probability, reliability or rate"


class Row(NamedTuple):
    """The values that a table gives one name, by the model's field."""

    values: dict[str, Given]
    place: str


@dataclass
class _Header:
    sheet: Sheet
    line: int
    cells: list[str]
    names: list[int]  # the columns that may hold the names, the likeliest first
    columns: list[Column]

    @property
    def is_complete(self) -> bool:
        return bool(self.names and self.columns)


def read_rows(path: FilePath, names: Collection[str], limits: Limits) -> dict[str, Row]:
    """The rows for a model's `names`. A worksheet is chosen by a path such as "data.xlsx#Pumps"."""
    header = _find_header(path, limits)
    body = [row for row in header.sheet.rows() if row[0] > header.line and not _is_decoration(row[1], header)]
    with located(header.sheet.place(header.line)):
        _check_columns(header, body)
    if not body:
        raise ReadError(
            f"{header.sheet.place(header.line)}: no row follows the header; add one for each name"
        )
    position = max(header.names, key=lambda i: sum(_name(cells, i, names) in names for _, cells in body))
    marks = decimal_marks(_cell(cells, column.position) for _, cells in body for column in header.columns)
    rows: dict[str, Row] = {}
    lines: dict[str, int] = {}
    complaints = []
    for line, cells in body:
        name, place = _name(cells, position, names), header.sheet.place(line)
        filled = [column for column in header.columns if not is_blank(_cell(cells, column.position))]
        if name and (filled or name in names) and lines.setdefault(name, line) != line:
            raise ReadError(f"{place}: {name} is listed twice (also in row {lines[name]}); keep one row")
        if name in names and filled:
            with located(f"{place}: {name}"):
                _check_width(cells, header)
                rows[name] = Row(_values(cells, filled, marks), place)
        else:
            complaints.append((place, name))
    _warn_of_unused(complaints, names, rows)
    return rows


def _find_header(path: FilePath, limits: Limits) -> _Header:
    file, _, title = str(path).rpartition("#")
    if not file or os.path.exists(path):
        file, title = str(path), ""
    sheets = read_sheets(file, limits)
    if title and title not in (titles := [sheet.title for sheet in sheets if sheet.title]):
        raise ReadError(f"{file}: it has no sheet {title!r}; {suggestion(title, titles)}")
    headers = [_best_header(s) for s in sheets if (s.title == title if title else not s.is_hidden)]
    best = max(headers, key=_likeness, default=None)
    if best is None or not (best.names or best.columns):
        raise ReadError(f"{file}: no row names the columns; {_HEADER_ADVICE}")
    if len(titles := [h.sheet.title for h in headers if h.is_complete and h.sheet.title]) > 1:
        raise ReadError(
            f"{file}: the sheets {listing(titles)} all hold data; choose one, as in {file}#{titles[0]}"
        )
    return best


def _best_header(sheet: Sheet) -> _Header:
    """The first row that heads names and values, or else the one that comes nearest."""
    best = _Header(sheet, 0, [], [], [])
    with suppress(ReadError):  # under a wrong delimiter, quotes need not pair up
        for line, cells in islice(sheet.rows(), _MOST_TITLE_ROWS):
            headings = [words(cell) for cell in cells[:_MOST_COLUMNS]]
            names = [headings.index(heading) for heading in NAME_HEADINGS if heading in headings]
            columns = [
                column for i, cell in enumerate(cells[:_MOST_COLUMNS]) if (column := value_column(i, cell))
            ]
            if columns and not names and not cells[0] and len(columns) == sum(map(bool, cells)):
                names = [columns[0].position - 1]  # an index, as data frames write it
            best = max(best, _Header(sheet, line, cells, names, columns), key=_likeness)
            if best.is_complete:
                break
    return best


def _likeness(header: _Header) -> tuple[bool, bool, int]:
    """Blanks delimit only where nothing else does, since a title may hold the same words as a header."""
    is_marked = header.is_complete and header.sheet.delimiter != " "
    return header.is_complete, is_marked, len(header.columns) + bool(header.names)


def _is_decoration(cells: list[str], header: _Header) -> bool:
    """A repeated header, a rule, or a comment."""
    is_comment = cells[0].startswith(("# ", "//"))
    return cells == header.cells or is_comment or not "".join(cells).strip("-=:+| ")


def _check_columns(header: _Header, body: list[tuple[int, list[str]]]) -> None:
    meanings = [(column.field, column.end) for column in header.columns]
    taken = {*header.names, *(column.position for column in header.columns)}
    others = {i: heading for i, heading in enumerate(header.cells[:_MOST_COLUMNS]) if i not in taken}
    numeric = [
        h for i, h in others.items() if any(is_number(cells[i]) for _, cells in body if i < len(cells))
    ]
    for heading in numeric:
        if is_bare_end(heading) and not header.columns:
            raise ReadError(f"the column {heading!r} does not say of what; head it like 'rate {heading}'")
        meant = None if is_bare_end(heading) else misspelling(heading)
        if meant and (meant.field, meant.end) not in meanings:
            raise ReadError(f"the column {heading!r} is unknown; did you mean {meant.heading!r}?")
    if not header.is_complete:
        missing = "values" if header.names else "names"
        raise ReadError(
            f"no column of {missing} is among {listing(map(repr, header.cells))}; {_HEADER_ADVICE}"
        )
    for column in header.columns:
        column.scale()
        if meanings.count((column.field, column.end)) > 1:
            raise ReadError(f"two columns give the {column.field} {column.end}".rstrip() + "; keep one")
    if numeric:
        place = header.sheet.place(header.line)
        warn(f"{place}: these columns of numbers are not used: {listing(map(repr, numeric))}")


def _check_width(cells: list[str], header: _Header) -> None:
    if header.sheet.delimiter and any(cells[len(header.cells) :]):
        advice = "if the commas in it are decimal, separate the cells with semicolons"
        advice = (
            advice if header.sheet.delimiter == "," else "put quotes around text that holds the delimiter"
        )
        raise ReadError(f"the row has more cells than the header; {advice}")
    if header.sheet.delimiter == " " and len(cells) < len(header.cells) - (not header.cells[-1]):
        raise ReadError("the row has fewer cells than the header; write - for an empty one")


def _cell(cells: list[str], position: int) -> str:
    return cells[position] if position < len(cells) else ""


def _name(cells: list[str], position: int, names: Collection[str]) -> str:
    """A row's name, without stray blanks and the marks that keep it text in a spreadsheet."""
    name = _cell(cells, position)
    return name if name in names else " ".join(name.removeprefix("=").strip("'\"").split())


def _values(cells: list[str], columns: list[Column], marks: set[str]) -> dict[str, Given]:
    found: dict[str, dict[str, Given]] = {}
    for column in columns:
        with located(column.heading):
            numbers = cell_numbers(
                cells[column.position], column.scale(), marks if column.field == "rate" else None
            )
            found.setdefault(column.field, {})[column.end] = given(numbers if numbers[1:] else numbers[0])
    values = {}
    for field, parts in found.items():
        if parts.keys() not in ({""}, {"low", "high"}):
            raise ReadError(
                f"its {field} needs either one value, or a low and a high end; fill or empty a cell"
            )
        values[field] = parts[""] if "" in parts else given((parts["low"], parts["high"]))
    return values


def _warn_of_unused(unused: list[tuple[str, str]], names: Collection[str], used: Collection[str]) -> None:
    for place, name in unused[:_MOST_WARNINGS]:
        if name in names:
            warn(f"{place}: {name} has no value, so the row is not used")
        else:
            advice = suggestion(name[:100], [known for known in names if known not in used])
            hint = f"; {advice}" if advice.endswith("?") else ""
            warn(f"{place}: {name[:60]!r} matches nothing in the model, so the row is not used{hint}")
    if rest := unused[_MOST_WARNINGS:]:
        others = listing(repr(name[:60]) for _, name in rest)
        warn(f"{rest[0][0]}: {len(rest)} more row(s) are not used: {others}")
