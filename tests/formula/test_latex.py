"""LaTeX against saved text, and through pdflatex."""

import subprocess

import pytest
import sympy

import symtbm as tb

HOSTILE = ["50% & #1", r"\input{x}", "a_b^c$", "pompe à eau", "泵", "{~}", "_"]


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (
            tb.FaultTree("csp(A, B)"),
            r"F(t) = 1 - \frac{\lambda_{A} e^{-\lambda_{B} t} - \lambda_{B} e^{-\lambda_{A} t}}"
            r"{\lambda_{A} - \lambda_{B}}",
        ),
        (
            tb.System("1 | 2"),
            "\\begin{aligned}\n\\mathrm{Bel} &= 1 - (1 - w_{1}) (1 - w_{2}) \\\\\n"
            "\\mathrm{Pl} &= 1 - f_{1} f_{2}\n\\end{aligned}",
        ),
    ],
)
def test_saved_text(model, expected):
    formula = tb.derive(model)
    assert tb.latex(formula) == sympy.latex(formula) == expected
    assert expected in formula._repr_latex_()


def test_numbers_never_run_together():
    x = sympy.Symbol("x")
    assert tb.latex(2 * sympy.Symbol(r"\lambda_{1}")) == r"2 \lambda_{1}"
    assert tb.latex(3 * 2**x) == r"3 \cdot 2^{x}"
    assert tb.latex(1 - x * 2.5e-7) == r"1 - 2.5 \times 10^{-7} x"


@pytest.mark.needs("pdflatex")
def test_long_formulas_and_any_names_compile_within_the_page(tmp_path):
    models = [
        tb.System(paths=[HOSTILE[:4], HOSTILE[3:]]),
        tb.System("kofn(4, A, B, C, D, E, F, G)", dependencies=[tb.Implicit("A", "B")]),
        tb.FaultTree("wsp(A, B, C)"),
        tb.FaultTree("pand(A, B, C, D)"),
        tb.FaultTree("csp(A, B)", events={"A": tb.Event(weibull={"shape": 2})}),
    ]
    formulas = [*map(tb.derive, models), tb.families.parallel_series(), tb.families.k_out_of_n()]
    body = "\n".join(rf"\[{tb.latex(formula, width=60)}\]" for formula in formulas)
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True, text=True, input=""
    )
    assert run.returncode == 0, run.stdout[-800:]
    assert r"Overfull \hbox" not in run.stdout
