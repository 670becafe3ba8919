"""Bounds over interval parameters: their cost, and their width against naive interval arithmetic.

Each time is the best of some runs of the derivation and `tb.bounds` together, at the default tolerance.

- A monotone tree: an OR of cold spares, votes and ANDs, with every rate an interval, at 1,000 times. The cost
  for each parameter is compared between 40 and 320 of them.
- The priority gate of priority.toml, and one of three inputs whose rates each span two orders of magnitude.
  The peer is SciPy's differential evolution on the same formula, which estimates the maximum with no proof.
- Case 1 of Zhang and Song (2024): the naive width is that of interval arithmetic on the printed formula.
- The mean of 30 hesitant experts with three values each.
"""

import numpy as np
from scipy.optimize import differential_evolution

import symtbm as tb
from benchmarks.measure import MODELS, report, seconds


def monotone_tree(count: int) -> tb.FaultTree:
    blocks = (f"csp(E{i}, E{i + 1}), vote(2, E{i + 2}, E{i + 3}, E{i + 4})" for i in range(0, count, 8))
    triples = (f"and(E{i + 5}, E{i + 6}, E{i + 7})" for i in range(0, count, 8))
    lows = np.random.default_rng(0).integers(10, 30, count).tolist()
    events = {f"E{i}": tb.Event(rate=(f"{low}e-6", f"{2 * low}e-6")) for i, low in enumerate(lows)}
    return tb.FaultTree(f"or({', '.join([*blocks, *triples])})", events=events)


def timed(model: tb.FaultTree, time: object) -> float:
    def job() -> None:
        assert tb.bounds(tb.derive(model), t=time).converged

    return seconds(job, 3)


def many_parameters() -> None:
    times = np.linspace(0, 20_000, 1000)
    small, large = (timed(monotone_tree(count), times) for count in (40, 320))
    report("40 interval rates at 1,000 times", f"{small:.3f} s", "under 1 s", small < 1)
    growth = large / small / 8
    report("320 rates", f"{large:.3f} s, {growth:.2f} times the cost for each", "linear", growth < 1.5)


def priority_gate(name: str, model: tb.FaultTree, limit: float) -> None:
    elapsed = timed(model, 1000)
    report(name, f"{elapsed:.3f} s", f"under {limit} s", elapsed < limit)
    formula = tb.derive(model)
    box = {name: tuple(map(float, p.value)) for name, p in formula.parameters.items() if p.value}
    cdf, found = tb.lambdify(formula, "cdf"), tb.bounds(formula, t=1000)

    def estimate() -> float:
        def loss(rates: np.ndarray) -> float:
            return -cdf(t=1000, **dict(zip(box, rates, strict=True)))

        return -differential_evolution(loss, list(box.values()), tol=1e-7, seed=0).fun

    peer = seconds(estimate, 3)
    report(
        "  against differential evolution",
        f"{elapsed / peer:.1f} times its time; upper bound {found.upper:.9f}, its estimate {estimate():.9f}",
    )


def naive_width() -> None:
    times = [1000, 20_000, 100_000]
    found = tb.bounds(tb.derive(tb.load(MODELS / "cpu.toml")), t=times)
    for time, width, naive in zip(
        times, found.upper - found.lower, np.diff(found.naive, axis=0)[0], strict=True
    ):
        report(
            f"Case 1 at {time:,} h",
            f"width {width:.3g}, naive {naive:.3g} ({naive / width:.1f} times as wide)",
        )


def many_experts() -> None:
    opinions = np.random.default_rng(0).integers(1, 30, (30, 3)) / 100
    report("the mean of 30 experts", f"{seconds(lambda: float(tb.hesitant_average(opinions)), 1):.3f} s")


if __name__ == "__main__":
    many_parameters()
    priority_gate("priority.toml", tb.load(MODELS / "priority.toml"), 1)
    wide = dict.fromkeys("ABC", tb.Event(rate=(1e-4, 1e-2)))
    priority_gate("a priority gate of three wide intervals", tb.FaultTree("pand(A, B, C)", events=wide), 10)
    naive_width()
    many_experts()
