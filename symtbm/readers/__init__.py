"""Files and typed formulas become models and expressions."""
