import json
import shutil
from math import exp
from pathlib import Path

import pytest

from symtbm.cli.main import run

MODELS = Path(__file__).parents[2] / "derivations" / "models"


@pytest.fixture
def evaluate(capsys, tmp_path, monkeypatch):
    shutil.copytree(MODELS, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    Path("spare.dft").write_text("toplevel T; T csp A B; A lambda=1; B lambda=1;")

    def call(line, status=0):
        assert run(["eval", *line.split()]) == status
        captured = capsys.readouterr()
        return json.loads(captured.out) if "-f json" in line else captured

    return call


def test_belief_and_plausibility(evaluate):
    assert evaluate("railway.toml").out == "reliability  [0.962312, 0.971042]\n"
    assert evaluate("bridge.toml -f json") == {
        "quantity": "reliability",
        "results": [{"time": None, "lower": pytest.approx(0.91556), "upper": pytest.approx(0.975327)}],
    }


def test_steps_without_a_closed_form_are_iterated(evaluate):
    Path("m.toml").write_text(
        'event = "a"\n[nodes.N]\nstates = ["a", "b", "c"]\nmasses = { "b, c" = 1 }\nprevious = ["N"]\n'
        'table = { a = { b = 0.4, c = 0.2, "a, b" = 0.4 }, b = { a = 0.4, c = 0.6 }, c = "a" }'
    )
    assert "no closed form" in evaluate("m.toml", status=2).err
    rows = evaluate("m.toml -t 2 -t 5 -f json")["results"]
    assert rows == [evaluate(f"m.toml --set k={k} -f json")["results"][0] | {"time": k} for k in (2, 5)]


def test_a_row_for_each_time(evaluate):
    header, *rows = evaluate("spare.dft -t 5 -t 0..1:6 -f csv").out.splitlines()
    assert header == "time,lower,upper"
    for row, time in zip(rows, [5, 0, 0.2, 0.4, 0.6, 0.8, 1], strict=True):
        assert list(map(float, row.split(","))) == pytest.approx([time, *[1 - (1 + time) * exp(-time)] * 2])


def test_set_values_are_exact(evaluate):
    row = evaluate("A --set w_A=0.999999998 --set f_A=0 -q unreliability -f json")["results"][0]
    assert row["upper"] == pytest.approx(2e-9, rel=1e-15, abs=0)


def test_digits_and_fractions(evaluate):
    assert evaluate("spare.dft -t 1 --digits 25 -f csv").out.endswith(",0.2642411176571153568089525\n")
    assert evaluate("bridge.toml --exact").out == "reliability  [22889/25000, 975327/1000000]\n"
    assert "'22889/25000" in evaluate("bridge.toml --exact -f csv").out


def test_infinity_is_a_string(evaluate):
    result = evaluate("priority.toml -q mttf --set lambda_A=1 --set lambda_B=1 -f json")
    assert result["results"] == [{"time": None, "lower": "inf", "upper": "inf"}]


def test_bounds_name_their_method(evaluate):
    result = evaluate("priority.toml -t 1000 -t 2000 --naive --tolerance 1e-5 -f json")
    row, _ = result["results"]
    assert "branch and bound" in result["method"]
    assert row["naive_upper"] > row["upper"] == pytest.approx(0.3739, abs=1e-4)
    assert "method: " in evaluate("railway.toml --set chi=0..1").out


def test_a_quantity_of_many_results(evaluate):
    rows = evaluate("oil.toml -q masses -f json")["results"]
    assert sum(row["lower"] for row in rows if row["result"].startswith("m_")) == pytest.approx(1)


def test_a_saved_formula_gives_the_same_numbers(evaluate):
    assert run(["derive", "spare.dft", "-o", "spare.json"]) == 0
    line = "-t 2 --set lambda_B=3"
    assert evaluate(f"spare.json {line}") == evaluate(f"spare.dft {line}")


@pytest.mark.parametrize(
    ("option", "message"), [("-t 1", "does not depend on time"), ("--naive", "no parameter")]
)
def test_options_without_effect_are_named(evaluate, option, message):
    assert message in evaluate(f"bridge.toml {option}").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("spare.dft", "--time T"),
        ("spare.dft -t -1e-3", "at least 0"),
        ("spare.dft -t inf", "a time is a number"),
        ("spare.dft -t 1e999", "--quantity limit"),
        ("spare.dft -t 0..1", "0..1000:11"),
        ("spare.dft -t 1 --set t=2", "use one of them"),
        ("priority.toml -t 1 --digits 20", "precise values"),
        ("valves_steps.toml -t 1.5", "whole number"),
        ("A|pump --data bridge.csv", "pump"),
    ],
)
def test_refusals(evaluate, line, message):
    assert message in evaluate(line, status=2).err
