"""The manual's examples, its links and its notebook.

A `pycon` block is a doctest. A `toml` or `text` block whose first line is a comment with a file's name is
saved under that name. In a `console` block, each `$ symtbm` line is run and its output compared; "..." is
a wildcard. Each page starts in a copy of the example models.
"""

import doctest
import re
import shlex
import shutil
import warnings
from pathlib import Path

import pytest

import symtbm as tb
from symtbm.cli.main import run

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [x for x in PAGES if {"pycon", "console"} & dict(blocks(x)).keys()], ids=lambda page: page.name
)
def test_examples(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "derivations" / "models", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names, complaints = {}, []
    for language, text in blocks(page):
        if language == "pycon":
            example = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            with warnings.catch_warnings(action="ignore", category=tb.SymtbmWarning):
                doctest.DocTestRunner(optionflags=FLAGS).run(
                    example, out=complaints.append, clear_globs=False
                )
            names = example.globs
            assert not complaints, "".join(complaints)
        elif language == "console":
            for command, expected in re.findall(
                r"^\$ symtbm ((?:.*\\\n)*.*)\n((?:[^$\n].*\n|\n)*)", text, re.MULTILINE
            ):
                capsys.readouterr()
                status = run(shlex.split(command.replace("\\\n", " ")))
                printed, errors = capsys.readouterr()
                assert status != 2, errors
                assert doctest.OutputChecker().check_output(expected, printed, FLAGS), f"{command}\n{printed}"
        elif name := re.match(r"(?:#|//) (\w+\.\w+)\n", text):
            Path(name[1]).write_text(text, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`|\$\$.*?\$\$", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings]


def test_every_public_name_loads_and_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in tb.__all__ if not getattr(tb, name).__doc__ or f"`{name}" not in manual] == []


def test_the_notebook_runs(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=120)
    kinds = {
        kind
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        for kind in output.get("data", ())
    }
    assert {"text/latex", "image/png"} <= kinds
