"""How the time and memory of the whole command grow with a modular fault tree.

The tree joins modules of ten events, in which two branches share an event, by ors of ten. It is written as
Open-PSA and as Galileo, with 10, 1,000 and 10,000 events. The smallest measures the start of the process,
which is subtracted before the growth is taken. Each result is held against the product over the modules.

Run: python -m benchmarks.scaling
"""

import itertools
import json
import math
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import process, report

BRANCHES = ((0, 1, 2, 3, 4), (4, 5, 6, 7, 8))  # a module fails if event 9 does, or one in each branch
SIZES = (10, 1000, 10_000)


def rate(event: int) -> float:
    return (1000 + event % 997) / 1e7


def gates(events: int) -> dict[str, tuple[str, list[str]]]:
    found, level = {}, []
    for start in range(0, events, 10):
        for name, branch in zip("LR", BRANCHES, strict=True):
            found[f"{name}{start}"] = "or", [f"e{start + index}" for index in branch]
        found[f"B{start}"] = "and", [f"L{start}", f"R{start}"]
        found[f"M{start}"] = "or", [f"B{start}", f"e{start + 9}"]
        level.append(f"M{start}")
    while len(level) > 1:
        groups = {f"U{level[i]}": ("or", level[i : i + 10]) for i in range(0, len(level), 10)}
        found, level = found | groups, list(groups)
    return found


def galileo(events: int) -> str:
    tree = gates(events)
    lines = [f"{name} {kind} {' '.join(inputs)};" for name, (kind, inputs) in tree.items()]
    return "\n".join(
        [f"toplevel {list(tree)[-1]};", *lines, *(f"e{i} lambda={rate(i)};" for i in range(events))]
    )


def openpsa(events: int) -> str:
    lines = []
    for name, (kind, inputs) in gates(events).items():
        references = "".join(f'<event name="{item}"/>' for item in inputs)
        lines.append(f'<define-gate name="{name}"><{kind}>{references}</{kind}></define-gate>')
    for i in range(events):
        law = f'<exponential><float value="{rate(i)}"/><system-mission-time/></exponential>'
        lines.append(f'<define-basic-event name="e{i}">{law}</define-basic-event>')
    return "\n".join(['<opsa-mef><define-fault-tree name="F">', *lines, "</define-fault-tree></opsa-mef>"])


def unreliability(events: int) -> float:
    """At t = 1, by conditioning each module on its shared event."""
    reliability = 1.0
    for start in range(0, events, 10):
        left, right = (-math.expm1(-sum(rate(start + i) for i in branch if i != 4)) for branch in BRANCHES)
        reliability *= math.exp(-rate(start + 4) - rate(start + 9)) * (1 - left * right)
    return 1 - reliability


def main() -> None:
    jobs = {"eval": ["eval", "--time", "1", "--format", "json"], "derive": ["derive", "--format", "json"]}
    for (suffix, write), (job, arguments) in itertools.product(
        {"xml": openpsa, "dft": galileo}.items(), jobs.items()
    ):
        costs = []
        for events in SIZES:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, f"tree.{suffix}")
                path.write_text(write(events))
                command = [sys.executable, "-m", "symtbm", *arguments, str(path)]
                seconds, megabytes, output = min(process(command) for _ in range(2))
            if job == "eval":
                found = json.loads(output)["results"][0]["lower"]
                assert math.isclose(found, unreliability(events), rel_tol=1e-9), found
            costs.append((seconds, megabytes))
            report(f"{job}, .{suffix}, {events:,} events", f"{seconds:.2f} s, {megabytes:.0f} MB")
        time, memory = ((large - start) / (small - start) for start, small, large in zip(*costs, strict=True))
        report(
            f"{job}, .{suffix}, ten times the events", f"{time:.1f} times the time, {memory:.1f} the memory"
        )


if __name__ == "__main__":
    main()
