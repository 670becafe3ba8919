"""The choice of the element that a model is about."""

from symtbm.faulttree.model import Gate


def as_top(name: str) -> str | Gate:
    """A name, whatever it holds, as the `top` of a fault tree."""
    if name.isidentifier():
        return name
    return Gate("or", (name,)) if set(name) & set('"\n') else f'"{name}"'
