"""Which parts matter most: to the system's failure, and to the uncertainty about it."""

from symtbm.ranking.measures import Importance, Rank, importance
from symtbm.ranking.widths import width_shares

__all__ = ["Importance", "Rank", "importance", "width_shares"]
