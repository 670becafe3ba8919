"""A tape as a Python function of floats, for many calls at single points.

Its source is made of slot numbers, float literals and fixed words alone: no name from a model enters it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from symtbm.numeric.arguments import float_range
from symtbm.numeric.compiled.compiling import Compiler
from symtbm.numeric.compiled.tape import Tape
from symtbm.numeric.numbers import SMALLEST_NORMAL, TOLERANCE, Scalar
from symtbm.numeric.point import Problem

_REACHES = (2.0**-8, 1.0)  # of the series that are tried when the closed forms cancel
_TEMPLATES = {
    "add": "{} + {}",
    "subtract": "{} - {}",
    "multiply": "{} * {}",
    "divide": "{} / {}",
    "negative": "-{}",
    "absolute": "abs({})",
    "maximum": "{0} if {0} > {1} else {1}",
    "power": "pow({}, {})",
    "exp": "exp({})",
    "expm1": "expm1({})",
    "log": "log({})",
    "log1p": "log1p({})",
}
_MAY_UNDERFLOW = {"multiply", "divide", "power", "exp"}


def _as_float(value: object) -> float:
    """NaN, which fails every check, for what a float cannot stand for."""
    is_float = isinstance(value, float) or (type(value) is int and abs(value) <= 2**53)
    return float(value) if is_float else math.nan  # type: ignore[arg-type]


def scalar_function(
    problem: Problem, defaults: Mapping[str, Scalar], names: Sequence[str]
) -> Callable[..., Any]:
    """A function of `names`, in order, that gives the results, or None where it cannot vouch for them."""
    ranges = {name: float_range(problem.parameters[name].domain) for name in names}
    compiler = Compiler(problem, defaults, ranges)
    tapes = (compiler.tape(), *map(compiler.series_tape, _REACHES))
    functions = [_function(problem, tape, ranges) for tape in tapes if tape and not tape.guests]

    def first_that_can(*values: object) -> Any:
        for function in functions:
            if found := function(*values):
                return found
        return None

    return functions[0] if len(functions) == 1 else first_that_can


def _function(problem: Problem, tape: Tape, ranges: Mapping[str, tuple[float, float]]) -> Callable[..., Any]:
    def text(slot: int) -> str:
        return f"({tape.constants[slot]!r})" if slot in tape.constants else f"x{slot}"

    names = [
        text(tape.inputs[name]) if name in tape.inputs else f"unused{n}" for n, name in enumerate(ranges)
    ]
    lines = []
    for x, (name, (low, high)) in zip(names, ranges.items(), strict=True):
        lines.append(f"if type({x}) is not float: {x} = as_float({x})")
        lines.append(
            f"if not {low!r} <= {x} <= {high!r}{f' or {x} % 1' if name in problem.whole else ''}: return"
        )
    checks: dict[int, list[str]] = {}
    for least, greatest in tape.checks:  # each as early as it can be made
        ready = max((slot for slot in (least, greatest) if slot not in tape.constants), default=-1)
        checks.setdefault(ready, []).append(f"if not {text(least)} <= {text(greatest)}: return")
    for name, out, first, second in tape.code:
        lines.append(f"x{out} = " + _TEMPLATES[name].format(text(first), text(second)))
        if name in _MAY_UNDERFLOW and out not in tape.unwatched:
            operands = "".join(f" and {text(slot)}" for slot in (first, second) if slot >= 0)
            lines.append(
                f"if x{out} < {SMALLEST_NORMAL!r} and x{out} > {-SMALLEST_NORMAL!r}{operands}: return"
            )
        lines += checks.pop(out, ())
    lines += [line for rest in checks.values() for line in rest]
    for n, slot in enumerate(tape.outputs):
        lines += [f"y{n} = {text(slot)} + 0.0", f"if y{n} - y{n}: return"]
        lines += [f"if 1.0 < y{n} <= {1 + TOLERANCE!r}: y{n} = 1.0"] * problem.is_probability
    lines.append("return " + "".join(f"y{n}," for n in range(len(tape.outputs))))
    body = "\n  ".join(lines)
    scope = {name: getattr(math, name) for name in ("exp", "expm1", "log", "log1p", "pow", "inf", "nan")}
    scope["as_float"] = _as_float
    exec(
        f"def run({', '.join(names)}):\n try:\n  {body}\n except (ArithmeticError, ValueError): return", scope
    )
    return scope["run"]
