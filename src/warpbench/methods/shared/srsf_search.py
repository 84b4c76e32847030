"""Moved."""

from warpbench.numerics.elastic.search import best_warp as best_warp
