"""Weber and Simon (2008): Dynamic evidential networks in system reliability analysis. hal-00331206.

It shows conditional mass tables, closed forms in the step count, and the limit of short steps.
"""

from itertools import product

import numpy as np
import sympy

import symtbm as tb
from derivations.paper import Paper

UP, DOWN, EITHER = SETS = {"up"}, {"down"}, {"up", "down"}
RATES = {"V1": (0.001, 0.002), "V2": (0.002, 0.003), "V3": (0.003, 0.004)}
STRUCTURE = "V1 & (V2 | V3)"  # the scanned text lacks Fig. 4; this is the structure of Fig. 8
STEPS = np.arange(1201)


def rederive(paper: Paper) -> None:
    measures(paper)
    transitions(paper)
    gate(paper)
    valves(paper)


def measures(paper):
    valve = tb.derive(tb.System("X", {"X": tb.Component(rate=(0.001, 0.002))}))
    paper.check("Eq. 1", valve, {"bel": "1 - exp(lambda_X_lo t)", "pl": "1 - exp(lambda_X_hi t)"})

    u, d = sympy.symbols("u d")
    masses = {"up": u, "down": d, ("up", "down"): 1 - u - d}
    mass, within, meeting = tb.Mass(masses), u, u + (1 - u - d)
    paper.check("Eqs. 4 and 5", [mass.pl(UP), mass.bel(UP)], [meeting, within])
    point = {u: sympy.Rational(6, 10), d: sympy.Rational(3, 10)}
    example, printed = mass.subs(point), [meeting.subs(point), within.subs(point)]
    paper.check(
        "Eqs. 4 and 5, under the paragraphs on Bel and Pl", [example.bel(UP), example.pl(UP)], printed
    )

    # Tables I and II compute the two measures in nodes of their own, which have a row for each focal set.
    tests = {"Table I": (lambda focal: focal <= UP, within), "Table II": (lambda focal: focal & UP, meeting)}
    for place, (holds, printed) in tests.items():
        table = {frozenset(focal): "yes" if holds(focal) else "no" for focal in SETS}
        nodes = {"X": tb.Node(masses=masses), "M": tb.Node(["yes", "no"], parents=["X"], table=table)}
        paper.check(place, tb.EvidentialNetwork(nodes).mass()["yes"], printed)

    prior = tb.belief.from_intervals({"up": sympy.symbols("P_lo P_hi")}, frame=["up", "down"])
    paper.check("Eq. 10", [prior[focal] for focal in SETS], ["P_lo", "1 - P_hi", "P_hi - P_lo"])


def after(steps, **node):
    """The table of a temporal node over some steps: a row of masses for each focal set at the start."""
    networks = (tb.DynamicNetwork({"X": tb.Node(masses=start, **node)}) for start in SETS)
    options = {} if steps is None else {"route": "iteration", "values": {"k": steps}, "symbols": "none"}
    return [[network.mass(**options)[focal] for focal in SETS] for network in networks]


def transitions(paper):
    """Eq. 11 follows from an interval for one step's failure, and the disjunctive rule for ignorance."""
    rates = sympy.symbols("lambda_lo lambda_hi")
    from_up = tb.belief.from_intervals({"down": rates}, frame=["up", "down"])
    table = after(1, previous=["X"], table={"up": from_up, "down": "down"})
    printed = [
        ["1 - lambda_hi", "lambda_lo", "lambda_hi - lambda_lo"],
        ["0", "1", "0"],
        ["0", "lambda_lo", "1 - lambda_lo"],
    ]
    paper.check("Eq. 11", table, printed)
    paper.check("Eq. 12", table[0][0], "1 - lambda_hi")

    # The paper iterates. The closed form of the k-th power is proved here by induction.
    power, k = sympy.Matrix(after(None, fails_per_step=rates)), sympy.Symbol("k")
    step = (power * sympy.Matrix(table) - power.subs(k, k + 1)).expand(force=True)
    is_power = power.subs(k, 0) == sympy.eye(3) and step == sympy.zeros(3)
    paper.check("Eq. 11, its k-th power in closed form", is_power, True)

    percent = [[100 * mass for mass in row] for row in after(1, fails_per_step=RATES["V1"])]
    paper.check("Fig. 7", percent, "99.800 0.100 0.100 \n 0.000 100.000 0.000 \n 0.000 0.100 99.900")


def gate(paper):
    """Each row of Fig. 8 has all its mass in one column, here numbered 1 (Up), 2 (Down) or 3 (UpDown)."""
    nodes = {name: tb.Node() for name in RATES} | {"R": tb.Node(gate=STRUCTURE)}
    columns = []
    for focal_sets in product(SETS, repeat=3):
        [focal] = tb.EvidentialNetwork(nodes, evidence=dict(zip(RATES, focal_sets, strict=True))).mass()
        columns.append(1 + SETS.index(focal))
    paper.check("Fig. 8", columns, "1 1 1 1 2 3 1 3 3  2 2 2 2 2 2 2 2 2  3 3 3 3 2 3 3 3 3")


def one_failure_per_step(end):
    """The discrete Markov chain at one end of the rates, in which no two valves fail in the same step."""
    rates = {name: sympy.Rational(str(pair[end])) for name, pair in RATES.items()}
    working = {"all": {"V1", "V2", "V3"}, "without V2": {"V1", "V3"}, "without V3": {"V1", "V2"}}
    table = {"failed": "failed"}
    for state, valves in working.items():
        table[state] = dict.fromkeys([*working, "failed"], 0) | {state: 1 - sum(rates[v] for v in valves)}
        for valve in valves:
            table[state][next((s for s in working if working[s] == valves - {valve}), "failed")] += rates[
                valve
            ]
    node = tb.Node([*working, "failed"], previous=["S"], table=table)
    return tb.lambdify(tb.derive(tb.DynamicNetwork({"S": node}, event=list(working))), "bel")(k=STEPS)


def valves(paper):
    """Sec. V prints no numbers, so its statements are checked, and Fig. 9 is redrawn."""
    nodes = {name: tb.Node(fails_per_step=pair) for name, pair in RATES.items()}
    network = tb.DynamicNetwork(nodes | {"R": tb.Node(gate=STRUCTURE)})
    stepped, continuous = tb.derive(network), tb.derive(network, route="continuous")
    band, markov = np.array(tb.lambdify(stepped)(k=STEPS)), np.array(tb.lambdify(continuous)(t=STEPS))
    restricted = np.array([one_failure_per_step(1), one_failure_per_step(0)])
    gap, restricted_gap = (abs(curves - markov).max() for curves in (band, restricted))
    paper.check("Sec. V, the network is within 0.001 of the Markov chain", bool(gap < 0.001), True)
    paper.check("Sec. V, it is closer than a chain of one failure per step", bool(gap < restricted_gap), True)
    paper.check("Sec. V, it lies below the continuous chain", bool((band < markov)[:, 1:].all()), True)

    figure = tb.plot({"evidential network": stepped}, span=(0, 1200), title="The valve system")
    axes = figure.axes[0]
    for curve, label in zip(markov, ("Markov chain, at each end of the rates", None), strict=True):
        axes.plot(STEPS[::50], curve[::50], "k.", label=label)
    axes.legend()
    paper.save("valves", figure)
