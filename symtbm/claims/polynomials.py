"""Sums of fractions of sparse polynomials, whose denominators stay factored so that no gcd is needed."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from gmpy2 import mpq

Monomial = tuple[tuple[int, Any], ...]
"""(generator, exponent) pairs in order. Exponents are rational, and may be negative."""
Polynomial = dict[Monomial, Any]
Denominator = Monomial
"""(factor, multiplicity) pairs, where a factor is an index into `Ring.factors`."""
Form = dict[Denominator, Polynomial]


class OverBudgetError(Exception):
    """The canonical form is too large."""


def times(first: Monomial, second: Monomial) -> Monomial:
    if not first or not second or first[-1][0] < second[0][0]:
        return first + second
    merged = dict(first)
    for generator, exponent in second:
        merged[generator] = merged.get(generator, 0) + exponent
    return tuple(sorted(item for item in merged.items() if item[1]))


def raised(monomial: Monomial, power: Any) -> Monomial:
    return tuple((generator, exponent * power) for generator, exponent in monomial)


def single(monomial: Monomial = (), coefficient: Any = 1) -> Form:
    return {(): {monomial: mpq(coefficient)}} if coefficient else {}


class Ring:
    """Arithmetic on forms, within a budget of operations on terms."""

    def __init__(self, budget: int):
        self.budget = budget
        self.factors: list[Polynomial] = []
        self._factor_index: dict[frozenset[tuple[Monomial, Any]], int] = {}

    def spend(self, operations: int) -> None:
        self.budget -= operations
        if self.budget < 0:
            raise OverBudgetError

    def factor_index(self, polynomial: Polynomial) -> int:
        index = self._factor_index.setdefault(frozenset(polynomial.items()), len(self.factors))
        if index == len(self.factors):
            self.factors.append(polynomial)
        return index

    def total(self, forms: Iterable[Form]) -> Form:
        result: Form = defaultdict(dict)
        for form in forms:
            for denominator, numerator in form.items():
                self.spend(1 + len(numerator) // 4)
                target = result[denominator]
                for monomial, coefficient in numerator.items():
                    target[monomial] = target.get(monomial, 0) + coefficient
        return _without_zeros(result)

    def product(self, forms: Iterable[Form]) -> Form:
        result = single()
        for form in sorted(forms, key=lambda form: sum(map(len, form.values()))):
            before, result = result, defaultdict(dict)
            for denominator, numerator in before.items():
                for other_denominator, other in form.items():
                    self._add_product(result[times(denominator, other_denominator)], numerator, other)
            result = _without_zeros(result)
        return result

    def _add_product(self, target: Polynomial, first: Polynomial, second: Polynomial) -> None:
        bits = sum(_bits(next(iter(polynomial.values()))) for polynomial in (first, second))
        self.spend(len(first) * len(second) * (1 + bits // 2000))
        for monomial, coefficient in first.items():
            for other, other_coefficient in second.items():
                key = times(monomial, other)
                target[key] = target.get(key, 0) + coefficient * other_coefficient

    def power(self, form: Form, exponent: int) -> Form:
        if exponent <= 1:
            return form if exponent else single()
        half = self.power(form, exponent // 2)
        return self.product([half, half, form] if exponent % 2 else [half, half])

    def expanded(self, denominator: Denominator) -> Form:
        return self.product(self.power({(): self.factors[index]}, count) for index, count in denominator)

    def combined(self, form: Form, common: Denominator | None = None) -> tuple[Polynomial, Denominator]:
        """One numerator over one denominator: the least common one, unless a multiple of it is given."""
        common = least_common(form) if common is None else common
        parts = (
            self.product([{(): numerator}, self.expanded(times(common, raised(denominator, -1)))])
            for denominator, numerator in form.items()
        )
        return self.total(parts).get((), {}), common


def least_common(denominators: Iterable[Denominator]) -> Denominator:
    most: dict[int, int] = {}
    for denominator in denominators:
        for index, count in denominator:
            most[index] = max(count, most.get(index, 0))
    return tuple(sorted(most.items()))


def _bits(number: Any) -> int:
    return int(number.numerator.bit_length() + number.denominator.bit_length())


def _without_zeros(form: Form) -> Form:
    cleaned = {key: {m: c for m, c in numerator.items() if c} for key, numerator in form.items()}
    return {key: numerator for key, numerator in cleaned.items() if numerator}
