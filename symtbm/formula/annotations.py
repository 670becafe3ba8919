"""What a formula carries besides its results, as plain data that no output need interpret by model."""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import sympy

Slack = TypeVar("Slack")


@dataclass(frozen=True)
class Condition(Generic[Slack]):
    """A rule that valid values obey: `slack` is at least 0, such as 1 - f_A - w_A.

    `slack` is a Term while a formula is built, and a row of its table afterwards. `message` is the
    complete complaint. A `conflict` condition needs slack above 0, and its breach is a ConflictError.
    """

    slack: Slack
    message: str
    conflict: bool = False


class Influence(NamedTuple):
    """An input of a result, and which way the result moves when that input alone grows.

    `sign` is 1 or -1 where the model's structure proves it, and 0 where it does not. A result that has
    influences depends on its symbols (time aside) only through them.
    """

    input: sympy.Expr
    sign: int


class Equation(NamedTuple):
    """A line of a worked derivation. `left` is a name such as "F_top", or an expression."""

    left: str | sympy.Expr
    right: sympy.Expr


@dataclass(frozen=True)
class Passage:
    """One step of a worked derivation: a title, plain sentences, equations, and a table under its header."""

    title: str
    text: str = ""
    equations: tuple[Equation, ...] = ()
    table: tuple[tuple[str | sympy.Expr, ...], ...] = ()


class Node(NamedTuple):
    """`kind` is "part" (a component or event), "gate", "junction" or "link" (a dependency or cause)."""

    label: str
    kind: str
    caption: str = ""


class Edge(NamedTuple):
    """Between two nodes' indices. A `dashed` edge is a dependency, and no part of the structure."""

    source: int
    target: int
    label: str = ""
    dashed: bool = False


@dataclass(frozen=True)
class Picture:
    """A model as a plain graph.

    `layout` is "tree" (edges run down, from gates to their inputs in order; node 0 is the top) or
    "flow" (edges run from left to right, as in a block diagram or a network).
    """

    layout: str
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
