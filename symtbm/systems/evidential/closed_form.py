"""The masses of a chain as closed forms in the step count k, or in time.

The transform start (x - M)**-1 is kept in partial fractions c / (x - r)**(j + 1). Each is the sequence
c C(k, j) r**(k - j), and the function c t**j exp(r t) / j!. Blocks of states that reach one another are
solved in turn by Newton's form of the resolvent, which needs only division by x - r. Repeated eigenvalues
are therefore no special case, and a triangular table needs no characteristic polynomial.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy
from sympy.polys.fields import sfield
from sympy.utilities.iterables import strongly_connected_components

from symtbm.belief.focal import Tally
from symtbm.formula.convert import to_term
from symtbm.formula.scope import Scope
from symtbm.formula.term import (
    ZERO,
    Op,
    Term,
    decay,
    exp,
    forms,
    number,
    product,
    solved,
    substituted,
    symbol,
    total,
)
from symtbm.systems.evidential.chain import Chain
from symtbm.systems.evidential.eigenvalues import Radicals
from symtbm.systems.evidential.tables import Focals

Fractions = dict[tuple[Any, int], Any]
"""The coefficient c by (r, j), both in a field of rational functions. (0, -1) is the constant part."""
_MOST_MONOMIALS_TO_SHORTEN = 40


def closed_form(
    chain: Chain, clock: sympy.Symbol, scope: Scope, tally: Tally[Any], *, continuous: bool
) -> dict[Focals, Term] | None:
    """The mass of each state, or None if the eigenvalues have no closed form."""
    edges = [(state, target) for state, row in chain.rows.items() for target in row]
    blocks = strongly_connected_components((list(chain.rows), edges))[::-1]
    radicals, spectra = Radicals(scope), []
    for block in blocks:
        matrix = [[chain.rows[state].get(target, sympy.S.Zero) for target in block] for state in block]
        if (roots := radicals.eigenvalues(matrix)) is None:
            return None
        spectra.append(roots)
    for slack in radicals.conditions:
        scope.require(slack, f"the eigenvalues of {chain.name} change kind; derive again with these values")
    writer = _Writer(radicals, symbol(clock), continuous)
    fractions = _transforms(chain, blocks, spectra, tally)
    masses = {state: writer.term(fractions[state]) for state in chain.rows if fractions[state]}
    if continuous and len(blocks) == len(chain.rows):
        functions = _decays(chain, [state for (state,) in blocks])
        for state, mass in masses.items():
            masses[state] = solved(mass, functions[state], symbol(clock))
            if all(value.denom.is_ground for value in fractions[state].values()):
                masses[state] = forms(mass, masses[state])  # it is never 0/0, so it may be merged with others
    return masses


def _transforms(
    chain: Chain,
    blocks: Sequence[Sequence[Focals]],
    spectra: Sequence[Sequence[sympy.Expr]],
    tally: Tally[Any],
) -> dict[Focals, Fractions]:
    values = [
        sympy.Dummy(),
        *(value for row in (chain.start, *chain.rows.values()) for value in row.values()),
    ]
    values = list(dict.fromkeys([*values, *(root for roots in spectra for root in roots)]))
    field, elements = sfield(values, domain=sympy.QQ)
    element = dict(zip(values, elements, strict=True))

    def add(target: Fractions, source: Fractions, factor: Any) -> None:
        for pole, coefficient in source.items():
            target[pole] = target.get(pole, field.zero) + coefficient * factor
            tally.spend(len(target[pole].numer) * len(target[pole].denom))  # a measure of the gcd's cost
            if not target[pole]:
                del target[pole]

    inflows: dict[Focals, Fractions] = defaultdict(dict)
    inflows |= {state: {(field.zero, -1): element[mass]} for state, mass in chain.start.items()}
    solutions: dict[Focals, Fractions] = defaultdict(dict)
    for block, roots in zip(blocks, spectra, strict=True):
        pending = {state: inflows[state] for state in block}
        for root in map(element.__getitem__, roots):
            divided: dict[Focals, Fractions] = {state: {} for state in block}
            for state in block:
                for (pole, order), coefficient in pending[state].items():
                    add(divided[state], _divided(pole, order, root), coefficient)
            pending = {state: {} for state in block}
            for state in block:
                add(solutions[state], divided[state], 1)
                add(pending[state], divided[state], -root)
                for target in chain.rows[state].keys() & pending:
                    add(pending[target], divided[state], element[chain.rows[state][target]])
        for state in block:
            for target in chain.rows[state].keys() - pending:
                add(inflows[target], solutions[state], element[chain.rows[state][target]])
    return solutions


def _divided(pole: Any, order: int, root: Any) -> Fractions:
    """1 / ((x - pole)**(order + 1) (x - root)) in partial fractions."""
    if order < 0 or pole == root:
        return {(root, order + 1): root.field.one}
    inverse = 1 / (root - pole)
    fractions = {(pole, lower): -(inverse ** (order + 1 - lower)) for lower in range(order + 1)}
    return fractions | {(root, 0): inverse ** (order + 1)}


def _decays(chain: Chain, order: Iterable[Focals]) -> dict[Focals, Term]:
    """The masses of an acyclic chain of rates as integrals, whose series do not cancel."""
    inflows: dict[Focals, list[Term]] = defaultdict(list)
    functions = {}
    for state in order:
        rate, start = -chain.rows[state].get(state, sympy.S.Zero), chain.start.get(state, sympy.S.Zero)
        functions[state] = decay(to_term(rate), to_term(start), total(inflows[state]))
        for target, flow in chain.rows[state].items():
            inflows[target].append(to_term(flow) * functions[state])
    return functions


class _Writer:
    """Turns partial fractions into real terms in the clock."""

    def __init__(self, radicals: Radicals, clock: Term, continuous: bool):
        self._radicals, self._clock, self._continuous = radicals, clock, continuous
        self._values: dict[sympy.Symbol, Term] = {}
        for index, (stand_in, value) in enumerate(radicals.values.items(), 1):
            self._values[stand_in] = substituted([to_term(value)], self._values)[0].named(f"r_{index}")

    def term(self, fractions: Mapping[tuple[Any, int], Any]) -> Term:
        parts = []
        for (root, order), coefficient in fractions.items():
            (a, b), (real, imaginary) = self._split(root), self._split(coefficient)
            count = self._clock if self._continuous else self._clock - order
            growth = number(Fraction(1, math.factorial(order))) * (
                self._clock**order if self._continuous else product(self._clock - i for i in range(order))
            )
            if not b:
                parts.append(self._real(real) * growth * self._power(self._real(a), count, order))
            elif b.numer.LC * b.denom.LC > 0:  # one of two conjugates, which together are twice its real part
                size, angle = self._polar(a, b, count)
                wave = self._real(real) * _applied(sympy.cos, angle) - self._real(imaginary) * _applied(
                    sympy.sin, angle
                )
                parts.append(2 * growth * size * wave)
        return total(sorted(parts, key=_is_negative))

    def _power(self, root: Term, count: Term, order: int) -> Term:
        if self._continuous:
            return exp(root * count)
        return root ** (Term(Op.MAX, (count, ZERO)) if root is ZERO and order else count)  # 0**0 is 1

    def _polar(self, a: Any, b: Any, count: Term) -> tuple[Term, Term]:
        if self._continuous:
            return exp(self._real(a) * count), self._real(b) * count
        size = self._real(a**2 + b**2) ** (count / 2)
        return size, _applied(sympy.atan2, self._real(b), self._real(a)) * count

    def _split(self, value: Any) -> tuple[Any, Any]:
        """The real and the imaginary part, with each imaginary symbol now standing for its real value."""
        field = value.field
        axes = [axis for axis, generator in enumerate(field.symbols) if generator in self._radicals.imaginary]
        if not axes:
            return value, field.zero
        parts = []
        for polynomial in (value.numer, value.denom):
            turns: list[dict[Any, Any]] = [{}, {}, {}, {}]
            for monomial, coefficient in polynomial.items():
                turns[sum(monomial[axis] for axis in axes) % 4][monomial] = coefficient
            parts += [field(field.ring(turns[turn]) - field.ring(turns[turn + 2])) for turn in (0, 1)]
        a, b, c, d = parts
        return (a * c + b * d) / (c**2 + d**2), (b * c - a * d) / (c**2 + d**2)

    def _real(self, value: Any) -> Term:
        expression = value.as_expr()
        if len(value.numer) + len(value.denom) <= _MOST_MONOMIALS_TO_SHORTEN:
            candidates = [expression, self._radicals.rationalised(expression)]
            if len(value.denom) > 1:
                candidates = [*map(sympy.factor, candidates), candidates[1]]
            expression = min(dict.fromkeys(candidates), key=sympy.count_ops)
        return substituted([to_term(expression)], self._values)[0]


def _applied(function: Any, *args: Term) -> Term:
    variables = sympy.symbols(f"x:{len(args)}")
    return Term(Op.OPAQUE, args, sympy.Lambda(variables, function(*variables)))


def _is_negative(term: Term) -> bool:
    first = term.args[0] if term.op is Op.MUL else term
    return first.op is Op.NUMBER and bool(first.value < 0)
