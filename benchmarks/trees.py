"""Dynamic gates beside `sympy.integrate`, and four benchmark trees beside Storm.

Gates: SymPy integrates the same densities with its cache emptied, and the two results must agree at a point.
Trees: each runs in a process of its own, which times reading and deriving with a symbol for every event; the
whole command's time and peak memory are given too. Storm gives a number at one time (with modules on), and a
parametric mean time to failure with a parameter for every rate, stopped after 20 s.

Run: python -m benchmarks.trees
"""

import itertools
import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import MODELS, process, report, seconds

TREES = {"cas": 1, "cps": 1, "hecs": 1000, "mcs": 1}
PATIENCE = 20


def gates() -> None:
    import sympy

    import symtbm as tb

    t, s = sympy.symbols("t s", positive=True)
    rates = sympy.symbols("lambda_A lambda_B lambda_C lambda_D", positive=True)

    def integrated(kind: str) -> sympy.Expr:
        sympy.core.cache.clear_cache()
        cdf = 1 - sympy.exp(-rates[0] * t)
        for rate in rates[1:]:
            density = rate * sympy.exp(-rate * (s if kind == "pand" else t - s))
            cdf = sympy.integrate(sympy.expand(cdf.subs(t, s) * density), (s, 0, t), conds="none")
        return cdf

    def derived(kind: str) -> sympy.Expr:
        sympy.core.cache.clear_cache()
        return tb.derive(tb.FaultTree(f"{kind}(A, B, C, D)"))["cdf"]

    point = {"t": 1, **{rate.name: number**2 + 1 for number, rate in enumerate(rates)}}
    for kind in ("pand", "csp"):
        found = [derived(kind)]
        ours = seconds(lambda kind=kind: derived(kind))
        peer = seconds(lambda kind=kind, found=found: found.append(integrated(kind)), 1)
        assert math.isclose(
            *(cdf.subs({x: point[x.name] for x in cdf.free_symbols}).evalf() for cdf in found)
        )
        figure = (
            f"{peer / ours:,.0f} times faster than sympy.integrate ({1e3 * ours:.1f} ms against {peer:.1f} s)"
        )
        report(f"{kind} of four inputs", figure, "at least 100", peer / ours >= 100)


def derive(path: str, time: str) -> None:
    import symtbm as tb

    tb.derive(tb.FaultTree("csp(A, B)"))  # imports
    found = []
    taken = seconds(lambda: found.append(tb.derive(tb.load(path), symbols="event")), 1)
    print(taken, tb.lambdify(found[0])(t=float(time)))


def storm(path: str, time: str = "") -> None:
    import stormpy
    import stormpy.dft as dft

    settings = dft.DftEnvironment()
    settings.analysis_environment.use_modularisation = bool(time)
    load = dft.load_dft_galileo_file if time else dft.load_dft_galileo_file[stormpy.RationalFunction]
    question = stormpy.parse_properties(f'Pmin=? [F<={time} "failed"]' if time else 'Tmin=? [F "failed"]')
    found = []

    def solve() -> None:
        found.extend(dft.analyze_dft(dft.prepare_for_analysis(load(path)), question, environment=settings))

    print(seconds(solve, 1), found[0] if time else 0)


def quoted(text: str, *, parametric: bool) -> str:
    """Storm needs quoted names, and a dormancy for each event."""
    statements, numbers = [], itertools.count()
    for line in re.sub(r"//.*", "", text).split(";")[:-1]:
        words = line.split()
        keyword = 0 if words[0] == "toplevel" else 1
        line = " ".join(
            word if place == keyword or "=" in word else f'"{word}"' for place, word in enumerate(words)
        )
        if parametric and "lambda=" in line:
            statements.insert(0, f"param {(name := f'x{next(numbers)}')}")
            line = re.sub(r"lambda=\S+", f"lambda={name}", line)
        statements.append(line + " dorm=0" * ("lambda=" in line and "dorm=" not in line))
    return ";\n".join(statements) + ";\n"


def child(*arguments: object) -> list[float]:
    command = [sys.executable, "-m", "benchmarks.trees", *map(str, arguments)]
    output = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=True).stdout
    return [float(word) for word in output.split()[-2:]]


def trees(folder: Path) -> None:
    for name, time in TREES.items():
        path, copy = MODELS / f"{name}.dft", folder / f"{name}.dft"
        command = ["derive", str(path), "--symbols", "event", "--format", "json"]
        whole, megabytes, _ = min(process([sys.executable, "-m", "symtbm", *command]) for _ in range(3))
        ours, value = child("derive", path, time)
        copy.write_text(quoted(path.read_text(), parametric=False))
        numeric, expected = child("storm", copy, time)
        assert math.isclose(value, expected, rel_tol=1e-5), (value, expected)
        copy.write_text(quoted(path.read_text(), parametric=True))
        try:
            parametric = f"{child('storm', copy)[0]:.2f} s"
        except subprocess.TimeoutExpired:
            parametric = f"over {PATIENCE} s"
        except subprocess.CalledProcessError:
            parametric = "is not supported"
        figure = (
            f"{1e3 * ours:.0f} ms (whole command {whole:.2f} s, {megabytes:.0f} MB); Storm's number "
            f"{1e3 * numeric:.0f} ms, ratio {ours / numeric:.1f}; its parametric mean time {parametric}"
        )
        report(name.upper(), figure, "at most 2 s and 500 MB", whole <= 2 and megabytes <= 500)


if __name__ == "__main__":
    if sys.argv[1:]:
        {"derive": derive, "storm": storm}[sys.argv[1]](*sys.argv[2:])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            trees(Path(scratch))
        gates()
