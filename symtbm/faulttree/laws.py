"""How a basic event fails by itself."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import sympy

from symtbm.errors import ModelError
from symtbm.faulttree.model import Event
from symtbm.formula.arithmetic import expression_of, given
from symtbm.formula.convert import to_term
from symtbm.formula.parameters import NONNEGATIVE, POSITIVE, REAL, TIME, UNIT, Domain
from symtbm.formula.scope import Scope
from symtbm.formula.term import Op, Term, forms, log
from symtbm.logic.chance import Belief, Chance, Driver, masses


class Exponential(NamedTuple):
    """With several `phases`, an Erlang lifetime."""

    rate: sympy.Expr
    phases: int = 1


class Constant(NamedTuple):
    probability: sympy.Expr


class Curve(NamedTuple):
    """A probability in t. That of a `lifetime` never falls; `ends` is where it tends to, if that is known."""

    chance: Chance
    lifetime: bool = True
    ends: sympy.Expr | None = None


class Imprecise(NamedTuple):
    belief: Belief


Law = Exponential | Constant | Curve | Imprecise


class LawReader:
    """Reads events' values into a scope.

    Args:
        scope: Where the symbols go.
        strict: For results that jump where a rate is 0, or a probability 0 or 1. Such a value then stays
            a number, and a symbol may not take it.
    """

    def __init__(self, scope: Scope, *, strict: bool):
        self.scope = scope
        self._strict = strict

    def rate(self, value: object, name: str, meaning: str) -> sympy.Expr:
        rate = self.scope.value(value, name, NONNEGATIVE, meaning)
        return self._inside(rate, POSITIVE, meaning)

    def probability(self, value: object, name: str, meaning: str, *, fixed: bool = False) -> sympy.Expr:
        probability = self.scope.value(value, name, UNIT, meaning, fixed=fixed)
        return self._inside(probability, UNIT, meaning)

    def _inside(self, value: sympy.Expr, domain: Domain, meaning: str) -> sympy.Expr:
        if value.has(TIME):
            raise ModelError(f"{meaning} depends on t; give a `cdf` or an `unavailability` instead")
        if not self._strict or not value.free_symbols:
            return value
        numbers = {s: self.scope.parameters[s.name].value for s in value.free_symbols}
        actual = value.xreplace({s: x for s, x in numbers.items() if isinstance(x, sympy.Expr)})
        if actual in (domain.low, domain.high):
            return sympy.S.One * actual
        for end, slack in ((domain.low, value), (domain.high, 1 - value)):
            if end.is_finite:
                message = f"{meaning} may not be {end} in this formula; derive it again with that value"
                self.scope.require(slack, message, conflict=True)
        return value

    def read(self, name: str, event: Event) -> tuple[Law, list[Driver]]:
        if event.probability is not None:
            probability = self.probability(event.probability, f"p_{name}", f"the probability of {name}")
            return Constant(probability), [Driver(probability, 1, -1)]
        if event.fails is not None or event.works is not None:
            belief, drivers = masses(self.scope, name, event.fails, event.works)
            return Imprecise(belief), drivers
        if event.weibull is not None:
            return self._weibull(name, event.weibull)
        if event.lognormal is not None:
            return self._lognormal(name, event.lognormal)
        if event.cdf is not None or event.unavailability is not None:
            return self._curve(name, event)
        rate = self.rate(event.rate, f"lambda_{name}", f"the rate of {name}")
        return Exponential(rate, event.phases), [Driver(rate, 1, -1)]

    def _weibull(self, name: str, keys: Mapping[str, object]) -> tuple[Law, list[Driver]]:
        value = self.scope.value
        shape = value(keys.get("shape"), f"k_{name}", POSITIVE, f"the shape of {name}", fixed=True)
        shift = value(keys.get("shift", 0), f"tau_{name}", NONNEGATIVE, f"the shift of {name}", fixed=True)
        plain = None if keys.get("scale") is None else given(keys["scale"])
        if (shape, shift) == (1, 0) and isinstance(plain, sympy.Rational) and plain > 0:
            return self.read(name, Event(rate=1 / plain))
        scale = value(keys.get("scale"), f"eta_{name}", POSITIVE, f"the scale of {name}")
        drivers = [Driver(scale, -1, 1), Driver(shape, 0, 0), Driver(shift, -1, 1)]
        if (shape, shift) == (1, 0):
            return Exponential(1 / scale), drivers
        age = to_term(sympy.Max(self.scope.clock() - shift, 0) if shift != 0 else self.scope.clock())
        return Curve(Chance.elapsed(-((age / to_term(scale)) ** to_term(shape))), ends=sympy.S.One), drivers

    def _lognormal(self, name: str, keys: Mapping[str, object]) -> tuple[Law, list[Driver]]:
        mu = self.scope.value(keys.get("mu"), f"mu_{name}", REAL, f"mu of {name}")
        sigma = self.scope.value(keys.get("sigma"), f"sigma_{name}", POSITIVE, f"sigma of {name}")
        score = (to_term(mu) - log(to_term(self.scope.clock()))) / (to_term(sympy.sqrt(2)) * to_term(sigma))
        true, false = (Term(Op.ERFC, (side,)) / 2 for side in (score, -score))
        chance = Chance(true, forms(1 - true, false))
        return Curve(chance, ends=sympy.S.One), [Driver(mu, -1, 1), Driver(sigma, 0, 0)]

    def _curve(self, name: str, event: Event) -> tuple[Law, list[Driver]]:
        is_lifetime = event.cdf is not None
        meaning = f"the {'cdf' if is_lifetime else 'unavailability'} of {name}"
        curve = self.scope.expression(
            expression_of(event.cdf if is_lifetime else event.unavailability), UNIT, meaning
        )
        self.scope.clock()
        if is_lifetime:
            _check_rising(curve, meaning)
        drivers = [Driver(symbol, 0, 0) for symbol in sorted(curve.free_symbols - {TIME}, key=str)]
        return Curve(Chance.of(to_term(curve)), is_lifetime), drivers


def with_positive_symbols(expression: sympy.Expr) -> sympy.Expr:
    return expression.xreplace({s: sympy.Symbol(s.name, positive=True) for s in expression.free_symbols})


def _check_rising(curve: sympy.Expr, meaning: str) -> None:
    """Catches the usual slip, a reliability in place of a distribution function."""
    if with_positive_symbols(curve.diff(TIME)).is_negative and curve.xreplace({TIME: sympy.S.Zero}) == 1:
        raise ModelError(
            f"{meaning} falls from 1; give the probability of having failed by t, such as 1 - exp(-t)"
        )
