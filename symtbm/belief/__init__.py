"""The calculus of belief functions, for symbols and exact numbers. It knows nothing of reliability."""

from symtbm.belief.decisions import expectation, jousselme, pignistic, plausibility_transform
from symtbm.belief.frame import Variable
from symtbm.belief.local import propagate
from symtbm.belief.mass import Mass
from symtbm.belief.rules import combine, fuse
from symtbm.belief.sources import contextual_discount, from_counts, from_intervals, generalised_bayes
from symtbm.belief.weights import canonical_weights

__all__ = [
    "Mass",
    "Variable",
    "canonical_weights",
    "combine",
    "contextual_discount",
    "expectation",
    "from_counts",
    "from_intervals",
    "fuse",
    "generalised_bayes",
    "jousselme",
    "pignistic",
    "plausibility_transform",
    "propagate",
]
