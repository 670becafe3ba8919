"""Formulas as flat tables of named steps: their algebra and their printing."""
