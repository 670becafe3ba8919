"""The calculus of mass functions."""
