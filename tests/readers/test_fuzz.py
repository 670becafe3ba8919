"""Seeded mutations of valid files. Only our own errors may escape.

SYMTBM_FUZZ_ROUNDS raises the number of mutants of each kind, and SYMTBM_FUZZ_SEED changes them.
"""

import io
import os
import random
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest

import symtbm as tb

ROUNDS = int(os.environ.get("SYMTBM_FUZZ_ROUNDS", 100))
SEED = os.environ.get("SYMTBM_FUZZ_SEED", "")
LIMITS = tb.Limits(chain_states=300, terms=5000, diagram_nodes=100_000)
MODELS = sorted((Path(__file__).parents[2] / "derivations" / "models").glob("*.toml"))

TOML = """top = "or(G, pair(C, D), pand(A, E))"
gates.G = { kind = "vote", inputs = ["A", "B", "F"], k = 2 }
events = { A = { rate = "2*x", phases = 2 }, F.weibull = { shape = 2, scale = [1, 2] }, B.probability = 0.1 }
trigger = [{ trigger = "A", dependents = ["E"], probability = 0.5 }]
restriction = [{ kind = "mutex", members = ["A", "E"] }]
common_cause = [{ members = ["C", "D"], alpha = [0.9, 0.1] }]
custom_gates.pair = { inputs = ["a", "b"], fails_at = "max(t_a, t_b)", rates.b = "lambda_b*u(t - t_a)" }
"""
GALILEO = """param x; toplevel "T"; // comment
"T" 2of3 G S "W"; G pand<= A B; S wsp C D; F pdep=0.5 A C; Q seq A B; /* more */
A lambda=2*x dorm=0; B lambda=1e-3 phases=2; C lambda=1/2 cov=1; D lambda=1 dorm=0.5; W rate=2 shape=3;
"""
OPENPSA = """<?xml version="1.0" encoding="UTF-8"?><opsa-mef><define-fault-tree name="F"><label>x</label>
<define-gate name="T"><cardinality min="1" max="2"><gate name="C.G"/><event name="A"/><event name="P"/>
<imply><house-event name="H"/><event name="Q"/></imply></cardinality></define-gate>
<define-component name="C" role="private"><define-gate name="G"><xor><event name="E"/><event name="B"/></xor>
</define-gate><define-basic-event name="E"><GLM><float value="0"/><parameter name="r"/><int value="2"/>
<system-mission-time/></GLM></define-basic-event></define-component><define-house-event name="H">
<constant value="true"/></define-house-event><define-basic-event name="P"><periodic-test><float value="0.1"/>
<int value="4"/><int value="1"/><system-mission-time/></periodic-test></define-basic-event>
<define-basic-event name="Q"><ite><lt><parameter name="r"/><int value="1"/></lt><pow><float value="0.5"/>
<int value="3"/></pow><histogram><int value="0"/><bin><int value="1"/><float value="0.1"/></bin></histogram>
</ite></define-basic-event><define-parameter name="r" unit="hours-1"><uniform-deviate><int value="0"/>
<float value="1e-3"/></uniform-deviate></define-parameter></define-fault-tree>
<define-CCF-group name="K" model="MGL"><members><basic-event name="A"/><basic-event name="B"/></members>
<distribution><float value="0.1"/></distribution><factor level="2"><float value="0.2"/></factor>
</define-CCF-group></opsa-mef>"""
TABLES = [
    'Title\nname,fails,works,note\nA,0.2,70%,"x, y"\nB,5e-2,0.9,\n',
    "sep=;\nID;rate low (FIT);rate high (FIT);probability\nA;1,5;2;\nB;;;0,1..0,2\n",
]
ODD_PIECES = [
    *"\"'\\()[]{}<>=;,.&|~#%/\n\0 é²٣", "", "0", "-1", "1e999", "1e-999", "9" * 30, "1/0", "0.5", "nan",
    "true", "t", "[]", "{}", "[[]]", '""', "[1, 0]", "1979-05-27",
]  # fmt: skip
XML_TAGS = [
    "add",
    "div",
    "mod",
    "pow",
    "exp",
    "log",
    "sqrt",
    "acos",
    "min",
    "not",
    "or",
    "eq",
    "switch",
    "Weibull",
]


def mutant(text, chance):
    """Words and values swapped for others, which mostly keeps the syntax, or stray pieces put in."""
    pieces = re.findall(
        r'<[^<>]*/>|"[^"\n]*"|[\w.-]+|.' if chance.random() < 0.4 else r"[\w.-]+|.", text, re.DOTALL
    )
    words = [index for index, piece in enumerate(pieces) if len(piece) > 1 or piece.isalnum()]
    for _ in range(chance.choice([1, 1, 2, 4])):
        here, old = chance.choice(words), pieces[chance.choice(words)]
        alike = [piece for piece in pieces if piece[:1].isdigit() == old[:1].isdigit() and piece[1:]]
        match chance.randrange(5):
            case 0 | 1:
                pieces[here] = chance.choice(ODD_PIECES)
            case 2:
                pieces[here] = chance.choice(alike or [old])
            case 3:
                pieces[chance.randrange(len(pieces))] = chance.choice(["", old, *ODD_PIECES])
            case 4 if text.startswith("<"):
                new = chance.choice(XML_TAGS)
                pieces = [new if piece == old else piece for piece in pieces]
            case 4:
                pieces[here] *= 2
    return "".join(pieces)


def damaged(content, chance):
    position = chance.randrange(len(content) + 1)
    return (
        content[:position] + chance.randbytes(chance.randrange(3)) + content[position + chance.randrange(3) :]
    )


def workbook_mutant(chance):
    book, clean, output = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in (["name", "rate"], ["A", 0.5], ["B", 2]):
        book.active.append(row)
    book.save(clean)
    with zipfile.ZipFile(clean) as source, zipfile.ZipFile(output, "w") as target:
        chosen = chance.choice(["sheet1.xml", "sheet1.xml", "workbook.xml", "sharedStrings.xml"])
        for name in source.namelist():
            text = source.read(name).decode()
            target.writestr(name, mutant(text, chance) if name.endswith(chosen) else text)
    return output.getvalue()


@pytest.mark.filterwarnings("ignore::symtbm.SymtbmWarning")
@pytest.mark.parametrize("kind", ["toml", "dft", "xml", "csv", "xlsx", "structure"])
def test_only_our_errors_escape(save, kind):
    seeds = {
        "toml": [TOML] * 4 + [path.read_text() for path in MODELS],
        "dft": [GALILEO],
        "xml": [OPENPSA],
        "csv": TABLES,
        "structure": ['A & ~(B | "pump 1") | kofn(2, A, B, C)'],
    }
    rounds, accepted = ROUNDS // 4 if kind == "xlsx" else ROUNDS, 0
    for number in range(rounds):
        chance = random.Random(f"{SEED}{kind}{number}")
        content = (
            workbook_mutant(chance) if kind == "xlsx" else mutant(chance.choice(seeds[kind]), chance).encode()
        )
        content = damaged(content, chance) if chance.random() < 0.1 else content
        source = (
            content.decode(errors="surrogateescape") if kind == "structure" else save(f"m.{kind}", content)
        )
        is_table = kind in ("csv", "xlsx")
        try:
            with suppress(tb.SymtbmError):
                model = tb.load("A | B", data=source) if is_table else tb.load(source)
                tb.derive(model, limits=LIMITS)
                accepted += 1
        except Exception as error:
            error.add_note(f"mutant {number}: {content!r:.3000}")
            raise
    assert 0 < accepted < rounds
