"""The symtbm command: its subcommands, its messages and its exit status."""

import gc
import io
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from symtbm import __version__
from symtbm.cli.progress import tell
from symtbm.errors import SymtbmError, SymtbmWarning

_MODULES = {
    "derive": "derive",
    "eval": "evaluate",
    "verify": "verify",
    "importance": "importance",
    "monotonicity": "monotonicity",
    "plot": "plot",
    "report": "report",
}
_BAD_INPUT, _DEFECT, _INTERRUPTED = 2, 70, 130


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"symtbm {__version__}")
        raise typer.Exit


def _symtbm(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Closed-form reliability formulas from belief functions and dynamic fault trees.

    Try:  symtbm derive "A & (B | C)"

    Exit status: 0 done, 1 a claim is different, 2 bad input or past a limit, 3 undecided.
    """


def _application(arguments: Sequence[str]) -> typer.Typer:
    """The command, holding only the subcommand that is called if that is plain from the arguments."""
    application = typer.Typer(
        callback=_symtbm,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for name in [name for name in arguments[:1] if name in _MODULES] or _MODULES:
        if find_spec(f"symtbm.cli.{_MODULES[name]}"):
            application.command(name)(import_module(f"symtbm.cli.{_MODULES[name]}").command)
    return application


def run(arguments: Sequence[str]) -> int:
    """Run the command in this process, and return its exit status."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", SymtbmWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        try:
            typer.main.get_command(_application(arguments)).main(list(arguments), prog_name="symtbm")
        except SystemExit as stop:
            return int(stop.code or 0)
        except SymtbmError as error:
            tell(f"error: {error}")
        except MemoryError:
            tell("error: the job needs more memory than there is; try --symbols none, or a part with --top")
        except RecursionError:
            tell("error: the input is nested too deeply; give its inner parts names of their own")
    return _BAD_INPUT


def main() -> None:
    """The entry point of the process."""
    # By their default actions these signals end the process quietly, even in the middle of compiled code.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    gc.set_threshold(500_000, 50, 100)  # imports and formulas make many objects, and little garbage
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            tell(f"error: {error}")
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit would flush again
        status = _BAD_INPUT
    except Exception:  # Python's own status, 1, would read as a verdict
        tell(f"{traceback.format_exc()}This is a defect in symtbm; please report it with the input.")
        status = _DEFECT
    gc.freeze()  # spares a last collection over every object
    sys.exit(status)
