"""Numerical tools that know nothing of curves as a type: arrays, warps, the sphere, compilation."""
