"""Stable forms for expressions that come without them, as a typed formula or an integrand does."""

from collections.abc import Sequence

from symtbm.formula.term import ONE, Op, Term, number, rebuilt, total, walk


def stabilised(roots: Sequence[Term]) -> list[Term]:
    """The same values, with c - c exp(x) through expm1 and c ± c erf(x) through erfc."""
    new: dict[Term, Term] = {}
    for term in walk(roots):
        new[term] = rebuilt(term, [new[arg] for arg in term.args])
        if new[term].op is Op.ADD:
            new[term] = _stable_sum(new[term])
    return [new[root] for root in roots]


def _stable_sum(term: Term) -> Term:
    constant, *others = term.args
    for index, other in enumerate(others if constant.op is Op.NUMBER else ()):
        is_scaled = other.op is Op.MUL and len(other.args) == 2 and other.args[0].op is Op.NUMBER
        scale, function = other.args if is_scaled else (ONE, other)
        is_opposite = scale.value == -constant.value
        if function.op is Op.EXP and is_opposite:
            pair = scale * Term(Op.EXPM1, function.args)
        elif function.op is Op.ERF and (is_opposite or scale.value == constant.value):
            pair = constant * Term(Op.ERFC, (function.args[0] * number(1 if is_opposite else -1),))
        else:
            continue
        return total([pair, *others[:index], *others[index + 1 :]])
    return term
