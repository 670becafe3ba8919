"""The decision diagram against the product frame and against brute force, on seeded random systems."""

import itertools
import math
import random
from fractions import Fraction

import pytest

import symtbm as tb

pytestmark = pytest.mark.filterwarnings("ignore::symtbm.errors.SymtbmWarning")


def random_structure(draw, names, depth):
    if not depth or draw.random() < 0.15:
        return "~" * (draw.random() < 0.15) + draw.choice(names)
    parts = [random_structure(draw, names, depth - 1) for _ in range(draw.randint(2, 3))]
    if draw.random() < 0.2:
        return f"kofn({draw.randint(1, len(parts))}, {', '.join(parts)})"
    return "~" * (draw.random() < 0.1) + f"({draw.choice([' & ', ' | ']).join(parts)})"


def random_masses(draw, names):
    return {
        name: tb.Component(Fraction(draw.randint(1, 4), 11), Fraction(draw.randint(1, 7), 11))
        for name in names
    }


def values(system, quantity=None, **options):
    return tuple(tb.lambdify(tb.derive(system, quantity, **options), exact=True)())


def brute_force(components, works):
    """Bel and Pl, by trying every point of every focal set."""
    bel = pl = 0
    focal = [[((0,), c.fails), ((1,), c.works), ((0, 1), 1 - c.fails - c.works)] for c in components.values()]
    for choice in itertools.product(*focal):
        outcomes = [
            works(dict(zip(components, x, strict=True))) for x in itertools.product(*(s for s, _ in choice))
        ]
        mass = math.prod(mass for _, mass in choice)
        bel, pl = bel + mass * all(outcomes), pl + mass * any(outcomes)
    return bel, pl, 0


@pytest.mark.parametrize("seed", range(60))
def test_routes_agree_under_dependencies(seed):
    draw, names = random.Random(seed), list("ABCD")
    blocks = {name: random_structure(draw, names, 1) for name in "XY"}
    dependencies = []
    for _ in range(seed % 3):
        members, factor = draw.sample([*names, *blocks], 3), Fraction(draw.randint(1, 9), 10)
        implicit, explicit = (
            tb.Implicit(*members[:2], factor),
            tb.Explicit(members[: draw.randint(2, 3)], factor, 0.1),
        )
        dependencies.append(draw.choice([implicit, explicit]))
    system = tb.System(
        random_structure(draw, [*names, *blocks], 2), random_masses(draw, names), blocks, dependencies
    )
    quantity = ["reliability", "unreliability"][seed % 2]
    literal = values(system, quantity, route="literal", symbols="none")
    assert values(system, quantity, symbols=["event", "none", "shared"][seed // 3 % 3]) == literal


@pytest.mark.parametrize("seed", range(20))
def test_routes_agree_under_discounting(seed):
    draw = random.Random(seed)
    blocks = {
        "X": random_structure(draw, "AB", 1),
        "Y": random_structure(draw, "ABC" if seed % 2 else "C", 1),
    }
    structure = f"(X | D) & {random_structure(draw, 'XYDE', 2)} | E & Y"
    dependencies = [tb.Discounting(["X", "Y"], 0.3), *[tb.Implicit("D", "E", 0.2)] * (seed % 3 == 0)]
    system = tb.System(structure, random_masses(draw, "ABCDE"), blocks, dependencies)
    assert values(system) == values(system, route="literal", symbols="none")


@pytest.mark.parametrize("seed", range(40))
def test_networks_against_brute_force(seed):
    draw, directed = random.Random(seed), seed % 2 == 1
    links = {"a": ["s", "u"], "b": ["u", "t"]} | {name: draw.sample("suvwt", 2) for name in "cdef"}
    components = random_masses(draw, links)

    def is_connected(states):
        arcs = [
            ends[::way] for name, ends in links.items() if states[name] for way in (1, -1)[: 2 - directed]
        ]
        seen = {"s"}
        for _ in links:
            seen |= {end for start, end in arcs if start in seen}
        return "t" in seen

    system = tb.System(network=tb.Network("s", "t", links, directed), components=components)
    assert values(system) == brute_force(components, is_connected)


@pytest.mark.parametrize("seed", range(20))
def test_truth_tables_against_brute_force(seed):
    draw = random.Random(seed)
    table = {states: draw.randint(0, 1) for states in itertools.product((0, 1), repeat=4)}
    components = random_masses(draw, "ABCD")
    rows = [[*states, works] for states, works in table.items()]
    system = tb.System(truth_table=tb.TruthTable(list("ABCD"), rows), components=components)
    assert values(system) == brute_force(components, lambda states: table[tuple(states.values())])


@pytest.mark.parametrize("seed", range(30))
def test_the_printed_form_is_the_one_evaluated(seed):
    draw, names = random.Random(seed), list("ABCDEF")
    dependencies = [tb.Implicit("A", "B", 0.5)] * (seed % 2)
    system = tb.System(
        random_structure(draw, names, 3), random_masses(draw, names), dependencies=dependencies
    )
    formula = tb.derive(system)
    known = {parameter.symbol: parameter.value for parameter in formula.parameters.values()}
    for symbol, step in formula.steps:
        known[symbol] = step.xreplace(known)
    assert tuple(known.values())[-3:] == values(system, symbols="none")
    assert tuple(expression.xreplace(known) for expression in formula.values()) == values(
        system, symbols="none"
    )
