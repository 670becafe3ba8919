"""Claims against derived formulas, and symtbm's own output read back."""

from pathlib import Path

import pytest
import sympy

import symtbm as tb
from symtbm.claims import sanity
from symtbm.formula import display

MODELS = Path(__file__).parents[2] / "derivations" / "models"
ODD_NAMES = 'and("pump 1", "50% valve_{a}", "Ölfilter", "a\\b~^", "x$&#")'


def derived(name, *arguments, **options):
    return tb.derive(tb.load(MODELS / name), *arguments, **options)


def assert_reads_back(formula):
    texts = [tb.latex(formula), tb.latex(formula, width=30)]
    if not any(command in texts[0] for command in (r"\int", r"\sum", r"\prod")):
        texts.append(display.text(formula))
    for text in texts:
        assert tb.verify(formula, text).status == "identical"


@pytest.mark.parametrize(
    "path", sorted(MODELS.glob("*.toml")) + sorted(MODELS.glob("*.dft")), ids=lambda p: p.name
)
def test_each_example_reads_back(path):
    assert_reads_back(tb.derive(tb.load(path)))


@pytest.mark.parametrize(
    "make",
    [
        lambda: derived("warm_spare.toml", "hazard"),
        lambda: derived("warm_spare.toml", "mttf"),
        lambda: derived("priority.toml", "mttf"),
        lambda: derived("priority.toml", "limit"),
        lambda: derived("oil.toml", "states"),
        lambda: derived("railway.toml", symbols="none"),
        lambda: tb.bounds(derived("cpu.toml")).formula,
        lambda: tb.derive(tb.System(f"kofn(6, {', '.join('ABCDEFGHIJKL')})")),
        lambda: tb.derive(tb.FaultTree(ODD_NAMES)),
        lambda: tb.derive(
            tb.FaultTree("or(A, B)", events={"A": tb.Event(weibull={}), "B": tb.Event(lognormal={})})
        ),
        lambda: tb.derive(
            tb.FaultTree("pand(A, B)", events={"A": tb.Event(weibull={"shape": 2, "scale": 3})})
        ),
        lambda: tb.families.k_out_of_n(),
        lambda: tb.Formula.of(tb.families.series_parallel()),
    ],
)
def test_other_kinds_of_formula_read_back(make):
    assert_reads_back(make())


def test_a_slip_in_one_step_is_found():
    formula = tb.derive(tb.System(f"kofn(6, {', '.join('ABCDEFGHIJKL')})"))
    before, _, after = tb.latex(formula).rpartition("w_{K}")
    assert tb.verify(formula, before + "w_{J}" + after).status == "different"


def test_a_counterexample_is_valid_and_true():
    formula = derived("pair_implicit.toml")
    claim = "w_1 + w_2 - w_1*w_2 - gamma_1*w_1*f_2"
    point, claimed, value = tb.verify(formula, claim, "bel").counterexample
    assert point["f_2"] + point["w_2"] <= 1 and 0 <= point["gamma_1"] <= 1
    assert float(value) == pytest.approx(tb.lambdify(formula, "bel")(**point), rel=1e-9)
    assert float(claimed) == pytest.approx(float(sympy.sympify(claim).subs(point)), rel=1e-9)


@pytest.mark.parametrize(
    "given", ["lambda_A = lambda_B = lambda", ["lambda_A = lambda", "lambda_B = lambda"]]
)
def test_equal_rates_may_get_a_common_name(given):
    formula = tb.derive(tb.FaultTree("csp(A, B)"))
    assert tb.verify(formula, r"1 - (1 + \lambda t) e^{-\lambda t}", given=given).status == "identical"


def test_each_case_is_checked_under_its_condition():
    cases = r"""\begin{cases} 1 - \frac{a e^{-bt} - b e^{-at}}{a - b} & \text{if } a \neq b \\
        1 - e^{-at} & \text{otherwise} \end{cases}"""
    verdict = tb.verify(
        tb.derive(tb.FaultTree("csp(A, B)")), cases, rename={"a": "lambda_A", "b": "lambda_B"}
    )
    assert [part.status for part in verdict.parts] == ["identical", "different"]


def test_a_counterexample_is_found_where_masses_leave_no_ignorance():
    verdict = tb.verify(tb.derive(tb.System("A")), "f_A", "bel", given="f_A + w_A = 1")
    assert verdict.counterexample.point["f_A"] + verdict.counterexample.point["w_A"] == 1


def test_families_are_refuted_with_identical_components():
    assert tb.verify(tb.families.series(), r"\prod_{i=1}^n (1 - w_i)", "bel").status == "different"


def test_nested_indices_are_not_confused():
    family = tb.families.series_parallel()
    claim = r"1 - \prod_{a=1}^N (1 - \prod_{b=1}^{n_a} w_{a,b})"
    assert tb.verify(family, claim, "bel").status == "identical"
    assert tb.verify(family, claim.replace("a,b", "b,a"), "bel").status == "undecided"


def test_printed_bounds():
    formula = derived("priority.toml")
    assert tb.verify(formula, "[0.1328, 0.3739]", given={"t": 1000}).parts[1]
    assert not tb.verify(formula, "[0.1328, 0.3154]", given={"t": 1000}).parts[1]


@pytest.mark.parametrize(
    ("claim", "options", "cause"),
    [
        ("w_1", {}, "say which result"),
        ("Pl = w_1", {"result": "bel"}, "left side says pl"),
        ("w_1", {"result": "belief"}, "did you mean 'bel'"),
        ("0.97", {"result": "bel"}, "needs values for"),
        ("w_1", {"result": "bel", "given": "w_1 = 2"}, "must be in"),
        ("w_1", {"result": "bel", "given": "w_1 = 0.7, f_1 = 0.7"}, "sum"),
        ("w_1", {"result": "bel", "given": "w_1 = 0.7, w_1 = 0.6"}, "contradicts"),
        ("w_1", {"result": "bel", "given": "w_1*w_2 = f_1*f_2"}, "solved for one symbol"),
        ("w_1", {"result": "bel", "tolerance": 0.1}, "only to printed numbers"),
    ],
)
def test_refusals(claim, options, cause):
    with pytest.raises(tb.SymtbmError, match=cause):
        tb.verify(derived("pair_implicit.toml"), claim, **options)


def test_the_printed_warm_spare_fails_a_sanity_check_and_the_derived_one_passes():
    from derivations.zhang2024 import EQ_37, GAP

    assert [part.status for part in sanity(EQ_37[0], where=GAP).parts] == ["agrees", "agrees", "different"]
    assert not sanity(EQ_37[0], "lifetime", where=GAP, given="alpha <= 1")
    assert sanity(derived("warm_spare.toml")["cdf"], "lifetime")


@pytest.mark.parametrize("joint", [", ", " where ", r" \quad ", r" \text{ for } "])
def test_a_condition_at_the_end_is_no_printed_number(joint):
    formula = tb.derive(tb.FaultTree("wsp(A, B)"))
    hot = r"(1 - e^{-\lambda_A t})(1 - e^{-\lambda_B t})" + joint + r"\alpha_B = "
    assert [tb.verify(formula, hot + value).status for value in "10"] == ["identical", "different"]


def test_a_claim_in_numbers_is_held_against_the_values_of_the_model():
    formula = tb.derive(tb.FaultTree("csp(A, B)", events={"A": tb.Event(rate=1), "B": tb.Event(rate=2)}))
    verdict = tb.verify(formula, "(1 - exp(-t))^2")
    assert (verdict.status, verdict.subject) == ("identical", "cdf given lambda_A = 1 and lambda_B = 2")
    assert tb.verify(formula, "(1 - exp(-lambda_A*t))^2").status == "different"
