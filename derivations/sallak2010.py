"""Sallak, Schön and Aguirre (2010): The Transferable Belief Model for reliability analysis of systems with
data uncertainties and failure dependencies. hal-00522460.

Start here. It shows mass functions, systems, dependencies, evaluators and plots.
"""

from itertools import chain, combinations, product

import numpy as np
import sympy

import symtbm as tb
from derivations.paper import MODELS, Paper

# The scanned text has no figures. These structures are the ones that fit Table VI.
STRUCTURES = {
    "S1": "A | B",
    "S2": "A & B",
    "S3": "(A | B) & C & (D | E | F)",
    "S4": "A & B | D & E | A & C & E | B & C & D",
}
CASE_I = {"A": 0.1, "B": 0.2, "C": 0.15, "D": 0.3, "E": 0.05, "F": 0.35}
CASE_II = {
    "A": (0.2, 0.7),
    "B": (0.05, 0.9),
    "C": (0.18, 0.82),
    "D": (0.1, 0.75),
    "E": (0.05, 0.95),
    "F": (0.03, 0.87),
}
RAILWAY = {
    "CP1": (0.15, 0.82),
    "CP2": (0.06, 0.88),
    "CP3": (0.15, 0.85),
    "GM1": (0.1, 0.89),
    "GM2": (0.2, 0.74),
}
FACTORS = {"explicit": "delta_1", "implicit": "gamma_1", "discounting": "mu_1"}
CHI = [sympy.Rational(tenths, 10) for tenths in range(11)]

TABLE_IX = """
    [0.9964,0.9978] 0      [0.9964,0.9978] 0      [0.9964,0.9978] 0 [0.9964,0.9979]
    [0.9964,0.9977] 0.0098 [0.9964,0.9977] 0.0117 [0.9847,0.9978] 0 [0.9958,0.9974]
    [0.9963,0.9975] 0.0196 [0.9963,0.9976] 0.0234 [0.9730,0.9978] 0 [0.9950,0.9970]
    [0.9963,0.9974] 0.0294 [0.9963,0.9975] 0.0351 [0.9614,0.9978] 0 [0.9942,0.9965]
    [0.9962,0.9972] 0.0392 [0.9963,0.9973] 0.0468 [0.9497,0.9978] 0 [0.9933,0.9960]
    [0.9962,0.9970] 0.0490 [0.9962,0.9972] 0.0584 [0.9380,0.9978] 0 [0.9924,0.9954]
    [0.9962,0.9968] 0.0588 [0.9962,0.9970] 0.0701 [0.9263,0.9978] 0 [0.9914,0.9948]
    [0.9961,0.9967] 0.0686 [0.9962,0.9969] 0.0818 [0.9146,0.9978] 0 [0.9903,0.9941]
    [0.9961,0.9965] 0.0784 [0.9961,0.9967] 0.0935 [0.9029,0.9978] 0 [0.9892,0.9934]
    [0.9960,0.9963] 0.0882 [0.9961,0.9966] 0.1052 [0.8912,0.9978] 0 [0.9880,0.9927]
    [0.9959,0.9961] 0.0980 [0.9960,0.9964] 0.1169 [0.8795,0.9978] 0 [0.9868,0.9920]"""


def rederive(paper: Paper) -> None:
    calculus(paper)
    series_and_parallel(paper)
    four_systems(paper)
    pairs = dependencies(paper)
    railway(paper, pairs)


def binary(fails, works, frame=("F", "W")):
    return tb.Mass({"F": fails, "W": works, ("F", "W"): 1 - fails - works}, frame)


def system(structure, masses, **more):
    components = {
        name: tb.Component(fails=f, works=w) for name, (f, w) in masses.items() if name in structure
    }
    return tb.System(structure, components, **more)


def calculus(paper):
    """Masses, Dempster's rule, and the product space of Eq. 14."""
    both = tb.combine(binary(0.1, 0.7), binary(0.15, 0.8), rule="dempster")
    paper.check(
        "Sec. III.C, two experts",
        [both.conflict, both["W"], both["F"], both["F", "W"]],
        "0.1850 0.9264 0.0613 0.0123",
    )

    subsets = list(chain.from_iterable(combinations("abc", size) for size in (1, 2, 3)))
    general = tb.Mass({subset: sympy.Dummy(nonnegative=True) for subset in subsets})
    excess = [general.pl(a) + general.pl(b) - general.pl({*a, *b}) for a, b in product(subsets, repeat=2)]
    paper.check("Sec. II.B, Pl is not sub-additive", not all(gap.is_nonnegative for gap in excess), True)

    one, two, whole = (tb.belief.Variable(name, ("F", "W")) for name in "12S")
    parts = [binary(*sympy.symbols(f"f_{part.name} w_{part.name}"), part) for part in (one, two)]
    parallel = tb.Mass({tuple(map(tuple, ["WWW", "FFF", "FWW", "WFW"])): 1}, (one, two, whole))
    joint = tb.combine(*parts, parallel, rule="conjunctive")
    table_iv = {
        "FFF": "f_1 f_2",
        "FWW": "f_1 w_2",
        "FFF FWW": "f_1 (1 - w_2 - f_2)",
        "WFW": "w_1 f_2",
        "WWW": "w_1 w_2",
        "WFW WWW": "w_1 (1 - w_2 - f_2)",
        "FFF WFW": "f_2 (1 - w_1 - f_1)",
        "FWW WWW": "w_2 (1 - w_1 - f_1)",
        "FFF FWW WFW WWW": "(1 - w_1 - f_1)(1 - w_2 - f_2)",
    }
    paper.check(
        "Table IV", {" ".join(sorted(map("".join, focal))): mass for focal, mass in joint.items()}, table_iv
    )


def series_and_parallel(paper):
    """Table I, for four components by the paper's own route, and for a symbolic number of them."""
    table_i = {
        "parallel": [
            r"\prod_{i=1}^n f_i",
            r"1 - \prod_{i=1}^n (1 - w_i)",
            r"\prod_{i=1}^n (1 - w_i) - \prod_{i=1}^n f_i",
            r"1 - \prod_{i=1}^n f_i",
        ],
        "series": [
            r"1 - \prod_{i=1}^n (1 - f_i)",
            r"\prod_{i=1}^n w_i",
            r"\prod_{i=1}^n (1 - f_i) - \prod_{i=1}^n w_i",
            r"\prod_{i=1}^n (1 - f_i)",
        ],
    }

    def rows(formula):
        return [1 - formula["pl"], formula["bel"], formula["pl"] - formula["bel"], formula["pl"]]

    for kind, operator in (("parallel", " | "), ("series", " & ")):
        four = tb.derive(tb.System(operator.join("1234")), route="literal")
        paper.check(f"Table I, {kind}, n = 4", rows(four), table_i[kind], where={"n": 4})
        paper.check(f"Table I, {kind}", rows(getattr(tb.families, kind)()), table_i[kind])


def lognormal(fails, works):
    """The centre m and the error factor that the paper fits to a component's masses."""
    centre = (fails + 1 - works) / 2
    return centre, centre / fails


def sampled_reliability(structure, masses, centre_is_mean=True):
    """The paper's comparison: log-normal failure probabilities, put through the same formula."""
    generator, values = np.random.default_rng(2010), {}
    for name, (centre, factor) in {name: lognormal(*pair) for name, pair in masses.items()}.items():
        sigma = abs(np.log(factor)) / 1.645
        fails = centre * generator.lognormal(-centre_is_mean * sigma**2 / 2, sigma, 100_000)
        values[f"p_{name}"] = np.minimum(fails, 1)
    formula = tb.derive(
        tb.System(
            structure, {name: tb.Component(probability=f"p_{name}") for name in masses if name in structure}
        )
    )
    return tb.lambdify(formula, "bel")(**{name: values[name] for name in formula.symbols})


def central_99(samples):
    return list(np.quantile(samples, [0.005, 0.995]))


def four_systems(paper):
    table_iii = {"S1": "0.980", "S2": "0.720", "S3": "0.829", "S4": "0.958"}
    table_vi = {
        "S1": "[0.9700, 0.9900]",
        "S2": "[0.6300, 0.7600]",
        "S3": "[0.7941, 0.8117]",
        "S4": "[0.9156, 0.9753]",
    }
    precise = {name: (sympy.Rational(str(p)), 1 - sympy.Rational(str(p))) for name, p in CASE_I.items()}
    for name, structure in STRUCTURES.items():
        paper.check(f"Table III, {name}", tb.derive(system(structure, precise)), table_iii[name], "bel")
        paper.check(f"Table VI, {name}", tb.derive(system(structure, CASE_II)), table_vi[name])
    fits = {name: lognormal(*pair) for name, pair in CASE_II.items()}
    paper.check(
        "Table V", fits, "0.25 1.25 \n 0.075 1.50 \n 0.180 1.0 \n 0.175 1.75 \n 0.050 1.0 \n 0.08 2.67"
    )

    # The paper gives neither a sample size nor the error factor's percentile, so these can only be near.
    printed = "[0.9630, 0.9912] [0.5975, 0.7716] [0.7891, 0.8123] [0.8873, 0.9759]"
    for centre, tolerance in (("median", 0.01), ("mean", 0.005)):
        sampled = {
            n: central_99(sampled_reliability(s, CASE_II, centre == "mean")) for n, s in STRUCTURES.items()
        }
        paper.check(
            f"Table VI, Monte Carlo with m as the {centre}, within {tolerance}",
            sampled,
            printed,
            tolerance=tolerance,
        )


def dependencies(paper):
    """Table VII and Fig. 2: two components in parallel, tied in each of three ways."""
    conflicts = {
        "implicit": r"\gamma_1 f_2 w_1",
        "explicit": r"\delta_1 (f_1 w_2 + f_2 w_1)",
        "discounting": "0",
    }
    table_vii = {
        "implicit": (
            r"\frac{f_1 f_2 + \gamma_1 (f_2 - f_2 w_1 - f_1 f_2)}{1 - k}",
            r"\frac{w_1 + w_2 - w_1 w_2 - \gamma_1 w_1 f_2}{1 - k}",
        ),
        "explicit": (
            r"\frac{f_1 f_2 + \delta_1 (f_1 + f_2 - f_1 w_2 - f_2 w_1 - 2 f_1 f_2)}{1 - k}",
            r"\frac{w_1 + w_2 - w_1 w_2 - \delta_1 (f_1 w_2 + f_2 w_1)}{1 - k}",
        ),
        "discounting": (
            r"f_1 f_2",
            r"w_1 w_2 + w_1 (1 - f_2 - w_2) + w_2 (1 - f_1 - w_1) + (1 - \mu_1) (f_1 w_2 + f_2 w_1)",
        ),
    }
    pairs, curves = {}, {}
    for kind, (fails, works) in table_vii.items():
        model, where = tb.load(MODELS / f"pair_{kind}.toml"), {"k": conflicts[kind]}
        pairs[kind] = tb.derive(model)
        paper.check(f"Table VII, {kind}, m(F)", tb.derive(model, "unreliability"), fails, "bel", where=where)
        paper.check(f"Table VII, {kind}, m(W)", pairs[kind], works, "bel", where=where)
        paper.check(f"Table VII, {kind}, conflict", pairs[kind], conflicts[kind], "conflict")
        curves[kind] = with_masses(pairs[kind], CASE_II["A"], CASE_II["B"]).subs({FACTORS[kind]: "chi"})
        trend = tb.monotonicity(curves[kind], "bel")["chi"]
        paper.check(
            f"Fig. 2, {kind}: reliability falls as the factor grows", trend.verdict == "decreasing", True
        )
    paper.save("fig2", tb.plot(curves, against="chi", title="Reliability against the dependency factor"))
    return pairs


def with_masses(pair, first, second):
    return pair.subs(f_1=first[0], w_1=first[1], f_2=second[0], w_2=second[1])


def railway(paper, pairs):
    """Table IX. It is reproduced by subsystems that are independent, with 1 processor of 3 needed in each."""
    columns = list(zip(*map(str.split, TABLE_IX.strip().splitlines()), strict=True))
    as_computed, as_described = "(GM1 | GM2) & (CP1 | CP2 | CP3)", "(GM1 | GM2) & kofn(2, CP1, CP2, CP3)"
    second = "GM1 & (CP1 | CP2 | CP3)"

    def masses(structure):
        formula = tb.derive(system(structure, RAILWAY), symbols="none")
        return round(float(1 - formula["pl"]), 4), round(float(formula["bel"]), 4)  # as the authors rounded

    conflicts = {}
    for (kind, factor), bounds, printed in zip(FACTORS.items(), columns[:6:2], columns[1::2], strict=True):
        evaluate = tb.lambdify(with_masses(pairs[kind], masses(as_computed), masses(second)), exact=True)
        rows = {f"chi = {float(chi)}": evaluate(**{factor: chi}) for chi in CHI}
        conflicts[kind] = {label: row.conflict for label, row in rows.items()}
        paper.check(
            f"Table IX, {kind}, reliability",
            {label: (row.bel, row.pl) for label, row in rows.items()},
            bounds,
        )
        paper.check(f"Table IX, {kind}, conflict", conflicts[kind], printed)
    paper.check(
        "Table IX, conflict columns interchanged",
        [conflicts["implicit"], conflicts["explicit"]],
        columns[1:4:2],
    )

    independent = with_masses(pairs["implicit"], masses(as_described), masses(second))
    paper.check(
        "Table IX, with 2 processors of 3 as described", independent, columns[0][0], given={"gamma_1": 0}
    )
    shared = tb.derive(tb.load(MODELS / "railway.toml"))
    paper.check("Table IX, with shared parts as described", shared, columns[0][0], given={"chi": 0})
    paper.save("table9", tb.plot(shared, against="chi", title="The railway computer as described"))

    # The probabilistic column: each subsystem also fails by a cause of chi times its own probability.
    q = [1 - sampled_reliability(structure, RAILWAY) for structure in (as_computed, second)]
    sampled = [
        central_99(1 - np.prod([1 - (1 - own) * (1 - float(chi) * own) for own in q], axis=0)) for chi in CHI
    ]
    paper.check("Table IX, Monte Carlo, within 0.001", sampled, columns[6], tolerance=0.001)
