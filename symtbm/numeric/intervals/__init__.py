"""Parameters known only as intervals: proofs of monotonicity, guaranteed bounds, and their comparison."""

from symtbm.numeric.intervals.bounds import Bounds, bounds
from symtbm.numeric.intervals.comparison import possibility
from symtbm.numeric.intervals.trends import Trend, monotonicity

__all__ = ["Bounds", "Trend", "bounds", "monotonicity", "possibility"]
