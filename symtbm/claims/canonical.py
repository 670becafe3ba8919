"""Canonical forms: a term as a rational function of symbols, exponentials, logarithms and other functions.

Every rewriting holds wherever the term is defined, so a form that reduces to zero is a proof. For rational
functions and exponential polynomials the converse holds too, since exponentials of different monomials are
algebraically independent. A power b^x is taken as exp(x log b).
"""

from collections import defaultdict
from collections.abc import Container, Sequence
from typing import Any

import sympy
from gmpy2 import mpq

from symtbm.claims.polynomials import Form, Monomial, OverBudgetError, Polynomial, Ring, raised, single
from symtbm.claims.region import Region
from symtbm.formula.convert import FUNCTIONS, applied
from symtbm.formula.term import INFINITY, Op, Term, number, product, shown_parts, total, walk

_LONGEST_FACTORED = 60
_HIGHEST_FACTORED_DEGREE = 40
_LONGEST_ARGUMENT = 2000
_LARGEST_TRIED_PRIME = 1000


def unified(roots: Sequence[Term]) -> list[Term]:
    """The terms as they are shown, with parts that differ only in order and bracketing made one object."""
    known: dict[tuple[object, ...], Term] = {}
    new: dict[Term, Term] = {}

    def unique(term: Term) -> Term:
        parts = (
            sorted(map(id, term.args)) if term.op in (Op.ADD, Op.MUL, Op.MIN, Op.MAX) else map(id, term.args)
        )
        return known.setdefault((term.op, term.value, *parts), term)

    def joined(op: Op, args: Sequence[Term]) -> Term:
        flat = [part for arg in args for part in (arg.args if arg.op is op and len(arg.args) < 50 else [arg])]
        made = (total if op is Op.ADD else product)(flat)
        return unique(Term(op, tuple(map(unique, made.args))) if made.op is op else made)

    def power(base: Term, exponent: Term) -> Term:
        if exponent.op is Op.NUMBER and exponent is not INFINITY and exponent.value.denominator == 1:
            if base.op is Op.MUL:
                return joined(Op.MUL, [power(factor, exponent) for factor in base.args])
            if base.op is Op.POW and base.args[1].op is Op.NUMBER and base.args[1] is not INFINITY:
                return power(base.args[0], unique(number(base.args[1].value * exponent.value)))
        return unique(base**exponent)

    for term in walk(roots, shown_parts):
        args = [new[part] for part in shown_parts(term)]
        if term.op in (Op.FORMS, Op.SOLVED):
            new[term] = args[0]
        elif term.op in (Op.ADD, Op.MUL):
            new[term] = joined(term.op, args)
        elif term.op is Op.POW:
            new[term] = power(*args)
        else:
            new[term] = unique(Term(term.op, tuple(args), term.value) if args else term)
    return [new[root] for root in roots]


class Algebra(Ring):
    """The forms of terms on a region, all in the same generators.

    Attributes:
        generators: What each generator stands for. A dummy stands for a part that was left unopened.
    """

    def __init__(self, region: Region, budget: int):
        super().__init__(budget)
        self.generators: list[sympy.Expr] = []
        self._region = region
        self._index: dict[sympy.Expr, int] = {}
        self._logarithms: dict[int, Form] = {}  # of the generators that are exponentials
        self._exponentials: dict[int, Form] = {}  # of the generators that are logarithms
        self._roots: dict[
            int, Form
        ] = {}  # generators that are a form, so that it can have a fractional power

    def forms(self, roots: Sequence[Term], unopened: Container[Term] = ()) -> list[Form]:
        """The form of each of some `unified` terms. Raises ZeroDivisionError where a divisor is zero."""
        made: dict[Term, Form] = {}
        for term in walk(roots, lambda term: () if term in unopened else term.args):
            if term in unopened:
                made[term] = self._atom(sympy.Dummy())
            else:
                made[term] = self._form(term, [made[arg] for arg in term.args])
        return [made[root] for root in roots]

    def _form(self, term: Term, args: list[Form]) -> Form:
        match term.op:
            case Op.NUMBER:
                return self._atom(sympy.Dummy("infinity")) if term is INFINITY else single((), term.value)
            case Op.SYMBOL:
                return self._atom(term.value)
            case Op.ADD:
                return self.total(args)
            case Op.MUL:
                return self.product(args)
            case Op.POW:
                return self._power(*args)
            case Op.EXP:
                return self._exp(args[0])
            case Op.EXPM1:
                return self.difference(self._exp(args[0]), single())
            case Op.LOG:
                return self._log(args[0])
        values = [self._argument(arg) for arg in args]
        if term.op is Op.OPAQUE:
            return self._function(_canonical_inside(applied(term.value, values)))
        function = self._function((sympy.erf if term.op is Op.ERFC else FUNCTIONS[term.op])(*values))
        return self.difference(single(), function) if term.op is Op.ERFC else function

    def difference(self, first: Form, second: Form) -> Form:
        return self.total([first, self.product([single((), -1), second])])

    def _generator(self, meaning: sympy.Expr) -> int:
        if meaning not in self._index:
            self._index[meaning] = len(self.generators)
            self.generators.append(meaning)
        return self._index[meaning]

    def _atom(self, meaning: sympy.Expr) -> Form:
        return single(((self._generator(meaning), 1),))

    def _function(self, value: sympy.Expr) -> Form:
        coefficient, rest = value.as_coeff_Mul(rational=True)
        scale = single((), mpq(coefficient.p, coefficient.q))
        return scale if rest == 1 else self.product([scale, self._atom(rest)])

    def _argument(self, form: Form) -> sympy.Expr:
        """A form as an expression that does not depend on how it was written."""
        numerator, denominator = self.combined(form)
        if len(numerator) > _LONGEST_ARGUMENT:
            raise OverBudgetError
        expression = self.expression({denominator: numerator})
        return sympy.cancel(expression) if denominator and len(numerator) <= _LONGEST_FACTORED else expression

    def expression(self, form: Form) -> sympy.Expr:
        fractions = (
            self._polynomial(numerator)
            / sympy.Mul(*(self._polynomial(self.factors[i]) ** n for i, n in denominator))
            for denominator, numerator in form.items()
        )
        return sympy.Add(*fractions)

    def _polynomial(self, polynomial: Polynomial) -> sympy.Expr:
        return sympy.Add(*(_rational(c) * self.monomial(monomial) for monomial, c in polynomial.items()))

    def monomial(self, monomial: Monomial) -> sympy.Expr:
        powers = [(self.generators[generator], _rational(exponent)) for generator, exponent in monomial]
        growth = sympy.Add(*(base.exp * exponent for base, exponent in powers if isinstance(base, sympy.exp)))
        rest = (_unmarked(base) ** exponent for base, exponent in powers if not isinstance(base, sympy.exp))
        return sympy.Mul(*rest) * sympy.exp(sympy.factor_terms(growth))

    def _split(self, polynomial: Polynomial) -> tuple[Any, Monomial, list[tuple[Polynomial, int]]]:
        """A polynomial as a number, a monomial, and factors whose greatest terms have the coefficient 1."""
        used = sorted({generator for monomial in polynomial for generator, _ in monomial})
        self.spend(len(polynomial) * len(used))
        lowest = ((g, min(dict(monomial).get(g, 0) for monomial in polynomial)) for g in used)
        content = tuple(item for item in lowest if item[1])
        rest = self.product([{(): polynomial}, single(raised(content, -1))])[()]
        factors = [(rest, 1)] if len(rest) > 1 else []
        degrees = [sum(exponent for _, exponent in monomial) for monomial in rest]
        is_whole = all(exponent == int(exponent) for monomial in rest for _, exponent in monomial)
        if (
            is_whole
            and 1 < max(degrees) <= _HIGHEST_FACTORED_DEGREE
            and len(rest) <= _LONGEST_FACTORED
            and len(used) <= 12
        ):
            self.spend(2000)
            factors = _irreducible(rest, used)
        order = lambda monomial: [dict(monomial).get(g, 0) for g in used]  # noqa: E731
        monic = [
            ({m: c / factor[max(factor, key=order)] for m, c in factor.items()}, n) for factor, n in factors
        ]
        return rest[max(rest, key=order)], content, monic

    def _inverse(self, form: Form) -> Form:
        numerator, denominator = self.combined(self._reduced(form))
        if not numerator:
            raise ZeroDivisionError
        scale, content, factors = self._split(numerator)
        below = tuple(sorted((self.factor_index(factor), count) for factor, count in factors))
        return self.product([{below: {raised(content, -1): 1 / scale}}, self.expanded(denominator)])

    def _power(self, base: Form, exponent: Form) -> Form:
        constant = exponent.get((), {}).get((), mpq(0))
        if exponent == single((), constant) and constant.denominator == 1:
            return self.power(base if constant >= 0 else self._inverse(base), abs(int(constant)))
        if self.is_zero(base):
            return self._function(sympy.Pow(0, self._argument(exponent)))
        return self._exp(self.product([exponent, self._log(base)]))

    def _exp(self, argument: Form) -> Form:
        factors = []
        for denominator, numerator in argument.items():
            for monomial, coefficient in numerator.items():
                inner = (
                    self._exponentials.get(monomial[0][0]) if len(monomial) == 1 and not denominator else None
                )
                if inner is not None and monomial[0][1] == 1:
                    factors.append(self._fractional(inner, coefficient))
                    continue
                unit: Form = {denominator: {monomial: mpq(1)}}
                generator = self._generator(sympy.exp(self.expression(unit), evaluate=False))
                self._logarithms[generator] = unit
                factors.append(single(((generator, coefficient),)))
        return self.product(factors)

    def _fractional(self, base: Form, exponent: Any) -> Form:
        if abs(exponent) > 10**6:
            raise OverBudgetError
        if exponent.denominator == 1:
            return self._power(base, single((), exponent))
        generator = self._generator(_Root(self.expression(base)))
        self._roots[generator] = base
        return single(((generator, exponent),))

    def _log(self, argument: Form) -> Form:
        """The logarithm, as a sum over the factors if each is known to keep its sign."""
        numerator, denominator = self.combined(argument)
        if not numerator:
            raise ZeroDivisionError
        scale, content, factors = self._split(numerator)
        pieces = [(single(((generator, 1),)), exponent) for generator, exponent in content]
        pieces += [({(): factor}, count) for factor, count in factors]
        pieces += [({(): self.factors[index]}, -count) for index, count in denominator]
        signs = [self._region.sign(self.expression(piece)) for piece, _ in pieces]
        flips = sum(count for (_, count), sign in zip(pieces, signs, strict=True) if sign < 0)
        if 0 in signs or flips != int(flips) or scale * (-1) ** int(flips % 2) < 0:
            return self._plain_log(argument)
        pieces = [
            (self.product([single((), sign), piece]), n)
            for (piece, n), sign in zip(pieces, signs, strict=True)
        ]
        pieces += [(single((), prime), count) for prime, count in _primes(abs(scale)).items()]
        return self.total(
            self.product([single((), count), self._plain_log(piece, splits=True)]) for piece, count in pieces
        )

    def _plain_log(self, argument: Form, *, splits: bool = False) -> Form:
        [(first, _), *_] = next(iter(argument.get((), {})), ()) or [(-1, 0)]
        if splits and argument == single(((first, 1),)):
            if first in self._logarithms:
                return self._logarithms[first]
            argument = self._roots.get(first, argument)
        generator = self._generator(sympy.log(self._argument(argument), evaluate=False))
        self._exponentials[generator] = argument
        return single(((generator, 1),))

    def _reduced(self, form: Form) -> Form:
        """The form with whole powers taken out of roots, as in sqrt(x)^3 = x sqrt(x)."""
        if not self._roots:
            return form
        parts = []
        for denominator, numerator in form.items():
            for monomial, coefficient in numerator.items():
                whole = {g: int(exponent // 1) for g, exponent in monomial if g in self._roots}
                rest = tuple((g, e - whole.get(g, 0)) for g, e in monomial if e != whole.get(g, 0))
                powers = [self._power(self._roots[g], single((), n)) for g, n in whole.items() if n]
                parts.append(self.product([{denominator: {rest: coefficient}}, *powers]))
        return self.total(parts)

    def grouped(self, form: Form) -> dict[Monomial, Form]:
        """The form as a sum of products of functions, each with a rational function as its coefficient.

        If a function stands in a denominator, there is only one group.
        """
        form = self._reduced(form)
        is_symbol = [generator.is_Symbol for generator in self.generators]
        below = {index for denominator in form for index, _ in denominator}
        if not all(is_symbol[g] for index in below for monomial in self.factors[index] for g, _ in monomial):
            return {(): form}
        groups: dict[Monomial, Form] = defaultdict(lambda: defaultdict(dict))
        for denominator, numerator in form.items():
            for monomial, coefficient in numerator.items():
                functions = tuple(item for item in monomial if not is_symbol[item[0]])
                groups[functions][denominator][tuple(item for item in monomial if is_symbol[item[0]])] = (
                    coefficient
                )
        return groups

    def is_zero(self, form: Form) -> bool:
        numerators = (self.combined(group)[0] for group in self.grouped(form).values())
        return not any(numerator and self._reduced({(): numerator}) for numerator in numerators)


class _Root(sympy.Function):
    """Marks an expression that is a generator of its own, since it is raised to fractional powers."""


def _unmarked(generator: sympy.Expr) -> sympy.Expr:
    return generator.args[0] if isinstance(generator, _Root) else generator


def _rational(value: Any) -> sympy.Rational:
    return sympy.Rational(int(value.numerator), int(value.denominator))


def _primes(value: Any) -> dict[int, int]:
    """A rational's factors. Any part without small primes stays whole."""
    found: dict[int, int] = defaultdict(int)
    for part, sign in ((int(value.numerator), 1), (int(value.denominator), -1)):
        for prime in sympy.primerange(_LARGEST_TRIED_PRIME):
            if count := sympy.multiplicity(prime, part):
                found[int(prime)], part = sign * count, part // prime**count
        if part > 1:
            found[int(part)] = sign
    return found


def _irreducible(polynomial: Polynomial, used: list[int]) -> list[tuple[Polynomial, int]]:
    ring = sympy.ring([sympy.Dummy() for _ in used], sympy.QQ)[0]
    dense = ring({tuple(int(dict(m).get(g, 0)) for g in used): c for m, c in polynomial.items()})
    return [
        (
            {
                tuple((g, e) for g, e in zip(used, powers, strict=True) if e): mpq(c)
                for powers, c in factor.items()
            },
            count,
        )
        for factor, count in dense.factor_list()[1]
    ]


def _canonical_inside(expression: sympy.Expr) -> sympy.Expr:
    """Integrals, sums and products with standard names for their variables, and short bodies multiplied out."""
    is_short = sympy.count_ops(expression) < 60 and all(
        abs(p.exp) < 9 for p in expression.atoms(sympy.Pow) if p.exp.is_Number
    )
    binders = (sympy.Integral, sympy.Sum, sympy.Product)
    if is_short:
        expression = expression.replace(
            lambda part: isinstance(part, binders),
            lambda part: part.func(part.function.expand(), *part.limits),
        )
    return expression.as_dummy() if expression.has(*binders) else expression
