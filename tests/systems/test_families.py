"""Families against systems of a fixed size."""

import numpy as np
import pytest
import sympy

import symtbm as tb
from symtbm.systems import families

FAILS, WORKS = np.array([0.1, 0.2, 0.05, 0.3, 0.15]), np.array([0.8, 0.8, 0.7, 0.5, 0.6])
PARTS = {name: tb.Component(f, w) for name, f, w in zip("ABCDE", FAILS, WORKS, strict=True)}


@pytest.mark.parametrize("quantity", ["reliability", "unreliability"])
@pytest.mark.parametrize(
    ("family", "structure", "sizes"),
    [
        (families.series, "A & B & C & D & E", None),
        (families.parallel, "A | B | C | D | E", None),
        (families.parallel_series, "(A | B) & (C | D | E)", [2, 3]),
        (families.series_parallel, "A & B | C & D & E", [2, 3]),
    ],
)
def test_arrays_of_masses(family, structure, sizes, quantity):
    expected = tb.lambdify(tb.derive(tb.System(structure, PARTS), quantity), "bel", "pl")()
    found = tb.lambdify(family())(
        fails=FAILS, works=WORKS, sizes=sizes, unreliability=quantity == "unreliability"
    )
    assert found == pytest.approx(tuple(expected), rel=1e-14)


def test_the_products_unfold_to_the_system():
    many, n, w = sympy.Symbol("N"), sympy.IndexedBase("n"), sympy.IndexedBase("w")
    unfolded = families.parallel_series()["bel"].subs(many, 2).doit().subs({n[1]: 2, n[2]: 1}).doit()
    named = unfolded.subs(
        {w[1, 1]: sympy.Symbol("w_A"), w[1, 2]: sympy.Symbol("w_B"), w[2, 1]: sympy.Symbol("w_C")}
    )
    assert sympy.expand(named - tb.derive(tb.System("(A | B) & C"))["bel"]) == 0
    assert r"\prod_{i=1}^{n}" in tb.latex(families.series())


@pytest.mark.parametrize(
    ("formula", "structure", "sizes"),
    [
        (families.parallel_series(identical=True), "(A | B | C) & (D | E | F)", {"n": 3, "N": 2}),
        (families.series_parallel(identical=True), "A & B & C | D & E & F", {"n": 3, "N": 2}),
        (families.k_out_of_n(), "kofn(4, A, B, C, D, E, F)", {"k": 4, "n": 6}),
    ],
)
def test_identical_parts(formula, structure, sizes):
    system = tb.System(structure, dict.fromkeys("ABCDEF", tb.Component(0.2, 0.7)))
    expected = tb.lambdify(tb.derive(system), "bel", "pl")()
    assert tuple(tb.lambdify(formula)(f=0.2, w=0.7, **sizes)) == pytest.approx(tuple(expected))


def test_products_with_repeated_components_are_labelled_as_bounds():
    paths, cuts = (["AB", "DE", "ACE", "BCD"], ["AD", "BE", "ACE", "BCD"])
    lower, upper = families.cut_product(list(map(list, cuts))), families.path_product(list(map(list, paths)))
    masses = {f"w_{name}": part.works for name, part in PARTS.items()}
    exact = tb.lambdify(tb.derive(tb.System(paths=list(map(list, paths)), components=PARTS)), "bel")()
    assert tb.lambdify(lower, "bel")(**masses) < exact < tb.lambdify(upper, "bel")(**masses)
    assert "lower bound" in repr(lower)
    assert families.cut_product([["A", "B"], ["C"]]).quantity == "reliability"


def test_tiny_results_and_certain_components():
    tiny = families.series()(fails=np.full(1000, 1e-20), works=0.5, unreliability=True)
    assert tiny.bel == pytest.approx(1e-17, rel=1e-12, abs=0)
    assert families.parallel_series()(fails=[1, 1, 0, 0], works=[0, 0, 1, 1], sizes=2) == (0, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"works": [0.5, 0.95], "sizes": 1}, "index 1"),
        ({"works": 0.5, "sizes": [3]}, "add up to 3"),
        ({"works": 0.5}, "sizes"),
    ],
)
def test_bad_arrays(arguments, message):
    with pytest.raises(tb.ModelError, match=message):
        families.parallel_series()(fails=[0.1, 0.1], **arguments)
