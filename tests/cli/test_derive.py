import json
import shutil
from pathlib import Path

import openpyxl
import pytest

from symtbm.cli.main import run

MODELS = Path(__file__).parents[2] / "derivations" / "models"
LARGE = f"kofn(15, {', '.join(f'c{i}' for i in range(30))})"


@pytest.fixture
def derive(capsys, tmp_path, monkeypatch):
    shutil.copytree(MODELS, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        assert run(["derive", *arguments]) == status
        return capsys.readouterr()

    return call


def test_text_and_latex(derive):
    assert derive("A & B").out.startswith("bel = w_A*w_B\n")
    assert r"w_{A} w_{B}" in derive("A & B", "--format", "latex").out


@pytest.mark.parametrize(
    ("symbols", "names"),
    [("event", {"t", "lambda_A", "lambda_B"}), ("shared", {"t", "lambda_1"}), ("none", {"t"})],
)
def test_choice_of_symbols(derive, symbols, names):
    Path("m.dft").write_text("toplevel T; T and A B; A lambda=2; B lambda=2;")
    assert set(json.loads(derive("m.dft", "--symbols", symbols, "-f", "json").out)["symbols"]) == names


def test_the_suffix_of_the_output_chooses_the_format(derive):
    for name, format in {
        "f.TEX": "latex",
        "f.json": "json",
        "f.py": "python",
        "f.c": "c",
        "f": "text",
    }.items():
        assert derive("bridge.toml", "-o", name).out == ""
        assert Path(name).read_text() == derive("bridge.toml", "--format", format).out
    derive("bridge.toml", "-o", "f.xlsx")
    assert openpyxl.load_workbook("f.xlsx").worksheets[0].max_row > 10
    assert derive("f.json").out == derive("bridge.toml").out


def test_a_large_formula_is_summarised_on_the_screen_only(derive):
    summary, full = derive(LARGE), derive(LARGE, "--full")
    assert summary.out.count("\n") < 30 < full.out.count("\n")
    assert "--output" in summary.err
    derive(LARGE, "-o", "steps.txt")
    assert Path("steps.txt").read_text() == full.out


def test_explanation_and_special_cases_surround_the_formula(derive):
    plain = derive("warm_spare.toml").out
    before, _, after = derive("warm_spare.toml", "--explain", "--special-cases").out.partition(plain)
    assert before.startswith("1. ")
    assert after.startswith("\nIf ")
    assert "If $" in derive("warm_spare.toml", "--special-cases", "-f", "latex").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-f", "pdf"], "choose from text, latex"),
        (["--top", "A", "--top", "B"], "twice"),
        (["--sym"], "--sym"),
        (["--formt", "c"], "did you mean '--format'"),
    ],
)
def test_mistaken_options(derive, arguments, message):
    assert message in derive("A", *arguments, status=2).err


def test_help_and_unknown_commands(capsys):
    assert [run(arguments) for arguments in ([], ["--version"], ["derive", "-h"], ["evl"])] == [0, 0, 0, 2]
    out, err = capsys.readouterr()
    assert "monotonicity" in out
    assert "--special-cases" in out
    assert "did you mean 'eval'" in err


def test_a_file_named_without_its_suffix_is_pointed_out(derive):
    assert "write bridge.toml" in derive("bridge").err


def test_intervals_in_brackets_and_quantities_in_capitals(derive):
    typed = derive("or(A, B)", "-q", "MTTF", "--set", "lambda_A=[1, 2]", "-f", "json")
    assert typed == derive("or(A, B)", "-q", "mttf", "--set", "lambda_A=1..2", "-f", "json")


def test_a_saved_formula_owns_up_to_having_no_steps(derive):
    derive("A | B", "-o", "f.json")
    assert "no worked steps" in derive("f.json", "--explain").err


def test_a_refused_job_leaves_the_output_alone(derive):
    Path("f.tex").write_text("old")
    derive("A &", "-o", "f.tex", status=2)
    assert Path("f.tex").read_text() == "old"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "no MODEL"),
        (["A", "--explain", "-f", "c"], "--explain has no place"),
        (["A", "-o", "f.pdf"], "writes no pdf"),
        (["bridge.toml", "-o", "./bridge.toml"], "would be overwritten"),
        (["bridge.toml", "--data", "bridge.csv", "-o", "bridge.csv"], "would be overwritten"),
        (["bridge.toml", "--set", "w_A=0.1", "w_B=0.2"], "repeat an option"),
        (["pnad(A, B)"], "did you mean 'pand'"),
        (["A", "--symbols", "events"], "did you mean 'event'"),
        (["A", "--route", "literl"], "did you mean 'literal'"),
        (["A", "--limit", "chain_state=5"], "did you mean 'chain_states'"),
        (["A", "--limit", "terms=0.5"], "whole number"),
        (["bridge.toml", "--limit", "file-bytes=1e2"], "file_bytes = 100"),
        (["A", "--set", "w_A"], "NAME=VALUE"),
        (["A", "--set", "w_A=1", "--set", "w_A=0"], "twice"),
        (["A", "--set", "w_A=0...5"], "ambiguous"),
        (["A", "--set", "w_a=1"], "did you mean 'w_A'"),
        (["\x1b[2J.toml"], r"\x1b[2J.toml"),
    ],
)
def test_bad_input_gets_one_line(derive, arguments, message):
    out, err = derive(*arguments, status=2)
    assert (out, err.count("\n")) == ("", 1)
    assert message in err
