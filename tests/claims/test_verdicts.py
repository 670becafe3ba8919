"""Proofs, counterexamples and printed numbers, on plain expressions."""

import random

import pytest
import sympy

import symtbm as tb
from symtbm.claims import sanity

x, y, z = sympy.symbols("x y z")
SPARE = "1 - (a*exp(-b*t) - b*exp(-a*t))/(a - b)"


@pytest.mark.parametrize(
    ("left", "right", "given"),
    [
        ("(x^2 - y^2)/(x - y)", "x + y", None),
        ("1/(x*(x + 1))", "1/x - 1/(1 + x)", None),
        ("1/(x^2 - 1)", "1/(2*x - 2) - 1/(2 + 2*x)", None),
        ("exp(x/2)^2 * exp(-y*(x + 1))", "exp(x - y)/exp(x*y)", None),
        ("(exp(2*x) - 1)/(exp(x) + 1)", "expm1(x)", None),
        (SPARE, "(b*(1 - e^(-a*t)) - a*(1 - e^(-b*t)))/(b - a)", None),
        ("(1 - x)^(k + 1)", "(1 - x)^k - x*(1 - x)^k", None),
        ("(x*y)^k / 4^k", "x^k*y^k*0.5^(2*k)", "x > 0, y > 0"),
        ("exp(-b*t)^(a - 1)", "exp(b*t - a*b*t)", None),
        ("sqrt(2)*sqrt(8)*sqrt(1 + x^2)^3", "4*(1 + x^2)*sqrt(x^2 + 1)", None),
        ("sqrt(x^2)", "x", "x >= 0"),
        ("sqrt((x - 1)^2)", "1 - x", "0 < x < 1"),
        ("erfc(x*(y + 1))", "1 + erf(-x - x*y)", None),
        ("min(x, y*(1 + x))", "min(y + x*y, x)", None),
        ("x*y", "y^2", "x = y"),
        ("exp(-a*t/(1 - b))", "exp(-a*t)*exp(-a*b*t/(1 - b))", None),
        (SPARE, r"\int_0^t \int_0^s a e^{-a x} b e^{-b (s - x)} dx ds", None),
        ("1 - (1 + b*t)*exp(-a*t)", r"\int_0^t \int_0^s a e^{-a x} b e^{-b (s - x)} dx ds", "b = a"),
        ("2/a^3", r"\int_0^\infty s^2 e^{-a s} ds", "a > 0"),
        ("a*t", "|a*t| u(t)", "a > 0"),
        ("a*t", r"\begin{cases} a t & t > 0 \\ 0 & \text{otherwise} \end{cases}", None),
        ("x + (a - 1)*y", "0*x", "x + a*y = y"),
        ("x*y", "x^2 - x", {"y": x - 1}),
        (r"\int_0^t e^{-s^2} (1 + s) ds", r"\int_0^t (r e^{-r^2} + e^{-r^2}) dr", None),
    ],
)
def test_identities_are_proved(left, right, given):
    assert tb.verify(left, right, given=given).status == "identical"


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("x", "x + 1e-30"),
        ("exp(x)", "exp(x) + 1e-900*x"),
        ("sqrt(x^2)", "x"),
        ("(x^2)^(3/2)", "x^3"),
        ("min(x, 50)", "x"),
        ("exp(x)", "1 + x + x^2/2 + x^3/6"),
        ("x", "x + (10*x - 1)*(10*x - 2)*(10*x - 7)"),
    ],
)
def test_differences_come_with_a_true_counterexample(left, right):
    verdict = tb.verify(left, right)
    point, claimed, derived = verdict.counterexample
    assert verdict.status == "different" and not verdict and claimed != derived
    assert verdict.difference.xreplace({x: point["x"]}).evalf(30) != 0


@pytest.mark.parametrize("gap", ["exp(-100000)", "10^(-20000)*x", "max(0, x - 10^6)"])
def test_minute_and_distant_differences_are_found(gap):
    assert tb.verify("exp(-x^2) + 1", f"exp(-x^2) + 1 + {gap}").status == "different"


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("1 + t", r"\begin{cases} 1 + t & t > 0 \\ 0 & \text{otherwise} \end{cases}"),
        ("-1/a", r"\int_0^\infty e^{a s} ds"),
        ("-t^2/2", r"\int_{-t}^{0} |t| dt"),
    ],
)
def test_what_holds_only_in_part_is_not_identical(left, right):
    assert tb.verify(left, right).status != "identical"


def test_rounding_in_quadrature_is_no_counterexample():
    verdict = tb.verify("(1 + t)^(-a)", r"\exp(-\int_0^t a/(1 + s) ds)")
    assert verdict.status == "undecided"


def test_an_unknown_function_is_no_product():
    with pytest.raises(tb.ReadError, match="sin is no known function"):
        sanity("1 - sin(a*t)")


def test_a_left_side_that_names_another_quantity_is_refused():
    with pytest.raises(tb.ModelError, match="add --quantity reliability"):
        tb.verify(tb.derive(tb.FaultTree("or(A, B)")), "R(t) = exp(-lambda_A*t - lambda_B*t)")


def test_numerical_agreement_is_no_proof():
    verdict = tb.verify(sympy.sin(x) ** 2 + sympy.cos(x) ** 2, sympy.S.One)
    assert (verdict.status, verdict.exit_status) == ("undecided", 3)
    assert "60 valid points" in verdict.reason


def test_a_proof_stops_at_the_limit_on_terms():
    left, right = "(x + y + z + 1)^8", "(2*x + 2*y + 2*z + 2)^8/256"
    assert tb.verify(left, right).status == "identical"
    assert tb.verify(left, right, limits=tb.Limits(terms=100)).status == "undecided"


def test_zero_over_zero_is_refused():
    with pytest.raises(tb.ModelError, match=r"divides? by zero"):
        tb.verify(SPARE, SPARE, given="a = b")


def test_the_terms_that_differ_are_named():
    verdict = tb.verify("(x + y)/(1 - x*y)", "(x + 2*y)/(1 - x*y)")
    assert verdict.terms == ((y, 2, 1),) and verdict.denominator == 1 - x * y
    [term] = tb.verify("1 - exp(-x) + y*exp(-y)", "1 - exp(-x) + y^2*exp(-y)").terms
    assert term == (sympy.exp(-y), y**2, y)


def test_counterexamples_obey_the_conditions():
    point = tb.verify("x + y + z", "x", given=["x > 3", "y < x/10", "z = 2*y", "y > 0"]).counterexample.point
    assert point["x"] > 3 and 0 < point["y"] < point["x"] / 10 and point["z"] == 2 * point["y"]


def _random_expression(generator, depth):
    if not depth:
        return generator.choice(
            [x, y, z, sympy.exp(-x * z), sympy.exp(y / 2), sympy.Integer(generator.randint(1, 3))]
        )
    left, right = (_random_expression(generator, generator.randrange(depth)) for _ in range(2))
    return generator.choice([left + right, left - right, left * right, left / (right + 5), left**2 + right])


@pytest.mark.parametrize("seed", range(9))
def test_rewritings_by_sympy_are_identical_and_mutations_are_not(seed):
    generator = random.Random(seed)
    expression = _random_expression(generator, 4) * _random_expression(generator, 2) + x * y * z**7
    rewritten = sympy.expand(sympy.together(expression))
    for claim in (rewritten, str(rewritten), sympy.latex(rewritten), tb.latex(rewritten)):
        assert tb.verify(expression, claim).status == "identical"
    verdict = tb.verify(expression, rewritten + x / 10**30)
    assert verdict.status == "different"
    assert abs((verdict.difference * 10**30 - x).evalf(80, subs={x: 2, y: 3, z: 5})) < 1e-20


@pytest.mark.parametrize(
    ("printed", "holds"),
    [
        *(
            (text, True)
            for text in ("0.667", "0.6667", ".7", "66.7%", "6.67e-1", r"6.7 \times 10^{-1}", "R = 0.67")
        ),
        *((text, False) for text in ("0.666", "0.6670", "1", "0.668", "67.0 %")),
    ],
)
def test_a_printed_number_is_held_to_its_own_digits(printed, holds):
    assert tb.verify(sympy.Rational(2, 3), printed).status == ("agrees" if holds else "different")


def test_printed_digits_survive_cancellation():
    assert tb.verify(SPARE, "1.000e-36", given={"a": 1e-18, "b": 2e-18, "t": 1})
    assert not tb.verify(SPARE, "0", given={"a": 1e-18, "b": 2e-18, "t": 1})


def test_a_python_number_is_exact():
    assert not tb.verify(sympy.Rational(2, 3), 0.667)


def test_tables_name_their_wrong_cells():
    derived = {"S1": [0.97, (0.5, 0.61)], "S2": [0.63, (0.1, 0.2)]}
    verdict = tb.verify(derived, r"0.97 & [0.5, 0.6] \\ \hline 0.64 & [0.10, 0.20]")
    assert verdict.corrections() == [
        "S2: entry 1: printed 0.64, derived 0.63000000 (one unit off in the last place)"
    ]
    assert tb.verify(derived, "0.97 [0.5, 0.6]\n0.64 [0.1, 0.2]", tolerance=0.01)
    with pytest.raises(tb.ModelError, match="one shape"):
        tb.verify(derived, "0.97 [0.5, 0.6]\n0.63")


def test_a_table_with_a_header_sweeps_the_formula():
    verdict = tb.verify(x / y, "x y value\n1 3 0.333\n2 3 0.676")
    assert verdict.corrections() == ["x = 2, y = 3: value: printed 0.676, derived 0.66666667"]
    with pytest.raises(tb.ModelError, match="no symbol 'q'"):
        tb.verify(x, "x q value\n1 3 1.0")


def test_a_misspelt_condition_does_not_pass_in_silence():
    assert "q is defined but not used" in tb.verify(x * y, "x^2, q = x").notes[0]


@pytest.mark.parametrize(
    ("claim", "kind", "failed"),
    [
        (SPARE, "lifetime", []),
        ("1 - exp(-(t/s)^k)", "cdf", []),
        ("a/(a + b)*(1 - exp(-(a + b)*t))", "cdf", []),
        ("a/(a + b)*(1 - exp(-(a + b)*t))", "lifetime", ["its limit is 1"]),
        ("exp(-a*t)", "cdf", ["F(0) = 0", "F rises"]),
        ("a*t*exp(-a*t)", "cdf", ["F rises"]),
        ("a*t", "cdf", ["its limit is at most 1"]),
        ("(1 - exp(-a*t))*b/a", "cdf", ["its limit is at most 1"]),
        ("f; w; 1 - f - w", "masses", []),
        ("f*g; 1 - f", "masses", ["the masses sum to 1"]),
        ("1 + f; -f", "masses", ["no mass is negative"]),
        ("0.33; 0.33; 0.33", "masses", []),
        ("0.330; 0.330; 0.330", "masses", ["the masses sum to 1"]),
    ],
)
def test_sanity_checks(claim, kind, failed):
    verdict = sanity(claim, kind)
    assert [part.subject for part in verdict.parts if part.status == "different"] == failed
    assert verdict.status == ("different" if failed else "agrees")
