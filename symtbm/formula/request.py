"""What every model is asked, and what it answers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from symtbm.errors import ModelError, suggestion
from symtbm.limits import Limits

if TYPE_CHECKING:
    from symtbm.formula.formula import Formula

SYMBOL_CHOICES = ("event", "shared", "none")


def _silent(message: str) -> None:
    """Report no progress."""


@dataclass(frozen=True)
class Request:
    """The options of one derivation; `symtbm.derive` documents them.

    `claimed` is set for a model inside another. It collects the names in `values` that the inner one knows.
    """

    quantity: str | None = None
    symbols: str | None = None
    values: Mapping[str, object] = field(default_factory=dict)
    demand: object = None
    route: str | None = None
    explain: bool = False
    limits: Limits = field(default_factory=Limits)
    progress: Callable[[str], None] = _silent
    claimed: set[str] | None = None

    def __post_init__(self) -> None:
        if self.symbols is not None and self.symbols not in SYMBOL_CHOICES:
            raise ModelError(
                f"symbols cannot be {self.symbols!r}; {suggestion(self.symbols, SYMBOL_CHOICES)}"
            )

    def checked_quantity(
        self,
        model: str,
        quantities: Sequence[str],
        *,
        routes: Sequence[str] = (),
        demanded: Sequence[str] = (),
    ) -> str:
        """The quantity asked for (the first by default), once the options are known to suit the model.

        `demanded` lists the quantities that take a demand.
        """
        quantity = self.quantity or quantities[0]
        if quantity not in quantities:
            raise ModelError(f"{model} has no quantity {quantity!r}; choose from {', '.join(quantities)}")
        if self.route is not None and self.route not in routes:
            raise ModelError(f"{model} has no route {self.route!r}; {suggestion(self.route, routes)}")
        if self.demand is not None and quantity not in demanded:
            raise ModelError(f"a demand has no bearing on the {quantity} of {model}; leave it out")
        return quantity


@runtime_checkable
class Model(Protocol):
    """Anything that can be derived into a formula."""

    def derive(self, request: Request) -> Formula: ...
