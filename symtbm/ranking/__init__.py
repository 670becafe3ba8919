"""Which parts matter most: importance measures, and what each interval costs."""
