"""A function made of DECAY terms, as a triangular system of linear differential equations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter

from symtbm.formula.term import ONE, ZERO, Op, Term, product, total, walk

Monomial = tuple[int, ...]
Polynomial = dict[Monomial, Term]

_MOST_STATES = 5000


class _TooLargeError(Exception):
    pass


@dataclass(frozen=True)
class LinearSystem:
    """A function as states that feed later states. Each state is a product of DECAY terms.

    Attributes:
        size: The number of states.
        links: (source, target) pairs, ordered by target.
        entries: Every state's rate, start and weight in the result, and then every link's weight. Time is
            scaled into the rates and the links, so the function is the solution at time 1.
    """

    size: int
    links: list[tuple[int, int]]
    entries: list[Term]

    @classmethod
    def of(cls, function: Term, time: Term) -> LinearSystem | None:
        """None if the system would be too large."""
        try:
            decays, polynomials = _polynomials(function)
            inflows = _inflows(decays, polynomials, polynomials[function])
        except _TooLargeError:
            return None
        states = list(TopologicalSorter(inflows).static_order())
        place = {state: index for index, state in enumerate(states)}
        entries = [total(decays[i].args[0] for i in state) * time for state in states]
        entries += [product(decays[i].args[1] for i in state) for state in states]
        entries += [polynomials[function].get(state, ZERO) for state in states]
        entries += [weight * time for state in states for weight in inflows[state].values()]
        return cls(len(states), [(place[a], place[b]) for b in states for a in inflows[b]], entries)


def _polynomials(function: Term) -> tuple[list[Term], dict[Term, Polynomial]]:
    """The DECAY terms under a function, and each part of it as a polynomial in them."""

    def parts(term: Term) -> Sequence[Term]:
        return term.args[2:] if term.op is Op.DECAY else term.args if term.op in (Op.ADD, Op.MUL) else ()

    decays: list[Term] = []
    made: dict[Term, Polynomial] = {}
    for term in walk([function], parts):
        inner = [made[part] for part in parts(term)]
        if term.op is Op.DECAY:
            made[term] = {(len(decays),): ONE}
            decays.append(term)
        elif not any(any(polynomial) for polynomial in inner):
            made[term] = {} if term is ZERO else {(): term}
        elif term.op is Op.ADD:
            made[term] = _collected([item for polynomial in inner for item in polynomial.items()])
        else:
            made[term] = {(): ONE}
            for factor in inner:
                made[term] = _collected(
                    [(a + b, x * y) for a, x in made[term].items() for b, y in factor.items()]
                )
    return decays, made


def _collected(items: list[tuple[Monomial, Term]]) -> Polynomial:
    groups = defaultdict(list)
    for monomial, coefficient in items:
        groups[tuple(sorted(monomial))].append(coefficient)
    if len(groups) > _MOST_STATES:
        raise _TooLargeError
    return {monomial: total(coefficients) for monomial, coefficients in groups.items()}


def _inflows(
    decays: list[Term], made: dict[Term, Polynomial], result: Polynomial
) -> dict[Monomial, Polynomial]:
    """By the product rule, what flows into each state on which the result rests."""
    inflows: dict[Monomial, Polynomial] = {}
    waiting = list(result)
    while waiting:
        if (state := waiting.pop()) not in inflows:
            inflows[state] = _collected(
                [
                    (state[:place] + source + state[place + 1 :], weight)
                    for place, factor in enumerate(state)
                    for source, weight in made[decays[factor].args[2]].items()
                ]
            )
            waiting += inflows[state]
            if len(inflows) > _MOST_STATES:
                raise _TooLargeError
    return inflows
