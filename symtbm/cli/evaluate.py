"""`symtbm eval`: the numbers of a model's formula, or its bounds where a parameter is an interval."""

import json
import math
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from symtbm.cli.options import Job, Output, Times, aligned, emit, takes_job, times_of
from symtbm.cli.progress import progress, tell
from symtbm.errors import ModelError, listing, warn

if TYPE_CHECKING:
    from symtbm.formula.formula import Formula

_SHOWN_DIGITS = 6


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    CSV = "csv"


@dataclass
class _Answer:
    """Columns of floats (or of text, for more digits than a float has), with an entry for each time."""

    columns: dict[str, list[Any]]
    method: str = ""
    converged: bool = True


@takes_job
def command(
    job: Job,
    time: Times = None,
    digits: Annotated[
        int | None, Option("--digits", metavar="N", min=1, help="Give this many correct digits.")
    ] = None,
    exact: Annotated[bool, Option("--exact", help="Give fractions, where the formula is rational.")] = False,
    tolerance: Annotated[
        float | None,
        Option("--tolerance", metavar="R", help="The relative tolerance of bounds over intervals (1e-7)."),
    ] = None,
    naive: Annotated[bool, Option("--naive", help="Add the wider bounds of interval arithmetic.")] = False,
    format: Annotated[
        Format | None, Option("--format", "-f", help="By default text, or what the suffix of FILE says.")
    ] = None,
    output: Output = None,
) -> None:
    """Evaluate a model's formula, or bound it over intervals."""
    times = times_of(time)
    formula = job.derive("none")
    times = _checked_times(formula, times, job)
    with progress("evaluating"):
        if intervals := _intervals(formula):
            if digits or exact:
                option = "--exact" if exact else "--digits"
                raise ModelError(
                    f"{option} needs precise values, not intervals ({listing(intervals)}); use --set"
                )
            answer = _bounds(formula, times, tolerance, naive)
        else:
            if naive or tolerance is not None:
                warn("no parameter is an interval, so --naive and --tolerance change nothing")
            answer = _values(formula, times, digits, exact)
    suffix = output.suffix.lower()[1:] if output else ""
    write = {"json": _json, "csv": _csv}.get(format or suffix, _text)
    emit(write(formula, [float(time) for time in times], answer), output)
    for note in formula.notes:
        tell(f"note: {note}")


def _checked_times(formula: "Formula", times: list[Any], job: Job) -> list[Any]:
    """The times to evaluate at: none if time does not matter, or is an interval."""
    from symtbm.formula.parameters import Interval
    from symtbm.formula.term import Op

    clock = formula.clock
    if clock is None:
        if times:
            warn(f"the {formula.quantity} of this model does not depend on time, so --time changes nothing")
        return []
    value = formula.parameters[clock].value
    if times and clock in job.values:
        raise ModelError(f"both --time and --set give {clock}; use one of them")
    if any(math.isinf(float(time)) for time in times):
        raise ModelError("a time is too large; for the value as time grows, use --quantity limit")
    if times or value is not None:
        return times or ([] if isinstance(value, Interval) else [value])
    if any(op is Op.SYMBOL and symbol.name == clock for op, _, symbol in formula.table.rows):
        raise ModelError(f"the {formula.quantity} of this model depends on time; give one with --time T")
    return []


def _intervals(formula: "Formula") -> list[str]:
    from symtbm.formula.parameters import Interval

    return [name for name, parameter in formula.parameters.items() if isinstance(parameter.value, Interval)]


def _values(formula: "Formula", times: list[Any], digits: int | None, exact: bool) -> _Answer:
    from symtbm.numeric.evaluator import lambdify

    evaluate = lambdify(formula, *dict.fromkeys(formula.ends), digits=digits, exact=exact)
    points = [{str(formula.clock): time} for time in times] or [{}]
    convert = str if digits or exact else float
    found = [value if isinstance(value, tuple) else (value,) for value in (evaluate(**p) for p in points)]
    return _Answer({"lower": [convert(v[0]) for v in found], "upper": [convert(v[-1]) for v in found]})


def _bounds(formula: "Formula", times: list[Any], tolerance: float | None, naive: bool) -> _Answer:
    import numpy as np

    from symtbm.numeric.intervals import bounds

    clock = {str(formula.clock): times} if times else {}
    found = bounds(formula, **({} if tolerance is None else {"tolerance": tolerance}), **clock)
    columns = {"lower": found.lower, "upper": found.upper}
    lists = {name: np.atleast_1d(column).astype(float).tolist() for name, column in columns.items()}
    return _Answer(lists, found.method, bool(np.all(found.converged)))


def _rows(times: list[float], answer: _Answer) -> list[dict[str, Any]]:
    columns: dict[str, Any] = {"time": times or [None], **answer.columns}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _json(formula: "Formula", times: list[float], answer: _Answer) -> str:
    def portable(value: object) -> object:
        return str(value) if isinstance(value, float) and not math.isfinite(value) else value

    rows = [{name: portable(value) for name, value in row.items()} for row in _rows(times, answer)]
    document: dict[str, Any] = {"quantity": formula.quantity, "results": rows}
    if answer.method:
        document |= {"method": answer.method, "converged": answer.converged}
    return json.dumps(document | ({"notes": formula.notes} if formula.notes else {}))


def _csv(formula: "Formula", times: list[float], answer: _Answer) -> str:
    if answer.method:
        tell(f"note: the bounds come from {answer.method}")
    rows = _rows(times, answer)
    lines = [
        list(rows[0]),
        *(["" if value is None else str(value) for value in row.values()] for row in rows),
    ]
    return "\n".join(map(",".join, lines))


def _text(formula: "Formula", times: list[float], answer: _Answer) -> str:
    pairs = {formula.quantity: ("lower", "upper"), "naive": ("naive_lower", "naive_upper")}
    pairs = {title: ends for title, ends in pairs.items() if ends[0] in answer.columns}
    rows = [[_span(row[low], row[high]) for low, high in pairs.values()] for row in _rows(times, answer)]
    if times:
        timed = ([f"{time:.12g}", *row] for time, row in zip(times, rows, strict=True))
        table = aligned([[str(formula.clock), *pairs], *timed])
    else:
        table = aligned(list(zip(pairs, rows[0], strict=True)))
    return f"{table}\nmethod: {answer.method}" if answer.method else table


def _span(low: float | str, high: float | str) -> str:
    return _shown(low) if low == high else f"[{_shown(low)}, {_shown(high)}]"


def _shown(value: float | str) -> str:
    """Six digits, or more where they would hide how far a probability is from 1.

    >>> _shown(0.96231234), _shown(0.9999999987654)
    ('0.962312', '0.99999999877')
    """
    if isinstance(value, str):
        return value
    nines = -math.floor(math.log10(1 - value)) - 1 if 0.9 < value < 1 else 0
    return f"{value:.{min(max(_SHOWN_DIGITS, nines + 3), 16)}g}"
