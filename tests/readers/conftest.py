from pathlib import Path

import pytest

import symtbm as tb


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Writes a file into a fresh working folder, and returns its name."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


@pytest.fixture
def value():
    """Evaluates one result of a model, by default its first, at the model's own values."""

    def evaluate(model, result=None, quantity=None, **values):
        formula = tb.derive(model, quantity)
        return tb.lambdify(formula, result or formula.ends[0])(**values)

    return evaluate
