"""The record that each derivation keeps: what the paper prints, what symtbm derives, and the verdict."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import symtbm as tb
from symtbm.claims import Verdict

MODELS = Path(__file__).parent / "models"
_OUTCOMES = {"identical": "holds", "agrees": "holds", "different": "erratum", "undecided": "undecided"}


@dataclass(frozen=True)
class Finding:
    """One check, with the arguments that `tb.verify` was given, so that it can be run again."""

    place: str
    derived: Any
    printed: Any
    options: dict[str, Any]
    verdict: Verdict

    @property
    def outcome(self) -> str:
        return _OUTCOMES[self.verdict.status]

    def __str__(self) -> str:
        line = f"{self.outcome:9} {self.place}"
        details = [] if self.verdict else self.verdict.corrections()
        return "\n".join([line, *(f"{'':12}{detail}" for detail in details)])


@dataclass
class Paper:
    """The findings on one paper. Figures go to `folder`; without one, none is drawn."""

    name: str
    folder: Path | None = None
    findings: list[Finding] = field(default_factory=list)
    figures: list[Path] = field(default_factory=list)

    def check(
        self, place: str, derived: Any, printed: Any, result: str | None = None, **options: Any
    ) -> None:
        """Hold a printed formula, number, interval or table against the derived one, as `tb.verify` does."""
        options["result"] = result
        self.findings.append(
            Finding(place, derived, printed, options, tb.verify(derived, printed, **options))
        )

    def save(self, name: str, figure: Any) -> None:
        """Write a Matplotlib figure, such as `tb.plot` returns."""
        if self.folder is not None:
            self.folder.mkdir(parents=True, exist_ok=True)
            self.figures.append(self.folder / f"{self.name}_{name}.png")
            figure.savefig(self.figures[-1], dpi=150)
