"""Multi-state systems and evidential networks.

Each size runs in a process of its own, so its time includes starting Python and its memory is the peak.
A flow system's components have three levels and ignorance. The long one is a series of stages of three in
parallel; the wide one has three stages, whose many levels make the cost quadratic. Their peer is the literal
product-space route, on six components. The network is a binary tree of conditional tables with evidence on
its leaves. The valves' closed form is held against iteration, by symtbm and by a NumPy loop.
"""

import random
import sys

import numpy as np

import symtbm as tb
from benchmarks.measure import process, report, seconds


def flow_system(count: int, width: int) -> tb.MultiStateSystem:
    draw = random.Random(count)
    parts = {}
    for index in range(count):
        levels = [0, draw.randint(2, 6) / 2, draw.randint(7, 12) / 2]
        masses = [draw.randint(1, 50) / 1000, draw.randint(50, 100) / 1000, draw.randint(750, 840) / 1000]
        parts[f"P{index}"] = tb.MultiStateComponent(levels, masses)
    stages = (" + ".join(list(parts)[start : start + width]) for start in range(0, count, width))
    return tb.MultiStateSystem(f"min({', '.join(stages)})", parts)


def flow(count: int, width: int = 3, route: str | None = None) -> list[float]:
    system = flow_system(count, width)
    formulas = tb.derive(system, demand=2 * width, route=route), tb.derive(system, "performance", route=route)
    return [end for formula in formulas for end in tb.lambdify(formula)()]


def tree(count: int) -> list[float]:
    draw = random.Random(count)

    def row(state: str, other: str) -> dict[str, float]:
        flips, unknown = draw.randint(1, 20), draw.randint(1, 10)
        return {state: (100 - flips - unknown) / 100, other: flips / 100, "up, down": unknown / 100}

    nodes = {"N0": tb.Node(reliability=(0.8, 0.9))}
    for index in range(1, count):
        table = {"up": row("up", "down"), "down": row("down", "up")}
        nodes[f"N{index}"] = tb.Node(parents=[f"N{(index - 1) // 2}"], table=table)
    evidence = {f"N{index}": draw.choice(["up", "down"]) for index in range(count // 2, count)}
    return list(tb.lambdify(tb.derive(tb.EvidentialNetwork(nodes, "N0", evidence=evidence)))())


def valves(steps: int) -> None:
    rates = {f"V{index}": (index / 1000, (index + 1) / 1000) for index in (1, 2, 3)}
    nodes = {name: tb.Node(fails_per_step=pair) for name, pair in rates.items()}
    network = tb.DynamicNetwork(nodes | {"S": tb.Node(gate="V1 & (V2 | V3)")})
    tables = np.array([[[1 - hi, lo, hi - lo], [0, 1, 0], [0, lo, 1 - lo]] for lo, hi in rates.values()])

    def loop() -> list[float]:
        masses = np.array([[[1.0, 0, 0]]] * 3)
        for _ in range(steps):
            masses = masses @ tables
        return [a * (b + c - b * c) for a, b, c in (masses[:, 0, 0], 1 - masses[:, 0, 1])]

    def closed() -> tuple[float, float]:
        return tb.lambdify(tb.derive(network))(k=steps)

    def iterated() -> tuple[float, float]:
        return tb.lambdify(tb.derive(network, route="iteration", values={"k": steps}))()

    np.testing.assert_allclose([closed(), iterated()], [loop(), loop()], rtol=1e-10)
    evaluator = tb.lambdify(tb.derive(network))
    by_formula, by_loop = seconds(lambda: evaluator(k=steps)), seconds(loop)
    report(
        f"valves at {steps} steps, derived and evaluated",
        f"closed form {seconds(closed) * 1e3:.0f} ms, exact iteration {seconds(iterated) * 1e3:.0f} ms",
    )
    report(
        f"valves at {steps} steps, evaluated",
        f"closed form {by_formula * 1e3:.2f} ms, NumPy loop {by_loop * 1e3:.2f} ms, "
        f"{by_loop / by_formula:.1f} times",
    )


JOBS = {
    "long flow system of N components": (flow, (30, 300)),
    "wide flow system of N components": (lambda count: flow(count, count // 3), (30, 300)),
    "tree network of N nodes": (tree, (200, 1000)),
}


def main() -> None:
    for job, (_, sizes) in JOBS.items():
        for count in sizes:
            wall, megabytes, _ = process([sys.executable, "-m", "benchmarks.multistate", job, str(count)])
            target = ("5 s, 500 MB", wall < 5 and megabytes < 500) if count == sizes[0] else ()
            report(job.replace("N", str(count)), f"{wall:.2f} s, {megabytes:.0f} MB", *target)
    np.testing.assert_allclose(flow(6), flow(6, route="literal"), rtol=1e-10)
    fast, literal = seconds(lambda: flow(6), 3), seconds(lambda: flow(6, route="literal"), 1)
    report(
        "flow system of 6 components", f"{fast:.3f} s, {literal / fast:.0f} times the product space's speed"
    )
    valves(1200)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(JOBS[sys.argv[1]][0](int(sys.argv[2])))
    else:
        main()
