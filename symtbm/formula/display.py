"""A whole formula, or its worked derivation, as text and as LaTeX."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import sympy

from symtbm.errors import listing
from symtbm.formula.annotations import Passage
from symtbm.formula.names import escape, symbol_latex
from symtbm.formula.printing import plain_text
from symtbm.formula.term import ZERO, Term
from symtbm.formula.typeset import WIDTH, equations_latex, estimated_width, latex_of

if TYPE_CHECKING:
    from symtbm.formula.formula import Formula

_LARGEST_LAID_OUT = 50_000
_MOST_STEPS = 60
_MOST_ROWS_OF_FEW_STEPS = 1500
_STEPS_IN_SUMMARY = 8
_TEXT_WIDTH = 100
_LEFT_SIDES = {
    "bel": r"\mathrm{Bel}",
    "pl": r"\mathrm{Pl}",
    "conflict": "K",
    "cdf": "F(t)",
    "reliability": "R(t)",
    "density": "f(t)",
    "hazard": "h(t)",
    "limit": r"F(\infty)",
    "mttf": r"\mathrm{MTTF}",
}


def is_large(formula: Formula) -> bool:
    """Whether it would flood a screen."""
    if len(formula.table.rows) > _LARGEST_LAID_OUT:
        return True
    lines = [*formula.layout.steps, *formula.layout.results.items()]
    return len(lines) > _MOST_STEPS or sum(len(term.args) for _, term in lines) > _MOST_ROWS_OF_FEW_STEPS


def _results(formula: Formula) -> dict[str, Term]:
    """A conflict of 0 goes without saying, unless it was asked for."""
    results = formula.layout.results
    is_silent = results.get("conflict") is ZERO and "conflict" not in formula.ends
    return {name: term for name, term in results.items() if not (is_silent and name == "conflict")}


def text(formula: Formula, complete: bool = True) -> str:
    """The results, their steps from the top down, and the notes. Unless `complete`, a summary if large."""
    notes = [textwrap.fill(f"Note: {note}", _TEXT_WIDTH) for note in formula.notes]
    if not complete and is_large(formula):
        return "\n".join([*_summary(formula), *notes])
    lines = [f"{name} = {plain_text(term)}" for name, term in _results(formula).items()]
    steps = [f"  {name} = {plain_text(term)}" for name, term in reversed(formula.layout.steps)]
    return "\n".join([*lines, *(["where", *steps] if steps else []), *notes])


def _summary(formula: Formula) -> list[str]:
    rows, names = formula.table.rows, formula.table.names
    lines = [
        f"A formula for the {formula.quantity} ({', '.join(formula)}), too long to show whole",
        f"  operations: {sum(bool(args) for _, args, _ in rows):,}",
        f"  symbols ({len(formula.parameters):,}): {listing(formula.parameters, 6)}",
    ]
    if names:
        lines.append(f"  named parts: {listing(dict.fromkeys(reversed(names.values())), 6)}")
    if len(rows) <= _LARGEST_LAID_OUT:
        steps = formula.layout.steps
        for name, term in [*_results(formula).items(), *steps[: -_STEPS_IN_SUMMARY - 1 : -1]]:
            lines.append(
                textwrap.shorten(f"{name} = {plain_text(term)}", 2 * _TEXT_WIDTH, placeholder=" ...")
            )
        if len(steps) > _STEPS_IN_SUMMARY:
            lines.append(f"... and {len(steps) - _STEPS_IN_SUMMARY:,} more steps")
    return lines


def latex(formula: Formula, width: float = WIDTH, breakable: bool = False) -> str:
    """The results and then their steps, as `equations_latex` sets them."""
    labels = formula.layout.labels
    sides = _LEFT_SIDES | ({} if formula.clock else {"cdf": "F", "reliability": "R"})
    if formula.quantity.startswith("derivative"):
        sides = {name: rf"\partial\,{side}" for name, side in sides.items()}
    results = [(sides.get(name) or symbol_latex(name), term) for name, term in _results(formula).items()]
    steps = [(symbol_latex(labels.get(name, name)), term) for name, term in reversed(formula.layout.steps)]
    return equations_latex([*results, *steps], labels, width=width, breakable=breakable)


def _cell_text(cell: str | sympy.Expr) -> str:
    return cell if isinstance(cell, str) else plain_text(cell)


def passages_text(passages: Iterable[Passage]) -> str:
    blocks = []
    for number, passage in enumerate(passages, 1):
        lines = [f"{number}. {passage.title}"]
        lines += textwrap.wrap(passage.text, _TEXT_WIDTH, initial_indent="   ", subsequent_indent="   ")
        lines += [f"     {_cell_text(left)} = {plain_text(right)}" for left, right in passage.equations]
        cells = [list(map(_cell_text, row)) for row in passage.table]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines += [("     " + "   ".join(map(str.ljust, row, widths))).rstrip() for row in cells]
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)


def passages_latex(
    passages: Iterable[Passage], width: float = WIDTH, labels: Mapping[str, str] | None = None
) -> str:
    """For text mode. It needs amsmath and longtable."""
    blocks = []
    for passage in passages:
        blocks.append(rf"\subsubsection*{{{escape(passage.title)}}}" + "\n" + escape(passage.text))
        if passage.equations:
            sides = [
                (symbol_latex(a) if isinstance(a, str) else latex_of(a), b) for a, b in passage.equations
            ]
            blocks.append(equations_latex(sides, labels, width=width, breakable=True))
        if passage.table:
            blocks.append(_table_latex(passage.table, width, labels))
    return "\n".join(blocks) + "\n"


def _table_latex(
    table: Sequence[Sequence[str | sympy.Expr]], width: float, labels: Mapping[str, str] | None
) -> str:
    """Columns share the line in proportion to their contents, and their cells wrap."""
    columns = list(zip(*table, strict=True))
    needs = [
        min(
            max(len(cell) if isinstance(cell, str) else estimated_width(latex_of(cell)) for cell in column),
            45,
        )
        + 3
        for column in columns
    ]
    shares = [need / max(sum(needs), width) for need in needs]

    def cell_latex(cell: str | sympy.Expr, share: float) -> str:
        if isinstance(cell, str):
            return r"\raggedright " + escape(cell)
        lines = equations_latex([("", cell)], labels, width=share * width)
        return "$" + lines.replace(r"\begin{aligned}", r"\begin{aligned}[t]") + "$"

    specification = "".join(rf"p{{\dimexpr {share:.3f}\linewidth - 2\tabcolsep - 1pt}}" for share in shares)
    header, *body = (" & ".join(map(cell_latex, row, shares)) + r" \tabularnewline" for row in table)
    lines = [
        rf"\begin{{longtable}}{{{specification}}}",
        r"\hline",
        header,
        r"\hline\endhead",
        *body,
        r"\hline",
    ]
    return "\n".join([*lines, r"\end{longtable}"])
