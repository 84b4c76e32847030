"""Choosing a method's parameters from a grid, by the scores of its fits."""
