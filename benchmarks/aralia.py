"""The Aralia fault trees beside SCRAM, which gives a number and no formula.

Both run as whole processes, and their results must agree to SCRAM's six digits. Then each tree is derived
with a symbol per event and swept over 1,000 points, at each of which every probability differs. The sweep's
time includes compiling the evaluator.

The trees are in SCRAM's source distribution, under input/Aralia; `scram` is Debian's package.

Run: python -m benchmarks.aralia FILE...
"""

import json
import math
import re
import statistics
import sys
from pathlib import Path

from benchmarks.measure import process, report, seconds

POINTS = 1000


def sweep(path: str) -> None:
    import numpy as np

    import symtbm as tb

    formula, draw = tb.derive(tb.load(path), symbols="event"), np.random.default_rng(0)
    values = {name: float(x.value) * draw.uniform(0.5, 1, POINTS) for name, x in formula.parameters.items()}
    tb.lambdify(tb.derive(tb.FaultTree("A")))(lambda_A=np.ones(POINTS), t=1)  # imports
    print(seconds(lambda: tb.lambdify(formula)(**values), 1) / POINTS)


def main(paths: list[str]) -> None:
    rows = []
    for path in paths:
        peer, _, text = process(["scram", "--bdd", "--probability", "true", "--ccf", "true", "-l", "1", path])
        ours, megabytes, output = process([sys.executable, "-m", "symtbm", "eval", path, "--format", "json"])
        expected = float(re.findall(r'<sum-of-products[^>]*probability="([^"]+)"', text)[0])
        assert math.isclose(json.loads(output)["results"][0]["lower"], expected, rel_tol=1e-5), path
        point = float(process([sys.executable, "-m", "benchmarks.aralia", "--sweep", path])[2])
        rows.append((ours, megabytes, ours / peer, peer / point))
        figure = f"{ours:.2f} s, {megabytes:.0f} MB; SCRAM {peer:.2f} s"
        report(Path(path).stem, f"{figure}; a further point 1/{peer / point:,.0f} of that")
    times, memories, ratios, gains = zip(*rows, strict=True)
    worst = f"{max(times):.1f} s, {max(memories):.0f} MB"
    report("Longest and largest", worst, "60 s and 4 GB", max(times) <= 60 and max(memories) <= 4000)
    mean = statistics.geometric_mean(ratios)
    report("Whole process against SCRAM, geometric mean", f"{mean:.1f} times", "at most 15", mean <= 15)
    report("A further point, at worst", f"1/{min(gains):,.0f} of a SCRAM run", "1/100", min(gains) >= 100)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sweep(sys.argv[2]) if sys.argv[1] == "--sweep" else main(sys.argv[1:])
