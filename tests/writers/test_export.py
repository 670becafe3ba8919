"""Exported code is run, compiled or recalculated, and must agree with the evaluator."""

import io
import runpy
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import sympy

import symtbm as tb
from symtbm.formula.parameters import Parameter

MODELS = Path(__file__).parents[2] / "derivations" / "models"
X, T, S, K = sympy.symbols("x t s k")
HOSTILE = [
    '=HYPERLINK("a")',
    "*/ int x; /*",
    "a\nimport os ??/",
    "double",
    "np",
    "NAN",
    "a-b",
    "a_b",
    "_zeros",
    "λ\x07",
]


def with_values(source, **values):
    formula = tb.Formula.of(source)
    given = {
        name: replace(p, value=sympy.Rational(str(values[name])))
        for name, p in formula.parameters.items()
        if name in values
    }
    return replace(formula, parameters=formula.parameters | given)


def hostile():
    symbols = list(map(sympy.Symbol, HOSTILE))
    formula = tb.Formula.of({HOSTILE[1]: sum(x**n for n, x in enumerate(symbols, 1)), "evaluate": symbols[0]})
    parameters = {
        x.name: Parameter(x, sympy.Rational(n, 7), meaning=x.name) for n, x in enumerate(symbols, 1)
    }
    return replace(formula, parameters=parameters, notes=tuple(HOSTILE), quantity="coding: rot13\n*/")


@pytest.fixture(scope="module")
def formulas():
    cases = sympy.Piecewise((X, (T > 5) & (X < 1)), (-(X**2), T >= 2), (1, True))
    functions = {
        "small": 1 - sympy.exp(-X * T / 10**12),
        "logarithm": sympy.log(1 - X / 10**12),
        "powers": -(X**2) + (X - sympy.Rational(1, 4)) ** (T - 3) + sympy.sqrt(T) / (X * T) ** 2,
        "special": sympy.erfc(X) * sympy.log(T) + sympy.gamma(X) * sympy.pi + sympy.binomial(T + 2, 2),
        "steps": sympy.floor(T / 2) + sympy.Heaviside(T - 1) * sympy.Max(X, T, 2) + cases,
    }
    return [
        with_values(functions, x=0.25, t=3),
        tb.derive(tb.load(MODELS / "bridge.toml"), symbols="event"),
        tb.derive(tb.load(MODELS / "cpu.toml"), values={"lambda_AB": 5e-5, "lambda_CD": 6e-5, "t": 30000}),
        hostile(),
    ]


def expected(formula):
    return pytest.approx(np.atleast_1d(tb.lambdify(formula)()).tolist(), rel=1e-11, abs=0)


def module(formula, folder):
    (folder / "exported.py").write_text(tb.export(formula, "python"), encoding="utf-8")
    return runpy.run_path(folder / "exported.py")["evaluate"]


def test_the_module_runs(formulas, tmp_path):
    for formula in formulas:
        assert np.atleast_1d(module(formula, tmp_path)()).tolist() == expected(formula)


def test_the_module_broadcasts_integrals_sums_and_constants(tmp_path):
    results = {
        "nested": sympy.Integral(sympy.exp(-S) * sympy.Integral(X / sympy.sqrt(K), (K, 0, S)), (S, 0, T)),
        "endless": sympy.Integral(sympy.exp(-((S / X) ** 2)), (S, 0, sympy.oo)),
        "sum": sympy.Sum(X**K, (K, 0, T)),
        "constant": sympy.Rational(1, 3),
    }
    point = {"x": [[0.5], [2.0]], "t": [0, 1, 4]}
    np.testing.assert_allclose(module(results, tmp_path)(**point), tb.lambdify(results)(**point), rtol=1e-10)


@pytest.mark.needs("cc")
def test_the_c_function_compiles_and_runs(formulas, tmp_path):
    for formula in formulas:
        arguments = [repr(float(parameter.value)) for parameter in formula.parameters.values()]
        outputs = [f"y + {index}" for index in range(len(formula))]
        call = (
            f"evaluate({', '.join(arguments + outputs)})"
            if outputs[1:]
            else f"*y = evaluate({', '.join(arguments)})"
        )
        printing = f'for (int i = 0; i < {len(formula)}; i++) printf("%.17g ", y[i]);'
        main = f"#include <stdio.h>\nint main(void) {{ double y[9]; {call}; {printing} }}\n"
        (tmp_path / "f.c").write_text(tb.export(formula, "c") + main, encoding="utf-8")
        flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
        subprocess.run(["cc", *flags, "f.c", "-o", "f", "-lm"], cwd=tmp_path, check=True)
        assert list(map(float, subprocess.check_output([tmp_path / "f"]).split())) == expected(formula)


@pytest.mark.needs("soffice")
def test_libreoffice_recalculates_the_sheet(formulas, tmp_path):
    books = [tmp_path / f"{index}.xlsx" for index in range(len(formulas))]
    for book, formula in zip(books, formulas, strict=True):
        book.write_bytes(tb.export(formula, "excel"))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "done", *books]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    for book, formula in zip(books, formulas, strict=True):
        rows = list(openpyxl.load_workbook(tmp_path / "done" / book.name, data_only=True).active.values)
        start = [row[0] for row in rows].index("Results") + 1
        assert [row[1] for row in rows[start : start + len(formula)]] == expected(formula)


def test_names_stay_text_and_open_inputs_are_not_zero():
    formula = hostile()
    formula.parameters["np"] = replace(formula.parameters["np"], value=None)
    sheet = openpyxl.load_workbook(io.BytesIO(tb.export(formula, "excel"))).active
    assert {cell.data_type for column in "AC" for cell in sheet[column] if cell.value} == {"s"}
    cells = {name: value for name, value, _ in sheet.values}
    assert (cells[HOSTILE[0]], cells["np"]) == (pytest.approx(1 / 7), "=NA()")


@pytest.mark.parametrize("language", ["python", "c"])
def test_the_header_says_where_floats_fail(language, tmp_path):
    def header(top):
        (tmp_path / "m.toml").write_text(f'top = "{top}"')
        return " ".join(
            tb.export(tb.derive(tb.load(tmp_path / "m.toml")), language)
            .replace("#", " ")
            .replace(" * ", " ")
            .split()
        )

    assert "No sum in it can cancel" in header("and(A, or(B, C))")
    spare = header("csp(A, B)")
    assert "rate times the time is small" in spare
    assert "It divides (lambda_A - lambda_B)" in spare or "It divides (lambda_B - lambda_A)" in spare


@pytest.mark.parametrize("language", ["c", "excel"])
def test_what_a_language_lacks_is_refused_by_name(language):
    with pytest.raises(tb.UnsupportedError, match="needs 'integral'"):
        tb.export(sympy.Integral(sympy.exp(-(S**3)), (S, 0, T)), language)


def test_an_unknown_format_is_named():
    with pytest.raises(tb.ModelError, match="did you mean 'python'"):
        tb.export(X, "pyton")
