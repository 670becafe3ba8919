"""Evidential networks, static and over time steps (Weber and Simon 2008)."""

from symtbm.systems.evidential.derivation import StepCountError
from symtbm.systems.evidential.networks import DynamicNetwork, EvidentialNetwork
from symtbm.systems.evidential.node import Node, Relation

__all__ = ["DynamicNetwork", "EvidentialNetwork", "Node", "Relation", "StepCountError"]
