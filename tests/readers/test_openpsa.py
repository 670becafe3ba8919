import itertools
import math

import numpy as np
import pytest
from scipy.linalg import expm

import symtbm as tb

pytestmark = pytest.mark.filterwarnings("ignore:the top event does not depend")

TIME = "<system-mission-time/>"
CHANCES = {"A": 0.1, "B": 0.25, "C": 0.6}


def xml(tag, *parts, **attributes):
    """An element whose numeric parts become <float> elements."""
    inner = "".join(part if isinstance(part, str) else f'<float value="{part}"/>' for part in parts)
    return f"<{tag}{''.join(f' {key}={str(text)!r}' for key, text in attributes.items())}>{inner}</{tag}>"


def refs(names, tag="event"):
    return [xml(tag, name=name) for name in names]


def gate(name, formula, **attributes):
    return xml("define-gate", formula, name=name, **attributes)


def event(name, *expression, **attributes):
    return xml("define-basic-event", *expression, name=name, **attributes)


def parameter(name, expression, **attributes):
    return xml("define-parameter", expression, name=name, **attributes)


def single(expression):
    return gate("T", *refs("E")), event("E", expression)


def group(model, factors, total=0.1):
    members = xml("members", *refs("ABC", "basic-event"))
    return xml("define-CCF-group", members, xml("distribution", total), *factors, name="G", model=model)


@pytest.fixture
def load(save):
    def tree(*definitions, **options):
        body = xml("define-fault-tree", "\n", *definitions, name="FT")
        return tb.load(save("m.xml", xml("opsa-mef", body)), **options)

    return tree


@pytest.mark.parametrize(
    ("tag", "names", "attributes", "holds"),
    [
        ("and", "ABC", {}, lambda a, b, c: a and b and c),
        ("nand", "ABC", {}, lambda a, b, c: not (a and b and c)),
        ("nor", "ABC", {}, lambda a, b, c: not (a or b or c)),
        ("not", "A", {}, lambda a, b, c: not a),
        ("xor", "ABC", {}, lambda a, b, c: (a != b) != c),
        ("iff", "AB", {}, lambda a, b, c: a == b),
        ("iff", "ABC", {}, lambda a, b, c: (a == b) == c),
        ("imply", "AB", {}, lambda a, b, c: b or not a),
        ("atleast", "ABC", {"min": 2}, lambda *states: sum(states) >= 2),
        ("atleast", "ABC", {"min": 0}, lambda *states: True),
        ("cardinality", "ABC", {"min": 1, "max": 2}, lambda *states: 1 <= sum(states) <= 2),
        ("cardinality", "ABC", {"min": 0, "max": 1}, lambda *states: sum(states) <= 1),
    ],
)
def test_connectives_against_their_truth_tables(load, value, tag, names, attributes, holds):
    tree = load(gate("T", xml(tag, *refs(names), **attributes)), *(event(*item) for item in CHANCES.items()))
    rows = (states for states in itertools.product([False, True], repeat=3) if holds(*states))
    total = sum(
        math.prod(p if s else 1 - p for p, s in zip(CHANCES.values(), row, strict=True)) for row in rows
    )
    assert value(tree) == pytest.approx(total)


def test_house_events_are_false_unless_set(load, value):
    top = gate("T", xml("or", xml("and", *refs(["on", "A"])), xml("and", *refs(["off", "B"]))))
    on = xml("define-house-event", xml("constant", value="true"), name="on")
    assert (
        value(load(top, on, xml("define-house-event", name="off"), event("A", 0.1), event("B", 0.5))) == 0.1
    )


def test_private_names_and_paths(load, value):
    def part(name, chance):
        inside = gate("G", *refs("E")), event("E", xml("parameter", name="p")), parameter("p", chance)
        return xml("define-component", *inside, name=name, role="private")

    parts = part("X", 0.1), part("Y", 0.2), event("E", 0.5)
    assert value(load(gate("T", xml("and", *refs(["X.G", "FT.Y.G", "E"]))), *parts)) == pytest.approx(0.01)
    with pytest.raises(tb.ReadError, match=r"G is not defined; .*FT\.X\.G, FT\.Y\.G"):
        load(gate("T", *refs("G")), *parts)


def test_a_component_sees_what_is_private_around_it(load, value):
    inner = xml("define-component", gate("T", *refs("E")), name="X")
    assert value(load(inner, event("E", 0.25, role="private"))) == pytest.approx(0.25)


def test_a_misspelt_basic_event_is_pointed_out(load):
    with pytest.warns(tb.SymtbmWarning, match="line 2: .*basic event: pmup; did you mean 'pump'"):
        load(gate("T", *refs(["pmup"], "basic-event")), event("pump", 0.1))


def test_choice_of_top(load, value):
    definitions = (
        gate("S", *refs("A")),
        gate("T", *refs("B")),
        event("A", 0.1),
        event("B", "<extern-function/>"),
    )
    assert value(load(*definitions, top="FT.S")) == 0.1
    with pytest.raises(tb.ReadError, match=r"several top gates \(S, T\)"):
        load(*definitions)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (xml("sub", 1, xml("div", 6, 4, 3), xml("mul", 0.5, xml("neg", -0.2))), 0.4),
        (xml("mean", xml("abs", -0.1), xml("min", 0.3, 1), xml("max", 0, 0.5)), 0.3),
        (xml("div", xml("mod", 7, 4), xml("pow", xml("ceil", 2.1), xml("floor", 2.9))), 1 / 3),
        (xml("sin", xml("div", "<pi/>", xml("sqrt", 36), xml("log10", 10))), 0.5),
        (xml("ite", xml("and", xml("lt", 1, 2), xml("not", xml("df", 1, 1))), 0.1, 0.2), 0.1),
        (
            xml(
                "switch",
                xml("case", xml("bool", value="false"), 0.1),
                xml("case", xml("geq", 2, 2), 0.2),
                0.3,
            ),
            0.2,
        ),
        (xml("exponential", 0.01, 24), 1 - math.exp(-0.24)),
    ],
    ids=range(7),
)
def test_arithmetic(load, value, expression, expected):
    assert value(load(*single(expression))) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("deviate", "mean"),
    [
        (xml("uniform-deviate", 0.1, 0.3), 0.2),
        (xml("normal-deviate", 0.2, 0.01), 0.2),
        (xml("lognormal-deviate", 0.001, 3, 0.95), 0.001),
        (xml("lognormal-deviate", -3, 1), math.exp(-2.5)),
        (xml("gamma-deviate", 2, 0.05), 0.1),
        (xml("beta-deviate", 1, 3), 0.25),
        (xml("histogram", 1, xml("bin", 2, 0.1), xml("bin", 5, 0.5)), 0.4),
    ],
    ids=range(7),
)
def test_deviates_stand_at_their_mean_and_say_so(load, value, deviate, mean):
    tree = load(*single(deviate))
    assert value(tree) == pytest.approx(mean)
    assert "at their mean" in " ".join(tb.derive(tree).notes)


def test_parameters_stay_symbols_whatever_their_names(load, value):
    rate = xml("ite", xml("eq", xml("parameter", name="stress-level"), 1), xml("parameter", name="t"), 3)
    tree = load(*single(xml("exponential", rate, TIME)), parameter("stress-level", 1), parameter("t", 2))
    assert value(tree, t=0.1) == pytest.approx(1 - math.exp(-0.2))
    assert value(tree, t=0.1, stress_level=2) == pytest.approx(1 - math.exp(-0.3))


def test_lifetimes_have_mean_times(load, value):
    assert value(load(*single(xml("exponential", 0.25, TIME))), quantity="mttf") == pytest.approx(4)
    shifted = load(*single(xml("Weibull", 10, 2, 5, TIME)))
    assert value(shifted, t=[3, 10]) == pytest.approx([0, 1 - math.exp(-0.25)])


def test_glm_against_its_markov_chain(load, value):
    expected = (np.array([0.9, 0.1]) @ expm(np.array([[-0.2, 0.2], [0.7, -0.7]]) * 3))[1]
    assert value(load(*single(xml("GLM", 0.1, 0.2, 0.7, TIME))), t=3) == pytest.approx(expected)


@pytest.mark.parametrize("repair", [None, 0.5, 0.1, 0])
def test_periodic_tests_against_their_markov_chain(load, value, repair):
    def stepped(time):
        """The states are working, failed and under repair. Tests come at 2, 6, 10, ..."""
        flow = np.array([[-0.1, 0.1, 0], [0, 0, 0], [repair or 0, 0, -(repair or 0)]])
        state, now = np.array([1.0, 0, 0]), 0
        for test in np.arange(2, time, 4):
            working, *down = state @ expm(flow * (test - now))
            state, now = np.array([1.0, 0, 0] if repair is None else [working, 0, sum(down)]), test
        return 1 - (state @ expm(flow * (time - now)))[0]

    law = xml("periodic-test", 0.1, *([] if repair is None else [repair]), 4, 2, TIME)
    times = [0, 1, 2, 3, 6, 7.5, 41]
    assert value(load(*single(law)), t=times) == pytest.approx(list(map(stepped, times)))


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", [xml("factor", 0.2)], (0.8, 0, 0.2)),
        (
            "MGL",
            [xml("factors", xml("factor", 0.1, level=3), xml("factor", 0.2, level=2))],
            (0.8, 0.09, 0.02),
        ),
        ("MGL", [xml("factor", 0.2)], (0.8, 0.1, 0)),
        (
            "alpha-factor",
            [xml("factors", *(xml("factor", a) for a in (0.7, 0.2, 0.1)))],
            (0.5, 1 / 7, 3 / 14),
        ),
        ("phi-factor", [xml("factors", *(xml("factor", a) for a in (0.7, 0.2, 0.1)))], (0.7, 0.2, 0.1)),
    ],
)
def test_groups_split_probabilities(load, value, model, factors, shares):
    tree = load(gate("T", xml("or", *refs("AB"))), group(model, factors, xml("exponential", 1, TIME)))
    one, two, three = (1 - share * (1 - math.exp(-1)) for share in shares)
    assert value(tree, t=1) == pytest.approx(1 - one**2 * two**3 * three)


def test_events_without_data_stay_symbols(load):
    with pytest.warns(tb.SymtbmWarning, match="taken as a basic event: C, B"):
        tree = load(gate("T", xml("and", *refs("AC"), *refs("B", "basic-event"))), event("A"))
    assert str(tb.derive(tree)["cdf"]) == "p_A*p_B*p_C"


def test_names_that_look_alike_stay_apart(load):
    tree = load(gate("T", xml("and", *refs(["a-b", "a_b"]))), event("a-b"), event("a_b", 0.5))
    assert len(tb.derive(tree)["cdf"].free_symbols) == 2


def test_event_trees_are_passed_over_aloud(load):
    with pytest.warns(tb.SymtbmWarning, match="define-event-tree"):
        load(*single(0.1), xml("define-event-tree", name="ET"))


def doubling(count):
    steps = (parameter(f"p{i}", xml("mul", *refs([f"p{i + 1}"] * 2, "parameter"))) for i in range(count))
    return *single(xml("parameter", name="p0")), *steps, parameter(f"p{count}", 0.1)


REFUSALS = {
    "define-substitution> is not supported": (*single(0.1), "<define-substitution/>"),
    "define-alignment> is not supported": (*single(0.1), "<define-alignment/>"),
    "extern-function> is not supported": single("<extern-function/>"),
    "11 arguments": single(xml("periodic-test", *[1] * 11)),
    "did you mean 'Weibull'": single("<weibull/>"),
    "did you mean 'define-gate'": ("<define-gates/>",),
    "unknown attribute 'rol'": (gate("T", *refs("E"), rol="private"),),
    "holds the text '0.1'": single("0.1"),
    "'0,1' is not a number": single('<float value="0,1"/>'),
    "<pand> is no Open-PSA connective": (gate("T", xml("pand", *refs("AB"))),),
    "can never hold": (gate("T", xml("atleast", *refs("AB"), min=3)),),
    "holds 2 element": (gate("T", xml("not", *refs("AB"))),),
    "gate G is not defined": (gate("T", *refs("G", "gate")),),
    "E is a basic-event, not a gate": (gate("T", *refs("E", "gate")), event("E")),
    "E is defined twice": (*single(0.1), event("E", 0.2)),
    "A is defined twice": (
        gate("T", *refs("A")),
        event("A", 0.2),
        group("beta-factor", [xml("factor", 0.1)]),
    ),
    "no factor of level 2": (gate("T", *refs("A")), group("MGL", [xml("factor", 0.1, level=3)])),
    "level 2 does not fit": (gate("T", *refs("A")), group("beta-factor", [xml("factor", 0.1, level=2)])),
    "cycle": (*single(xml("parameter", name="p")), parameter("p", xml("parameter", name="p"))),
    "not a real number": single(xml("div", 1, 0)),
    "repair rate in <GLM> is -1": single(xml("GLM", 0, 1, -1, TIME)),
    "fit is not converted": (*single(xml("parameter", name="p")), parameter("p", 5, unit="fit")),
    "both hours and years": (
        *single(xml("exponential", xml("parameter", name="p"), '<system-mission-time unit="hours"/>')),
        parameter("p", 5, unit="years-1"),
    ),
    "<pow> is too large": single(xml("pow", 9, xml("pow", 9, 9))),
    "40 operations deep": single("<sin>" * 50 + TIME + "</sin>" * 50),
    "<mul> is too large": doubling(60),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals_name_the_line(load, message):
    with pytest.raises(tb.SymtbmError, match=rf"^m\.xml, line 2: .*{message}"):
        load(*REFUSALS[message])
