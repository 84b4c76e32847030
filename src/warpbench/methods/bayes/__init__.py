"""Bayesian alignment of square-root slope functions (Kurtek)."""
