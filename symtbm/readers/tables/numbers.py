"""Numbers as they stand in the cells of a table."""

import re
import unicodedata
from collections.abc import Iterable

import sympy

from symtbm.errors import ReadError
from symtbm.exact import decimal

_BLANKS = {"", "-", "–", "—", "n/a", "na", "#n/a", "nan", "null", "none"}
_NUMBER = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+))(?:(?:[ed]|[x×*·]10\^?)([+-]?\d+))?(%?)", re.ASCII)
_FRACTION = re.compile(r"(\d+)/(0*[1-9]\d*)", re.ASCII)
_INTERVAL = re.compile(r"\[(.+?)(?:;|,\s|\.\.)(.+)\]|\[([^,]+),([^,]+)\]|(.*[^.])\.\.([^.].*)")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # a decimal, or thousands
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([ ,.'’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_LONGEST_CELL = 1000


def is_blank(cell: str) -> bool:
    return cell.casefold() in _BLANKS


def _plain(cell: str) -> str:
    """Without blanks, marks for text, typographic signs, and marks that can only group thousands."""
    text = re.sub(r"(?<=10)(?=[⁻⁺⁰¹²³⁴-⁹])", "^", cell[: _LONGEST_CELL + 1])
    text = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("–", "-")
    text = re.sub(r"""(?<!\d)\s|\s(?!\d)|^'|^="|['"]$""", "", text)
    thousands = _THOUSANDS.fullmatch(text)
    return text.replace(thousands[1], "") if thousands and not _GROUPED.fullmatch(text) else text


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_plain(cell)))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks, point or comma, that some cell uses where they cannot separate thousands."""
    numbers = (match[1] for cell in cells if (match := _NUMBER.fullmatch(_plain(cell))))
    return {mark for text in numbers if not _GROUPED.fullmatch(text) for mark in ".," if mark in text}


def cell_numbers(cell: str, scale: sympy.Rational, marks: set[str] | None = None) -> list[sympy.Rational]:
    """The number in a cell, or the two ends of its interval.

    `marks` are the table's decimal marks. They are needed where a value can be 1000 or more.

    >>> [cell_numbers(cell, sympy.S.One) for cell in ("2,5E-1", "20 %", "1×10⁻³", "[0.1, 0.2]")]
    [[1/4], [1/5], [1/1000], [1/10, 1/5]]
    """
    if len(cell) > _LONGEST_CELL:
        raise ReadError(f"{cell[:40]!r} is too long for a number; check the quotes in this row")
    interval = _INTERVAL.fullmatch(cell)
    return [_number(text, scale, marks) for text in (filter(None, interval.groups()) if interval else [cell])]


def _number(cell: str, scale: sympy.Rational, marks: set[str] | None) -> sympy.Rational:
    text = _plain(cell)
    if fraction := _FRACTION.fullmatch(text):
        return scale * decimal(fraction[1]) / decimal(fraction[2])
    match = _NUMBER.fullmatch(text)
    if not match:
        is_formula = text.startswith("=")
        advice = (
            "recalculate the sheet and save it again" if is_formula else "write it like 0.25, 25% or 0.1..0.2"
        )
        raise ReadError(f"{cell[:40]!r} is not a number; {advice}")
    grouped = _GROUPED.fullmatch(text)
    if grouped and marks is not None and (marks or {"."}) != {grouped[1]}:
        raise ReadError(f"{cell!r} is ambiguous; write it as {text}0, or without a mark for thousands")
    number = decimal(f"{match[1].replace(',', '.')}e{match[2] or 0}")
    return number / 100 if match[3] else number * scale
