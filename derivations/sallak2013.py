"""Sallak, Schön and Aguirre (2013): Reliability assessment for multi-state systems under uncertainties
based on the Dempster-Shafer theory. hal-00749606.

It shows the rules of combination, multi-state systems, and the universal generating function.
"""

from dataclasses import replace
from itertools import combinations, product

import sympy

import symtbm as tb
from derivations.paper import MODELS, Paper

STATES = (0, 1, 2)
EVENTS = [{0}, {1}, {2}, {0, 1}, {0, 2}, {1, 2}]
DEMANDS = (1, 1.5, 2, 2.5, 3, 3.5)
LEVELS = (0, *DEMANDS)
OIL = tb.load(MODELS / "oil.toml")

# Example 2, as printed. A row of Table XIII is a state, and one of Table XIV a demand. The scan garbles
# the last cautious rows of Table XIV; they are restored from the cautious column of Table XIII.
TABLE_XIII = {
    "dempster": """0.211560 0.220665 \n 0.001981 0.002005 \n 0.016596 0.016795 \n 0.020564 0.029713
                   0.009917 0.010038 \n 0.151858 0.153676 \n 0.578374 0.585170""",
    "disjunctive": """0.025647 0.994379 \n 0.000008 0.968740 \n 0.000078 0.968810 \n 0.000119 0.968850
                      0.000054 0.968786 \n 0.000981 0.969713 \n 0.004380 0.973112""",
    "cautious": """0.325023 0.467572 \n 0.032853 0.175403 \n 0.076276 0.218825 \n 0.040901 0.183450
                   0.052999 0.195549 \n 0.178829 0.321379 \n 0.150569 0.293119""",
}
AVAILABILITY = {
    "dempster": """0.779335 0.788440 \n 0.777354 0.786435 \n 0.760753 0.769645
                   0.740150 0.748840 \n 0.730232 0.738807 \n 0.578374 0.585170""",
    "disjunctive": """0.052958 0.974353 \n 0.050538 0.974302 \n 0.028428 0.971658
                      0.005416 0.967598 \n 0.005361 0.967259 \n 0.004380 0.931722""",
    "cautious": """0.532428 0.674977 \n 0.499575 0.642124 \n 0.423299 0.565848
                   0.382398 0.524947 \n 0.329399 0.471948 \n 0.150569 0.293119""",
}
PERFORMANCE = {
    "dempster": "2.572681 2.603106",
    "disjunctive": "0.018774 11.158645",
    "cautious": "1.425048 1.923970",
}
UNSUPPLIED = {
    "dempster": """0.211560 0.220665 \n 0.318331 0.332001 \n 0.433400 0.451734
                   0.558751 0.581888 \n 0.689060 0.717062 \n 0.895299 0.929075""",
    "disjunctive": """0.025647 0.947042 \n 0.038475 1.749088 \n 0.051342 2.942482
                      0.064268 4.528951 \n 0.077222 6.450237 \n 0.090666 8.841546""",
    "cautious": """0.325023 0.467572 \n 0.503961 0.789059 \n 0.721037 1.219959
                   0.958563 1.742584 \n 1.222589 2.362983 \n 1.576030 3.144072""",
}


def rederive(paper: Paper) -> None:
    observations(paper)
    opinions(paper)
    precise_example(paper)
    fused_components(paper)
    uncertain_example(paper)


def intervals(mass, events):
    return [[mass.bel(event), mass.pl(event)] for event in events]


def opinion(*masses):
    """An expert's mass for each state, with the rest on the frame."""
    given = {state: sympy.Rational(str(mass)) for state, mass in enumerate(masses)}
    return tb.Mass(given | {tuple(given): 1 - sum(given.values())})


def ends(system, quantity, demand=None):
    return list(tb.lambdify(tb.derive(system, quantity, demand=demand, symbols="none"), exact=True)())


def observations(paper):
    first = tb.belief.from_counts({(0, 1): 30, 2: 10, STATES: 10})
    second = tb.belief.from_counts({0: 32, 1: 8, STATES: 10})
    printed = "0.0 0.8 \n 0.0 0.8 \n 0.2 0.4 \n 0.6 0.8 \n 0.2 1.0 \n 0.2 1.0"
    paper.check("Table II, component 1", intervals(first, EVENTS), printed)
    printed = "0.64 0.84 \n 0.16 0.36 \n 0.00 0.20 \n 0.80 1.00 \n 0.64 0.84 \n 0.16 0.36"
    paper.check("Table II, component 2", intervals(second, EVENTS), printed)


def opinions(paper):
    pair = tb.combine(opinion(0.1, 0.3), opinion(0, 0.4))
    paper.check("Table I and k", [pair[0], pair[1], pair[{0, 1}], pair.conflict], "0.0625 0.5625 0.3750 0.04")

    experts = [opinion(0.3, 0.2, 0.1), opinion(0.4, 0.2, 0.2), opinion(0.45, 0.15, 0.25)]
    paper.check("Table III, ignorance", [expert[STATES] for expert in experts], "0.40 0.20 0.15")
    conflicts = [tb.combine(*two).conflict for two in combinations(experts, 2)]
    paper.check("Sec. III.C, conflicts of experts 1-2, 1-3 and 2-3", conflicts, "0.3 0.32 0.4")

    dempster, disjunctive = (tb.combine(*experts, rule=rule) for rule in ("dempster", "disjunctive"))
    printed = "0.6316 0.1579 0.1789 0.0000 0.0000 0.0000 0.0316"
    paper.check("Table IV, dempster", [dempster[event] for event in (*EVENTS, STATES)], printed)
    printed = "0.054 0.006 0.005 0.120 0.109 0.037 0.669"
    paper.check("Table IV, disjunctive", [disjunctive[event] for event in (*EVENTS, STATES)], printed)
    printed = (
        "0.6316 0.6632 \n 0.1579 0.1895 \n 0.1789 0.2105 \n 0.7895 0.8211 \n 0.8105 0.8421 \n 0.3368 0.3684"
    )
    paper.check("Table V, dempster", intervals(dempster, EVENTS), printed)
    printed = (
        "0.0540 0.9520 \n 0.0060 0.8320 \n 0.0050 0.8200 \n 0.1800 0.9580 \n 0.1680 0.9570 \n 0.0480 0.9460"
    )
    paper.check("Table V, disjunctive", intervals(disjunctive, EVENTS), printed)


def with_masses(rows):
    """The oil line with other masses for its three pipes."""
    pairs = zip(OIL.components.items(), rows, strict=True)
    return replace(OIL, components={name: tb.MultiStateComponent(p.levels, row) for (name, p), row in pairs})


def precise_example(paper):
    """Example 1, by the universal generating function and by the paper's own route on the product space."""
    cases = product(*(pipe.levels for pipe in OIL.components.values()))
    flows = [ends(with_masses({level: 1} for level in case), "performance")[0] for case in cases]
    paper.check("Table VI", flows, "0.0 0.0 0.0 1.5 0.0 2.0 0.0 1.0 0.0 2.5 0.0 3.0 0.0 1.5 0.0 3.0 0.0 3.5")
    states = [sorted(set(flows)).index(flow) for flow in flows]
    paper.check("Table VIII", states, "0 0 0 2 0 3 0 1 0 4 0 5 0 2 0 5 0 6")

    line = with_masses([[0.1, 0.1, 0.8], [0.1, 0.2, 0.7], [0.04, 0.96]])
    pair = tb.MultiStateSystem("P1 + P2", {name: line.components[name] for name in ("P1", "P2")})
    printed = "0.01 + 0.01 z + 0.1 z^1.5 + 0.07 z^2 + 0.02 z^2.5 + 0.23 z^3 + 0.56 z^3.5"
    paper.check("u_4(z)", tb.derive(pair, "ugf", symbols="none"), printed)
    printed = "0.0496 + 0.0096 z + 0.096 z^1.5 + 0.0672 z^2 + 0.0192 z^2.5 + 0.2208 z^3 + 0.5376 z^3.5"
    generating = tb.derive(line, "ugf", symbols="none")
    paper.check("U(z)", generating, printed)

    z = generating.symbols["z"]
    terms = [term.as_coeff_exponent(z) for term in generating["U"].args]
    mass = line.mass(symbols="none", route="literal")
    means = {
        "Table VII": lambda utility: sum(p * utility(level) for p, level in terms),
        "Table X": lambda utility: tb.belief.expectation(mass, utility)[0],
    }
    for place, mean in means.items():
        demands = [sympy.Rational(demand) for demand in DEMANDS]
        available = [mean(lambda level, w=w: 1 if level >= w else 0) for w in demands]
        paper.check(f"{place}, A", available, "0.9504 0.9408 0.8448 0.7776 0.7584 0.5376")
        paper.check(f"{place}, E_d", mean(lambda level: level), "2.88")
        unsupplied = [mean(lambda level, w=w: max(w - level, 0)) for w in demands]
        paper.check(f"{place}, E_u", unsupplied, "0.0496 0.0792 0.1568 0.2680 0.3888 0.6200")
    paper.check(
        "Table IX", [mass[level] for level in LEVELS], "0.0496 0.0096 0.0960 0.0672 0.0192 0.1536 0.6048"
    )


def mended():
    """Expert 2 leaves pipe 2 no ignorance, which the cautious rule needs. The print follows 0.51 for 0.53."""
    first, second, third = OIL.components["P2"].experts
    pipe = replace(OIL.components["P2"], experts=[first, [*second[:2], 0.51], third])
    return replace(OIL, components={**OIL.components, "P2": pipe}, rule="cautious")


def fused_components(paper):
    def table(system, names):
        pipes = {name: system.components[name] for name in names}
        fused = {name: tb.MultiStateSystem(name, {name: pipes[name]}, rule=system.rule) for name in names}
        return [fused[name].mass(symbols="none")[level] for name in names for level in pipes[name].levels]

    printed = "0.0302 0.1196 0.8502  0.0212 0.1064 0.8724  0.2111 0.7798"
    paper.check("Table XII, dempster", table(OIL, OIL.components), printed)
    printed = "0.0043 0.0192 0.1568  0.0027 0.0181 0.1781  0.0256 0.1568"
    paper.check(
        "Table XII, disjunctive, read by columns",
        table(replace(OIL, rule="disjunctive"), OIL.components),
        printed,
    )
    paper.check(
        "Table XII, cautious, components 1 and 3",
        table(mended(), ["P1", "P3"]),
        "0.1560 0.3144 0.5106  0.3074 0.5662",
    )
    paper.check("Table XII, cautious, component 2", table(mended(), ["P2"]), "0.1802 0.2907 0.5116")
    is_defined = all(opinion(*masses)[STATES] > 0 for masses in OIL.components["P2"].experts)
    paper.check("Table XI, the cautious rule applies to component 2", is_defined, True)


def uncertain_example(paper):
    """Example 2. The paper's expectations are the option "singletons"; the default gives the true ones."""
    systems = {"dempster": OIL, "disjunctive": replace(OIL, rule="disjunctive"), "cautious": mended()}
    available = {}
    for rule, system in systems.items():
        paper.check(f"Table XIII, {rule}", intervals(system.mass(symbols="none"), LEVELS), TABLE_XIII[rule])
        available[rule] = [ends(system, "availability", demand) for demand in DEMANDS]
        paper.check(f"Table XIV, {rule}, A", available[rule], AVAILABILITY[rule])
        loose = replace(system, expectation="singletons")
        paper.check(f"Table XIV, {rule}, E_d", ends(loose, "performance"), PERFORMANCE[rule])
        paper.check(
            f"Table XIV, {rule}, E_u", [ends(loose, "unsupplied", w) for w in DEMANDS], UNSUPPLIED[rule]
        )
        for equation, asked in {"Eq. 8": ("performance",), "Eq. 9": ("unsupplied", 3.5)}.items():
            by_equation = [f"{float(end):.6f}" for end in ends(loose, *asked)]
            paper.check(
                f"{equation} as the ends of an expectation, {rule}", ends(system, *asked), by_equation
            )

    def verdicts(rule):
        """For each demand: 1 if an availability of 0.6 is surely met, -1 if surely not, and else 0."""
        return [1 if bel >= 0.6 else -1 if pl < 0.6 else 0 for bel, pl in available[rule]]

    printed = "1 1 1 1 1 -1 \n 0 0 0 0 0 0 \n 0 0 -1 -1 -1 -1"
    paper.check("Sec. IV.B, an availability of 0.6 under each rule", list(map(verdicts, systems)), printed)
    bands = {rule: tb.derive(system, demand="w", symbols="none") for rule, system in systems.items()}
    paper.save("availability", tb.plot(bands, against="w", span=(0, 4), title="The oil line"))
