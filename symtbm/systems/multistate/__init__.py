"""Systems whose components have several levels of performance (Sallak, Schön and Aguirre 2013)."""

from symtbm.systems.multistate.component import MultiStateComponent
from symtbm.systems.multistate.structure import LevelTable
from symtbm.systems.multistate.system import MultiStateSystem

__all__ = ["LevelTable", "MultiStateComponent", "MultiStateSystem"]
