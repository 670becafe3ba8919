"""Rederive the papers, print a verdict on each equation and table, and redraw their figures."""

import argparse
from collections import Counter
from pathlib import Path

from derivations import PAPERS, rederived


def main() -> None:
    parser = argparse.ArgumentParser("python -m derivations", description=__doc__)
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=f"{', '.join(PAPERS)}; by default all")
    parser.add_argument("--figures", type=Path, default=Path(__file__).parent / "figures", metavar="FOLDER")
    options = parser.parse_args()
    if unknown := set(options.papers) - set(PAPERS):
        parser.error(f"there is no paper {', '.join(sorted(unknown))}; choose from {', '.join(PAPERS)}")
    for name in options.papers or PAPERS:
        paper = rederived(name, options.figures)
        counts = Counter(finding.outcome for finding in paper.findings)
        print(f"== {name}: {', '.join(f'{outcome} {count}' for outcome, count in counts.items())}")
        print(*paper.findings, *(f"figure    {path}" for path in paper.figures), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
