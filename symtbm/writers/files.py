"""Output files, which are written whole or not at all, and CSV that a spreadsheet cannot take for code."""

import csv
import io
import os
import re
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from symtbm.errors import SymtbmError

# What spreadsheets would turn into a formula, a number, a date or a truth value.
_NOT_KEPT_AS_TEXT = re.compile(
    r"""\s*[-=+@'\d.(#$€£] | [\t\r\n] | (true|false)$
    | (jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ .]?\d+$""",
    re.IGNORECASE | re.VERBOSE,
)


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write text (as UTF-8) or bytes. If that fails or is interrupted, any earlier file is left as it was."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():  # a device or a pipe cannot be replaced
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SymtbmError(f"{path}: it cannot be written ({cause}); choose another place") from None


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    draft = target.with_name(f".symtbm-{os.urandom(6).hex()}.part")
    with _catchable_interrupt():
        try:
            with open(draft, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _catchable_interrupt() -> Iterator[None]:
    """The command lets Ctrl-C end the process at once; here it must leave time to remove the draft."""
    is_main = threading.current_thread() is threading.main_thread()
    is_fatal = is_main and signal.getsignal(signal.SIGINT) == signal.SIG_DFL
    if is_fatal:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        if is_fatal:
            signal.signal(signal.SIGINT, signal.SIG_DFL)


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Rows as CSV. A string that a spreadsheet would not keep as text gets an apostrophe before it.

    >>> print(csv_text([("pump", 0.5), ("=1+1", -1)]), end="")
    pump,0.5
    '=1+1,-1
    """
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return output.getvalue()


def _cell(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _NOT_KEPT_AS_TEXT.match(value) else value
