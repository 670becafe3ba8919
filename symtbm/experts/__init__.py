"""Weights and fusion of experts' opinions."""
