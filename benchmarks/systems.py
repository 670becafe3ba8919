"""Block diagrams beside the numeric computation on the product space, and a family of 10 million parts.

The peer is pybelief: it extends each of 12 mass functions to the 4,096 joint states, combines them, and
sums the 531,441 focal sets. Our side builds the model, derives and evaluates, with SymPy's cache emptied.
The family runs in a process of its own, so that its peak memory includes the interpreter and the masses.

Run: python -m benchmarks.systems
"""

import math
import sys

import numpy as np
import sympy

import symtbm as tb
from benchmarks.measure import process, report, seconds

STRUCTURE = "(A & B | D & E | A & C & E | B & C & D) & kofn(2, F, G, H) & (I & J | K & L)"
MASSES = {name: (0.02 + n / 100, 0.9 - n / 50) for n, name in enumerate("ABCDEFGHIJKL")}


def works(a, b, c, d, e, f, g, h, i, j, k, m) -> bool:
    bridge = a & b | d & e | a & c & e | b & c & d
    return bool(bridge and f + g + h >= 2 and i & j | k & m)


def by_formula() -> tuple[float, float]:
    sympy.core.cache.clear_cache()
    system = tb.System(STRUCTURE, {name: tb.Component(*masses) for name, masses in MASSES.items()})
    return tuple(tb.lambdify(tb.derive(system), "bel", "pl")())


def by_product_space() -> tuple[float, float]:
    from pybelief import MassFunction

    states = range(2 ** len(MASSES))
    frame, everything = list(map(str, states)), 2 ** len(states) - 1
    joint = MassFunction(frame, {everything: 1.0})
    for bit, (f, w) in enumerate(MASSES.values()):
        up = sum(1 << state for state in states if state >> bit & 1)
        joint = joint.combine_conjunctive(
            MassFunction(frame, {up: w, everything ^ up: f, everything: 1 - f - w})
        )
    working = {str(state) for state in states if works(*(state >> bit & 1 for bit in range(len(MASSES))))}
    return joint.belief(working), joint.plausibility(working)


def family() -> None:
    """Prints the seconds for the family, and for one plain NumPy pass that gives Bel alone."""
    draw = np.random.default_rng(0)
    fails, works = draw.uniform(0.01, 0.05, 10**7), draw.uniform(0.9, 0.95, 10**7)
    evaluate = tb.lambdify(tb.families.parallel_series())

    def plain() -> float:
        return np.prod(1 - np.prod(1 - works.reshape(-1, 5), axis=1))

    assert math.isclose(evaluate(fails=fails, works=works, sizes=5).bel, plain(), rel_tol=1e-8)
    print(seconds(lambda: evaluate(fails=fails, works=works, sizes=5), 3), seconds(plain, 3))


def main() -> None:
    _, megabytes, output = process([sys.executable, "-m", "benchmarks.systems", "family"])
    ours, plain = map(float, output.split())
    figure = (
        f"{ours:.2f} s and {megabytes:.0f} MB; {ours / plain:.1f} times a bare NumPy product for Bel alone"
    )
    report(
        "Parallel-series, 10 million components", figure, "under 1 s and 1 GB", ours < 1 and megabytes < 1000
    )
    found = []
    peer, ours = seconds(lambda: found.append(by_product_space()), 1), seconds(by_formula)
    assert np.allclose(found[0], by_formula(), rtol=1e-9)
    figure = f"{peer / ours:,.0f} times faster than pybelief ({1e3 * ours:.0f} ms against {peer:.1f} s)"
    report("12 components, derived and evaluated", figure, "at least 100", peer / ours >= 100)


if __name__ == "__main__":
    family() if sys.argv[1:] else main()
