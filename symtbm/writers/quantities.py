"""What to call the numbers of a formula."""

from symtbm.formula.formula import Formula

LISTS = ("states", "masses", "ugf")  # quantities that are many results, and not two ends


def subject(formula: Formula) -> str:
    """What the formula's two ends measure."""
    if formula.quantity in LISTS:
        return f"result {' and '.join(dict.fromkeys(formula.ends))} of the {formula.quantity}"
    return formula.quantity
