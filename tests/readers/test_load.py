from pathlib import Path

import pytest
from sympy import Rational

import symtbm as tb

GALILEO = "// a tree\ntoplevel T; T wsp A B; A prob=0.5; B lambda=1 phases=2 dorm=0.5;"
OPENPSA = """<opsa-mef><define-gate name="T"><or><basic-event name="A"/><basic-event name="B"/></or>
</define-gate><define-basic-event name="A"><float value="0.5"/></define-basic-event>
<define-basic-event name="B"/></opsa-mef>"""


@pytest.mark.parametrize(("suffix", "text"), [(".dft", GALILEO), (".xml", OPENPSA), (".toml", 'top = "A"')])
def test_suffix_in_any_case_or_else_the_content(save, suffix, text):
    model = tb.load(Path(save("m" + suffix, text)))
    assert [tb.load(save(name, text)) for name in ("M" + suffix.upper(), "m.txt", "model")] == [model] * 3


@pytest.mark.parametrize(
    "text", ["A", "A & (B | C)", '"pump.xml" | B', "kofn(2, A, B, C)", "A | " * 200 + "B"], ids=len
)
def test_typed_structures(save, text):
    assert tb.load(text) == tb.System(text)


def test_typed_gates_make_a_fault_tree():
    assert tb.load("or(A, csp(B, C))") == tb.FaultTree("or(A, csp(B, C))")


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        (["absent.TOML"], "no such file"),
        (["models/absent"], "no such file"),
        (["m.dft", "m.dft"], "only an Open-PSA model"),
        (["m.dft", "d.csv"], "pass it with --data"),
        (["A", "&", "B"], "put quotes"),
        (["empty.toml"], "nothing says when"),
        ([], "takes the paths"),
    ],
)
def test_bad_sources(save, sources, message):
    save("empty.toml", "")
    with pytest.raises(tb.ReadError, match=message):
        tb.load(*sources)


def test_a_block_or_gate_as_the_top(save):
    system = save("s.toml", 'structure = "X | C"\nblocks.X = "A & B"')
    tree = save("t.toml", 'top = "or(X, C)"\ngates.X = "and(A, B)"')
    assert str(tb.derive(tb.load(system, top="X"))["bel"]) == "w_A*w_B"
    assert set(tb.derive(tb.load(tree, top="X")).symbols) == {"t", "lambda_A", "lambda_B"}
    for path in (system, tree):
        with pytest.raises(tb.ModelError, match="did you mean 'X'"):
            tb.load(path, top="x")


@pytest.mark.filterwarnings("error")
def test_parameters_go_with_the_values_that_a_table_replaces(save):
    text = 'top = "or(A, B)"\nevents = { A.rate = "x*y", B.rate = "y" }\n'
    text += 'parameters = { x = "2*z", y = 1, z = 3 }'
    tree = tb.load(save("m.toml", text), data=save("d.csv", "name,rate\nA,5"))
    assert set(tb.derive(tree).parameters) == {"lambda_A", "y", "t"}


def test_a_table_gives_an_existing_tree_belief_and_plausibility(save, value):
    tree = tb.load(save("m.xml", OPENPSA), data=save("d.csv", "name,fails,works\nB,0.2,0.7"))
    assert (value(tree, "bel"), value(tree, "pl")) == pytest.approx((0.6, 0.65))


def test_half_of_a_pair_of_masses_is_pointed_out(save):
    with pytest.warns(tb.SymtbmWarning, match="line 3: one mass of B"):
        tb.load("A | B", data=save("d.csv", "name,fails,works\nA,0,1\nB,0.2,"))


def test_what_an_event_keeps(save):
    table = save("d.csv", "name,reliability,rate\nA,0.75..1,\nB,,3")
    assert tb.load(save("m.dft", GALILEO), data=table).events == {
        "A": tb.Event(probability=(0, Rational(1, 4))),
        "B": tb.Event(rate=3, phases=2, dormancy=Rational(1, 2)),
    }


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,rate,probability\nA,1,1", "cannot be given together"),
        ("name,rate,dormancy\nA,1,1", "only a spare"),
        ("name,probability\nA,20", "20"),
    ],
)
def test_bad_rows_name_their_line(save, table, message):
    with pytest.raises(tb.ModelError, match=rf"^d\.csv, line 2: .*{message}"):
        tb.derive(tb.load("A", data=save("d.csv", table)))
