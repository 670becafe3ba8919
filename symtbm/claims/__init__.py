"""Published formulas, numbers and tables, held against derived ones."""

from symtbm.claims.checks import verify
from symtbm.claims.laws import sanity
from symtbm.claims.verdict import Counterexample, Mismatch, Verdict

__all__ = ["Counterexample", "Mismatch", "Verdict", "sanity", "verify"]
