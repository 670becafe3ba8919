"""What the headings of a component table mean."""

import difflib
import re
import unicodedata
from typing import NamedTuple

import sympy

from symtbm.errors import ReadError

NAME_HEADINGS = (
    "name", "component name", "event name", "component", "event", "basic event", "component id", "event id",
    "id", "tag", "part", "item", "element", "link",
)  # fmt: skip
_FIELDS = {
    "fails": ("fails", "fail", "failed", "f", "m f", "mass fails", "mass failed"),
    "works": ("works", "work", "working", "w", "m w", "mass works", "mass working"),
    "probability": (
        "probability",
        "prob",
        "failure probability",
        "probability of failure",
        "unreliability",
        "unavailability",
    ),
    "reliability": ("reliability",),
    "rate": ("rate", "failure rate", "lambda"),
    "fails_per_step": ("fails per step",),
    "dormancy": ("dormancy", "dorm", "dormancy factor"),
}
_ENDS = {
    "low": ("low", "lo", "lower", "min", "minimum", "lower bound"),
    "high": ("high", "hi", "upper", "max", "maximum", "upper bound"),
}
_MEANINGS: dict[str, tuple[str, str]] = {
    heading: (field, end)
    for field, spellings in _FIELDS.items()
    for spelling in spellings
    for end, words in (("", ("",)), *_ENDS.items())
    for word in words
    for heading in (f"{spelling} {word}".strip(), f"{word} {spelling}".strip())
}
_TIME = r"(h|hrs?|hours?|y|yrs?|years?|a|d|days?|s|demand|step|cycle)"
_UNIT = re.compile(
    r"\s*(?:[(\[](?:in )?([^()\[\]]{0,40})[)\]]"
    r"|(?:[ _]in)?[ _]?(%|(?<=[ _])(?:pct|percent|fit|per[ _](?!step)\w+)))$",
    re.IGNORECASE,
)
_ANY_UNIT = re.compile(
    rf"%|percent|fits?|fpmh|(1e|e|.*10\^?)[-−]\d+|.*(/|\bper\b).*(?<![a-z]){_TIME}|(.*[^a-z])?{_TIME}\^?[-−]1"
)
_PLAIN_UNIT = re.compile(rf"|-|1|λ|0 ?[-–] ?1|(1 ?|failures ?)?(/ ?|per ){_TIME}|{_TIME}\^?[-−]1")
_PERIODS = {"hour": "h|hrs?|hours?|fits?", "year": "y|yrs?|years?|a", "day": "d|days?", "second": "s"}
_SCALES = dict.fromkeys(("%", "percent", "pct"), sympy.Rational(1, 100))
_SCALES |= dict.fromkeys(("fit", "fits"), sympy.Rational(1, 10**9))


class Column(NamedTuple):
    """A column of values: the model's field that it fills, and which `end` of an interval, if any."""

    position: int
    heading: str
    field: str
    end: str
    unit: str

    def scale(self) -> sympy.Rational:
        if self.unit in _SCALES:
            return _SCALES[self.unit]
        if not _PLAIN_UNIT.fullmatch(self.unit):
            advice = "convert the values and remove it, or use %, FIT or a plain one such as 1/h"
            raise ReadError(f"the unit of the column {self.heading!r} is not understood; {advice}")
        return sympy.S.One

    def period(self) -> str | None:
        """The span of time that a rate counts in, if its unit says."""
        found = (period for period, spelt in _PERIODS.items() if re.search(rf"\b({spelt})\b", self.unit))
        return next(found, None) if self.field == "rate" else None

    def with_unit(self, cell: str) -> "Column":
        """The column as one row has it, where another column gives each row's unit."""
        applies = self.field == "rate" or (self.field != "dormancy" and _unit(cell) in ("%", "percent"))
        if self.unit or not applies or not is_unit(cell):
            return self
        return self._replace(heading=f"{self.heading} ({cell})", unit=_unit(cell))


def _unit(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:100]).replace("_", " ").strip("()[] ").casefold()


def is_unit(cell: str) -> bool:
    """Whether a cell is a unit of measure, known or not, and not a unit of a plant.

    >>> [is_unit(cell) for cell in ("FIT", "per million hours", "h⁻¹", "Unit 2", "U-1", "n/a")]
    [True, True, True, False, False, False]
    """
    return bool(_ANY_UNIT.fullmatch(_unit(cell))) and _unit(cell) not in ("n/a", "#n/a")


def words(heading: str) -> str:
    """A heading without its case and punctuation.

    >>> words("Failure_Rate"), words("rateLow"), words("λ")
    ('failure rate', 'rate low', 'lambda')
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", heading[:100]))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold().replace("λ", " lambda ")))


def value_column(position: int, heading: str) -> Column | None:
    heading = f"{heading[1:].strip()} %" if heading.startswith("%") else heading
    if words(heading) in _MEANINGS and "%" not in heading:
        return Column(position, heading, *_MEANINGS[words(heading)], "")
    unit = _UNIT.search(heading[:100])
    if unit and (meaning := _MEANINGS.get(words(heading[: unit.start()]))):
        return Column(position, heading, *meaning, _unit(unit[1] or unit[2] or ""))
    return None


def misspelling(heading: str) -> Column | None:
    """The column that an unknown heading was probably meant to be."""
    typed = words(_UNIT.sub("", heading[:100]))
    spelt_out = [known for known in _MEANINGS if min(map(len, known.split())) > 1]
    swapped = [known for known in _MEANINGS if sorted(known) == sorted(typed)]
    nearest = swapped or difflib.get_close_matches(typed, spelt_out, n=1, cutoff=0.8)
    return Column(0, nearest[0], *_MEANINGS[nearest[0]], "") if nearest and len(typed) > 3 else None


def is_bare_end(heading: str) -> bool:
    return any(words(heading) in spellings for spellings in _ENDS.values())
