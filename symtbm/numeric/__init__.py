"""Numbers from formulas: evaluators that know their own error, and bounds over intervals."""
