"""The built-in failure laws of the Open-PSA format: the probability of being failed at a time."""

from collections.abc import Callable

import sympy
from sympy import Expr, Piecewise, exp, floor

from symtbm.formula.parameters import NONNEGATIVE, POSITIVE, UNIT, Domain


def exponential(rate: Expr, time: Expr) -> Expr:
    return 1 - exp(-rate * time)


def glm(on_demand: Expr, rate: Expr, repair: Expr, time: Expr) -> Expr:
    """A part that starts failed with probability `on_demand`, and then fails and is repaired at two rates."""
    settled = rate / (rate + repair) if rate != 0 else 0
    return on_demand * exp(-(rate + repair) * time) + settled * exponential(rate + repair, time)


def weibull(scale: Expr, shape: Expr, shift: Expr, time: Expr) -> Expr:
    age = time if shift == 0 else sympy.Max(0, time - shift)
    return 1 - exp(-((age / scale) ** shape))


def tested(rate: Expr, period: Expr, first: Expr, time: Expr) -> Expr:
    """A part that each periodic test renews at once. At the instant of a test it is not yet renewed."""
    _, age = _tests(period, first, time)
    return exponential(rate, Piecewise((time, time <= first), (age, True)))


def tested_and_repaired(rate: Expr, repair: Expr, period: Expr, first: Expr, time: Expr) -> Expr:
    """As `tested`, but a failure that a test finds is repaired at a rate.

    After a test, all that is failed is under repair. So a time s later the probability u of being failed
    has become exponential(s) + u carried(s), and whole periods add up to a geometric series.
    """

    def carried(span: Expr) -> Expr:
        general = (repair * exp(-repair * span) - rate * exp(-rate * span)) / (repair - rate)
        return Piecewise(((1 - rate * span) * exp(-rate * span), sympy.Eq(rate, repair)), (general, True))

    if rate == 0:
        return sympy.S.Zero
    periods, age = _tests(period, first, time)
    settled = exponential(rate, period) / (1 - carried(period))
    at_test = settled + (exponential(rate, first) - settled) * carried(period) ** periods
    later = exponential(rate, age) + at_test * carried(age)
    return Piecewise((exponential(rate, time), time <= first), (later, True))


def _tests(period: Expr, first: Expr, time: Expr) -> tuple[Expr, Expr]:
    """The whole periods from the first test to the last one before `time`, and the time since that one."""
    periods = -floor((first - time) / period) - 1
    return periods, time - first - period * periods


_RATE, _REPAIR, _TIME = ("failure rate", NONNEGATIVE), ("repair rate", NONNEGATIVE), ("time", NONNEGATIVE)
_SCHEDULE = ("time between tests", POSITIVE), ("time of the first test", NONNEGATIVE)

# By tag and number of arguments: the law, and each argument's meaning and domain.
LAWS: dict[tuple[str, int], tuple[Callable[..., Expr], tuple[tuple[str, Domain], ...]]] = {
    ("exponential", 2): (exponential, (_RATE, _TIME)),
    ("GLM", 4): (glm, (("probability of failure on demand", UNIT), _RATE, _REPAIR, _TIME)),
    ("Weibull", 4): (weibull, (("scale", POSITIVE), ("shape", POSITIVE), ("time shift", NONNEGATIVE), _TIME)),
    ("periodic-test", 4): (tested, (_RATE, *_SCHEDULE, _TIME)),
    ("periodic-test", 5): (tested_and_repaired, (_RATE, _REPAIR, *_SCHEDULE, _TIME)),
}
