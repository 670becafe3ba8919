"""The symtbm command: its subcommands, its messages and its exit status."""

import gc
import inspect
import io
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module

from symtbm import __version__
from symtbm.cli.parser import parse
from symtbm.cli.progress import tell
from symtbm.errors import ReadError, SymtbmError, SymtbmWarning, suggestion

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
_HELP = """usage: symtbm COMMAND [MODEL ...] [options]

Closed-form reliability formulas from belief functions and dynamic fault trees.

commands:
{commands}

Try:  symtbm derive "A & (B | C)"
`symtbm COMMAND --help` lists a command's options, and `symtbm --version` gives the version.
Exit status: 0 done, 1 a claim is different, 2 bad input or past a limit, 3 undecided."""


def _command(name: str) -> Callable[..., None]:
    if name not in _MODULES:
        raise ReadError(f"there is no command {name!r}; {suggestion(name, _MODULES)}")
    command: Callable[..., None] = import_module(f"symtbm.cli.{_MODULES[name]}").command
    return command


def _dispatch(name: str = "--help", *arguments: str) -> None:
    if name == "help" and arguments:
        _dispatch(arguments[0], "--help")
    elif name in ("-h", "--help", "help"):
        summaries = {name: (inspect.getdoc(_command(name)) or "").split("\n")[0] for name in _MODULES}
        print(_HELP.format(commands="\n".join(f"  {name:14}{text}" for name, text in summaries.items())))
    elif name == "--version":
        print(f"symtbm {__version__}")
    else:
        command = _command(name)
        command(**parse(command, f"symtbm {name}", arguments))


def run(arguments: Sequence[str]) -> int:
    """Run the command in this process, and return its exit status."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", SymtbmWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        try:
            _dispatch(*arguments)
            return 0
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
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting its threads costs more than they save here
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
