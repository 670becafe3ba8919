"""The enclosure of a term at one exact point, with as many digits as its cancellation takes."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from mpmath.ctx_iv import MPIntervalContext
from mpmath.libmp import to_rational

from symtbm.formula.convert import applied, to_sympy, to_term
from symtbm.formula.term import Op, Term, rebuilt, shown_parts, substituted, walk
from symtbm.numeric.intervals.program import Program
from symtbm.numeric.intervals.ranges import Range

_PRECISIONS = (256, 2048)
_MOST_TERMS = 20_000
_LARGEST_EXPONENT = 1e9
_NEGLIGIBLE = 2.0**-1070


def precise(term: Term, point: Mapping[sympy.Symbol, sympy.Expr]) -> Range:
    """Rational values come out exactly. Parts that mpmath cannot enclose keep their enclosure in floats."""
    constant = _folded(substituted([term], {symbol: to_term(value) for symbol, value in point.items()})[0])
    parts = walk([constant], shown_parts)
    if constant.op is Op.NUMBER or len(parts) > _MOST_TERMS:
        return Program([constant])({}, 1).roots[0][0]
    in_floats = {part: value[0] for part, value in zip(parts, Program(parts)({}, 1).roots, strict=True)}
    found = in_floats[constant]
    context = MPIntervalContext()
    for context.prec in _PRECISIONS:
        made: dict[Term, Any] = {}
        for part in parts:
            made[part] = _value(context, part, [made[arg] for arg in shown_parts(part)], in_floats[part])
        if made[constant] is not None:
            found &= Range(_range(made[constant].a).lo, _range(made[constant].b).hi)
        if found.hi - found.lo <= 2.0**-48 * abs(found.lo):
            break
    return found


def _folded(root: Term) -> Term:
    """Steps and pieces at rational arguments, decided exactly."""
    new: dict[Term, Term] = {}
    for term in walk([root]):
        new[term] = rebuilt(term, [new[arg] for arg in term.args])
        args = new[term].args
        is_known = term.op is Op.OPAQUE and args and all(arg.op is Op.NUMBER for arg in args)
        if is_known and (value := applied(term.value, to_sympy(args))).is_finite:
            new[term] = to_term(value)
    return new[root]


def _value(context: Any, term: Term, args: list[Any], in_floats: Range) -> Any:
    """An mpmath interval, or None where nothing finite is known."""
    is_finite = np.isfinite(in_floats.lo) and np.isfinite(in_floats.hi)
    fallback = context.mpf([float(in_floats.lo), float(in_floats.hi)]) if is_finite else None
    value = None if any(arg is None for arg in args) else _operation(context, term, args)
    return fallback if value is None or (fallback is not None and fallback.delta < value.delta) else value


def _operation(context: Any, term: Term, args: list[Any]) -> Any:
    match term.op:
        case Op.NUMBER if isinstance(term.value, Fraction):
            return context.mpf(term.value.numerator) / term.value.denominator
        case Op.ADD:
            return context.fsum(args)
        case Op.MUL:
            return context.fprod(args)
        case Op.FORMS | Op.SOLVED:
            return args[0]
        case Op.EXP | Op.EXPM1 if abs(args[0]).b < _LARGEST_EXPONENT:
            return context.exp(args[0]) - (term.op is Op.EXPM1)
        case Op.LOG if args[0].a > 0:
            return context.log(args[0])
        case Op.POW if abs(args[1]).b < _LARGEST_EXPONENT:
            base, exponent = args
            is_whole = exponent.delta == 0 and exponent.a == int(exponent.a)
            if is_whole and (exponent.a > 0 or 0 not in base):
                return base ** int(exponent.a)
            return base**exponent if base.a > 0 else None
    return None


def _range(end: Any) -> Range:
    if abs(end).b < _NEGLIGIBLE:
        return Range(np.float64(-_NEGLIGIBLE * bool(end < 0)), np.float64(_NEGLIGIBLE * bool(end > 0)))
    return Range.of(Fraction(*map(int, to_rational(end._mpi_[0]))))
