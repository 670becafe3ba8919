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
    "probability": ("probability", "prob", "failure probability", "probability of failure", "unreliability"),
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
_UNIT = re.compile(r"\s*(?:[(\[]([^()\[\]]{0,40})[)\]]|(%))$")
_TIME = r"(h|hrs?|hours?|y|yrs?|years?|a|d|days?|s|demand|step|cycle)"
_PLAIN_UNIT = re.compile(rf"|-|1|λ|0 ?[-–] ?1|(1 ?|failures ?)?(/ ?|per ){_TIME}|{_TIME}\^?[-−]1")
_SCALES = {"%": sympy.Rational(1, 100), "percent": sympy.Rational(1, 100), "fit": sympy.Rational(1, 10**9)}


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


def words(heading: str) -> str:
    """A heading without its case and punctuation.

    >>> words("Failure_Rate"), words("rateLow"), words("λ")
    ('failure rate', 'rate low', 'lambda')
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", heading[:100]))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold().replace("λ", " lambda ")))


def value_column(position: int, heading: str) -> Column | None:
    if words(heading) in _MEANINGS and "%" not in heading:
        return Column(position, heading, *_MEANINGS[words(heading)], "")
    unit = _UNIT.search(heading[:100])
    if unit and (meaning := _MEANINGS.get(words(heading[: unit.start()]))):
        text = unicodedata.normalize("NFKC", unit[1] or unit[2] or "")
        return Column(position, heading, *meaning, text.strip().casefold())
    return None


def misspelling(heading: str) -> Column | None:
    """The column that an unknown heading was probably meant to be."""
    typed = words(_UNIT.sub("", heading[:100]))
    swapped = [known for known in _MEANINGS if sorted(known) == sorted(typed)]
    nearest = swapped or difflib.get_close_matches(typed, _MEANINGS, n=1, cutoff=0.8)
    return Column(0, nearest[0], *_MEANINGS[nearest[0]], "") if nearest and len(typed) > 3 else None


def is_bare_end(heading: str) -> bool:
    return any(words(heading) in spellings for spellings in _ENDS.values())
