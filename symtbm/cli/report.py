"""`symtbm report`: a model's whole analysis as a LaTeX document."""

from pathlib import Path

from symtbm.cli.options import Job, Output, Symbols, emit, takes_job
from symtbm.cli.plot import Against, Log, Span, Title, span_of
from symtbm.cli.progress import progress


@takes_job
def command(
    job: Job,
    output: Output = None,
    symbols: Symbols = None,
    against: Against = None,
    span: Span = None,
    log: Log = False,
    title: Title = "",
) -> None:
    """Write a LaTeX document: the model, its derivation, the result, a table and a plot."""
    from symtbm.writers.report import report

    ends = span_of(span)
    formula = job.derive(symbols, explain=True)
    title = title or f"The {formula.quantity} of {', '.join(Path(model).name for model in job.models or ())}"
    is_file = output is not None and str(output) != "-"
    with progress("writing the report"):
        document = report(
            formula, output if is_file else None, title=title, against=against, span=ends, log=log
        )
    if not is_file:
        emit(document)
