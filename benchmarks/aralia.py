"""The Aralia fault trees beside SCRAM, which gives a number and no formula.

Both run as whole processes, and their results must agree to SCRAM's six digits. Then each tree is derived
with a symbol per event and swept over 1,000 points, at each of which every probability differs. The first
sweep also compiles the evaluator, so it is timed apart from the next.

The trees are in SCRAM's source distribution, under input/Aralia; `scram` is Debian's package.

Run: python -m benchmarks.aralia FILE...
"""

import json
import math
import re
import statistics
import sys
import time
from pathlib import Path

from benchmarks.measure import process, report, seconds

POINTS = 1000


def sweep(path: str) -> None:
    import numpy as np

    import symtbm as tb

    formula, draw = tb.derive(tb.load(path), symbols="event"), np.random.default_rng(0)
    values = {name: float(x.value) * draw.uniform(0.5, 1, POINTS) for name, x in formula.parameters.items()}
    tb.lambdify(tb.derive(tb.FaultTree("A")))(lambda_A=np.ones(POINTS), t=1)  # imports
    start = time.perf_counter()
    evaluate = tb.lambdify(formula)
    evaluate(**values)
    first = time.perf_counter() - start
    print(first / POINTS, seconds(lambda: evaluate(**values), 1) / POINTS)


def main(paths: list[str]) -> None:
    rows = []
    for path in paths:
        peer, _, text = process(["scram", "--bdd", "--probability", "true", "--ccf", "true", "-l", "1", path])
        ours, megabytes, output = process([sys.executable, "-m", "symtbm", "eval", path, "--format", "json"])
        expected = float(re.findall(r'<sum-of-products[^>]*probability="([^"]+)"', text)[0])
        assert math.isclose(json.loads(output)["results"][0]["lower"], expected, rel_tol=1e-5), path
        points = process([sys.executable, "-m", "benchmarks.aralia", "--sweep", path])[2].split()
        first, later = (peer / float(point) for point in points)
        rows.append((ours, megabytes, ours / peer, first, later))
        figure = f"{ours:.2f} s, {megabytes:.0f} MB; SCRAM {peer:.2f} s"
        report(Path(path).stem, f"{figure}; a point 1/{first:,.0f} of that, and later 1/{later:,.0f}")
    times, memories, ratios, *gains = zip(*rows, strict=True)
    worst = f"{max(times):.1f} s, {max(memories):.0f} MB"
    report("Longest and largest", worst, "60 s and 4 GB", max(times) <= 60 and max(memories) <= 4000)
    mean = statistics.geometric_mean(ratios)
    report("Whole process against SCRAM, geometric mean", f"{mean:.1f} times", "at most 15", mean <= 15)
    for sweep_name, gain in zip(("the first sweep", "a later sweep"), map(min, gains), strict=True):
        report(f"A point of {sweep_name}, at worst", f"1/{gain:,.0f} of a SCRAM run", "1/100", gain >= 100)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sweep(sys.argv[2]) if sys.argv[1] == "--sweep" else main(sys.argv[1:])
