"""A common-cause factor from experts: best-worst weights, and hesitant fuzzy averaging."""

from symtbm.experts.hesitant import beta_from_experts, hesitant_average, hesitant_values
from symtbm.experts.weighting import BestWorst, best_worst

__all__ = ["BestWorst", "best_worst", "beta_from_experts", "hesitant_average", "hesitant_values"]
