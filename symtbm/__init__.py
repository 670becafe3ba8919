"""Closed-form reliability formulas from belief functions and dynamic fault trees."""
