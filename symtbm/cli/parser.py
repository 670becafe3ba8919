"""A command's options, read from its signature.

This rests on argparse because a command framework takes as long to load as a small job takes to run.
"""

import argparse
import inspect
from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from types import UnionType
from typing import Any, get_args, get_origin

from symtbm.errors import suggestion


class Option:
    """How a parameter is typed, as in `Annotated[int, Option("--digits")]`. Without names, it is positional.

    A bool is a flag, a list can be repeated, an Enum gives choices, and no default makes it required.
    """

    def __init__(self, *names: str, metavar: str | None = None, help: str = ""):
        self.names, self.metavar, self.help = names, metavar, help


def parse(command: Callable[..., None], program: str, arguments: Sequence[str]) -> dict[str, Any]:
    """The command's keyword arguments. For --help or a mistake, it prints a message and exits."""
    parser = argparse.ArgumentParser(
        program,
        usage="%(prog)s [MODEL ...] [options]",
        description=inspect.getdoc(command),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    valued: set[str] = set()
    names: list[str] = []
    for parameter in inspect.signature(command).parameters.values():
        kind, option = get_args(parameter.annotation)
        settings = _settings(parameter, kind, option)
        parser.add_argument(
            *option.names, dest=parameter.name, help=option.help.replace("%", "%%"), **settings
        )
        valued.update(option.names if kind is not bool else ())
        names += option.names
    found, strays = parser.parse_known_intermixed_args(list(_joined(arguments, valued)))
    if strays:
        stray = strays[0].partition("=")[0]
        parser.error(f"there is no option {stray}; {suggestion(stray, [n for n in names if n[1] == '-'])}")
    return vars(found)


def _settings(parameter: inspect.Parameter, kind: Any, option: Option) -> dict[str, Any]:
    if kind is bool:
        return {"action": "store_true"}
    settings: dict[str, Any] = {"metavar": option.metavar}
    if not option.names:
        return settings | {"nargs": "*"}
    settings |= {"required": True} if parameter.default is parameter.empty else {"default": parameter.default}
    kind = get_args(kind)[0] if isinstance(kind, UnionType) else kind
    if get_origin(kind) is list:
        return settings | {"action": "append", "type": get_args(kind)[0]}
    if issubclass(kind, Enum):
        settings["metavar"], kind = "|".join(member.value for member in kind), _member_of(kind)
    return settings | {"action": _Once, "type": kind}


def _member_of(choices: type[Enum]) -> Callable[[str], Enum]:
    def member(text: str) -> Enum:
        try:
            return choices(text.lower())
        except ValueError:
            names = ", ".join(choice.value for choice in choices)
            raise argparse.ArgumentTypeError(f"there is no {text!r}; choose from {names}") from None

    return member


class _Once(argparse.Action):
    """Stores a value. A second one would silently replace it, so it is refused."""

    is_given = False

    def __call__(self, parser: Any, namespace: Any, value: Any, option: str | None = None) -> None:
        if self.is_given:
            raise argparse.ArgumentError(self, "it is given twice; give it once")
        self.is_given = True
        setattr(namespace, self.dest, value)


def _joined(arguments: Sequence[str], valued: set[str]) -> Iterator[str]:
    """Ties a value such as "-x + 1" to its option, lest it be taken for another option."""
    rest = iter(arguments)
    for argument in rest:
        value = next(rest, None) if argument in valued else None
        if value is None:
            yield argument
        else:
            yield from (
                [f"{argument}={value}"] if value.startswith("-") and value != "--" else [argument, value]
            )
