"""Zhang and Song (2024): Bayesian network approach for dynamic fault tree with common cause failures and
interval uncertainty parameters. doi 10.17531/ein/190379.

It shows dynamic gates, common causes, claims in LaTeX, experts' opinions, and bounds over intervals.
"""

from dataclasses import replace

import numpy as np
import sympy

import symtbm as tb
from derivations.paper import MODELS, Paper
from symtbm.claims import sanity
from symtbm.experts import hesitant_values

# Eqs. 7 to 9, as abbreviations. The paper's tildes mark intervals, and are dropped in reading.
EXPONENTIALS = [
    r"\tilde f_A(t) = \tilde\lambda_A e^{-\tilde\lambda_A t}, \tilde F_A(t) = 1 - e^{-\tilde\lambda_A t}",
    r"\tilde f_B(t) = \tilde\lambda_B e^{-\tilde\lambda_B t}, \tilde F_B(t) = 1 - e^{-\tilde\lambda_B t}",
    r"f_{CC}(t) = \lambda_{CC} e^{-\lambda_{CC} t}, F_{CC}(t) = 1 - e^{-\lambda_{CC} t}",
]
GAP = r"d = \lambda_A + (\alpha - 1) \lambda_B, s = \lambda_A + \alpha \lambda_B"
EQ_37 = (
    r"""\alpha (1 - e^{-\lambda_A t})
        + (e^{-s t} - 1) (\frac{\alpha \lambda_A}{s} + \frac{\lambda_A \lambda_B}{d s})
        + \frac{\lambda_A (1 - e^{-\lambda_B t})}{d}""",
    r"""\alpha (1 - e^{-\lambda_A t}) + (e^{-s t} - 1) \frac{\alpha \lambda_A}{s}
        + \frac{\lambda_A}{\lambda_B} - \frac{\lambda_A}{\lambda_B} e^{-\lambda_B t}
        - \lambda_A t e^{-\lambda_B t}""",
)
EQ_43 = r"""\frac{\lambda_A - (\lambda_A + \lambda_B) e^{-\lambda_B t}
    + \lambda_B e^{-(\lambda_A + \lambda_B) t}}{\lambda_A + \lambda_B}"""


def rederive(paper: Paper) -> None:
    intervals(paper)
    static_gates(paper)
    cold_spare(paper)
    warm_spare(paper)
    priority(paper)
    experts(paper)
    cpu(paper)
    brake(paper)


def gate(top, quantity=None, *, cause=False, **more):
    """The formula of a gate over A and B, with or without a common cause of its own rate."""
    causes = [tb.CommonCause(["A", "B"], rate="lambda_CC")] if cause else []
    return tb.derive(tb.FaultTree(top, common_causes=causes, **more), quantity)


def intervals(paper):
    """Sec. 2.2: the legible cases of Eq. 6 at sample ends, and the example of interval extension."""
    eq_6 = {
        (2, 7, 1, 4): r"0.5 \cdot \frac{B^+ - A^-}{A^+ - A^-} \cdot \frac{B^+ - A^-}{B^+ - B^-}",
        (1, 8, 2, 4): r"\frac{0.5 B^- - A^- + 0.5 B^+}{A^+ - A^-}",
        (2, 5, 1, 8): r"\frac{B^+ - 0.5 A^+ - 0.5 A^-}{B^+ - B^-}",
    }
    for ends, printed in eq_6.items():
        where = dict(zip(["A^{-}", "A^{+}", "B^{-}", "B^{+}"], map(str, ends), strict=True))
        paper.check(
            f"Eq. 6 for {ends[:2]} and {ends[2:]}", tb.possibility(ends[:2], ends[2:]), printed, where=where
        )
    a = sympy.Symbol("A")
    found = tb.bounds(a * sympy.exp(-a), A=(0, 1))
    paper.check(
        "Sec. 2.2, interval extension",
        [found.naive, (found.lower, found.upper)],
        "[0, 1.000] [0, 0.3679]",
        tolerance=1e-12,
    )


def static_gates(paper):
    two = EXPONENTIALS[:2]
    paper.check("Eq. 15", gate("and(A, B)", "density"), "f_B(t) F_A(t) + f_A(t) F_B(t)", where=two)
    paper.check("Eq. 20", gate("or(A, B)", "density"), "f_A(t) + f_B(t) - [F_A(t) F_B(t)]'", where=two)
    cdfs = {
        "and": ("Eq. 18", "Eq. 19", "F_A(t) F_B(t)", "G(t) + F_CC(t) - G(t) F_CC(t)"),
        "or": ("Eq. 21", "Eq. 22", "F_A(t) + F_B(t) - F_A(t) F_B(t)", "G(t) (1 - F_CC(t)) + F_CC(t)"),
    }
    for kind, (density, cdf, alone, printed) in cdfs.items():
        where = [*EXPONENTIALS, f"G(t) = {alone}"]
        paper.check(
            density,
            gate(f"{kind}(A, B)", "density", cause=True),
            "G(t)' + f_CC(t) - [G(t) F_CC(t)]'",
            where=where,
        )
        paper.check(cdf, gate(f"{kind}(A, B)", cause=True), printed, where=where)

    # Eqs. 10 to 12 turn the totals and beta into the rates that the gates above use.
    totals = tb.derive(tb.FaultTree("and(A, B)", common_causes=[tb.CommonCause(["A", "B"], beta="beta")]))
    split = [r"a = (1 - \beta) \lambda_A", r"c = \beta \lambda_A", r"b = \lambda_B - c"]
    paper.check("Eqs. 10 to 12", totals, "1 - e^{-ct} (1 - (1 - e^{-at}) (1 - e^{-bt}))", where=split)


def cold_spare(paper):
    """The paper defines a gate by a conditional rate and a failure time. So can a user."""
    own = tb.CustomGate(["A", "B"], fails_at="max(t_A, t_B)", rates={"B": "u(t - t_A)*lambda_B"})
    paper.check("Eqs. 23 and 27", gate("csp(A, B)"), gate("own(A, B)", custom_gates={"own": own})["cdf"])
    eq_25 = r"""\begin{cases}
        \frac{\lambda_A \lambda_B}{\lambda_B - \lambda_A} (e^{-\lambda_A t} - e^{-\lambda_B t}),
            & \lambda_A \neq \lambda_B \\
        \lambda_A^2 e^{-\lambda_A t} t, & \lambda_A = \lambda_B \end{cases}"""
    eq_26 = r"""\begin{cases}
        1 - \frac{\lambda_A e^{-\lambda_B t} - \lambda_B e^{-\lambda_A t}}{\lambda_A - \lambda_B},
            & \lambda_A \neq \lambda_B \\
        1 - e^{-\lambda_A t} - \lambda_A t e^{-\lambda_A t}, & \lambda_A = \lambda_B \end{cases}"""
    eq_31 = r"""\begin{cases}
        1 - \frac{\lambda_A e^{-\lambda_B t} - \lambda_B e^{-\lambda_A t}}{\lambda_A - \lambda_B}
            e^{-\lambda_{CC} t}, & \lambda_A \neq \lambda_B \\
        1 - (1 + \lambda_A t) e^{-(\lambda_A + \lambda_{CC}) t}, & \lambda_A = \lambda_B \end{cases}"""
    paper.check("Eq. 25", gate("csp(A, B)", "density"), eq_25)
    paper.check("Eq. 26", gate("csp(A, B)"), eq_26)
    either(paper, "Eq. 30", "csp(A, B)")
    paper.check("Eq. 31", gate("csp(A, B)", cause=True), eq_31)


def either(paper, place, top, **more):
    """Eqs. 30 and 38: the density of a gate or its common cause, whichever fails first."""
    where = [EXPONENTIALS[2], {"G": gate(top, **more)["cdf"]}]
    paper.check(place, gate(top, "density", cause=True, **more), "[G]' + f_CC(t) - [G F_CC(t)]'", where=where)


def warm_spare(paper):
    events = {"B": tb.Event(dormancy="alpha")}
    cdf, with_cause = (gate("wsp(A, B)", cause=cause, events=events) for cause in (False, True))
    own = tb.CustomGate(["A", "B"], "max(t_A, t_B)", {"B": "u(t_A - t)*alpha*lambda_B + u(t - t_A)*lambda_B"})
    paper.check("Eqs. 32 and 34", cdf, gate("own(A, B)", custom_gates={"own": own})["cdf"])

    # Eqs. 24 and 33: once A has failed, B's density is its rate times the chance of surviving both stages.
    rate, alpha, t, t_a = sympy.symbols("lambda_B alpha t t_A")
    after = rate * sympy.exp(-alpha * rate * t_a - rate * (t - t_a))
    paper.check("Eq. 24", after.subs(alpha, 0), "f_B(t - t_A)", where=EXPONENTIALS[1])
    paper.check("Eq. 33", after, r"f_B(t) [1 - F_B(t_A)]^{\alpha - 1}", where=EXPONENTIALS[1])

    first = r"(1 - e^{-\lambda_B \alpha t}) \alpha \lambda_A e^{-\lambda_A t}"
    eq_36 = (
        first + r"+ \frac{(1 - e^{-d t}) \lambda_A \lambda_B e^{-\lambda_B t}}{d}",
        first + r"+ \lambda_A \lambda_B t e^{-\lambda_B t}",
    )
    eq_39 = [rf"1 + e^{{-\lambda_{{CC}} t}} [{case} - 1]" for case in EQ_37]
    eq_39[0] = eq_39[0].replace("{d s}", "{d}")  # as scanned
    density = gate("wsp(A, B)", "density", events=events)
    for place, derived, (general, special) in (
        ("36", density, eq_36),
        ("37", cdf, EQ_37),
        ("39", with_cause, eq_39),
    ):
        paper.check(f"Eq. {place}", derived, general, where=GAP)
        paper.check(f"Eq. {place}, d = 0", derived, special, where=GAP, given="d = 0")
    either(paper, "Eq. 38", "wsp(A, B)", events=events)

    corrected = r"1 - e^{-\lambda_A t} - \frac{\lambda_A}{d} (e^{-\lambda_B t} - e^{-s t})"
    paper.check("Eq. 37, corrected", cdf, corrected, where=GAP)
    paper.check(
        "Eq. 37, d = 0, corrected",
        cdf,
        r"1 - e^{-\lambda_A t} - \lambda_A t e^{-\lambda_B t}",
        where=GAP,
        given="d = 0",
    )
    # The slip shows with no model at all: a spare gate fails in the end, so its CDF must tend to 1.
    paper.check("Eq. 37 is the CDF of a lifetime", bool(sanity(EQ_37[0], "lifetime", where=GAP)), True)


def priority(paper):
    own = tb.CustomGate(["A", "B"], fails_at="t_B", fails_if="u(t_B - t_A)")
    paper.check("Eq. 40", gate("pand(A, B)"), gate("own(A, B)", custom_gates={"own": own})["cdf"])
    paper.check("Eq. 42", gate("pand(A, B)", "density"), "F_A(t) f_B(t)", where=EXPONENTIALS[:2])
    paper.check("Eq. 43, without a common cause", gate("pand(A, B)"), EQ_43)
    paper.check("Eq. 43", gate("pand(A, B)", cause=True), EQ_43)
    paper.check(
        "Eq. 43, corrected",
        gate("pand(A, B)", cause=True),
        EQ_43,
        where=r"\lambda_B = b + \lambda_{CC}",
        rename={"b": "lambda_B"},
    )


def experts(paper):
    """The best-worst method and hesitant fuzzy averaging, which give both cases their beta."""
    indices = [tb.best_worst([1, a], [a, 1]).index for a in range(1, 10)]
    paper.check("Table 1", indices, "0.00 0.44 1.00 1.63 2.30 3.00 3.73 4.47 5.23")
    criteria = tb.best_worst([2, 6, 1], [3, 1, 6])
    three, four = tb.best_worst([1, 2, 4], [4, 2, 1]), tb.best_worst([1, 2, 3, 6], [6, 3, 2, 1])
    paper.check("Tables 2 and 6", criteria.weights, "0.3 0.1 0.6")
    paper.check("Table 3, within 0.0002", three.weights, "0.5715 0.2856 0.1429", tolerance=2e-4)
    paper.check("Table 7", four.weights, "0.5000 0.2500 0.1667 0.0833")
    tests = {
        "Eqs. 44 and 50": (criteria, "0.0046 0.01533"),
        "Eq. 45": (three, "0.0044 0.0027"),
        "Eq. 51": (four, "0.1380 0.046"),
    }
    for place, (solution, printed) in tests.items():
        paper.check(place, {"xi": solution.xi, "CR": solution.ratio}, printed)
    paper.check("Eqs. 44 and 50, the division", "0.0046/3", "0.01533")

    first, second = [[0.1, 0.15], [0.1], [0.1, 0.2]], [[0.05, 0.08], [0.05, 0.1], [0.1], [0.08, 0.1]]
    cases = {
        "Eq. 46": (first, three, "0.1000 0.1150 0.1289 0.1435", "0.12185"),
        "Eq. 52": (second, four, "0.0610 0.0628 0.0736 0.0753 0.0760 0.0777 0.0884 0.0901", "0.0756"),
    }
    for place, (opinions, solution, values, beta) in cases.items():
        paper.check(place, sorted(hesitant_values(opinions, solution.weights)), values)
        paper.check(f"{place}, beta", tb.hesitant_average(opinions, solution.weights), beta)


def branch(tree, kind, *inputs):
    """The formula of one gate of a tree."""
    causes = [cause for cause in tree.common_causes if set(cause.members) <= set(inputs)]
    events = {name: tree.events[name] for name in inputs}
    rates = [event.rate for event in events.values()]
    parameters = {name: value for name, value in tree.parameters.items() if name in rates}
    part = {"events": events, "common_causes": causes, "parameters": parameters}
    return tb.derive(replace(tree, top=tb.Gate(kind, inputs), gates={}, **part))


def cpu(paper):
    """Case 1: two cold-spare pairs, one with a common cause."""
    model = tb.load(MODELS / "cpu.toml")
    tree = replace(model, common_causes=[tb.CommonCause(["A", "B"], beta="beta")])
    where = [r"\lambda_A = (1 - \beta) \lambda_{AB}", r"\lambda_{CC} = \beta \lambda_{AB}"]
    options = {"where": where, "rename": {r"\lambda_C^{tot}": "lambda_CD"}}
    eq_47 = r"1 - (1 + \lambda_A t) e^{-(\lambda_A + \lambda_{CC}) t}"
    eq_48 = r"1 - e^{-\lambda_C^{\text{tot}} t} - \lambda_C^{\text{tot}} t e^{-\lambda_C^{\text{tot}} t}"
    paper.check("Eq. 47", branch(tree, "csp", "A", "B"), eq_47, where=where)
    paper.check("Eq. 48", branch(tree, "csp", "C", "D"), eq_48, rename=options["rename"])
    paper.check("Eq. 49", tb.derive(tree), f"[{eq_47}] ({eq_48})", **options)
    rates = [[share * total for total in (5e-5, 6e-5)] for share in (1 - 0.12185, 0.12185)]
    paper.check("Case 1, rates", rates, "[4.39075e-5, 5.2689e-5] [6.0925e-6, 7.311e-6]")
    trends = tb.monotonicity(tb.derive(tree))
    paper.check(
        "Eq. 49 rises with each rate",
        all(trends[n].verdict == "increasing" for n in ("lambda_AB", "lambda_CD")),
        True,
    )

    def stepped(times, end, beta=0.12185):
        pair, other = (float(model.parameters[name][end]) for name in ("lambda_AB", "lambda_CD"))
        first = 1 - (1 - spare_by_steps((1 - beta) * pair, times)) * np.exp(-beta * pair * times)
        return first * spare_by_steps(other, times)

    compare(
        paper,
        "Case 1",
        tb.derive(model),
        tb.derive(replace(model, common_causes=[])),
        stepped,
        np.linspace(0, 2e5, 101),
    )


def brake(paper):
    """Case 2: a hot-spare pair with a common cause, in series with two more events."""
    model = tb.load(MODELS / "brake.toml")
    tree = replace(model, common_causes=[tb.CommonCause(["x1", "x2"], beta="beta")])
    where = [
        r"a = (1 - \beta) \lambda_{x_1}, c = \beta \lambda_{x_1}, b = \lambda_{x_2} - c",
        "F_1(t) = 1 - e^{-at}, F_2(t) = 1 - e^{-bt}, F_c(t) = 1 - e^{-ct}",
    ]
    eq_53 = "F_1(t) F_2(t) + F_c(t) - F_1(t) F_2(t) F_c(t)"
    eq_54 = r"1 - (1 - (1 - e^{-at}) (1 - e^{-bt})) e^{-(c + \lambda_{x_3} + \lambda_{x_4}) t}"
    paper.check("Eq. 53", branch(tree, "hsp", "x1", "x2"), eq_53, where=where)
    paper.check("Eq. 54", tb.derive(tree), eq_54, where=where)
    totals = np.array([model.events[name].rate for name in ("x1", "x2", "x3", "x4")], float)
    common = 0.0756 * totals[0]
    printed = "[2.0216628e-6, 2.4709212e-6] [1.2926628e-6, 1.5799212e-6] [1.653372e-7, 2.020788e-7]"
    paper.check("Case 2, rates, end by end", [totals[0] - common, totals[1] - common, common], printed)

    def stepped(times, end):
        rates = [totals[0] - common, totals[1] - common, common + totals[2] + totals[3]]
        one, two, rest = (np.cumsum(masses_by_steps(rate[end], times)) for rate in rates)
        return 1 - (1 - one * two) * (1 - rest)

    compare(
        paper,
        "Case 2",
        tb.derive(model),
        tb.derive(replace(model, common_causes=[])),
        stepped,
        np.linspace(0, 5e5, 21),
    )


def masses_by_steps(rate, times):
    """The discrete-time network's view of a lifetime: the chance that it ends in each interval."""
    return np.diff(-np.expm1(-rate * times), prepend=0)


def spare_by_steps(rate, times):
    """A cold spare's CDF, if the spare starts only when the interval of the first failure is over."""
    masses = masses_by_steps(rate, times)
    return np.cumsum(np.convolve(masses, masses)[: len(times)])


def compare(paper, case, formula, without, stepped, times):
    """Figs. 10, 11, 13 and 14: with and without the common cause, and against the discrete-time method."""
    exact = tb.bounds(formula, t=times)
    approximate = [stepped(times, end) for end in (0, 1)]
    gap = np.abs(np.array(approximate) - [exact.lower, exact.upper]).max()
    paper.check(f"{case}: {len(times) - 1} discrete intervals come within 0.025", bool(gap < 0.025), True)
    figure = tb.plot({"with common cause": formula, "without": without}, span=(0, times[-1]), title=case)
    [axes] = figure.axes
    axes.plot(times, np.transpose(approximate), "k.", markersize=3, label=["discrete time", None])
    axes.plot(times, np.transpose(exact.naive), ":", color="grey", label=["interval arithmetic", None])
    axes.set_ylim(0, 1.05)
    axes.legend()
    paper.save(f"{case.replace(' ', '').lower()}_bands", figure)

    times = np.linspace(0, times[-1], 501)[1:]
    degrees = tb.possibility(tb.bounds(formula, t=times), tb.bounds(without, t=times))
    paper.check(f"{case}: the possibility degree stays below 0.5", bool(degrees.max() < 0.5), True)
    axes = type(figure)(layout="constrained").add_subplot(
        title=case, xlabel="$t$ (hours)", ylabel="possibility degree"
    )
    axes.plot(times, degrees)
    axes.axhline(0.5, color="grey", linestyle="--")
    paper.save(f"{case.replace(' ', '').lower()}_possibility", axes.figure)
