"""Claims held against formulas."""
