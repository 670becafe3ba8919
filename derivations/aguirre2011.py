"""Aguirre, Sallak and Schön (2011): Generalized expressions of reliability of series-parallel and
parallel-series systems using the Transferable Belief Model. hal-00646300.

It shows formulas for a symbolic number of components, and what repeated components do to them.
"""

import numpy as np
import sympy

import symtbm as tb
from derivations.paper import MODELS, Paper

# The scanned text has no figures. These structures are the ones that fit Eqs. 11 and 12.
SYSTEMS = {
    "a": "x1 & x2 & x3 & x4 & (x5 | x6 | x7 & x8)",
    "b": "(x1 | x2 | x3) & (x4 | x5 | x6) & (x7 | x8 | x9)",
}


def rederive(paper: Paper) -> None:
    tables(paper)
    application(paper)
    repeated_components(paper)
    cost(paper)


def identical(**description):
    """The formula of a system whose components all have the masses f and w."""
    names = tb.System(**description).component_names
    return tb.derive(tb.System(components=dict.fromkeys(names, tb.Component("f", "w")), **description))


def tables(paper):
    """Tables 1 to 3, for any number of components, and for a few against systems derived in full."""
    table_1 = {
        "parallel": {"bel": r"1 - \prod_{i=1}^n (1 - w_i)", "pl": r"1 - \prod_{i=1}^n f_i"},
        "series": {"bel": r"\prod_{i=1}^n w_i", "pl": r"\prod_{i=1}^n (1 - f_i)"},
    }
    paper.check("Table 1, parallel", tb.families.parallel(), table_1["parallel"])
    paper.check("Table 1, series", tb.families.series(), table_1["series"])

    table_2 = {
        "cuts": {
            "bel": r"\prod_{i=1}^N \left(1 - \prod_{j=1}^{n_i} (1 - w_{i,j})\right)",
            "pl": r"\prod_{i=1}^N \left(1 - \prod_{j=1}^{n_i} f_{i,j}\right)",
        },
        "paths": {
            "bel": r"1 - \prod_{i=1}^N \left(1 - \prod_{j=1}^{n_i} w_{i,j}\right)",
            "pl": r"1 - \prod_{i=1}^N \left(1 - \prod_{j=1}^{n_i} (1 - f_{i,j})\right)",
        },
    }
    table_3 = {
        "cuts": {"bel": "(1 - (1 - w)^n)^N", "pl": "(1 - f^n)^N"},
        "paths": {"bel": "1 - (1 - w^n)^N", "pl": "1 - (1 - (1 - f)^n)^N"},
    }
    sets = [["1_1", "1_2"], ["2_1", "2_2", "2_3"]]
    for kind, family in (("cuts", tb.families.parallel_series), ("paths", tb.families.series_parallel)):
        paper.check(f"Table 2, {kind}", family(), table_2[kind])
        literal = tb.derive(tb.System(**{kind: sets}), route="literal")
        paper.check(f"Table 2, {kind} of 2 and 3", literal, table_2[kind], where={"N": 2, "n_1": 2, "n_2": 3})
        paper.check(f"Table 3, {kind}", family(identical=True), table_3[kind])
        paper.check(
            f"Table 3, 2 {kind} of 3",
            identical(**{kind: [list("ABC"), list("DEF")]}),
            table_3[kind],
            where={"N": 2, "n": 3},
        )


def application(paper):
    a, b = (identical(structure=structure) for structure in SYSTEMS.values())
    paper.check("Eq. 11, Bel", a, "Bel(W_S) = (1 - (1 - w)^2 (1 - w^2)) w^4 = w^5 (w^3 - 2 w^2 + 2)")
    paper.check(
        "Eq. 11, Pl", a, "Pl(W_S) = (1 - f^2 (1 - (1 - f)^2)) (1 - f)^4 = (1 - f)^4 (f^4 - 2 f^3 + 1)"
    )
    paper.check("Eq. 12", b, {"bel": "(1 - (1 - w)^3)^3", "pl": "(1 - f^3)^3"})
    paper.check("Sec. 4, Bel = Pl without ignorance", a, a["pl"], "bel", given="f + w = 1")
    with_ignorance = {
        f"system ({name})": item.subs(f="0.9*(1 - w)") for name, item in zip(SYSTEMS, (a, b), strict=True)
    }
    paper.save("systems", tb.plot(with_ignorance, against="w", title="A tenth of 1 - w is ignorance"))


def repeated_components(paper):
    """The paper excludes them. On a bridge, Table 2 only brackets the exact result."""
    bridge = tb.derive(tb.load(MODELS / "bridge.toml"))
    values = {name: parameter.value for name, parameter in bridge.parameters.items()}
    cuts = tb.families.cut_product([list(cut) for cut in ("AD", "BE", "ACE", "BCD")])
    paths = tb.families.path_product([list(path) for path in ("AB", "DE", "ACE", "BCD")])
    low, exact, high = (np.array(tb.lambdify(item, "bel", "pl")(**values)) for item in (cuts, bridge, paths))
    paper.check(
        "Sec. 4, repeated components make Table 2 inexact", bool(all(low < exact) and all(exact < high)), True
    )


def cost(paper):
    """Sec. 3 counts focal sets on the product space, and Sec. 5.1 gives run times by size and by system."""
    parts = [tb.belief.Variable(name, ["F", "W"]) for name in "1234"]
    masses = [
        tb.Mass({"F": f, "W": w, ("F", "W"): 1 - f - w}, part)
        for part in parts
        for f, w in [sympy.symbols(f"f_{part.name} w_{part.name}")]
    ]
    joint = tb.combine(*masses, rule="conjunctive").extend(tb.belief.Variable("S", ["F", "W"]))
    paper.check(
        "Sec. 3, focal sets of 4 components",
        [len(joint), min(map(len, joint)), max(map(len, joint))],
        "81 2 32",
    )

    minutes = {8: 10, 9: 60}
    by_size = {
        f"minutes for ({name})": minutes[len(tb.System(s).component_names)] for name, s in SYSTEMS.items()
    }
    paper.check("Sec. 5.1, run times", by_size, "60 10")
