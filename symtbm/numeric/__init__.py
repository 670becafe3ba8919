"""Evaluators, monotonicity and bounds."""
